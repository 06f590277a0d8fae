"""Enclosing by even subdivision, as the paper does."""

from collections.abc import Iterator

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, row_max
from minvo_cad._support.errors import TooManyCells
from minvo_cad._support.limits import CELLS
from minvo_cad.cells import Cells
from minvo_cad.enclosures._intervals import cells_of
from minvo_cad.methods import METHODS, RUN, Hulls, Method
from minvo_cad.pieces import Batch, Curves, Patches, halve, subdivide

# Toward the limit, a cell with more numbers than a bicubic patch's counts as more than one.
_COORDINATES_PER_CELL = 48

# The tight method works on this many times its result.
_TIGHT_WORK = 32


def even_cells(pieces: Curves | Patches, method: str, subdivisions: int, breakpoints: int) -> Cells:
    """Subdivide, change basis, and take the hull of the new control points."""
    each = breakpoints - 1 if method == "slefe" else 1  # cells per interval, per direction
    found: list[tuple[Batch, Hulls]] = []
    for run in _runs(pieces, method, subdivisions * each):
        intervals = subdivide(run, subdivisions)
        found += _sound_hulls(intervals, METHODS[method], breakpoints)
    return cells_of(found, pieces, method, subdivisions, each)


def _runs(pieces: Curves | Patches, method: str, cells: int) -> Iterator[Batch]:
    """The pieces, in runs that bound the memory, for so many cells per direction."""
    sizes = [_coordinates(batch, method, cells) for batch in pieces.batches]
    numbers = sum(len(batch) * size for batch, size in zip(pieces.batches, sizes, strict=True))
    if max(len(pieces) * cells**pieces.AXES, numbers // _COORDINATES_PER_CELL) > CELLS.most:
        raise TooManyCells(f"this would pass {CELLS}. Or use fewer subdivisions or breakpoints")
    for batch, size in zip(pieces.batches, sizes, strict=True):
        run = max(1, RUN // (size * (_TIGHT_WORK if method == "tight" else 1)))
        yield from (batch[start : start + run] for start in range(0, len(batch), run))


def _coordinates(batch: Batch, method: str, cells: int) -> int:
    """How many numbers the cells of one piece hold, with that many cells per direction."""
    axes, dimension = len(batch.degrees), batch.points.shape[-1]
    each = 2 ** (axes + dimension) * dimension if method == "slefe" else batch.points[0].size
    return cells**axes * each


def _sound_hulls(batch: Batch, method: Method, breakpoints: int) -> Iterator[tuple[Batch, Hulls]]:
    """Intervals that cover the batch, with their hulls. Halving evens out weights, so this ends."""
    pending = [batch]
    while pending:
        batch = pending.pop()
        hulls = method(batch, breakpoints)
        sound = hulls.sound
        if sound.all():
            yield batch, hulls
            continue
        if sound.any():
            yield batch[sound], Hulls(hulls.vertices[sound], hulls.margin[sound], sound[sound])
        rest = batch[~sound]
        assert rest.weights is not None
        pending += halve(rest, _most_uneven_axis(rest.weights))


def _most_uneven_axis(weights: Floats) -> Ints:
    axes = range(1, weights.ndim)
    ratios = [weights.max(axis, keepdims=True) / weights.min(axis, keepdims=True) for axis in axes]
    return np.argmax([row_max(ratio) for ratio in ratios], axis=0)
