"""Making a hull's large sides flat, where they break into facets that are all but parallel.

The hull of a curved part's cells has such sides. MuJoCo may take a tiny facet for the whole side,
and the body then rocks and sinks.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, inner
from minvo_cad.polytopes._quickhull import Hull, build_hull
from minvo_cad.polytopes._vectors import Vector, along, cross, dot, minus, row, unit

_STEP = 3  # the first column of a corner's step, after its place

_MOST_SIDES = 6

# Facets are of one side if the cosine between them is over this.
_PARALLEL = 1 - 1e-4

# A corner rises by at least this share of the way that it goes, or else it stays.
_LEAST_RISE = 0.25


@allocating_inner
def level(rows: Floats, flat: float, hull: Hull) -> None:
    """Move each corner that is within `flat` of a large side on outward, until it is in its plane.

    The rows are those of `moved_corners`, in a grid's steps. The caller must check what the hull
    then holds.
    """
    grid = np.empty((len(rows), 3))
    for p in range(len(rows)):
        for k in range(3):
            grid[p, k] = math.floor(rows[p, k] + 0.5)
    area = np.empty(build_hull(grid, len(rows), np.zeros(3), hull))
    for f in range(len(area)):
        area[f] = dot(row(hull.normal, f), row(hull.normal, f))
    # Of each corner: how many sides it is in, and the ways that it may no longer move.
    held, barred = np.zeros(len(rows), np.int64), np.empty((len(rows), 3, 3))
    for _ in range(min(_MOST_SIDES, len(area))):
        largest = 0
        for f in range(len(area)):
            largest = f if area[f] > area[largest] else largest
        if area[largest] <= 0:
            break
        normal = _normal_before(rows, hull, largest)
        for f in range(len(area)):
            if dot(unit(row(hull.normal, f)), normal) > _PARALLEL:
                area[f] = 0
        _raise(rows, normal, flat, held, barred)


@inner
def _step(rows: Floats, p: int) -> Vector:
    return rows[p, _STEP], rows[p, _STEP + 1], rows[p, _STEP + 2]


@inner
def _normal_before(rows: Floats, hull: Hull, face: int) -> Vector:
    """Of a facet's corners before their steps, unless those turned it."""
    a, b, c = hull.corners[face, 0], hull.corners[face, 1], hull.corners[face, 2]
    origin, now = minus(row(rows, a), _step(rows, a)), unit(row(hull.normal, face))
    u = minus(minus(row(rows, b), _step(rows, b)), origin)
    before = unit(cross(u, minus(minus(row(rows, c), _step(rows, c)), origin)))
    return before if dot(before, now) > _PARALLEL else now


@inner
def _raise(rows: Floats, normal: Vector, flat: float, held: Ints, barred: Floats) -> None:
    """Each corner goes along its step, but within the sides that it is in already."""
    top, members = -math.inf, 0
    for p in range(len(rows)):
        top = max(top, dot(normal, row(rows, p)))
    for p in range(len(rows)):
        members += top - dot(normal, row(rows, p)) <= flat
    for p in range(len(rows) if members > 3 else 0):
        short, way, across = top - dot(normal, row(rows, p)), _step(rows, p), normal
        if short > flat or held[p] == 3:
            continue
        for i in range(held[p]):
            fixed = row(barred[p], i)
            way = along(way, -dot(way, fixed), fixed)
            across = along(across, -dot(across, fixed), fixed)
        way, across = unit(way), unit(across)
        if dot(way, normal) >= _LEAST_RISE:
            for k in range(3):
                rows[p, k] += short / dot(way, normal) * way[k]
                rows[p, _STEP + k] += short / dot(way, normal) * way[k]
                barred[p, held[p], k] = across[k]
            held[p] += 1
