"""Putting the cells of many batches of intervals in order, by piece and then by parameter."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from minvo_cad._support.arrays import Floats, Ints, offsets_of, spread
from minvo_cad.methods import Hulls
from minvo_cad.pieces import START, Batch, parameter


@dataclass(frozen=True, eq=False)
class Layout:
    """Batches of intervals, and the order of those by piece and then by parameter."""

    batches: list[Batch]
    order: Ints | slice
    cuts: Floats  # between an interval's cells, in its own parameter

    @classmethod
    def of(cls, batches: list[Batch], axes: int, each: int) -> "Layout":
        piece = np.concatenate([np.empty(0, np.int64), *(batch.owner for batch in batches)])
        if (piece[1:] > piece[:-1]).all():
            return cls(batches, slice(None), np.linspace(0, 1, each + 1))
        starts = [np.empty((0, axes)), *(batch.chart[:, :, START] for batch in batches)]
        order = np.lexsort((*np.concatenate(starts).T[::-1], piece))
        return cls(batches, order, np.linspace(0, 1, each + 1))

    def by_interval(self, values: list[np.ndarray]) -> Floats:
        return np.concatenate(values)[self.order] if values else np.empty(0)


def vertices_of(layout: Layout, found: list[Hulls], dimension: int) -> tuple[Floats, Ints]:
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


def kept_in_place(vertices: Floats, offsets: Ints, keep: Ints) -> tuple[Floats, Ints]:
    """Some of the cells. Those that stay come in long runs, which are closed up in place."""
    starts, stops, end = offsets[keep], offsets[keep + 1], 0
    breaks = np.flatnonzero(starts[1:] != stops[:-1])
    runs = np.append(starts[:1], starts[breaks + 1]), np.append(stops[breaks], stops[-1:])
    vertices = np.require(vertices, requirements="O")
    for start, stop in zip(*(ends.tolist() for ends in runs), strict=True):
        vertices[end : end + stop - start] = vertices[start:stop]
        end += stop - start
    return vertices[:end], offsets_of(stops - starts)


def rectangles_of(layout: Layout) -> Floats:
    """Each cell's parameters (cells, 2, 2): u and v at its low corner, then at its high one."""
    charts = layout.by_interval([batch.chart for batch in layout.batches])
    lines = parameter(charts[:, :, None], layout.cuts)
    i, j = np.array(list(product(range(len(layout.cuts) - 1), repeat=2))).T
    corners = [np.stack([lines[:, 0, i + k], lines[:, 1, j + k]], axis=-1) for k in range(2)]
    return np.stack(corners, axis=2).reshape(-1, 2, 2)
