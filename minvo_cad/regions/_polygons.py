"""Polygons: closed rings of straight edges, which may touch, cross and fold in any way.

A polygon holds its edges, and every point that its rings wind round, in sum, other than zero
times. Its rings come as rows of points with their offsets. Each row also describes the edge that
starts there.
"""

import math

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inline, inner

Polygon = tuple[Floats, Ints]
Bounds = tuple[float, float, float, float]

# The columns of a row, after x and y. The true boundary is within DEVIATION of the edge, in the
# plane. The edge bridges a gap between trims, and is within GAP of them in space.
DEVIATION, GAP, COLUMNS = 2, 3, 4


@inner
def ring_area(points: Floats, start: int, stop: int) -> float:
    twice = 0.0
    for i in range(start + 2, stop):
        ux, uy = points[i - 1, 0] - points[start, 0], points[i - 1, 1] - points[start, 1]
        twice += ux * (points[i, 1] - points[start, 1]) - uy * (points[i, 0] - points[start, 0])
    return twice / 2


@inner
def winds_one_way(points: Floats, offsets: Ints) -> bool:
    """True only if no ring winds round any point against the first, so that none is a hole.

    A ring is the sum of the triangles from any one point to its edges. Here they all turn one way.
    """
    sense = ring_area(points, 0, offsets[1])
    for ring in range(len(offsets) - 1):
        start, stop = offsets[ring], offsets[ring + 1]
        x = y = 0.0
        for p in range(start, stop):
            x, y = x + points[p, 0] / (stop - start), y + points[p, 1] / (stop - start)
        for b in range(start, stop):
            a = b - 1 if b > start else stop - 1
            ux, uy = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
            if sense * (ux * (y - points[a, 1]) - uy * (x - points[a, 0])) < 0:
                return False
    return sense != 0


@inner
def bounds(points: Floats, start: int, stop: int) -> Bounds:
    x0 = y0 = math.inf
    x1 = y1 = -math.inf
    for i in range(start, stop):
        x0, x1 = min(x0, points[i, 0]), max(x1, points[i, 0])
        y0, y1 = min(y0, points[i, 1]), max(y1, points[i, 1])
    return x0, y0, x1, y1


@inline
def grown(box: Bounds, by: float) -> Bounds:
    return box[0] - by, box[1] - by, box[2] + by, box[3] + by


@inline
def crossing(points: Floats, a: int, b: int, x: float, y: float) -> int:
    """What an edge adds to the winding number round a point that is not within rounding of it."""
    ax, ay, bx, by = points[a, 0] - x, points[a, 1] - y, points[b, 0] - x, points[b, 1] - y
    if (ay > 0) == (by > 0) or (ax * by - ay * bx > 0) != (by > 0):
        return 0
    return 1 if by > 0 else -1


@inner
def winding(points: Floats, start: int, stop: int, x: float, y: float) -> int:
    total = 0
    for b in range(start, stop):
        total += crossing(points, b - 1 if b > start else stop - 1, b, x, y)
    return total


@inner
def stretch_within(ax: float, ay: float, bx: float, by: float, box: Bounds) -> tuple[float, float]:
    """The shares of a segment at which it enters and leaves a box. If it misses, they cross."""
    enter, leave = 0.0, 1.0
    for a, b, low, high in ((ax, bx, box[0], box[2]), (ay, by, box[1], box[3])):
        if max(a, b) < low or min(a, b) > high:
            return 1.0, 0.0
        if a != b:
            one, other = (low - a) / (b - a), (high - a) / (b - a)
            enter, leave = max(enter, min(one, other)), min(leave, max(one, other))
    return enter, leave


@inner
def edge_meets(points: Floats, a: int, b: int, box: Bounds) -> bool:
    enter, leave = stretch_within(points[a, 0], points[a, 1], points[b, 0], points[b, 1], box)
    return enter <= leave


@inner
def holds(points: Floats, offsets: Ints, x: float, y: float, near: float) -> bool:
    """Whether a point is in a polygon, or within `near` of an edge along both axes."""
    total, around = 0, grown((x, y, x, y), near)
    for ring in range(len(offsets) - 1):
        a = offsets[ring + 1] - 1
        for b in range(offsets[ring], offsets[ring + 1]):
            if edge_meets(points, a, b, around):
                return True
            total, a = total + crossing(points, a, b, x, y), b
    return total != 0
