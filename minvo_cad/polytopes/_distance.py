"""The distance between two hulls of points, by the method of Gilbert, Johnson and Keerthi.

Both bounds stand on their own, however the search went. The upper is between a point of each hull,
and the lower is the gap between the hulls along one direction. Each is good to a few roundings of
the largest coordinate.
"""

import math
from typing import NamedTuple

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.polytopes._vectors import Vector, along, cross, dot, minus, row

# Each step gains, and a hull of a few dozen points takes under ten.
_MOST_STEPS = 48

# The shape of the room to work in: four corners of a simplex, each a difference, the point of the
# first set that made it, and its weight.
SIMPLEX = (4, 7)
_FIRST, _WEIGHT = 3, 6


class Gap(NamedTuple):
    lower: float
    upper: float
    near: Vector  # on the first hull
    far: Vector  # on the second
    axis: Vector  # the unit direction of the lower bound, from the second to the first


@inner
def lowest(points: Floats, direction: Vector) -> Vector:
    best, least = 0, math.inf
    for p in range(len(points)):
        height = dot(direction, row(points, p))
        if height < least:
            best, least = p, height
    return row(points, best)


@inner
def gap_between(one: Floats, other: Floats, enough: float, close: float, simplex: Floats) -> Gap:
    """Stops once the lower bound passes `enough`, or the bounds are `close`."""
    near, far = row(one, 0), row(other, 0)
    step, lower, size, axis = minus(near, far), 0.0, 0, (0.0, 0.0, 0.0)
    upper = math.sqrt(dot(step, step))
    for _ in range(_MOST_STEPS):
        if upper <= close:
            break
        a, b = lowest(one, step), lowest(other, minus((0.0, 0.0, 0.0), step))
        if dot(step, minus(a, b)) > lower * upper:
            lower, axis = dot(step, minus(a, b)) / upper, along((0.0, 0.0, 0.0), 1 / upper, step)
        if lower > enough or upper - lower <= close:
            break
        for k in range(3):
            simplex[size, k], simplex[size, _FIRST + k] = a[k] - b[k], a[k]
        size = _reduce(simplex, size + 1)
        onward = point = (0.0, 0.0, 0.0)
        for i in range(size):
            weight, own = simplex[i, _WEIGHT], simplex[i]
            onward = along(onward, weight, row(simplex, i))
            point = along(point, weight, (own[_FIRST], own[_FIRST + 1], own[_FIRST + 2]))
        length = math.sqrt(dot(onward, onward))
        if length >= upper and size > 1:
            break
        step, upper, near, far = onward, length, point, minus(point, onward)
        if size == 4:
            break
    return Gap(min(lower, upper), upper, near, far, axis)


@inner
def _reduce(simplex: Floats, size: int) -> int:
    """Keep the corners around the simplex's nearest point to the origin, with their weights.

    That point is inside a corner, edge, side or the whole that has the newest corner.
    """
    best, least, weights = 0, math.inf, (0.0, 0.0, 0.0)
    newest = row(simplex, size - 1)
    for members in range(1 << (size - 1)):
        u = v = w = (0.0, 0.0, 0.0)
        count = 0
        for i in range(size - 1):
            if members >> i & 1:
                u, v, w, count = minus(row(simplex, i), newest), u, v, count + 1
        a, b, c = _toward_origin(newest, u, v, w, count)
        if a >= 0 and b >= 0 and c >= 0 and a + b + c <= 1:
            point = along(along(along(newest, a, u), b, v), c, w)
            if dot(point, point) < least:
                best, least, weights = members, dot(point, point), (a, b, c)
    kept, count = 0, (best & 1) + (best >> 1 & 1) + (best >> 2 & 1)
    for i in range(size):
        if i == size - 1 or best >> i & 1:
            for k in range(_WEIGHT):
                simplex[kept, k] = simplex[i, k]
            rest = 1 - weights[0] - weights[1] - weights[2]
            simplex[kept, _WEIGHT] = weights[count - 1 - kept] if kept < count else rest
            kept += 1
    return kept


@inner
def _toward_origin(start: Vector, u: Vector, v: Vector, w: Vector, count: int) -> Vector:
    """The multiples of the first so many steps that lead nearest the origin, or NaN."""
    if count == 0:
        return 0.0, 0.0, 0.0
    if count == 1:
        return -dot(start, u) / dot(u, u), 0.0, 0.0
    if count == 2:
        w = cross(u, v)
    volume = -dot(w, cross(u, v))
    last = dot(start, cross(u, v)) / volume if count == 3 else 0.0
    return dot(start, cross(v, w)) / volume, dot(start, cross(w, u)) / volume, last


@kernel
def steps_from_hull(
    points: Floats, hull: Floats, close: float, simplex: Floats, steps: Floats
) -> None:
    """For each point, a step that leads to it from a plane with the hull behind it. That is within
    `close` of the shortest from the hull, and zero inside.
    """
    for p in range(len(points)):
        gap = gap_between(points[p : p + 1], hull, math.inf, close, simplex)
        steps[p, 0], steps[p, 1], steps[p, 2] = along((0.0, 0.0, 0.0), gap.lower, gap.axis)
