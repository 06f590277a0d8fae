"""Growing a hull by moving its corners outward, so that it keeps about its own number of them.

Every direction in which a corner is the farthest point is a sum of the normals of the sides around
it. So if the corner moves past each of those sides by r, the hull holds the old one grown by r. A
corner that is too sharp for that has its directions parted in two, and each half gets a copy.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import allocating_inner, inner
from minvo_cad.polytopes._distance import SIMPLEX, gap_between
from minvo_cad.polytopes._metrics import align, frame_of, snap
from minvo_cad.polytopes._polygon import build_ring
from minvo_cad.polytopes._quickhull import Hull, build_hull
from minvo_cad.polytopes._vectors import Vector, along, between, dot, minus, row, unit

# A corner has at most 2^3 copies, and at most this many sides if it is to have more than one.
_MOST_PARTINGS, _MOST_SIDES = 3, 48


@allocating_inner
def moved_corners(
    points: Floats, by: float, weld: float, longest: float, hull: Hull, result: Floats
) -> int:
    """Write the new corners and each one's step, as rows of six. Returns how many, or 0.

    What stands out by less than `weld` is smoothed over, which the caller must check. No step is
    over `longest` times the growth.
    """
    count, frame = len(points), frame_of(points, 0, len(points))
    xyz, grid, slack = np.empty((count, 3)), np.empty((count, 3)), np.empty(3)
    extent, noise = align(points, 0, count, xyz)
    corner, normals, sides = np.empty(8 * count + 8, np.int64), np.empty((8 * count + 8, 3)), 0
    if min(extent) <= max(weld, noise):
        by += extent[2] + (extent[1] if extent[1] <= weld else 0.0)
        sides = _around_a_polygon(xyz, weld, corner, normals)
    else:
        scale = snap(xyz, count, extent, max(4 * weld, noise), grid, slack)
        for f in range(build_hull(grid, count, slack, hull)):
            x, y, z = row(hull.normal, f)
            for k in range(3):
                corner[sides] = hull.corners[f, k]
                normals[sides, 0], normals[sides, 1], normals[sides, 2] = unit(
                    (x * scale[0], y * scale[1], z * scale[2])
                )
                sides += 1

    first = np.zeros(count + 2, np.int64)  # the normals, sorted by their corners
    for i in range(sides):
        first[corner[i] + 2] += 1
    for p in range(count):
        first[p + 2] += first[p + 1]
    cones = np.empty((sides, 3))
    for i in range(sides):
        own = first[corner[i] + 1]
        cones[own, 0], cones[own, 1], cones[own, 2] = row(normals, i)
        first[corner[i] + 1] += 1

    size, origin, simplex = 0, np.zeros((1, 3)), np.empty(SIMPLEX)
    for p in range(count):
        stack = [(cones[first[p] : first[p + 1]], 0)]
        while stack and first[p] < first[p + 1]:
            cone, partings = stack.pop()
            gap = gap_between(cone, origin, math.inf, 1e-3 / longest, simplex)
            if gap.lower * longest >= 1:
                step = (0.0, 0.0, 0.0)
                for k in range(3):
                    step = along(step, by * gap.axis[k] / gap.lower, frame[k])
                for k in range(3):
                    result[size, k], result[size, 3 + k] = points[p, k] + step[k], step[k]
                size += 1
            elif partings == _MOST_PARTINGS or len(cone) > _MOST_SIDES:
                return 0
            else:
                across = _widest_way(cone)
                stack.append((_half(cone, across), partings + 1))
                stack.append((_half(cone, minus((0.0, 0.0, 0.0), across)), partings + 1))
    return size


@allocating_inner
def _around_a_polygon(xyz: Floats, weld: float, corner: np.ndarray, normals: Floats) -> int:
    """List the normals at the corners of a flat hull, which may be a segment or a point."""
    order, ring = np.empty(len(xyz), np.int64), np.empty(2 * len(xyz) + 1, np.int64)
    size, sides = build_ring(xyz, len(xyz), weld, order, ring), 0
    for i in range(size):
        ax, ay, _ = between(xyz, ring[i - 1 if i else size - 1], ring[i])
        bx, by, _ = between(xyz, ring[i], ring[i + 1])
        before, after = unit((ay, -ax, 0.0)), unit((by, -bx, 0.0)) if size > 1 else (-1.0, 0.0, 0.0)
        ahead = (-before[1], before[0], 0.0)
        every = (0.0, 0.0, 1.0), (0.0, 0.0, -1.0), before, after, ahead, (-ahead[0], -ahead[1], 0.0)
        for k in range(4 + max(0, 3 - size)):
            corner[sides] = ring[i]
            normals[sides, 0], normals[sides, 1], normals[sides, 2] = every[k]
            sides += 1
    return sides


@inner
def _widest_way(cone: Floats) -> Vector:
    """From one to the other of the two normals that differ most."""
    a = b = 0
    for i in range(len(cone)):
        for j in range(i):
            if dot(row(cone, i), row(cone, j)) < dot(row(cone, a), row(cone, b)) - 1e-9:
                a, b = i, j
    return unit(between(cone, a, b))


@allocating_inner
def _half(cone: Floats, across: Vector) -> Floats:
    """Normals whose sums are those of a cone that do not point against a direction."""
    half, size = np.empty((len(cone) * (len(cone) + 4) // 4 + 1, 3)), 0
    for i in range(len(cone)):
        up = dot(across, row(cone, i))
        for j in range(len(cone) if up >= -1e-9 else 0):
            down, normal = dot(across, row(cone, j)), (0.0, 0.0, 0.0)
            if i == j:
                normal = row(cone, i)
            elif up > 1e-9 and down < -1e-9:
                normal = along(along(normal, -down, row(cone, i)), up, row(cone, j))
            if dot(normal, normal) > 1e-24:
                half[size, 0], half[size, 1], half[size, 2] = unit(normal)
                size += 1
    return half[:size]


@inner
def holds_grown(grid: Floats, hull: Hull, faces: int, points: Floats, by: float) -> bool:
    """Whether a hull of whole numbers holds some points, each with a ball around it."""
    for f in range(faces):
        normal, corner = row(hull.normal, f), row(grid, hull.corners[f, 0])
        least = -by * math.sqrt(dot(normal, normal))
        for p in range(len(points)):
            if not dot(normal, minus(row(points, p), corner)) <= least:
                return False
    return faces > 0
