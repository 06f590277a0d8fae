"""Convex chunks of space, each with the fragments of the skin that lie in it.

A fragment is cut a weld beyond its chunk. So a chunk with no fragment has none of the solid's
boundary, and is all inside or all outside. And a height over the solid's part in a chunk is
greatest on a fragment, or at a corner of the chunk that is inside.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, inner
from minvo_cad.enclosures.solids._probes import OUTSIDE, side_of
from minvo_cad.enclosures.solids._skin import Skin
from minvo_cad.polytopes import Vector, along, between, build_ring, cross, dot, row, square_to

Plane = tuple[float, float, float, float]  # a unit normal, and the offset of what is kept behind it

# Of the weld: a corner of a section that stands out by less than this is left out.
_NOISE_SHARE = 1e-5

_CHUNK_STEPS, _POINT_STEPS = 16.0, 0.012


class Chunk(NamedTuple):
    """The hull of the first group of points. Each later group is a fragment of one prism."""

    points: Floats
    offsets: Ints
    prism: Ints  # of each group


@inner
def steps_for(chunk: Chunk) -> float:
    """To look at a chunk and cut it."""
    return _CHUNK_STEPS + _POINT_STEPS * len(chunk.points)


@inner
def plane_of(planes: Floats, i: int) -> Plane:
    return planes[i, 0], planes[i, 1], planes[i, 2], planes[i, 3]


@inner
def flipped(plane: Plane) -> Plane:
    return -plane[0], -plane[1], -plane[2], -plane[3]


@inner
def heights(points: Floats, start: int, stop: int, plane: Plane) -> tuple[float, float]:
    """The least and the greatest above a plane."""
    low, high = math.inf, -math.inf
    for p in range(start, stop):
        height = dot((plane[0], plane[1], plane[2]), row(points, p)) - plane[3]
        low, high = min(low, height), max(high, height)
    return low, high


@inner
def centre_of(points: Floats, start: int, stop: int) -> Vector:
    total = (0.0, 0.0, 0.0)
    for p in range(start, stop):
        total = along(total, 1 / (stop - start), row(points, p))
    return total


@allocating_inner
def behind(chunk: Chunk, plane: Plane, weld: float) -> Chunk:
    """The part of a chunk behind a plane. If there is none, its first group is empty."""
    points, offsets = chunk.points, chunk.offsets
    kept, size, groups = np.empty((len(points) + 16, 3)), 0, 0
    starts, prism = np.zeros(len(offsets), np.int64), np.empty(len(chunk.prism), np.int64)
    for group in range(len(chunk.prism)):
        start, stop = offsets[group], offsets[group + 1]
        own = plane[0], plane[1], plane[2], plane[3] + (weld if group else 0.0)
        low, high = heights(points, start, stop, own)
        if low <= 0:
            section = (
                _section(points, start, stop, own, _NOISE_SHARE * weld) if high > 0 else kept[:0]
            )
            if size + stop - start + len(section) > len(kept):
                kept = _longer(kept, size, 2 * len(kept) + len(section))
            for p in range(start, stop):
                if high <= 0 or heights(points, p, p + 1, own)[0] <= 0:
                    kept[size, 0], kept[size, 1], kept[size, 2] = row(points, p)
                    size += 1
            for p in range(len(section)):
                kept[size, 0], kept[size, 1], kept[size, 2] = row(section, p)
                size += 1
        if low <= 0 or group == 0:
            prism[groups], starts[groups + 1], groups = chunk.prism[group], size, groups + 1
        if not size:
            break
    return Chunk(kept[:size], starts[: groups + 1], prism[:groups])


@allocating_inner
def _longer(points: Floats, size: int, room: int) -> Floats:
    longer = np.empty((room, 3))
    for p in range(size):
        longer[p, 0], longer[p, 1], longer[p, 2] = row(points, p)
    return longer


@allocating_inner
def _section(points: Floats, start: int, stop: int, plane: Plane, noise: float) -> Floats:
    """The corners of where a plane cuts a hull: the hull of where it cuts each pair's segment."""
    normal, height, below = (plane[0], plane[1], plane[2]), np.empty(stop - start), 0
    for p in range(start, stop):
        height[p - start] = dot(normal, row(points, p)) - plane[3]
        below += height[p - start] <= 0
    x = square_to(normal)
    y, found, pairs = cross(normal, x), np.empty((below * (len(height) - below), 5)), 0
    for p in range(len(height)):
        for q in range(len(height) if height[p] <= 0 else 0):
            if height[q] > 0:
                share = height[p] / (height[p] - height[q])
                at = along(row(points, start + p), share, between(points, start + p, start + q))
                found[pairs, 0], found[pairs, 1] = dot(x, at), dot(y, at)
                found[pairs, 2], found[pairs, 3], found[pairs, 4] = at
                pairs += 1
    order, ring = np.empty(pairs, np.int64), np.empty(2 * pairs + 1, np.int64)
    corners = np.empty((build_ring(found, pairs, noise, order, ring), 3))
    for i in range(len(corners)):
        corners[i, 0] = found[ring[i], 2]
        corners[i, 1] = found[ring[i], 3]
        corners[i, 2] = found[ring[i], 4]
    return corners


@allocating_kernel
def within(chunk: Chunk, planes: Floats, weld: float) -> Chunk:
    """The part of a chunk behind some planes. The one that cuts deepest goes first."""
    while chunk.offsets[1]:
        deepest, depth = -1, _NOISE_SHARE * weld * 64
        for i in range(len(planes)):
            high = heights(chunk.points, 0, chunk.offsets[1], plane_of(planes, i))[1]
            if high > depth:
                deepest, depth = i, high
        if deepest < 0:
            break
        chunk = behind(chunk, plane_of(planes, deepest), weld)
    return chunk


@allocating_inner
def content(chunk: Chunk, skin: Skin) -> Floats:
    """Points whose hull, grown by half a weld, holds the solid's part in a chunk."""
    corners, size = chunk.offsets[1], 0
    points = np.empty((len(chunk.points), 3))
    bare = len(chunk.prism) == 1
    inside = bare and corners > 0 and side_of(skin, centre_of(chunk.points, 0, corners)) != OUTSIDE
    for p in range(len(points)):
        if p >= corners or inside or (not bare and side_of(skin, row(chunk.points, p)) != OUTSIDE):
            points[size, 0], points[size, 1], points[size, 2] = row(chunk.points, p)
            size += 1
    return points[:size]
