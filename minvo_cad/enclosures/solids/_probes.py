"""Asking a skin about a point: how far it is at most, and on which side.

A ray that passes through the core of a prism crosses the true surface there once, in sum. A ray
that meets prisms in no other way has no other crossing, and passes through no slit. So it counts
the crossings exactly, whatever the tessellation of a picture would say.
"""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inline, inner
from minvo_cad.enclosures.solids._skin import (
    BOTTOM,
    CORE_INSET,
    FACING,
    ROOT,
    RULE,
    SIDE,
    SIDE_OFFSET,
    STRAY,
    TOP,
    VOTE,
    VOTES,
    WEIGHTS,
    WINDING,
    Skin,
)
from minvo_cad.meshes import DOUBTFUL, FILLED, is_over
from minvo_cad.pieces import MODULUS
from minvo_cad.polytopes import Vector, after, along, distance_to_box, dot, ray_meets_box, scattered

OUTSIDE, INSIDE, UNKNOWN = range(3)

# What a ray does at a prism.
_MISSES, _GRAZES, _STARTS_IN, _RISES, _FALLS = range(5)

_MOST_RAYS, _TWICE_VOTES = 40, 9


@inline
def axis_of(table: Floats, prism: int, k: int) -> Vector:
    return table[prism, 3 * k], table[prism, 3 * k + 1], table[prism, 3 * k + 2]


@inline
def _in_frame(table: Floats, prism: int, v: Vector) -> Vector:
    return (
        dot(axis_of(table, prism, 0), v),
        dot(axis_of(table, prism, 1), v),
        dot(axis_of(table, prism, 2), v),
    )


@inner
def from_prism(skin: Skin, prism: int, point: Vector) -> Vector:
    """The step to a point from the nearest point of a prism."""
    table, ring, start, stop = skin.table, skin.ring, skin.first[prism], skin.first[prism + 1]
    x, y, z = _in_frame(table, prism, point)
    up = z - min(table[prism, TOP], max(table[prism, BOTTOM], z))
    dx = dy = 0.0
    least = math.inf
    for a in range(start, stop):
        if stop - start < 3 or ring[a, SIDE] * x + ring[a, SIDE + 1] * y > ring[a, SIDE_OFFSET]:
            b = a + 1 if a + 1 < stop else start
            ux = ring[b, 0] - ring[a, 0]
            uy = ring[b, 1] - ring[a, 1]
            vx = x - ring[a, 0]
            vy = y - ring[a, 1]
            share = (
                min(1.0, max(0.0, (ux * vx + uy * vy) / (ux * ux + uy * uy))) if ux or uy else 0.0
            )
            vx, vy = vx - share * ux, vy - share * uy
            if vx * vx + vy * vy < least:
                dx, dy, least = vx, vy, vx * vx + vy * vy
    step = along(along((0.0, 0.0, 0.0), dx, axis_of(table, prism, 0)), dy, axis_of(table, prism, 1))
    return along(step, up, axis_of(table, prism, 2))


@inner
def reach(skin: Skin, prism: int, point: Vector) -> float:
    """How far a point is from the solid at most, by way of one prism. It is convex in the point."""
    step = from_prism(skin, prism, point)
    return math.sqrt(dot(step, step)) + skin.table[prism, STRAY]


@inner
def nearest(skin: Skin, point: Vector, guess: int) -> tuple[int, float]:
    """The prism that gives the least reach, and that reach. A good guess saves time."""
    tree, table, best, least = skin.tree, skin.table, guess, reach(skin, guess, point)
    node, end = 0, after(tree, 0)
    while node < end:
        if distance_to_box(tree, node, point) >= least * least:
            node = after(tree, node)
            continue
        prism = tree.item[node]
        if tree.size[node] == 1 and prism != guess:
            z = dot(axis_of(table, prism, 2), point)
            if max(z - table[prism, TOP], table[prism, BOTTOM] - z) + table[prism, STRAY] < least:
                own = reach(skin, prism, point)
                if own < least:
                    best, least = prism, own
        node += 1
    return best, least


@inner
def side_of(skin: Skin, point: Vector) -> int:
    """INSIDE any of the solids, or OUTSIDE all. Both are proven, if those are closed."""
    return _side(skin, point, FILLED)


@inner
def side_for_strays(skin: Skin, point: Vector) -> int:
    """The same, but what may be inside the holes of a mesh is INSIDE too."""
    return _side(skin, point, DOUBTFUL)


@inner
def _side(skin: Skin, point: Vector, level: float) -> int:
    found = OUTSIDE
    for solid in range(len(skin.solids)):
        root, rule = skin.solids[solid, ROOT], skin.solids[solid, RULE]
        if distance_to_box(skin.tree, root, point) == 0:
            side = _side_of_one(skin, root, rule, skin.solids[solid, VOTES], point)
            if side == INSIDE:
                return INSIDE
            if side == UNKNOWN:
                found = UNKNOWN
    return INSIDE if is_over(skin.judge, point, level) else found


@inner
def _side_of_one(skin: Skin, root: int, rule: int, votes: int, point: Vector) -> int:
    """A point of its skin is UNKNOWN."""
    odd = even = twice = 0
    for ray in range(_MOST_RAYS):
        worst, count, total = _crossings(skin, root, point, scattered(ray))
        if worst == _STARTS_IN:
            break
        if worst == _MISSES:
            # A solid may pass through itself. Or one face is reversed, and then rays disagree.
            if rule == WEIGHTS:
                odd, even = odd + (total % MODULUS != 0), even + (total % MODULUS == 0)
            elif rule == WINDING and count % 2 == 0 and total != 0:
                twice += 1
            else:
                odd, even = odd + count % 2, even + 1 - count % 2
            if odd == votes or (twice == _TWICE_VOTES and not even):
                return INSIDE
            if even == votes:
                return OUTSIDE
    if rule == VOTE or odd == even:
        return UNKNOWN
    return INSIDE if odd > even else OUTSIDE


@inner
def _crossings(skin: Skin, root: int, point: Vector, direction: Vector) -> tuple[int, int, int]:
    """_MISSES if a ray's crossings can be counted, or else why not; their count; and their sum."""
    tree, count, total = skin.tree, 0, 0
    inverse = 1 / direction[0], 1 / direction[1], 1 / direction[2]
    node, end = root, after(tree, root)
    while node < end:
        if not ray_meets_box(tree, node, point, inverse):
            node = after(tree, node)
            continue
        if tree.size[node] == 1:
            found = _passage(skin, tree.item[node], point, direction)
            if found == _GRAZES or found == _STARTS_IN:
                return found, 0, 0
            if found != _MISSES:
                facing = int(skin.table[tree.item[node], FACING])
                count, total = count + abs(facing), total + (facing if found == _RISES else -facing)
        node += 1
    return _MISSES, count, total


@inner
def _passage(skin: Skin, prism: int, point: Vector, direction: Vector) -> int:
    table, ring, weld = skin.table, skin.ring, skin.weld
    (x, y, z), (dx, dy, dz) = _in_frame(table, prism, point), _in_frame(table, prism, direction)
    low, high = (table[prism, BOTTOM] - weld - z) / dz, (table[prism, TOP] + weld - z) / dz
    enters, leaves = min(low, high), max(low, high)
    if leaves < 0:
        return _MISSES
    start, stop, inset = max(0.0, enters), leaves, math.inf
    for a in range(skin.first[prism], skin.first[prism + 1]):
        depth = ring[a, SIDE_OFFSET] - ring[a, SIDE] * x - ring[a, SIDE + 1] * y
        rate = ring[a, SIDE] * dx + ring[a, SIDE + 1] * dy
        inset = min(inset, depth - rate * enters, depth - rate * leaves)
        if rate > 0:
            stop = min(stop, (depth + weld) / rate)
        elif rate < 0:
            start = max(start, (depth + weld) / rate)
    if start > stop:
        return _MISSES
    if start == 0:
        return _STARTS_IN
    if enters > 0 and inset > table[prism, CORE_INSET] + 2 * weld and dz != 0:
        return _RISES if dz > 0 else _FALLS
    return _GRAZES
