"""A prism around the part of a surface over a polygon, and how far its points are from that part.

The part lies in a slab. Seen along the slab's normal, it covers every point that its boundary winds
round. Any other point of its outline's hull is in a pocket or a hole, and so is near the boundary.
A point of the prism is therefore within the slab's thickness of the part across, and within a known
gap sideways, however the surface is parametrised.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, inner
from minvo_cad.enclosures.faces._images import Image
from minvo_cad.polytopes import between, build_ring, distance_to_side, unit
from minvo_cad.regions import bounds


class Fit(NamedTuple):
    """A footprint, and how far its points can be from the image, seen along the slab's normal."""

    corners: Floats
    overhang: float  # of the footprint, past the outer ring's hull
    pocket: float  # the depth of the deepest, which has this point and these two ends, or -1
    deepest: int
    before: int
    after: int
    radius: float  # of the widest of the other rings
    hole: int  # the one of those to cut first


@allocating_inner
def fit_of(image: Image, allowed: float, coarse: float, fine: float, has_holes: bool) -> Fit:
    """Corners that stand out by less than `coarse` are smoothed over, or `fine` if that helps."""
    hole, radius = _worst_hole(image, allowed, fine) if has_holes else (1, 0.0)
    for prune in (coarse, fine):
        hull = hull_of(image.xyz, 0, image.offsets[1], prune)
        pocket, deepest, before, after = deepest_pocket(image.xyz, image.offsets[1], hull)
        corners, overhang = _footprint(image, hull), 0.0
        for k in range(len(corners)):
            overhang = max(overhang, outside(image.xyz, hull, corners[k, 0], corners[k, 1]))
        if not allowed - overhang < max(pocket, radius) <= allowed + 2 * prune:
            break
    return Fit(corners, overhang, pocket, deepest, before, after, radius, hole)


@allocating_inner
def _worst_hole(image: Image, allowed: float, prune: float) -> tuple[int, float]:
    """Which hole to cut: of those too wide, the most central. And the greatest radius of any."""
    x0, y0, x1, y1 = bounds(image.plane, 0, image.offsets[1])
    hole, radius, nearest = 1, 0.0, math.inf
    for ring in range(1, len(image.offsets) - 1):
        own, p = hole_radius(image, ring, prune), image.offsets[ring]
        off = abs(2 * image.plane[p, 0] - x0 - x1) + abs(2 * image.plane[p, 1] - y0 - y1)
        if (own > allowed and off < nearest) or (own > radius and nearest == math.inf):
            hole, nearest = ring, off if own > allowed else nearest
        radius = max(radius, own)
    return hole, radius


@allocating_inner
def hull_of(xyz: Floats, start: int, stop: int, prune: float) -> Ints:
    """The corners of a ring's hull, seen along the third axis, that stand out by over `prune`."""
    order, ring = np.empty(stop - start, np.int64), np.empty(2 * (stop - start), np.int64)
    size = build_ring(xyz[start:stop], stop - start, prune, order, ring)
    for k in range(size):
        ring[k] += start
    return ring[:size]


@inner
def _depth(xyz: Floats, a: int, b: int, start: int, stop: int, count: int) -> tuple[float, int]:
    """How far left of the line a b the `count` points from `start` reach, and the farthest."""
    ux, uy = xyz[b, 0] - xyz[a, 0], xyz[b, 1] - xyz[a, 1]
    low, high, deepest, p = 0.0, 0.0, a, start
    for _ in range(count):
        height = ux * (xyz[p, 1] - xyz[a, 1]) - uy * (xyz[p, 0] - xyz[a, 0])
        low = min(low, height)
        if height > high:
            high, deepest = height, p
        p = p + 1 if p + 1 < stop else 0
    length = math.hypot(ux, uy)
    return ((high - low) / length if length > 0 else 0.0), deepest


@inner
def ring_width(xyz: Floats, start: int, stop: int, hull: Ints) -> float:
    """A ring crosses every line through its hull, so every point there is within this of it."""
    width = math.inf
    for k in range(0, len(hull), 1 + len(hull) // 16):
        a, b = hull[k], hull[(k + 1) % len(hull)]
        if a != b:
            width = min(width, _depth(xyz, a, b, start, stop, stop - start)[0])
    x0, y0, x1, y1 = bounds(xyz, start, stop)
    return min(width, x1 - x0, y1 - y0)


@inner
def deepest_pocket(xyz: Floats, count: int, hull: Ints) -> tuple[float, int, int, int]:
    """How far a point of the hull that the outer ring does not wind round can be from the ring.

    Also returns the deepest point and the two ends of its pocket in the ring's order, or -1.
    """
    size, rising = len(hull), 0
    for k in range(size):
        rising += hull[(k + 1) % size] > hull[k]
    width = ring_width(xyz, 0, count, hull)
    if size < 3 or 1 < rising < size - 1:  # the ring folds, so it has no pockets to speak of
        return width, -1, -1, -1
    worst, where, before, after = 0.0, -1, -1, -1
    for k in range(size):
        a, b = hull[k], hull[(k + 1) % size]
        start, stop = (a, b) if rising > 1 else (b, a)
        depth, deepest = _depth(xyz, a, b, start, count, (stop - start) % count)
        if depth > worst:
            worst, where, before, after = depth, deepest, start, stop
    return min(worst, width), where, before, after


@allocating_inner
def hole_radius(image: Image, ring: int, prune: float) -> float:
    """How far a point that a hole's ring winds round can be from that ring."""
    start, stop = image.offsets[ring], image.offsets[ring + 1]
    return ring_width(image.xyz, start, stop, hull_of(image.xyz, start, stop, prune)) / 2


@inner
def sideways(image: Image) -> float:
    """How far sideways the true boundary can be from the rings."""
    box = image.box
    return math.hypot(max(-box[0, 0], box[1, 0]), max(-box[0, 1], box[1, 1]))


@inner
def outside(xyz: Floats, hull: Ints, x: float, y: float) -> float:
    """The distance from a point to a hull."""
    nearest, within = math.inf, len(hull) > 2
    for k in range(len(hull)):
        a, b = hull[k], hull[(k + 1) % len(hull)]
        nearest = min(nearest, distance_to_side(xyz, a, b, x, y))
        ux, uy = xyz[b, 0] - xyz[a, 0], xyz[b, 1] - xyz[a, 1]
        within = within and ux * (y - xyz[a, 1]) >= uy * (x - xyz[a, 0])
    return 0.0 if within else nearest


# Sides that meet at more than about 100 degrees get a third between them, so no corner juts far.
_SHARP = -0.2

# Sides closer to parallel than this have no crossing that can be computed.
_PARALLEL = 1e-9


@allocating_inner
def _footprint(image: Image, hull: Ints) -> Floats:
    """The corners of a polygon around the image, box and pad, with sides along the hull's."""
    xyz, box, size = image.xyz, image.box, len(hull)
    normals = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)][: 4 if size < 2 else 0]
    for k in range(size if size > 1 else 0):
        x, y, _ = between(xyz, hull[k - 1 if k else size - 1], hull[k])
        px, py, _ = unit((x, y, 0.0))
        x, y, _ = between(xyz, hull[k], hull[(k + 1) % size])
        qx, qy, _ = unit((x, y, 0.0))
        turn = px * qx + py * qy
        if turn < _SHARP:
            x, y, _ = unit((px - qx, py - qy, 0.0))
            normals.append((x, y))
        if turn < 0 or px * qy - py * qx > _PARALLEL:
            normals.append((qy, -qx))
    reach, corners = np.empty(len(normals)), np.empty((len(normals), 2))
    for k, (x, y) in enumerate(normals):
        reach[k] = -math.inf
        for p in range(len(xyz)):
            reach[k] = max(reach[k], x * xyz[p, 0] + y * xyz[p, 1])
        reach[k] += (
            image.pad + max(x * box[0, 0], x * box[1, 0]) + max(y * box[0, 1], y * box[1, 1])
        )
    for k, (x, y) in enumerate(normals):
        after = (k + 1) % len(normals)
        nx, ny = normals[after]
        along = (reach[after] - reach[k] * (x * nx + y * ny)) / (x * ny - y * nx)
        corners[k, 0], corners[k, 1] = reach[k] * x - along * y, reach[k] * y + along * x
    return corners
