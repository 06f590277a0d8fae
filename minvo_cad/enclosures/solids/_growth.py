"""Growing one zone: planes that shut out every witness, and as little as may be of what is wanted.

The nearest witness, in the metric of an ellipsoid fitted to the wanted samples, gets a plane. Those
behind it are dropped, and so on. A witness offers the plane that runs along its own wall, which on
a flat wall or round a bore is the only good one.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, inner
from minvo_cad.enclosures.solids._chunks import Plane
from minvo_cad.enclosures.solids._clouds import RADIUS, START, STOP
from minvo_cad.enclosures.solids._scatter import AWAY
from minvo_cad.polytopes import Vector, along, dot, minus, row, unit

Metric = tuple[Vector, Vector, Vector]  # rows that take the ellipsoid to a ball

# The columns of a wanted sample and of a witness in play, after their place.
WEIGHT = 3
_DISTANCE, _ROW = 3, 4

# How many other witnesses offer their planes; and, in spacings, how far a witness's neighbours
# reach. A plane must shut those out too, or it would only put the trouble off.
_OFFERS, _NEIGHBOURHOOD = 10, 1.6


@allocating_kernel
def grow(
    witnesses: Floats,
    blocks: Floats,
    wanted: Floats,
    seed: int,
    spacing: float,
    play: float,
    depth: float,
    dice: int,
) -> Floats:
    """Planes around `wanted` samples, which it overwrites, starting from the one at row `seed`.

    With no seed, it starts from the most central. A witness may be `play` behind a plane, and a
    sample counts if it is `depth` behind.
    """
    centre, metric = _ellipsoid(wanted, spacing)
    centre = row(wanted, seed if seed >= 0 else _most_central(wanted, centre, metric))
    closed, soonest = np.empty(len(blocks), np.int64), np.empty(len(blocks))
    for block in range(len(blocks)):
        closed[block] = block
        soonest[block] = _distance(metric, minus(row(blocks, block), centre), blocks[block, RADIUS])
    active, planes = np.empty((len(witnesses), _ROW + 1)), [(0.0, 0.0, 0.0, 0.0)][:0]
    closed_count, active_count, wanted_count = len(blocks), 0, len(wanted)
    while closed_count or active_count:
        best, least = _least(active, active_count)
        next_block = math.inf
        for i in range(closed_count):
            next_block = min(next_block, soonest[closed[i]])
        if next_block <= least:
            horizon, kept = min(least, 1.5 * next_block), 0
            for block in closed[:closed_count]:
                if soonest[block] > horizon:
                    closed[kept], kept = block, kept + 1
                    continue
                for p in range(int(blocks[block, START]), int(blocks[block, STOP])):
                    point = row(witnesses, p)
                    if _is_behind(planes, point, play):
                        own = active[active_count]
                        own[0], own[1], own[2] = point
                        own[_DISTANCE], own[_ROW] = _distance(metric, minus(point, centre), 0.0), p
                        active_count += 1
            closed_count = kept
            continue

        dice = (1103515245 * dice + 12345) % 2147483648
        offers = witnesses, active[:active_count], best, dice
        plane = _best_plane(*offers, wanted[:wanted_count], centre, metric, spacing, play, depth)
        planes.append(plane)
        active[best, 0] = math.nan  # so that it goes, whatever the rounding
        active_count = _keep_behind(active, active_count, plane, play)
        wanted_count = _keep_behind(wanted, wanted_count, plane, depth)
        kept = 0
        for block in closed[:closed_count]:
            if _height(plane, row(blocks, block)) - blocks[block, RADIUS] < -play:
                closed[kept], kept = block, kept + 1
        closed_count = kept
    result = np.empty((len(planes), 4))
    for i, plane in enumerate(planes):
        result[i, 0], result[i, 1], result[i, 2], result[i, 3] = plane
    return result


@inner
def _height(plane: Plane, point: Vector) -> float:
    return plane[0] * point[0] + plane[1] * point[1] + plane[2] * point[2] - plane[3]


@allocating_inner
def _is_behind(planes: list[Plane], point: Vector, depth: float) -> bool:
    for plane in planes:
        if _height(plane, point) >= -depth:
            return False
    return True


@inner
def _keep_behind(rows: Floats, count: int, plane: Plane, depth: float) -> int:
    kept = 0
    for i in range(count):
        if _height(plane, row(rows, i)) < -depth:
            for k in range(rows.shape[1]):
                rows[kept, k] = rows[i, k]
            kept += 1
    return kept


@inner
def _least(active: Floats, count: int) -> tuple[int, float]:
    best, least = -1, math.inf
    for i in range(count):
        if active[i, _DISTANCE] < least:
            best, least = i, active[i, _DISTANCE]
    return best, least


@inner
def _distance(metric: Metric, step: Vector, radius: float) -> float:
    """The square of the least distance to a ball at that step, or less."""
    total = 0.0
    for axis in metric:
        total += (
            max(0.0, abs(dot(axis, step)) - radius * math.sqrt(dot(axis, axis))) ** 2
            if radius
            else dot(axis, step) ** 2
        )
    return total


@inner
def _ellipsoid(wanted: Floats, spacing: float) -> tuple[Vector, Metric]:
    """The weighted mean, and the inverse of the covariance's Cholesky factor."""
    total, mean = 0.0, (0.0, 0.0, 0.0)
    for i in range(len(wanted)):
        total += wanted[i, WEIGHT]
        mean = along(mean, wanted[i, WEIGHT] / total, minus(row(wanted, i), mean))
    xx = yy = zz = spacing * spacing / 4
    xy = xz = yz = 0.0
    for i in range(len(wanted)):
        (x, y, z), share = minus(row(wanted, i), mean), wanted[i, WEIGHT] / total
        xx, yy, zz = xx + share * x * x, yy + share * y * y, zz + share * z * z
        xy, xz, yz = xy + share * x * y, xz + share * x * z, yz + share * y * z
    first = (1 / math.sqrt(xx), 0.0, 0.0)
    b, d = xy * first[0], xz * first[0]
    c = math.sqrt(yy - b * b)
    second, e = (-b * first[0] / c, 1 / c, 0.0), (yz - b * d) / c
    f = math.sqrt(zz - d * d - e * e)
    return mean, (first, second, along(along((0.0, 0.0, 1 / f), -d / f, first), -e / f, second))


@inner
def _most_central(wanted: Floats, centre: Vector, metric: Metric) -> int:
    best, least = 0, math.inf
    for i in range(len(wanted)):
        own = _distance(metric, minus(row(wanted, i), centre), 0.0)
        if own < least:
            best, least = i, own
    return best


@inner
def _own_plane(witnesses: Floats, p: int) -> Plane:
    away = witnesses[p, AWAY], witnesses[p, AWAY + 1], witnesses[p, AWAY + 2]
    return away[0], away[1], away[2], dot(away, row(witnesses, p))


@inner
def _best_plane(
    witnesses: Floats,
    active: Floats,
    nearest: int,
    dice: int,
    wanted: Floats,
    centre: Vector,
    metric: Metric,
    spacing: float,
    play: float,
    depth: float,
) -> Plane:
    """Of the planes on offer that shut out the nearest witness, the one that loses least."""
    point, normal = row(active, nearest), (0.0, 0.0, 0.0)
    for axis in metric:
        normal = along(normal, dot(axis, minus(point, centre)), axis)
    normal = unit(normal)
    tangent = (normal[0], normal[1], normal[2], dot(normal, point))
    best = _own_plane(witnesses, int(active[nearest, _ROW]))
    if _height(best, centre) >= -depth:
        best = tangent
        if _height(best, centre) >= -depth:  # it must hold its seed
            normal = unit(minus(point, centre))
            return normal[0], normal[1], normal[2], dot(normal, point)
    least = _loss(wanted, best, depth, math.inf)
    offers, tried = 0, 0
    while least > 0 and offers < _OFFERS and tried < min(len(active), 8 * _OFFERS) + 1:
        other = (dice // 7 + 7919 * tried) % len(active)
        plane = _own_plane(witnesses, int(active[other, _ROW])) if tried else tangent
        tried += 1
        if _height(plane, point) >= -play and _height(plane, centre) < -depth:
            offers += 1
            loss = _loss(wanted, plane, depth, least)
            if loss < least and _shuts_out(plane, active, point, _NEIGHBOURHOOD * spacing, play):
                best, least = plane, loss
    return best


@inner
def _loss(wanted: Floats, plane: Plane, depth: float, enough: float) -> float:
    total = 0.0
    for i in range(len(wanted)):
        if _height(plane, row(wanted, i)) >= -depth:
            total += wanted[i, WEIGHT]
            if total >= enough:
                break
    return total


@inner
def _shuts_out(plane: Plane, active: Floats, point: Vector, reach: float, play: float) -> bool:
    for i in range(len(active)):
        step = minus(row(active, i), point)
        if dot(step, step) < reach * reach and _height(plane, row(active, i)) < -play:
            return False
    return True
