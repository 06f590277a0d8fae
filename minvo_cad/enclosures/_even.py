"""Enclosing by even subdivision: subdivide, change basis, take the hull."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from minvo_cad._arrays import Floats, Ints, frozen, offsets_of, row_max, spread
from minvo_cad._errors import TooManyCells
from minvo_cad._limits import CELLS
from minvo_cad._rounding import UNDERFLOW
from minvo_cad.enclosures._cover import Cover
from minvo_cad.methods._method import RUN, Hulls, Method
from minvo_cad.methods._table import METHODS
from minvo_cad.pieces import Curves, Patches, _charts
from minvo_cad.pieces._batch import Batch, evaluate, halve, subdivide
from minvo_cad.polytopes import Cells

# Toward the limit, a cell with more numbers than a bicubic patch's counts as more than one.
_COORDINATES_PER_CELL = 48


def even_cells(pieces: Curves | Patches, method: str, subdivisions: int, breakpoints: int) -> Cells:
    each = breakpoints - 1 if method == "slefe" else 1  # cells per interval, per direction
    sizes = [_coordinates(batch, method, subdivisions * each) for batch in pieces._batches]
    numbers = sum(len(b) * n for b, n in zip(pieces._batches, sizes, strict=True))
    count = len(pieces) * (subdivisions * each) ** pieces._AXES
    if max(count, numbers // _COORDINATES_PER_CELL) > CELLS.most:
        raise TooManyCells(f"this would pass {CELLS}. Or use fewer subdivisions or breakpoints")
    found: list[tuple[Batch, Hulls]] = []
    for batch, size in zip(pieces._batches, sizes, strict=True):
        run = max(1, RUN // (size * (32 if method == "tight" else 1)))
        for start in range(0, len(batch), run):
            intervals = subdivide(batch[start : start + run], subdivisions)
            found += _sound_hulls(intervals, METHODS[method], breakpoints)

    layout = _Layout.of([batch for batch, _ in found], pieces._AXES, each)
    vertices, offsets = _vertices(layout, [hulls for _, hulls in found], pieces.dimension)
    margin = layout.by_interval([hulls.margin for _, hulls in found]) + UNDERFLOW
    piece = layout.by_interval([batch.owner for batch in layout.batches]).astype(np.int64)
    interval = np.arange(len(piece))
    if each > 1:
        interval = interval.repeat(each**pieces._AXES)
        margin, piece = margin[interval], piece[interval]
    del found

    stray: Callable[[], Floats]
    if isinstance(pieces, Curves):
        stray = partial(_curve_strays, layout, vertices, offsets, margin)
    else:
        keep = np.flatnonzero(_on_faces(pieces, layout, piece))
        if len(keep) < len(piece):
            vertices, offsets = _kept(vertices, offsets, keep)
            margin, piece, interval = margin[keep], piece[keep], interval[keep]
        parts = max(2, subdivisions * each)
        stray = partial(_face_strays, pieces, layout, keep, parts, vertices, offsets, margin, piece)
    vertices, offsets, margin, piece = map(frozen, (vertices, offsets, margin, piece))
    boxes = method == "slefe"
    return Cells(vertices, offsets, margin, piece, method, None, pieces, interval, stray, boxes)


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


@dataclass(frozen=True, eq=False)
class _Layout:
    """Batches of intervals, and the order of those by piece and then by parameter."""

    batches: list[Batch]
    order: Ints | slice
    cuts: Floats  # between an interval's cells, in its own parameter

    @classmethod
    def of(cls, batches: list[Batch], axes: int, each: int) -> "_Layout":
        piece = np.concatenate([np.empty(0, np.int64), *(batch.owner for batch in batches)])
        if (piece[1:] > piece[:-1]).all():
            return cls(batches, slice(None), np.linspace(0, 1, each + 1))
        starts = [np.empty((0, axes)), *(batch.chart[:, :, _charts.START] for batch in batches)]
        order = np.lexsort((*np.concatenate(starts).T[::-1], piece))
        return cls(batches, order, np.linspace(0, 1, each + 1))

    def by_interval(self, values: list[np.ndarray]) -> Floats:
        return np.concatenate(values)[self.order] if values else np.empty(0)


def _vertices(layout: _Layout, found: list[Hulls], dimension: int) -> tuple[Floats, Ints]:
    sizes = [
        np.full(len(hulls.margin), hulls.vertices.shape[2]) if hulls.sizes is None else hulls.sizes
        for hulls in found
    ]
    size = layout.by_interval(sizes).astype(np.int64)
    each = found[0].vertices.shape[1] if found else 1
    if isinstance(layout.order, slice) and len(found) == 1 and found[0].sizes is None:
        count, each, corners, _ = found[0].vertices.shape
        return found[0].vertices.reshape(-1, dimension), corners * np.arange(count * each + 1)
    first = np.empty_like(size)
    first[layout.order] = offsets_of(size * each)[:-1]
    vertices, start = np.empty((size.sum() * each, dimension)), 0
    for hulls, own in zip(found, sizes, strict=True):
        flat = hulls.vertices.reshape(len(own), each * hulls.vertices.shape[2], dimension)
        if hulls.sizes is None:
            # Overlapping windows on the result let one index place a whole interval.
            span = flat.shape[1] * dimension
            windows = sliding_window_view(vertices.ravel(), span, writeable=True)
            windows[dimension * first[start : start + len(own)]] = flat.reshape(-1, span)
        else:
            row, place = spread(own)
            vertices[first[start + row] + place] = flat[row, place]
        start += len(own)
    return vertices, offsets_of(np.repeat(size, each))


def _kept(vertices: Floats, offsets: Ints, keep: Ints) -> tuple[Floats, Ints]:
    """Some of the cells. Those that stay come in long runs, which are closed up in place."""
    starts, stops, end = offsets[keep], offsets[keep + 1], 0
    breaks = np.flatnonzero(starts[1:] != stops[:-1])
    runs = np.append(starts[:1], starts[breaks + 1]), np.append(stops[breaks], stops[-1:])
    vertices = np.require(vertices, requirements="O")
    for start, stop in zip(*(ends.tolist() for ends in runs), strict=True):
        vertices[end : end + stop - start] = vertices[start:stop]
        end += stop - start
    return vertices[:end], offsets_of(stops - starts)


def _rectangles(layout: _Layout) -> Floats:
    """Each cell's parameters (cells, 2, 2): u and v at its low corner, then at its high one."""
    charts = layout.by_interval([batch.chart for batch in layout.batches])
    lines = _charts.parameter(charts[:, :, None], layout.cuts)
    i, j = np.array(list(product(range(len(layout.cuts) - 1), repeat=2))).T
    corners = [np.stack([lines[:, 0, i + k], lines[:, 1, j + k]], axis=-1) for k in range(2)]
    return np.stack(corners, axis=2).reshape(-1, 2, 2)


def pieces_on_faces(patches: Patches) -> np.ndarray:
    """Which pieces are not wholly outside their face's trims."""
    layout = _Layout.of(list(patches._batches), 2, 1)
    return _on_faces(patches, layout, np.arange(len(patches)))


def _on_faces(patches: Patches, layout: _Layout, piece: Ints) -> np.ndarray:
    """Which cells' rectangles meet their face's region."""
    keep, face = np.ones(len(piece), bool), patches.entity[piece]
    # A face's rectangle is the box of its trims, so a lone cell is sure to meet it.
    doubtful = np.bincount(face)[face] > 1
    if patches._source is None or not doubtful.any():
        return keep
    from minvo_cad.regions._queries import OUTSIDE
    from minvo_cad.regions._regions import rough_regions

    doubtful &= patches.kind[piece] != "triangles"
    originals = patches._source.originals
    regions = rough_regions(originals.faces, originals)
    region = patches._entities.original[face[doubtful]]
    rectangles = regions.planes.place(region, _rectangles(layout)[doubtful])
    keep[doubtful] = regions.relation(region, rectangles) != OUTSIDE
    return keep


def _curve_strays(layout: _Layout, vertices: Floats, offsets: Ints, margin: Floats) -> Floats:
    from minvo_cad.enclosures.curves._boxes import curve_strays

    points = layout.by_interval([evaluate(batch, [layout.cuts]) for batch in layout.batches])
    ends = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(len(margin), 2, -1)
    return curve_strays(vertices.copy(), offsets.copy(), ends, margin.copy())


def _face_strays(
    patches: Patches,
    layout: _Layout,
    keep: Ints,
    parts: int,
    vertices: Floats,
    offsets: Ints,
    margin: Floats,
    piece: Ints,
) -> Floats:
    from minvo_cad.enclosures.faces._strays import face_strays

    cover = Cover(vertices, offsets, margin, piece, margin)
    return face_strays(patches, cover, _rectangles(layout)[keep], parts)
