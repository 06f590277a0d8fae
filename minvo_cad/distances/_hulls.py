"""A few points whose hull holds a control net's surface, or the part of it within an outline."""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._nodes import put
from minvo_cad.polytopes import Vector, along, cross, dot, frame_of, minus, row

# The sine of the least angle between a net's sides at which they make a frame, and the least ratio
# of their lengths. Rounding in that frame is then at most this many times the usual.
_LEAST_SINE, _LEAST_RATIO, SKEW_ROUNDING = 0.05, 1e-4, 64

# A net that is farther than this share of its sides from a parallelogram gains nothing by one.
_MOST_WARP = 0.5

_NOWHERE = 0.0, 0.0, 0.0


@inner
def sides_of(net: Floats, columns: int) -> tuple[Vector, Vector, Vector]:
    """The parallelogram nearest to the net's corners: its first corner and its two sides."""
    a = row(net, 0)
    b = row(net, columns - 1)
    c = row(net, len(net) - columns)
    d = row(net, len(net) - 1)
    u = along(along(_NOWHERE, 0.5, minus(c, a)), 0.5, minus(d, b))
    v = along(along(_NOWHERE, 0.5, minus(b, a)), 0.5, minus(d, c))
    return along(a, -0.25, minus(minus(d, b), minus(c, a))), u, v


@inner
def _remainder(
    net: Floats, columns: int, i: int, j: int, origin: Vector, u: Vector, v: Vector
) -> Vector:
    """A control point of the surface less the parallelogram, which is one degree higher."""
    rows, total, weight = len(net) // columns, _NOWHERE, 0.0
    for di in range(max(0, i + 1 - rows), min(2, i + 1)):
        for dj in range(max(0, j + 1 - columns), min(2, j + 1)):
            p = (i - di) * columns + j - dj
            share = (i if di else rows - i) * (j if dj else columns - j) * net[p, 3]
            step = along(along(minus(row(net, p), origin), -float(di), u), -float(dj), v)
            total, weight = along(total, share, step), weight + share
    return along(_NOWHERE, 1 / weight, total)


@inner
def prism_over(
    net: Floats, columns: int, band: tuple[float, float, float, float], out: Floats
) -> int:
    """Around the surface where low <= a s + b t <= high, for a band (a, b, low, high).

    Returns how many points it wrote, or 0 if the net is too far from a parallelogram.
    """
    origin, u, v = sides_of(net, columns)
    normal, uu, vv = cross(u, v), dot(u, u), dot(v, v)
    square = dot(normal, normal)
    if not (square > _LEAST_SINE**2 * uu * vv and min(uu, vv) > _LEAST_RATIO**2 * max(uu, vv)):
        return 0
    per_s = along(_NOWHERE, 1 / square, cross(v, normal))
    per_t = along(_NOWHERE, 1 / square, cross(normal, u))
    normal = along(_NOWHERE, 1 / math.sqrt(square), normal)
    a, b = band[0], band[1]
    s0 = t0 = bottom = low = math.inf
    s1 = t1 = top = high = -math.inf
    for i in range(len(net) // columns + 1):
        for j in range(columns + 1):
            rest = _remainder(net, columns, i, j, origin, u, v)
            s, t, height = dot(per_s, rest), dot(per_t, rest), dot(normal, rest)
            s0, s1, t0, t1 = min(s0, s), max(s1, s), min(t0, t), max(t1, t)
            bottom, top = min(bottom, height), max(top, height)
            low, high = min(low, a * s + b * t), max(high, a * s + b * t)
    if not max(s1 - s0, t1 - t0) < _MOST_WARP:
        return 0
    count = _clipped((s0, t0, 1 + s1, 1 + t1), (a, b, band[2] + low, band[3] + high), out)
    for p in range(count):
        point = along(along(origin, out[p, 0], u), out[p, 1], v)
        put(out, p, 0, along(point, bottom, normal))
        put(out, count + p, 0, along(point, top, normal))
    return 2 * count


@inner
def _clipped(
    box: tuple[float, float, float, float], band: tuple[float, float, float, float], out: Floats
) -> int:
    """The corners of what a band has of a rectangle. There are at most eight."""
    (a, b, low, high), count = band, 0
    for k in range(4):
        x, y = box[2 if k in (1, 2) else 0], box[3 if k > 1 else 1]
        nx, ny = box[2 if k < 2 else 0], box[3 if k in (1, 2) else 1]
        start, stop = a * x + b * y, a * nx + b * ny
        if max(start, stop) < low or min(start, stop) > high:
            continue
        first, last = min(high, max(low, start)), min(high, max(low, stop))
        for end, height in enumerate((first, last)):
            if end == 0 or height != stop:  # or else the next side starts there
                share = (height - start) / (stop - start) if height != start else 0.0
                out[count, 0], out[count, 1] = x + share * (nx - x), y + share * (ny - y)
                count += 1
    return count


@inner
def box_around(net: Floats, out: Floats) -> int:
    x, y, z = frame_of(net, 0, len(net))
    for corner in range(8):
        point = row(net, 0)
        for k, axis in enumerate((x, y, z)):
            sign, reach = 1.0 if corner >> k & 1 else -1.0, 0.0
            for p in range(len(net)):
                reach = max(reach, sign * dot(axis, minus(row(net, p), row(net, 0))))
            point = along(point, sign * reach, axis)
        put(out, corner, 0, point)
    return 8


@inner
def bend_of(net: Floats, first: int, step: int, order: int) -> float:
    """How far a row of the net is from even steps along its chord."""
    start, worst = row(net, first), 0.0
    chord = minus(row(net, first + (order - 1) * step), start)
    for i in range(1, order - 1):
        off = along(minus(row(net, first + i * step), start), -i / (order - 1), chord)
        worst = max(worst, dot(off, off))
    return math.sqrt(worst)
