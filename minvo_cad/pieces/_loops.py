"""How trims bound their faces."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask
from minvo_cad.pieces._pieces import Curves


class Fill(IntEnum):
    """Which part of its rectangle of parameters a face is."""

    WHOLE = 0  # it has no trims
    INSIDE = 1  # what its loops wind round
    OUTSIDE = 2  # what they do not, on a closed surface
    UNCLEAR = 3  # nothing can be told, except that its trims are on it


@dataclass(frozen=True, eq=False)
class Loops:
    """Trims in the order of their loops, with the face on their left. A step is one such trim."""

    # For each step:
    trim: Ints
    forward: Mask  # whether it runs the way of the trim's own parameter
    joined: Mask  # whether it ends at the vertex where the next one starts
    shift: Floats  # (steps, 2): whole periods of the surface, which make it meet its neighbours

    # For each loop, in the order of their faces:
    offsets: Ints  # of its steps
    face: Ints
    turn: Floats  # (loops, 2): its end less its start, which is zero unless it goes right round

    # For each face:
    fill: Ints
    period: Floats  # (faces, 2): where not zero, its loops repeat this far apart


def ends_of(trims: Curves, trim: Ints, forward: Mask) -> tuple[Floats, Floats]:
    """Where some trims start and stop, each taken in its own direction."""
    ends = trims.collect(lambda batch: batch.points[:, [0, -1]], (2, 2))
    heads = ends[np.searchsorted(trims.entity, trim), 0]
    tails = ends[np.searchsorted(trims.entity, trim, "right") - 1, 1]
    return np.where(forward[:, None], heads, tails), np.where(forward[:, None], tails, heads)
