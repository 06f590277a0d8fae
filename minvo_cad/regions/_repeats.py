"""Loops on a closed surface, repeated a period apart and cut to the face's rectangle."""

from itertools import product

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.compiling import allocating_kernel
from minvo_cad.regions._cuts import clip_to_band
from minvo_cad.regions._groups import components
from minvo_cad.regions._polygons import COLUMNS, Bounds, Polygon


def rectangle(low: Floats, high: Floats) -> Floats:
    """As a ring."""
    ring = np.zeros((4, COLUMNS))
    ring[:, 0], ring[:, 1] = (low[0], high[0], high[0], low[0]), (low[1], low[1], high[1], high[1])
    return ring


def repeated(
    rings: list[Floats], turns: Floats, period: Floats, size: Floats, outside: bool, on_line: float
) -> list[Floats]:
    """A face's rings within its rectangle. `turns` has each one's end less its start.

    If the face is `outside` its rings, they become holes in the rectangle.
    """
    far = size + max(np.abs(ring[:, :2]).max() for ring in rings) + period.max()
    # Loops that go round are closed far off, on the left of a lone one or of either of a pair.
    onward = turns.sum(axis=0) if turns.sum(axis=0).any() else np.abs(turns).sum(axis=0)
    left = np.sign([-onward[1], onward[0]]) * far
    every = [rectangle(-far, far)] if outside else []
    for ring, turn in zip(rings, turns, strict=True):
        copies = [ring + shift for shift in _shifts(ring, period, size)]
        every += [_unrolled(copies, turn, left)] if turn.any() else copies
    points, offsets = np.concatenate(every), offsets_of([len(ring) for ring in every])
    parts = _clipped(points, offsets, (0.0, 0.0, float(size[0]), float(size[1])), on_line)
    return [ring for points, offsets in parts for ring in np.split(points, offsets[1:-1])]


def _shifts(ring: Floats, period: Floats, size: Floats) -> list[Floats]:
    """In rising order, from a copy wholly before the rectangle to one wholly past it."""
    low, high = ring[:, :2].min(axis=0), ring[:, :2].max(axis=0)
    steps = [
        period[k] * np.arange(-high[k] // period[k] - 1, (size[k] - low[k]) // period[k] + 3)
        if period[k]
        else [0.0]
        for k in range(2)
    ]
    return [np.array([x, y, 0, 0]) for x, y in product(*steps)]


def _unrolled(copies: list[Floats], turn: Floats, left: Floats) -> Floats:
    path = np.concatenate(copies if turn.sum() > 0 else copies[::-1])
    corners = path[[-1, 0]]
    corners[:, :2] = np.where(left != 0, left, corners[:, :2])
    path[-1, 2:] = corners[:, 2:] = 0
    return np.concatenate([path, corners])


@allocating_kernel
def _clipped(points: Floats, offsets: Ints, box: Bounds, on_line: float) -> list[Polygon]:
    parts = clip_to_band(components(points, offsets, on_line), 0, box, on_line)
    return clip_to_band(parts, 1, box, on_line)
