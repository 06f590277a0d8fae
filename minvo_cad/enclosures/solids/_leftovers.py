"""What some zones leave of a solid, found exactly by cutting space along their planes.

A zone is the convex set behind some planes.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, allocating_kernel
from minvo_cad.enclosures.solids._chunks import (
    Chunk,
    behind,
    centre_of,
    content,
    flipped,
    heights,
    plane_of,
    steps_for,
)
from minvo_cad.enclosures.solids._probes import OUTSIDE, side_of
from minvo_cad.enclosures.solids._skin import Skin
from minvo_cad.polytopes import dot, row

# Of the weld: a chunk that passes a plane by no more than this counts as behind it.
ON_THE_PLANE = 1 / 16

_ZONE_STEPS = 1.5  # to see whether one zone is near a chunk


@allocating_kernel
def leftovers(
    whole: Chunk, skin: Skin, planes: Floats, first: Ints, zones: Ints, most: float
) -> tuple[Floats, Ints, float]:
    """The content of each chunk that is in none of `zones`, as points and their offsets.

    Also returns the steps taken. After `most` of them, chunks count as left without being cut.
    """
    found, stack, steps = [whole.points][:0], [(whole, zones)], 0.0
    while stack:
        chunk, zones = stack.pop()
        corners = chunk.offsets[1]
        steps += steps_for(chunk) + _ZONE_STEPS * len(zones)
        if not corners:
            continue
        zones, cut = _near(chunk, planes, first, zones, ON_THE_PLANE * skin.weld)
        if not len(zones) or steps > most:
            points = content(chunk, skin)
            if len(points):
                found.append(points)
        elif cut >= 0 and (
            len(chunk.prism) > 1 or side_of(skin, centre_of(chunk.points, 0, corners)) != OUTSIDE
        ):
            stack.append((behind(chunk, flipped(plane_of(planes, cut)), skin.weld), zones))
            stack.append((behind(chunk, plane_of(planes, cut), skin.weld), zones))
    offsets = np.zeros(len(found) + 1, np.int64)
    for i, points in enumerate(found):
        offsets[i + 1] = offsets[i] + len(points)
    every = np.empty((offsets[-1], 3))
    for i, points in enumerate(found):
        for p in range(len(points)):
            every[offsets[i] + p, 0], every[offsets[i] + p, 1], every[offsets[i] + p, 2] = row(
                points, p
            )
    return every, offsets, steps


@allocating_inner
def _near(chunk: Chunk, planes: Floats, first: Ints, zones: Ints, close: float) -> tuple[Ints, int]:
    """The zones that may hold some of a chunk, and the plane to cut it by: -1 if one holds it all.

    That is the deepest cut of the zone that best holds the chunk's middle, or its skin's.
    """
    points, corners = chunk.points, chunk.offsets[1]
    group = len(chunk.prism) // 2
    middle = centre_of(points, chunk.offsets[group], chunk.offsets[group + 1])
    near, count, cut, best = np.empty(len(zones), np.int64), 0, -1, math.inf
    for zone in zones:
        deepest, depth, outside = -1, close, -math.inf
        for i in range(first[zone], first[zone + 1]):
            low, high = heights(points, 0, corners, plane_of(planes, i))
            if high > close:
                if low >= -close:
                    deepest = -2
                    break
                outside = max(outside, dot(row(planes, i), middle) - planes[i, 3])
                if high > depth:
                    deepest, depth = i, high
        if deepest == -1:
            return zones, -1
        if deepest >= 0:
            near[count], count = zone, count + 1
            if outside < best:
                cut, best = deepest, outside
    return near[:count], cut
