"""Convex polygons: the hull, area and width of points in a plane."""

import math
from collections import Counter
from itertools import combinations

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import at, inline, inner


@inline
def turn(xy: Floats, a: int, b: int, c: int) -> float:
    """Twice the signed area of a triangle."""
    ux, uy = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
    return ux * (xy[c, 1] - xy[a, 1]) - uy * (xy[c, 0] - xy[a, 0])


@inner
def sort_points(xy: Floats, count: int, order: Ints) -> None:
    """Shell's sort by x, then y: in place, and quick on the few points that cells have."""
    for i in range(count):
        order[i] = i
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            p, j = order[i], i
            while j >= gap:
                q = order[j - gap]
                if xy[q, 0] < xy[p, 0] or (xy[q, 0] == xy[p, 0] and xy[q, 1] <= xy[p, 1]):
                    break
                order[j], j = q, j - gap
            order[j] = p
        gap //= 3


@inner
def distance_to_side(xy: Floats, a: int, b: int, x: float, y: float) -> float:
    """From (x, y) to the segment between two points."""
    ux, uy = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
    vx, vy = x - xy[a, 0], y - xy[a, 1]
    square = ux * ux + uy * uy
    t = min(1.0, max(0.0, (ux * vx + uy * vy) / square)) if square > 0 else 0.0
    return math.sqrt((vx - t * ux) ** 2 + (vy - t * uy) ** 2)


@inner
def build_ring(xy: Floats, count: int, noise: float, order: Ints, ring: Ints) -> int:
    """Put the hull's corners in `ring` (2 count,), anticlockwise, and return how many there are.

    A corner that stands out by no more than `noise` is left out. The first corner follows the last.
    """
    sort_points(xy, count, order)
    size, floor = 0, 1
    for step in range(2 * count - 1):  # Andrew's monotone chain: out along the bottom, then back
        p = order[step if step < count else 2 * count - 2 - step]
        if step == count:
            floor = size
        while size > floor and turn(xy, ring[size - 2], ring[size - 1], p) <= 0:
            size -= 1
        ring[size], size = p, size + 1
    size, kept = max(1, size - 1), 0
    for i in range(size):
        before = ring[kept - 1] if kept else ring[size - 1]
        after = ring[i + 1] if i + 1 < size else ring[0]
        base = abs(xy[after, 0] - xy[before, 0]) + abs(xy[after, 1] - xy[before, 1])
        if (
            turn(xy, before, ring[i], after) > noise * base  # the usual case, with no square root
            or distance_to_side(xy, before, after, xy[ring[i], 0], xy[ring[i], 1]) > noise
            or (kept == 0 and i == size - 1)
        ):
            ring[kept], kept = ring[i], kept + 1
    ring[kept] = ring[0]
    return kept


def _rings_of_four() -> Ints:
    """Five steps round the hull of four points, and its size, for each pattern of their turns.

    Bit k is set if the triangle without point k turns left.
    """
    table = np.zeros((16, 6), np.int64)
    for pattern in range(16):
        left = set()
        for k, (a, b, c) in enumerate(reversed(list(combinations(range(4), 3)))):
            b, c = (b, c) if pattern >> k & 1 else (c, b)
            left |= {(a, b, c), (b, c, a), (c, a, b)}
        sides = Counter((a, b) for a, b, _ in left)
        following = dict(side for side, points in sides.items() if points == 2)
        for i in range(5 if following else 0):
            table[pattern, i] = following.get(table[pattern, i - 1], 0) if i else min(following)
        table[pattern, 5] = len(following)
    return table


_RINGS_OF_FOUR = _rings_of_four()


@inline
def ring_of_four(xy: Floats, noise: float, ring: Ints) -> int:
    """`build_ring` for a cubic's points, with no sort to guess at. 0 if three are near a line."""
    a, b, c, d = turn(xy, 1, 2, 3), turn(xy, 0, 2, 3), turn(xy, 0, 1, 3), turn(xy, 0, 1, 2)
    size = 0.0
    for i in range(1, 4):
        size += abs(xy[i, 0] - xy[0, 0]) + abs(xy[i, 1] - xy[0, 1])
    pattern = at((a > 0) + 2 * (b > 0) + 4 * (c > 0) + 8 * (d > 0))
    for i in range(5):
        ring[i] = _RINGS_OF_FOUR[pattern, i]
    return _RINGS_OF_FOUR[pattern, 5] if min(abs(a), abs(b), abs(c), abs(d)) > noise * size else 0


@inline
def ring_area(xy: Floats, ring: Ints, size: int) -> float:
    twice = 0.0
    for i in range(2, size):
        twice += turn(xy, ring[0], ring[i - 1], ring[i])
    return twice / 2


@inline
def rectangle(xy: Floats, ring: Ints, size: int, noise: float) -> tuple[float, float, float]:
    """The short side of the least-area bounding rectangle, and its direction.

    Of tied rectangles, it is the narrowest's.
    """
    least_area, width, dx, dy = math.inf, math.inf if size > 2 else 0.0, 0.0, 1.0
    for i in range(size if size > 2 else 0):
        a, b = at(ring[i]), at(ring[i + 1])
        ux, uy = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
        low = high = tall = 0.0
        for j in range(size):
            vx, vy = xy[at(ring[j]), 0] - xy[a, 0], xy[at(ring[j]), 1] - xy[a, 1]
            low, high = min(low, ux * vx + uy * vy), max(high, ux * vx + uy * vy)
            tall = max(tall, ux * vy - uy * vx)
        factor = 1 / math.sqrt(ux * ux + uy * uy)
        long, tall = (high - low) * factor, tall * factor
        saving, tie = least_area - long * tall, noise * (long + tall)
        better = (saving > tie) | ((saving >= -tie) & (min(long, tall) < width))
        x, y = (ux * factor, uy * factor) if long < tall else (-uy * factor, ux * factor)
        width = min(long, tall) if better else width
        dx = x if better else dx
        dy = y if better else dy
        least_area = min(least_area, long * tall)
    return width, dx, dy
