"""Proven bounding boxes of groups of pieces, close to their true extremes."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, row_max
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces._batch import Batch, regroup, split

# Each round divides the gap at an extreme by the square of the parts, so these many reach any share
# that float64 can tell. More parts mean fewer rounds, and a round's cost is mostly Python's.
_PARTS, _MOST_ROUNDS = 32, 16


def extents(
    batches: Sequence[Batch], owners: int, dimension: int, share: float, *, inner: bool = False
) -> Floats:
    """Boxes (owners, 2, dimension), low then high, that hold each owner's curves.

    Each side is within `share` of the box's own extent, or the curves' error, from the true
    extreme. An owner without pieces gets (inf, -inf). An `inner` box is that of points on the
    curves instead.
    """
    # Both sides at once: the greatest of each coordinate, and of its negative.
    reached, bound = np.full((2, owners, 2 * dimension), -np.inf)
    pending = list(batches)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        for batch in pending:
            np.maximum.at(reached, batch.owner, _greatest(batch.points[:, [0, -1]]))
        allowed = share * np.tile(reached[:, :dimension] + reached[:, dimension:], 2)
        parts = []
        for batch in pending:
            greatest = _greatest(batch.points)
            error = (batch.error + gamma(2) * row_max(lengths(batch.points)))[:, None]
            loose = greatest - reached[batch.owner] > np.maximum(allowed[batch.owner], error)
            again = loose.any(axis=1) & (rounds_left > 0)
            np.maximum.at(bound, batch.owner, np.where(again[:, None], -np.inf, greatest + error))
            if again.any():
                parts.append(split(batch[again], 0, _PARTS))
        pending = regroup(parts)
        if not pending:
            break
    bound = reached if inner else bound
    return np.stack([-bound[:, dimension:], bound[:, :dimension]], axis=1)


def _greatest(points: Floats) -> Floats:
    each = points.swapaxes(0, 1)
    return np.concatenate([reduce(np.maximum, each), -reduce(np.minimum, each)], axis=1)
