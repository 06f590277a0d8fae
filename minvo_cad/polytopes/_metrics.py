"""Width, area, volume and vertex count of many cells, including flat ones, segments and points."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, boxes_of_runs, frozen
from minvo_cad._support.compiling import allocating_kernel, in_chunks, inner, kernel
from minvo_cad._support.rounding import UNIT
from minvo_cad.polytopes._polygon import build_ring, rectangle, ring_area, ring_of_four
from minvo_cad.polytopes._polyhedron import (
    area_and_volume,
    count_corners,
    least_width,
    list_vertices,
)
from minvo_cad.polytopes._quickhull import GRID_BITS, Hull, build_hull, hull_space
from minvo_cad.polytopes._vectors import Vector, between, cross, dot, square_to, unit

WIDTH, AREA, VOLUME, VERTEX_COUNT = range(4)
_NAMES = ("width", "area", "volume", "vertex_count")

# Vertices carry a few roundings of their largest coordinate. A feature below this share of it is
# one of those, so a cell that is no thicker is flat and a corner that is no sharper is not counted.
NOISE = 32 * UNIT

# Snapping to the grid moves each of two points by up to half a step.
_SNAP = 2.0

# For each axis, a bit for each of a box's corners that is on its low side.
_LOW_CORNERS = (0x0F, 0x33, 0x55)

# By dimension: enough cells that handing them to a thread costs little beside the work.
_CHUNKS = {2: 16384, 3: 2048}


class _Asked(NamedTuple):
    surface: bool
    width: bool
    corners: bool
    boxes: bool


def measure(
    vertices: Floats, offsets: Ints, wanted: Collection[str], *, surface: bool, boxes: bool = False
) -> dict[str, Floats]:
    """The wanted metrics by name, with area and volume, which cost nothing beside the hull.

    With `boxes`, each eight vertices are an axis-aligned box's corners, with z changing first.
    """
    result = np.zeros((4, len(offsets) - 1))
    asked = _Asked(surface, "width" in wanted, "vertex_count" in wanted, boxes)
    if vertices.shape[1] > 1:
        _measure(vertices, offsets, asked, result, np.empty((0, 2, 3)))
    elif len(vertices):
        low, high = boxes_of_runs(vertices[:, 0], offsets[:-1])
        result[WIDTH], result[VERTEX_COUNT] = high - low, 1 + (high > low)
    return {name: result[_NAMES.index(name)] for name in (*wanted, "area", "volume")}


def narrow_directions(points: Floats) -> Floats:
    """For sets of points (count, k, 3): across their least width, then across their shadow's."""
    count, size, _ = points.shape
    directions = np.empty((count, 2, 3))
    _measure(
        points.reshape(-1, 3),
        size * np.arange(count + 1),
        _Asked(False, True, False, False),
        np.empty((4, count)),
        directions,
    )
    return directions


def _measure(
    vertices: Floats, offsets: Ints, asked: _Asked, result: Floats, directions: Floats
) -> None:
    vertices, offsets = frozen(vertices.view()), frozen(offsets.view())  # one type, one compilation

    def work(start: int, stop: int) -> None:
        most = int((offsets[start + 1 : stop + 1] - offsets[start:stop]).max())
        lists = np.empty((2, 2 * most), np.int64)
        if vertices.shape[1] == 2:
            _measure_2d(vertices, offsets, start, stop, np.empty((most, 2)), lists, result)
        else:
            space, hull = np.empty((3, most, 3)), hull_space(most)
            out = result, directions
            _measure_3d(vertices, offsets, start, stop, asked, space, lists, hull, *out)

    in_chunks(work, len(offsets) - 1, _CHUNKS[vertices.shape[1]])


@kernel
def _measure_2d(
    vertices: Floats, offsets: Ints, start: int, stop: int, xy: Floats, lists: Ints, result: Floats
) -> None:
    order, ring = lists[0], lists[1]
    for cell in range(start, stop):
        first, count = offsets[cell], offsets[cell + 1] - offsets[cell]
        noise = 0.0
        for i in range(count):
            for k in range(2):
                xy[i, k] = vertices[first + i, k] - vertices[first, k]
                noise = max(noise, NOISE * abs(vertices[first + i, k]))
        size = ring_of_four(xy, noise, ring) if count == 4 else 0
        if size:  # a triangle's ring repeats a side, so that one unrolled loop serves both
            width, area = rectangle(xy, ring, 4, noise)[0], ring_area(xy, ring, 4)
        else:
            size = build_ring(xy, count, noise, order, ring)
            width, area = rectangle(xy, ring, size, noise)[0], ring_area(xy, ring, size)
        result[WIDTH, cell], result[AREA, cell] = width, area
        result[VERTEX_COUNT, cell] = size


@inner
def frame_of(points: Floats, first: int, count: int) -> tuple[Vector, Vector, Vector]:
    """Axes along which some points are longest, next longest and thinnest, near enough."""
    a = b = first
    for _ in range(2):
        a, far = b, 0.0
        for p in range(first, first + count):
            step = between(points, a, p)
            if dot(step, step) > far:
                far, b = dot(step, step), p
    x = unit(between(points, a, b))
    far, z = 0.0, square_to(x)
    for p in range(first, first + count):
        normal = cross(x, between(points, a, p))
        if dot(normal, normal) > far:
            far, z = dot(normal, normal), normal
    y = cross(unit(z), x)
    y = unit(y) if dot(y, y) > 0.5 else square_to(x)  # z is noise if the points are in line
    return x, y, cross(x, y)


@inner
def align(points: Floats, first: int, count: int, xyz: Floats) -> tuple[Vector, float]:
    """Write points in their own frame to `xyz`. Returns their extents there, and their noise."""
    x, y, z = frame_of(points, first, count)
    noise = x0 = x1 = y0 = y1 = z0 = z1 = 0.0
    for i in range(count):
        step = between(points, first, first + i)
        a, b, c = dot(step, x), dot(step, y), dot(step, z)
        xyz[i, 0], xyz[i, 1], xyz[i, 2] = a, b, c
        x0, y0, z0 = min(x0, a), min(y0, b), min(z0, c)
        x1, y1, z1 = max(x1, a), max(y1, b), max(z1, c)
        for k in range(3):
            noise = max(noise, NOISE * abs(points[first + i, k]))
    return (x1 - x0, y1 - y0, z1 - z0), noise


@inner
def snap(
    xyz: Floats, count: int, extent: Vector, noise: float, grid: Floats, slack: Floats
) -> Vector:
    """Stretch each axis over the whole grid, so a thin cell is resolved as well as a round one."""
    steps = 2.0**GRID_BITS - 2
    scale = (steps / extent[0], steps / extent[1], steps / extent[2])
    for k in range(3):
        slack[k] = max(_SNAP, noise * scale[k] / 4)
        for i in range(count):
            grid[i, k] = math.floor(xyz[i, k] * scale[k] + 0.5)
    return scale


@inner
def _outer_corners(points: Floats, first: int, boxes: int, alive: Ints, kept: Floats) -> int:
    """Copy the corners that no other box's like corner matches or passes along all three axes."""
    count = 0
    for i in range(boxes):
        alive[i] = 0xFF
    for i in range(boxes):
        a = first + 8 * i
        for j in range(boxes):
            b, passed = first + 8 * j, alive[j] if j != i else 0
            for k in range(3):
                low, high = points[b, k] <= points[a, k], points[b + 7, k] >= points[a + 7, k]
                passed &= low * _LOW_CORNERS[k] | high * (0xFF - _LOW_CORNERS[k])
            alive[i] &= ~passed
        for corner in range(8):
            for k in range(3):
                kept[count, k] = points[a + corner, k]
            count += alive[i] >> corner & 1
    return count


@allocating_kernel
def _measure_3d(
    vertices: Floats,
    offsets: Ints,
    start: int,
    stop: int,
    asked: _Asked,
    space: Floats,
    lists: Ints,
    hull: Hull,
    result: Floats,
    directions: Floats,
) -> None:
    xyz, grid, spare, order, ring = space[0], space[1], space[2], lists[0], lists[1]
    slack = np.empty(3)
    for cell in range(start, stop):
        count = offsets[cell + 1] - offsets[cell]
        if asked.boxes:
            count = _outer_corners(vertices, offsets[cell], count // 8, order, spare)
            extent, noise = align(spare, 0, count, xyz)
        else:
            extent, noise = align(vertices, offsets[cell], count, xyz)
        width, normal, x, y = 0.0, (0.0, 0.0, 1.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
        if min(extent) <= noise:
            size, shadow = build_ring(xyz, count, noise, order, ring), xyz
            result[AREA, cell], result[VERTEX_COUNT, cell] = 2 * ring_area(xyz, ring, size), size
        else:
            scale, shadow = snap(xyz, count, extent, noise, grid, slack), spare
            faces = build_hull(grid, count, slack, hull)
            size = list_vertices(hull.corners, faces, count, ring)
            result[AREA, cell], result[VOLUME, cell] = area_and_volume(xyz, hull.corners, faces)
            if asked.corners:
                sharp = count_corners(grid, hull, faces, ring, size, slack, spare)
                result[VERTEX_COUNT, cell] = max(4, sharp)
            if not asked.width:
                continue
            width, normal = least_width(xyz, grid, scale, hull, faces, ring, size)
            if not asked.surface:
                x = square_to(normal)
                y = cross(normal, x)
                for i in range(size):
                    step = between(xyz, 0, ring[i])
                    spare[i, 0], spare[i, 1] = dot(step, x), dot(step, y)
                size = build_ring(spare, size, noise, order, ring)
        dx = dy = 0.0
        if not asked.surface:
            width, dx, dy = rectangle(shadow, ring, size, noise)
        result[WIDTH, cell] = width
        if len(directions):
            a, b, c = frame_of(vertices, offsets[cell], count)
            for k in range(3):
                back = a[k], b[k], c[k]
                directions[cell, 0, k] = dot(normal, back)
                directions[cell, 1, k] = dx * dot(x, back) + dy * dot(y, back)
