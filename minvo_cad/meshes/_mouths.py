"""The inside of triangles that have holes, by their winding number on a grid.

Where it ends at no triangle, it gets points across the mouths of the holes.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, lengths
from minvo_cad._support.compiling import inner
from minvo_cad.meshes._sights import passage
from minvo_cad.meshes._winding import Field, field_of, winding, winding_at
from minvo_cad.polytopes import Vector, minus, next_leaf, row

# Where the winding number is over the first, a point is judged to be inside. Down to the second it
# may be, and a cell that has it does not stray. Without that play, cells would follow the dent that
# the number has in an open end.
FILLED, DOUBTFUL = 0.5, 0.3

_SPACING = 1 / 50  # of the mesh's size

_SMOOTH = 0.4  # a larger change from one point of the grid to the next is that of a triangle

# The columns of a point of the grid, after its place: the winding number, and about how much that
# may differ nearby for any other reason than a triangle.
_VALUE, _PLAY = 3, 4


class Judge(NamedTuple):
    field: Field
    grid: Floats  # (x, y, z, columns). It has no points if there are no triangles.
    step: float


class Mouths(NamedTuple):
    inner: Floats  # where the inside ends
    outer: Floats  # (count, 6): where it surely has, and the way that leads on out


def judge_of(triangles: Floats) -> Judge:
    field = field_of(triangles)
    if not len(triangles):
        return Judge(field, np.empty((0, 0, 0, _PLAY + 1)), 1.0)
    low, high = field.corners.min(axis=0), field.corners.max(axis=0)
    step = _SPACING * float(lengths(high - low))
    counts = 2 + ((high - low) / step + 0.5).astype(np.int64)
    # A part's own planes are often at round places, and the grid keeps off those.
    places = np.moveaxis(np.indices(counts), 0, -1) - (counts - 1) / 2 + np.sqrt([2, 3, 5]) / 50
    values = winding_at(field, grid := (low + high) / 2 + step * places)
    play = np.zeros(values.shape)
    for axis in range(3):
        change = _changes(values, axis)
        change = np.abs(change - change.round())
        play += np.maximum(change, np.roll(change, 1, axis))
    columns = grid, values[..., None], play[..., None]
    return Judge(field, np.ascontiguousarray(np.concatenate(columns, axis=-1)), step)


def _changes(values: Floats, axis: int) -> Floats:
    return np.diff(values, axis=axis, append=values.take([-1], axis))


def mouths_of(judge: Judge) -> Mouths:
    if not len(corners := judge.field.corners):
        return Mouths(np.empty((0, 3)), np.empty((0, 6)))
    values = np.abs(judge.grid[..., _VALUE])
    changes = [_changes(values, axis) for axis in range(3)]
    downhill = -np.stack([own * (np.abs(own) < _SMOOTH) for own in changes], axis=-1)

    def crossings(level: float) -> Floats:
        found = []
        for axis, change in enumerate(changes):
            is_across = ((values < level) != (values + change < level)) & (np.abs(change) < _SMOOTH)
            points, ways = judge.grid[is_across, :3], downhill[is_across]
            points[:, axis] += judge.step * (level - values[is_across]) / change[is_across]
            found.append(np.column_stack([points, ways / lengths(ways)[:, None]]))
        return np.concatenate(found)

    inner = crossings(FILLED)[:, :3]
    is_within = ((corners.min(axis=0) <= inner) & (inner <= corners.max(axis=0))).all(axis=1)
    return Mouths(inner[is_within], crossings(DOUBTFUL))


@inner
def is_over(judge: Judge, point: Vector, level: float) -> bool:
    """Whether the winding number is, in size. As a rule the nearest point of the grid tells."""
    (corners, tree, _), grid = judge.field, judge.grid
    if not len(corners):
        return False
    x, y, z = minus(point, row(grid[0, 0], 0))
    i, j = math.floor(x / judge.step + 0.5), math.floor(y / judge.step + 0.5)
    k = math.floor(z / judge.step + 0.5)
    if 0 <= i < grid.shape[0] and 0 <= j < grid.shape[1] and 0 <= k < grid.shape[2]:
        near, value, end = row(grid[i, j], k), grid[i, j, k, _VALUE], len(tree.size) - 1
        low = min(point[0], near[0]), min(point[1], near[1]), min(point[2], near[2])
        high = max(point[0], near[0]), max(point[1], near[1]), max(point[2], near[2])
        node = next_leaf(tree, 0, end, low, high)
        while node < end:
            value += passage(corners, tree.item[node], point, minus(near, point), 1.0)
            node = next_leaf(tree, node + 1, end, low, high)
        if abs(abs(value) - level) > grid[i, j, k, _PLAY]:
            return bool(abs(value) > level)
    return abs(winding(judge.field, point)) > level
