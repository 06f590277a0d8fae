"""A placed node as a polygon with some thickness, and what such flakes have in common."""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._nodes import (
    CORNERS,
    MOST_POINTS,
    NORMAL,
    OUTLINE,
    Hierarchy,
    Pose,
    place_hull,
    put,
    triple,
    turned,
)
from minvo_cad.polytopes import Vector, along, cross, dot, frame_of, minus, row, square_to, unit

_MOST_SIDES = MOST_POINTS // 2

# Each cut adds at most one corner to a polygon, which is not cut once it has this many.
MOST_CORNERS = 12

# Sides whose cosine is over this are parallel.
_PARALLEL = 1 - 1e-12

# A rectangle's corners, in their order round it.
_ROUND = 0, 1, 3, 2


class Flake(NamedTuple):
    hull: Floats
    normals: Floats  # unit vectors: its own, and then those of its sides in its plane


class Prism(NamedTuple):
    """A polygon that is moved along a unit normal, by any length from `bottom` to `top`."""

    corners: Floats  # none, if it is empty
    normal: Vector
    bottom: float
    top: float


def flake_room(*count: int) -> Flake:
    return Flake(np.empty((*count, MOST_POINTS, 3)), np.empty((*count, _MOST_SIDES + 1, 3)))


def prism_room(*count: int) -> Floats:
    """Its second half is to work in."""
    return np.empty((*count, 2 * MOST_CORNERS, 3))


@inner
def flake_of(tree: Hierarchy, pose: Pose, node: int, room: Flake) -> Flake:
    """One with no normal, such as a curve's, has its own three axes."""
    hull, normals = room.hull[: place_hull(tree, pose, node, room.hull)], room.normals
    normal, count = turned(pose.matrix, triple(tree.nodes, node, NORMAL)), 1
    if not dot(normal, normal):
        x, y, z = frame_of(hull, 0, len(hull))
        for k, axis in enumerate((z, y, x)):
            put(normals, k, 0, axis)
        return Flake(hull, normals[:3])
    put(normals, 0, 0, unit(normal))
    corners = tree.links[node, OUTLINE]
    for k in range(corners or 4):
        if corners:
            side = minus(row(hull, (k + 1) % corners), row(hull, k))
        else:
            start = triple(tree.nodes, node, CORNERS + 3 * _ROUND[k])
            stop = triple(tree.nodes, node, CORNERS + 3 * _ROUND[(k + 1) % 4])
            side = turned(pose.matrix, minus(stop, start))
        across = cross(normal, side)
        is_new = dot(across, across) > 0
        for known in range(1, count):
            is_new = is_new and abs(dot(row(normals, known), unit(across))) < _PARALLEL
        if is_new:
            put(normals, count, 0, unit(across))
            count += 1
    return Flake(hull, normals[:count])


@inner
def span(points: Floats, direction: Vector) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for p in range(len(points)):
        height = dot(direction, row(points, p))
        low, high = min(low, height), max(high, height)
    return low, high


@inner
def prism_around(flake: Flake, noise: float, room: Floats) -> Prism:
    z = row(flake.normals, 0)
    x, y = square_to(z), cross(z, square_to(z))
    (x0, x1), (y0, y1), (z0, z1) = span(flake.hull, x), span(flake.hull, y), span(flake.hull, z)
    base = along((0.0, 0.0, 0.0), z0, z)
    for k in range(4):
        put(room, k, 0, along(along(base, x1 if k in (1, 2) else x0, x), y1 if k > 1 else y0, y))
    return part_near(Prism(room[:4], z, 0.0, z1 - z0), flake, 0.0, noise, room)


@inner
def part_near(prism: Prism, flake: Flake, near: float, noise: float, room: Floats) -> Prism:
    """It holds all of a prism that is `near` a flake's hull, but for a few roundings.

    Each cut is made beyond its place by the `noise` in a height, so none takes what it only grazes.
    """
    count, z, near = len(prism.corners), prism.normal, near + noise
    (low, high), (least, most) = span(flake.hull, z), span(prism.corners, z)
    bottom, top = max(prism.bottom, low - near - most), min(prism.top, high + near - least)
    count = count if bottom <= top else 0
    for p in range(count):
        put(room, p, 0, row(prism.corners, p))
    for k in range(len(flake.normals) if count else 0):
        way = row(flake.normals, k)
        (low, high), rises = span(flake.hull, way), (dot(way, z) * bottom, dot(way, z) * top)
        count = _cut(room, count, way, high + near - min(rises))
        count = _cut(room, count, minus((0.0, 0.0, 0.0), way), max(rises) + near - low)
    return Prism(room[:count], z, bottom, top)


@inner
def list_points(prism: Prism, out: Floats) -> int:
    """Returns how many it has."""
    count = len(prism.corners)
    for p in range(count):
        put(out, p, 0, along(row(prism.corners, p), prism.bottom, prism.normal))
        put(out, count + p, 0, along(row(prism.corners, p), prism.top, prism.normal))
    return 2 * count


@inner
def _cut(polygon: Floats, count: int, way: Vector, height: float) -> int:
    """Keep what is up to a height. Returns how many corners that has."""
    kept = 0
    for p in range(count):
        a, b = row(polygon, p), row(polygon, (p + 1) % count)
        rise, onward = dot(way, a) - height, dot(way, b) - height
        crosses = (rise <= 0) != (onward <= 0)
        if kept + (rise <= 0) + crosses > MOST_CORNERS:
            return count
        if rise <= 0:
            put(polygon, MOST_CORNERS + kept, 0, a)
            kept += 1
        if crosses:
            put(polygon, MOST_CORNERS + kept, 0, along(a, rise / (rise - onward), minus(b, a)))
            kept += 1
    for p in range(kept):
        put(polygon, p, 0, row(polygon, MOST_CORNERS + p))
    return kept
