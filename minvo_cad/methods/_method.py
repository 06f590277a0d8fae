"""What a method returns."""

from collections.abc import Callable
from dataclasses import dataclass

from minvo_cad._support.arrays import Floats, Ints, Mask
from minvo_cad.pieces import Batch

# A weight that is positive but has nearly cancelled throws its vertex far out, by the inverse of
# the share that is left. Below this share, halving the piece is the better enclosure.
LEAST_WEIGHT_SHARE = 1 / 16

# Work is done in runs of about this many numbers, which bounds its memory.
RUN = 2**21


@dataclass(frozen=True, eq=False)
class Hulls:
    """The cells of a batch of pieces. Rows that are not `sound` enclose nothing."""

    vertices: Floats  # (count, cells, vertices, dimension)
    margin: Floats  # (count,)
    sound: Mask  # (count,)
    sizes: Ints | None = None  # where only the first so many vertices of a lone cell count


# Takes pieces and the number of breakpoints.
Method = Callable[[Batch, int], Hulls]
