"""Guessing the mates at a place where two parts meet. A wrong guess only fails to help."""

from collections.abc import Iterator

import numpy as np

from minvo_cad._support.arrays import Floats, lengths
from minvo_cad.distances._insides import FACING
from minvo_cad.distances._nodes import ENTITY
from minvo_cad.distances._parts import Part
from minvo_cad.distances.motions._mates import LEAST_RADIUS, RADIUS, SIDE, WAY, height_over
from minvo_cad.pieces import Patches

_SAMPLES = np.array([0.1, 0.5, 0.9])

_MOST_PIECES = 64  # of each part

_TRUE = 1 / 16  # of the depth: a piece that is this near to a plane or a cylinder is one

# A flat piece is a facet of a cylinder round an axis, if its plane is over this share of its reach
# from that, and short of the reach by under so many of `_TRUE`.
_RADIAL, _SAG = 0.98, 8


def mates_at(
    parts: tuple[Part, Part], point: Floats, axes: Floats, depth: float
) -> list[tuple[Floats, bool]]:
    """Each with whether both parts have a face on it. `axes` are the joints' points and ways."""
    ones, others = (
        [mate for mate in _of_part(part, side, point, axes, depth) if _is_at(mate, point, depth)]
        for part, side in zip(parts, (-1, 1), strict=True)
    )
    found = [(mate, any(is_same(mate, own, point, depth) for own in ones)) for mate in others]
    return found + [(mate, False) for mate in ones]


def is_same(one: Floats, other: Floats, point: Floats, depth: float) -> bool:
    cosine = one[WAY:RADIUS] @ other[WAY:RADIUS]
    facing = one[SIDE] * other[SIDE] * (abs(cosine) if one[RADIUS] else cosine)
    apart = abs(height_over(one, point) - height_over(other, point))
    return bool(facing > 1 - 1e-6 and max(apart, abs(one[RADIUS] - other[RADIUS])) < _TRUE * depth)


def stays(mate: Floats, moves: Floats, size: float, depth: float) -> bool:
    """Whether some rigid moves take it onto itself."""
    way = mate[WAY:RADIUS]
    steps = moves[:, :, :3] @ mate[:WAY] + moves[:, :, 3] - mate[:WAY]
    off = lengths(np.cross(steps, way)) if mate[RADIUS] else np.abs(steps @ way)
    return bool((off + size * lengths(moves[:, :, :3] @ way - way)).max() < _TRUE * depth)


def _is_at(mate: Floats, point: Floats, depth: float) -> bool:
    is_sound = not mate[RADIUS] or mate[RADIUS] >= LEAST_RADIUS * depth
    return is_sound and abs(height_over(mate, point)) < 2 * depth


def _of_part(part: Part, side: int, point: Floats, axes: Floats, depth: float) -> Iterator[Floats]:
    """`side` is 1 if the moving part is on the outside of this one's faces."""
    faces, matrix, insides = part.shared.sorts[0], part.pose.matrix, part.topology.insides
    near = part.pieces_near(point + np.outer([-2, 2], np.full(3, depth)))
    near = near[near < len(faces) * isinstance(faces, Patches)]
    if not len(near):
        return
    assert isinstance(faces, Patches)
    grids = faces.only(near).sample(_SAMPLES, _SAMPLES)[0] @ matrix[:, :3].T + matrix[:, 3]
    ups = np.cross(grids[:, 2, 1] - grids[:, 0, 1], grids[:, 1, 2] - grids[:, 1, 0])
    ups /= np.maximum(lengths(ups), np.finfo(float).tiny)[:, None]
    senses = insides.sense[part.forest.tree.labels[near, ENTITY]] * np.sign(
        np.linalg.det(matrix[:, :3])
    )
    if len(insides.pieces):
        senses = senses * insides.pieces[near - insides.first_piece, FACING]
    heights = np.abs(np.einsum("nk,nk->n", ups, point - grids[:, 1, 1]))
    for row in np.argsort(heights, kind="stable")[:_MOST_PIECES]:
        for sense in [senses[row]] if senses[row] else [1, -1]:  # a sheet has two outsides
            if lengths(ups[row]):
                yield from _of_piece(grids[row], side * sense * ups[row], axes, _TRUE * depth)


def _of_piece(grid: Floats, up: Floats, axes: Floats, close: float) -> Iterator[Floats]:
    """`up` leads to the moving part's side, from the middle of a grid on the piece."""
    middle = grid[1, 1]
    if np.abs((grid - middle) @ up).max() < close:
        for origin, way in axes:
            steps = grid - origin - np.multiply.outer((grid - origin) @ way, way)
            height, reach = up @ steps[1, 1], lengths(steps).max()
            if max(_RADIAL * reach, reach - _SAG * close) < abs(height):
                yield np.array([*origin, *way, (abs(height) + reach) / 2, np.sign(height), 0])
        yield np.array([*middle, *up, 0, 1, 0])
        return
    for rows in (grid, grid.swapaxes(0, 1)):
        way, (a, b) = rows[2, 1] - rows[0, 1], rows[1, [0, 2]] - middle
        way, normal = way / lengths(way), np.cross(a, b)
        if lengths(np.cross(normal, way)) < 1e-6 * lengths(normal):
            step = np.cross(a @ a * b - b @ b * a, normal) / (2 * normal @ normal)
            mate = np.array([*middle + step, *way, lengths(step), -np.sign(up @ step), 0])
            if max(abs(height_over(mate, own)) for own in grid.reshape(-1, 3)) < close:
                yield mate
