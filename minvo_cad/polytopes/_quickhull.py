"""Exact convex hulls of integer points in 3D, by quickhull.

Qhull refuses flat input, decides by tolerances, and costs a Python call for each cell. Here the
only question ever asked, which side of a triangle a point is on, is answered exactly. So the result
is closed and convex for any input that has a volume.
"""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner

# Coordinates differ by at most 2^36. A height that float64 leaves in doubt is then below 2^63, so
# arithmetic that wraps at 2^64 finds it exactly.
GRID_BITS = 36

# Five roundings on six products of three coordinates, with a factor of two to spare.
_DOUBT = 2.0**-47


class Hull(NamedTuple):
    """Working space, and the result: the first rows of `corners`, `across` and `normal`."""

    corners: Ints  # (faces, 3), anticlockwise from outside
    across: Ints  # the face beyond the side from corner k to corner k + 1
    normal: (
        Floats  # outward, not of unit length; the fourth entry is the height that counts as none
    )
    waiting: Ints  # the first point above a face, or -1
    seen_by: Ints  # the last point that saw a face; _DEAD once it is gone
    faces: Ints  # scratch lists of faces
    spare: Ints
    horizon: Ints
    following: Ints  # for each point, the next above the same face
    fan: Ints  # for each point, the new face whose first corner it is
    table: Floats  # (12, edges), for finding the width


_DEAD = -2


def hull_space(points: int) -> Hull:
    faces = 2 * points + 8

    def ints(*shape: int) -> Ints:
        return np.empty(shape, np.int64)

    return Hull(
        ints(faces, 3),
        ints(faces, 3),
        np.empty((faces, 4)),
        ints(faces),
        ints(faces),
        ints(3 * points + 8),  # long enough to list the edges too
        ints(faces),
        ints(faces, 3),
        ints(points),
        ints(points),
        np.empty((12, 3 * points + 8)),
    )


@inner
def _wrapped_height(grid: Floats, a: int, b: int, c: int, p: int) -> float:
    total = np.uint64(0)
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        bj, bk = np.int64(grid[b, j] - grid[a, j]), np.int64(grid[b, k] - grid[a, k])
        cj, ck = np.int64(grid[c, j] - grid[a, j]), np.int64(grid[c, k] - grid[a, k])
        minor = np.uint64(bj) * np.uint64(ck) - np.uint64(bk) * np.uint64(cj)
        total += minor * np.uint64(np.int64(grid[p, i] - grid[a, i]))
    return float(np.int64(total))


@inner
def _height(grid: Floats, corners: Ints, normal: Floats, f: int, p: int, doubt: float) -> float:
    """A multiple of point p's height above face f, whose sign is exact."""
    a = corners[f, 0]
    height = (
        normal[f, 0] * (grid[p, 0] - grid[a, 0])
        + normal[f, 1] * (grid[p, 1] - grid[a, 1])
        + normal[f, 2] * (grid[p, 2] - grid[a, 2])
    )
    if abs(height) > doubt:
        return height
    return _wrapped_height(grid, a, corners[f, 1], corners[f, 2], p)


@inner
def _set_face(
    grid: Floats, corners: Ints, normal: Floats, f: int, a: int, b: int, c: int, slack: Floats
) -> None:
    corners[f, 0], corners[f, 1], corners[f, 2] = a, b, c
    ux, uy, uz = grid[b, 0] - grid[a, 0], grid[b, 1] - grid[a, 1], grid[b, 2] - grid[a, 2]
    vx, vy, vz = grid[c, 0] - grid[a, 0], grid[c, 1] - grid[a, 1], grid[c, 2] - grid[a, 2]
    x, y, z = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
    normal[f, 0], normal[f, 1], normal[f, 2] = x, y, z
    normal[f, 3] = abs(x) * slack[0] + abs(y) * slack[1] + abs(z) * slack[2]


@inner
def _first_simplex(grid: Floats, count: int, slack: Floats, hull: Hull, doubt: float) -> bool:
    corners, normal, across = hull.corners, hull.normal, hull.across
    a = b = c = d = 0
    for p in range(count):
        if grid[p, 0] < grid[a, 0]:
            a = p
    best = 0.0
    for p in range(count):
        far = 0.0
        for k in range(3):
            far += (grid[p, k] - grid[a, k]) ** 2
        if far > best:
            best, b = far, p
    best = 0.0
    for p in range(count):
        _set_face(grid, corners, normal, 0, a, b, p, slack)
        far = normal[0, 0] ** 2 + normal[0, 1] ** 2 + normal[0, 2] ** 2
        if far > best:
            best, c = far, p
    _set_face(grid, corners, normal, 0, a, b, c, slack)
    best = 0.0
    for p in range(count):
        height = _height(grid, corners, normal, 0, p, doubt)
        if abs(height) > abs(best):
            best, d = height, p
    if best > 0:
        b, c = c, b
    sides = ((a, b, c, 1, 2, 3), (b, a, d, 0, 3, 2), (c, b, d, 0, 1, 3), (a, c, d, 0, 2, 1))
    for f in range(4):
        p, q, r, across[f, 0], across[f, 1], across[f, 2] = sides[f]
        _set_face(grid, corners, normal, f, p, q, r, slack)
        hull.waiting[f], hull.seen_by[f], hull.faces[f] = -1, -1, f
    return best != 0


@inner
def build_hull(grid: Floats, count: int, slack: Floats, hull: Hull) -> int:
    """The hull of the first `count` rows of `grid`, whole numbers held as floats.

    Returns the number of faces, or 0 if the points have no volume. A point within `slack` (3,) of
    the hull so far is left out, so only a slack of zero is sure to contain every point.
    """
    corners, across, normal, waiting, seen_by, faces, spare, horizon, following, fan, _ = hull
    doubt = _DOUBT
    for k in range(3):
        low = high = grid[0, k]
        for p in range(count):
            low, high = min(low, grid[p, k]), max(high, grid[p, k])
        doubt *= high - low
    if not _first_simplex(grid, count, slack, hull, doubt):
        return 0
    for p in range(count):
        following[p] = p - 1
    orphan, used, new, spares, f = count - 1, 4, 4, 0, 0
    while True:
        while orphan >= 0:  # each point that lost its face goes to a new face that it is above
            p, orphan = orphan, following[orphan]
            for i in range(new):
                g = faces[i]
                if _height(grid, corners, normal, g, p, doubt) > normal[g, 3]:
                    following[p], waiting[g] = waiting[g], p
                    break
        tried = 0
        while tried < used and waiting[f] < 0:
            f, tried = (f + 1 if f + 1 < used else 0), tried + 1
        if tried == used:
            return _compact(hull, used)
        apex, best, p = -1, 0.0, waiting[f]
        while p >= 0:
            height = _height(grid, corners, normal, f, p, doubt)
            if height > best:
                apex, best = p, height
            p = following[p]

        faces[0], seen_by[f], visible, i, new = f, apex, 1, 0, 0
        while i < visible:
            g, i = faces[i], i + 1
            for k in range(3):
                h = across[g, k]
                if seen_by[h] == apex:
                    continue
                if _height(grid, corners, normal, h, apex, doubt) > 0:
                    faces[visible], seen_by[h], visible = h, apex, visible + 1
                else:
                    horizon[new, 0], horizon[new, 1] = corners[g, k], corners[g, (k + 1) % 3]
                    horizon[new, 2], new = h, new + 1
        for i in range(visible):
            g = faces[i]
            while waiting[g] >= 0:
                p = waiting[g]
                waiting[g] = following[p]
                if p != apex:
                    following[p], orphan = orphan, p
            seen_by[g], spare[spares], spares = _DEAD, g, spares + 1
        for i in range(new):
            a, b, h = horizon[i, 0], horizon[i, 1], horizon[i, 2]
            if spares:
                g, spares = spare[spares - 1], spares - 1
            else:
                g, used = used, used + 1
            _set_face(grid, corners, normal, g, a, b, apex, slack)
            waiting[g], seen_by[g], across[g, 0], fan[a], faces[i] = -1, -1, h, g, g
            for k in range(3):
                if corners[h, k] == b:
                    across[h, k] = g
        for i in range(new):
            g = faces[i]
            h = fan[corners[g, 1]]
            across[g, 1], across[h, 2] = h, g


@inner
def _compact(hull: Hull, used: int) -> int:
    """Move the live faces to the front."""
    place, live = hull.faces, 0
    for f in range(used):
        if hull.seen_by[f] != _DEAD:
            place[f], live = live, live + 1
    for f in range(used):
        if hull.seen_by[f] != _DEAD:
            for k in range(3):
                hull.corners[place[f], k] = hull.corners[f, k]
                hull.across[place[f], k] = place[hull.across[f, k]]
                hull.normal[place[f], k] = hull.normal[f, k]
    return live
