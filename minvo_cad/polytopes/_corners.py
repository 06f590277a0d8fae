"""Cutting cells down: to their hulls' corners, and to the part between two planes."""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, frozen, offsets_of
from minvo_cad._support.compiling import allocating_kernel
from minvo_cad._support.rounding import gamma
from minvo_cad.polytopes._metrics import NOISE, align, snap
from minvo_cad.polytopes._polygon import build_ring
from minvo_cad.polytopes._polyhedron import list_vertices
from minvo_cad.polytopes._quickhull import GRID_BITS, Hull, build_hull, hull_space
from minvo_cad.polytopes._vectors import cross, dot, row, square_to

# A point that the grid puts inside the hull is truly within a step of it along each axis.
_GRID_ERROR = 2.0 ** (1 - GRID_BITS)

# Heights, crossings and the turns of a plane hull, each a few roundings of the largest coordinate.
_ROUNDING = gamma(96)


def corners(vertices: Floats, offsets: Ints) -> tuple[Floats, Ints, Floats]:
    """Each cell's corners, their offsets, and how far its other vertices can be from their hull."""
    points = np.zeros((len(vertices), 3))
    points[:, : vertices.shape[1]] = vertices
    keep, error = np.zeros(len(points), bool), np.empty(len(offsets) - 1)
    most = int(np.diff(offsets).max(initial=1))
    _mark(
        frozen(points),
        frozen(offsets.view()),
        np.empty((2, most, 3)),
        hull_space(most),
        keep,
        error,
    )
    return vertices[keep], offsets_of(keep)[offsets], error


@allocating_kernel
def _mark(
    points: Floats, offsets: Ints, space: Floats, hull: Hull, keep: np.ndarray, error: Floats
) -> None:
    xyz, grid, slack = space[0], space[1], np.empty(3)
    order, ring = np.empty(len(xyz), np.int64), np.empty(2 * len(xyz), np.int64)
    for cell in range(len(error)):
        count = offsets[cell + 1] - offsets[cell]
        extent, noise = align(points, offsets[cell], count, xyz)
        error[cell] = _ROUNDING / NOISE * noise
        if min(extent) <= noise:
            size = build_ring(xyz, count, 0.0, order, ring)
            error[cell] += extent[2]
        else:
            snap(xyz, count, extent, noise, grid, slack)
            slack[0] = slack[1] = slack[2] = 0.0
            size = list_vertices(hull.corners, build_hull(grid, count, slack, hull), count, ring)
            error[cell] += _GRID_ERROR * (extent[0] + extent[1] + extent[2])
        for i in range(size):
            keep[offsets[cell] + ring[i]] = True


def clip(
    vertices: Floats, offsets: Ints, normals: Floats, limits: Floats
) -> tuple[Floats, Ints, Floats]:
    """The part of each 3D cell where normal . x <= limit, for unit normals, as in `corners`."""
    sizes, error = np.empty(len(limits), np.int64), np.empty(len(limits))
    return _clip(vertices, offsets, normals, limits, sizes, error), offsets_of(sizes), error


@allocating_kernel
def _clip(
    points: Floats, offsets: Ints, normals: Floats, limits: Floats, sizes: Ints, error: Floats
) -> Floats:
    """Keep the vertices below, and add the hull of where the plane crosses each pair's segment.

    Taking the heights as exact moves each vertex by a rounding, so it does not matter how nearly a
    segment lies in the plane.
    """
    result = [0.0][:0]
    for cell in range(len(limits)):
        first, count, before = offsets[cell], offsets[cell + 1] - offsets[cell], len(result)
        normal, height, below, size = row(normals, cell), np.empty(count), 0, 0.0
        for p in range(count):
            height[p] = dot(normal, row(points, first + p)) - limits[cell]
            below += height[p] <= 0
            for k in range(3):
                size = max(size, abs(points[first + p, k]))
        x = square_to(normal)
        y, found, pairs = cross(normal, x), np.empty((below * (count - below), 5)), 0
        for p in range(count):
            if height[p] > 0 and below:
                continue
            for k in range(3):
                result.append(points[first + p, k])
            for q in range(count if below else 0):
                if height[q] > 0:
                    t = height[p] / (height[p] - height[q])
                    for k in range(3):
                        step = points[first + q, k] - points[first + p, k]
                        found[pairs, 2 + k] = points[first + p, k] + t * step
                    at = found[pairs, 2], found[pairs, 3], found[pairs, 4]
                    found[pairs, 0], found[pairs, 1], pairs = dot(x, at), dot(y, at), pairs + 1
        error[cell] = _ROUNDING * size
        if pairs:
            order, ring = np.empty(pairs, np.int64), np.empty(2 * pairs, np.int64)
            # Segments across a flat side give points in line. Each one left out costs its noise.
            every = build_ring(found, pairs, 0.0, order, ring)
            sharp = build_ring(found, pairs, NOISE * size, order, ring)
            error[cell] += (every - sharp) * NOISE * size
            for i in range(sharp):
                for k in range(3):
                    result.append(found[ring[i], 2 + k])
        sizes[cell] = (len(result) - before) // 3
    return np.array(result).reshape(-1, 3)
