"""Array types, and helpers for ragged data."""

from functools import reduce
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from minvo_cad._support.errors import ArgumentError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

# From this many pieces on, it pays to compile a kernel for their one shape.
MANY = 50_000

# Numpy pays for each row that it reduces, so many short rows are quicker column by column.
_SHORT_ROW, _ROWS_PER_COLUMN = 16, 16


def real_array(name: str, values: ArrayLike) -> Floats:
    """`values` as float64, without a copy where none is needed."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ArgumentError(f"{name} must be a rectangular array of real numbers")


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def offsets_of(sizes: ArrayLike) -> Ints:
    """Where each of a row of groups starts, and where the last ends.

    >>> offsets_of([2, 0, 3])
    array([0, 2, 2, 5])
    """
    counts = np.asarray(sizes, np.int64)
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, out=offsets[1:])
    return offsets


def spread(sizes: ArrayLike) -> tuple[Ints, Ints]:
    """For each member of a row of groups: its group, and its place in that group.

    >>> spread([2, 0, 3])
    (array([0, 0, 2, 2, 2]), array([0, 1, 0, 1, 2]))
    """
    counts = np.asarray(sizes, dtype=np.int64)
    group = np.arange(len(counts)).repeat(counts)
    return group, np.arange(len(group)) - offsets_of(counts)[group]


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """All index pairs (i, j) with left[i] == right[j], in order.

    >>> matches(np.array([7, 5]), np.array([5, 7, 7]))
    (array([0, 0, 1]), array([1, 2, 0]))
    """
    order = np.argsort(right, kind="stable")
    first, last = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    i, place = spread(last - first)
    return i, order[first[i] + place]


def ragged_rows(offsets: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The rows of some groups of a ragged array, and those groups' new offsets.

    >>> ragged_rows(np.array([0, 2, 2, 5]), np.array([2, 0]))
    (array([2, 3, 4, 0, 1]), array([0, 3, 5]))
    """
    sizes = offsets[chosen + 1] - offsets[chosen]
    starts = offsets_of(sizes)
    return np.repeat(offsets[chosen] - starts[:-1], sizes) + np.arange(starts[-1]), starts


def sums(group: Ints, values: NDArray[Any], groups: int) -> Floats:
    """The sum of each group's values."""
    return np.bincount(group, values, groups).astype(np.float64)


def boxes_of_runs(points: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """The low and high corners of each run of points, which ends where the next one starts."""
    return np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)


def maxima(group: Ints, values: Floats, groups: int) -> Floats:
    """The greatest of each group's values, and at least zero."""
    result = np.zeros(groups)
    np.maximum.at(result, group, values)
    return result


def row_max(values: Floats) -> Floats:
    """The greatest value in each item of a batch."""
    return _by_row(np.maximum, values)


def row_min(values: Floats) -> Floats:
    return _by_row(np.minimum, values)


def _by_row(function: np.ufunc, values: Floats) -> Floats:
    flat = values.reshape(len(values), prod(values.shape[1:]))
    if 1 < flat.shape[1] <= len(flat) // _ROWS_PER_COLUMN and flat.shape[1] <= _SHORT_ROW:
        return reduce(function, flat.T)
    return function.reduce(flat, axis=1)


def lengths(vectors: Floats) -> Floats:
    """Euclidean norms along the last axis."""
    return np.sqrt(np.einsum("...k,...k->...", vectors, vectors))
