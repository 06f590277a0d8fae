"""Proving that spheres hold a solid, and growing them where they do not.

A box around the solid is cut until what each chunk has of it is in one sphere. A sphere is convex,
so the chunk's content decides that. Cuts are along the plane in which two spheres meet: on either
side of it, one of them holds all that the other does.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, inner
from minvo_cad.enclosures.solids._chunks import (
    Chunk,
    Plane,
    behind,
    centre_of,
    flipped,
    heights,
    steps_for,
)
from minvo_cad.enclosures.solids._probes import OUTSIDE, side_of
from minvo_cad.enclosures.solids._skin import Skin
from minvo_cad.enclosures.solids._strays import longest_of, through
from minvo_cad.enclosures.solids.spheres._balls import RADIUS, distance
from minvo_cad.polytopes import Vector, along, between, dot, row, unit

# Every so many cuts, one halves the chunk, so that they come to an end.
_HALVE_EVERY = 16

# A bare chunk may lead out through a hole in a mesh. It is then halved down to this share of the
# spacing of the points there, so that spheres need not hold what it has outside.
_IN_A_MOUTH = 1 / 4


@allocating_kernel
def hold(
    whole: Chunk, skin: Skin, spheres: Floats, allowed: Floats, close: float, most: float
) -> tuple[Floats, float]:
    """Grow the `spheres` until they hold the solid, but for half a weld.

    A point that is in none goes to the one that it takes least past its `allowed` radius, and ends
    up `close` inside that. Returns those points, and the steps taken. After `most` of them nothing
    more is cut, so the spheres may grow much, but they hold.
    """
    faults, steps = [row(spheres, 0)][:0], 0.0
    stack = [(whole, np.arange(len(spheres)), 0)]
    while stack:
        chunk, near, depth = stack.pop()
        points, corners = chunk.points, chunk.offsets[1]
        steps += steps_for(chunk)
        if not corners:
            continue
        middle, group = centre_of(points, 0, corners), len(chunk.prism) // 2
        if not group and side_of(skin, middle) == OUTSIDE:
            continue
        size, longest = longest_of(points, corners)
        near = _near(spheres, allowed, near, middle, size)
        anchor = centre_of(points, chunk.offsets[group], chunk.offsets[group + 1])
        one = _holder(spheres, allowed, near, anchor, close, faults)
        far = _left_out(chunk, skin, spheres, one)
        if far < 0:
            continue
        if steps > most:
            for p in range(len(points)):
                reach = distance(row(spheres, one), row(points, p))
                spheres[one, RADIUS] = max(spheres[one, RADIUS], reach)
            continue
        plane = through(longest, middle)
        may_leave = not group and len(skin.judge.grid) and size > _IN_A_MOUTH * skin.judge.step
        if not (may_leave and side_of(skin, row(points, far)) == OUTSIDE):
            other = _holder(spheres, allowed, near, row(points, far), close, faults)
            meeting = _meeting(spheres, one, other)
            if not heights(points, far, far + 1, meeting)[0] > 2 * skin.weld:  # no cut takes it off
                reach = distance(row(spheres, one), row(points, far)) + skin.weld
                spheres[one, RADIUS] = max(spheres[one, RADIUS], reach)
                stack.append((chunk, near, depth))
                continue
            plane = meeting if (depth + 1) % _HALVE_EVERY else plane
        stack.append((behind(chunk, plane, skin.weld), near, depth + 1))
        stack.append((behind(chunk, flipped(plane), skin.weld), near, depth + 1))
    rows = np.empty((len(faults), 3))
    for i, point in enumerate(faults):
        rows[i, 0], rows[i, 1], rows[i, 2] = point
    return rows, steps


@allocating_inner
def _near(spheres: Floats, allowed: Floats, among: Ints, middle: Vector, size: float) -> Ints:
    """Those that may hold a point within `size` of the middle, or be the best to grow for one."""
    least = math.inf
    for i in among:
        least = min(least, distance(row(spheres, i), middle) - allowed[i])
    near, count = np.empty(len(among), np.int64), 0
    for i in among:
        away = distance(row(spheres, i), middle)
        if away - allowed[i] <= least + 2 * size or away - spheres[i, RADIUS] <= size:
            near[count], count = i, count + 1
    return near[:count]


@allocating_inner
def _holder(
    spheres: Floats, allowed: Floats, near: Ints, point: Vector, close: float, faults: list[Vector]
) -> int:
    """The sphere on whose side of every meeting a point is. If it is deep in none, one grows."""
    best = cheapest = near[0]
    least, cost, is_held = math.inf, math.inf, False
    for i in near:
        away, radius = distance(row(spheres, i), point), spheres[i, RADIUS]
        is_held |= away <= radius - close / 2
        if away * away - radius * radius < least:
            best, least = i, away * away - radius * radius
        if away - allowed[i] < cost:
            cheapest, cost = i, away - allowed[i]
    if is_held:
        return best
    spheres[cheapest, RADIUS] = distance(row(spheres, cheapest), point) + close
    faults.append(point)
    return cheapest


@inner
def _left_out(chunk: Chunk, skin: Skin, spheres: Floats, one: int) -> int:
    """A point of the chunk's content that is not in that sphere, or -1."""
    points, corners, is_bare = chunk.points, chunk.offsets[1], len(chunk.prism) == 1
    centre, far, farthest = row(spheres, one), -1, spheres[one, RADIUS]
    for p in range(0 if is_bare else corners, len(points)):
        if distance(centre, row(points, p)) > farthest:
            far, farthest = p, distance(centre, row(points, p))
    for p in range(0 if is_bare or far >= 0 else corners):
        if distance(centre, row(points, p)) > farthest and side_of(skin, row(points, p)) != OUTSIDE:
            return p
    return far


@inner
def _meeting(spheres: Floats, one: int, other: int) -> Plane:
    way = between(spheres, one, other)
    share = (1 + (spheres[one, RADIUS] ** 2 - spheres[other, RADIUS] ** 2) / dot(way, way)) / 2
    return through(unit(way), along(row(spheres, one), share, way))
