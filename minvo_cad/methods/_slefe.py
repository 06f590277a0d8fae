"""The SLEFE method: a box at each breakpoint, and a cell around each set of neighbouring boxes."""

from itertools import product
from math import prod

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, row_max, row_min
from minvo_cad._support.rounding import gamma
from minvo_cad.bases import slefe_table
from minvo_cad.methods._method import LEAST_WEIGHT_SHARE, Hulls
from minvo_cad.pieces import Batch, per_piece

# The bounds round in proportion to the greatest weight and are then divided by the least, so their
# ratio multiplies the margin.
_LARGEST_WEIGHT_RANGE = 256


def slefe_hulls(batch: Batch, breakpoints: int) -> Hulls:
    origin = batch.flat_points.mean(axis=1)
    local = batch.points - per_piece(origin, batch.points)
    root = local.shape[-1] ** 0.5
    if batch.weights is None:
        low, high, errors = boxes(local, breakpoints)
        error, sound = root * errors, np.ones(len(batch), bool)
    else:
        low, high, errors = boxes(local * batch.weights[..., None], breakpoints)
        lightest, heaviest, weight_errors = boxes(batch.weights[..., None], breakpoints)
        sound = row_min(lightest - LEAST_WEIGHT_SHARE * heaviest) > 0
        sound &= row_min(lightest) * _LARGEST_WEIGHT_RANGE > row_max(heaviest)
        lightest, heaviest = (np.where(per_piece(sound, w), w, 1) for w in (lightest, heaviest))
        low = np.minimum(low / lightest, low / heaviest)
        high = np.maximum(high / lightest, high / heaviest)
        error = root * errors + row_max(lengths(local)) * weight_errors
        error /= row_min(lightest)
    reach = row_max(lengths(np.maximum(-low, high)))
    margin = batch.error + error + gamma(3) * reach + gamma(1) * lengths(origin)
    shift = per_piece(origin, low)
    return Hulls(_cells(low + shift, high + shift), margin, sound)


def boxes(values: Floats, breakpoints: int) -> tuple[Floats, Floats, Floats]:
    """Lower and upper bounds at the breakpoints of polynomials (count, *orders, k).

    Also returns how far (count,) rounding may have moved any one of them inward.
    """
    from minvo_cad.methods._slefe_kernel import bound  # numba takes a while to load

    low, high, error = values, values, np.zeros(0)
    for axis, order in enumerate(values.shape[1:-1], 1):
        table = slefe_table(order - 1, breakpoints)
        before = low.shape[:axis]
        after = low.shape[axis + 1 :]
        shape = -1, order, prod(after)
        low, high, size = bound(low.reshape(shape), high.reshape(shape), table)
        low, high = (x.reshape(*before, breakpoints, *after) for x in (low, high))
        # Second differences are at most 4 times the values, and each multiplies a table entry.
        size *= gamma(order + 8) * (1 + 4 * np.abs(table.lower).max(axis=0).sum())
        error = size if axis == 1 else error + size.reshape(before).max(axis=1)
    return low, high, error


def _cells(low: Floats, high: Floats) -> Floats:
    """The corners of each two neighbouring boxes of a curve, or each four of a patch."""
    count, *grid, dimension = low.shape
    place = np.arange(2 * prod(grid) * dimension).reshape(2, *grid, 1, dimension)
    upper = np.array(list(product([False, True], repeat=dimension)))
    corners = np.where(upper, place[1], place[0])
    sides = product([slice(None, -1), slice(1, None)], repeat=len(grid))
    cells = np.concatenate([corners[side] for side in sides], axis=-2)
    both = np.stack([low, high], axis=1).reshape(count, place.size)
    return both.take(cells.reshape(-1, *cells.shape[-2:]), axis=1)
