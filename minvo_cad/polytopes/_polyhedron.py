"""Convex solids: area, volume, corners and least width, from a triangulated hull.

`xyz` are the true coordinates. The hull's faces were found on a grid, and `scale` (3,) is its
number of steps per unit of each coordinate.
"""

import math

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import at, inline, inner
from minvo_cad.polytopes._quickhull import Hull
from minvo_cad.polytopes._vectors import Vector, between, cross, dot, row, unit

# An edge that bends less than this, on the grid, lies in a flat side, whose normal is tried anyway.
_FLAT = 1e-10

# The hull's table has each edge's direction and two normals, and from this row each face's normal.
_FACING = 9

# A vertex this many least widths behind a face usually rules out its edges too.
_FAR = 2.0


@inner
def area_and_volume(xyz: Floats, corners: Ints, faces: int) -> tuple[float, float]:
    area = volume = 0.0
    for f in range(faces):
        a = corners[f, 0]
        normal = cross(between(xyz, a, corners[f, 1]), between(xyz, a, corners[f, 2]))
        area += math.sqrt(dot(normal, normal))
        volume += dot(normal, between(xyz, corners[0, 0], a))
    return area / 2, volume / 6


@inner
def list_vertices(corners: Ints, faces: int, count: int, vertices: Ints) -> int:
    """Put the points that the faces use in `vertices`, and return how many there are."""
    for p in range(count):
        vertices[p] = 0
    for f in range(faces):
        for k in range(3):
            vertices[corners[f, k]] = 1
    size = 0
    for p in range(count):
        if vertices[p]:
            vertices[size], size = p, size + 1
    return size


@inner
def count_corners(
    grid: Floats, hull: Hull, faces: int, vertices: Ints, size: int, slack: Floats, outward: Floats
) -> int:
    """How many vertices stand out from all the others by more than the slack.

    The rest lie in a flat side or on a straight edge. The sum of the normals around a vertex is a
    direction in which it leads, if it leads in any.
    """
    for i in range(size):
        for k in range(3):
            outward[vertices[i], k] = 0.0
    for f in range(faces):
        normal = unit(row(hull.normal, f))
        for j in range(3):
            for k in range(3):
                outward[hull.corners[f, j], k] += normal[k]
    level = hull.fan
    for i in range(size):
        level[vertices[i]] = 0
    for f in range(faces):  # on a convex hull, the runner-up is a neighbour
        for j in range(3):
            p, q = hull.corners[f, j], hull.corners[f, (j + 1) % 3]
            n = row(outward, p)
            none = abs(n[0]) * slack[0] + abs(n[1]) * slack[1] + abs(n[2]) * slack[2]
            if dot(n, between(grid, q, p)) <= none:
                level[p] = 1
    total = size
    for i in range(size):
        total -= level[vertices[i]]
    return total


@inner
def _extent(xyz: Floats, vertices: Ints, size: int, direction: Vector) -> tuple[float, int]:
    """The width along a direction, and the lowest vertex."""
    low, high, lowest = math.inf, -math.inf, 0
    for i in range(size):
        height = dot(direction, row(xyz, vertices[i]))
        lowest = vertices[i] if height < low else lowest
        low, high = min(low, height), max(high, height)
    return high - low, lowest


@inner
def least_width(
    xyz: Floats, grid: Floats, scale: Vector, hull: Hull, faces: int, vertices: Ints, size: int
) -> tuple[float, Vector]:
    """The least distance between two parallel planes that hold the solid, and their normal.

    One of the planes holds a face, or each holds an edge.
    """
    corners, across, normal, table = hull.corners, hull.across, hull.normal, hull.table
    edges, far = hull.faces, hull.spare
    best, best_direction, count, most = math.inf, (0.0, 0.0, 1.0), 0, max(scale)
    sx, sy, sz = scale[0] / most, scale[1] / most, scale[2] / most
    best = _extent(xyz, vertices, size, best_direction)[0]
    ends = (
        _extent(xyz, vertices, size, (1.0, 1.0, 0.0))[1],
        _extent(xyz, vertices, size, (1.0, -1.0, 0.0))[1],
        _extent(xyz, vertices, size, (-1.0, 1.0, 0.0))[1],
        _extent(xyz, vertices, size, (-1.0, -1.0, 0.0))[1],
    )
    for f in range(faces):
        n = unit((normal[f, 0] * sx, normal[f, 1] * sy, normal[f, 2] * sz))
        table[_FACING, f], table[_FACING + 1, f], table[_FACING + 2, f] = n
        # A face that is not broadside on has an end of the solid far behind it, which is enough.
        depth = 0.0
        for end in ends:
            own = dot(n, between(xyz, end, corners[f, 0]))
            far[f], depth = end if own > depth else far[f], max(own, depth)
        if depth > _FAR * best:
            continue
        width, far[f] = _extent(xyz, vertices, size, n)
        if width < best:
            best, best_direction = width, n
    for f in range(faces):
        for k in range(3):
            g, p = across[f, k], corners[f, k]
            if g < f:
                continue
            # A vertex that is far behind both faces is far behind every plane between them.
            one, other = _column(table, _FACING, f), _column(table, _FACING, g)
            u, v = between(xyz, far[f], p), between(xyz, far[g], p)
            if max(min(dot(one, u), dot(other, u)), min(dot(one, v), dot(other, v))) >= best:
                continue
            one, other = row(normal, f), row(normal, g)
            bend = cross(one, other)
            if dot(bend, bend) > _FLAT**2 * dot(one, one) * dot(other, other):
                u = between(grid, p, corners[f, k + 1 if k < 2 else 0])
                for m in range(3):
                    table[m, count], table[3 + m, count] = u[m], one[m]
                    table[6 + m, count] = other[m]
                edges[count], count = p, count + 1
    for i in range(count):
        u = _column(table, 0, i)
        for j in range(i if _has_opposite(table, i) else 0):
            if _are_opposite(table, i, j):
                x, y, z = cross(u, _column(table, 0, j))
                n = x * sx, y * sy, z * sz
                if dot(n, between(xyz, edges[i], edges[j])) ** 2 < best**2 * dot(n, n):
                    width = _extent(xyz, vertices, size, unit(n))[0]
                    if width < best:
                        best, best_direction = width, unit(n)
    return best, best_direction


@inline
def _column(table: Floats, first: int, j: int) -> Vector:
    return table[at(first), at(j)], table[at(first + 1), at(j)], table[at(first + 2), at(j)]


@inline
def _are_opposite(table: Floats, i: int, j: int) -> bool:
    """Whether two parallel planes touch the solid along edges i and j, from opposite sides.

    A plane along both touches at one edge if the other's direction parts that edge's two normals.
    """
    u, v = _column(table, 0, i), _column(table, 0, j)
    side, other = dot(_column(table, 3, i), v), dot(_column(table, 3, j), u)
    parts = -side * dot(_column(table, 6, i), v), -other * dot(_column(table, 6, j), u)
    return (side * other > 0) & (parts[0] > 0) & (parts[1] > 0)


@inner
def _has_opposite(table: Floats, i: int) -> bool:
    """Among the earlier edges. This loop has no branch, so it runs on vectors."""
    found = 0
    for j in range(i):
        found += _are_opposite(table, i, j)
    return found > 0
