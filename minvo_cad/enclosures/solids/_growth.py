"""Growing one zone: planes that shut out every witness, and as little as may be of what is wanted.

The nearest witness, in the metric of an ellipsoid fitted to the wanted samples, gets a plane. Those
behind it are dropped, and so on. A witness offers the plane that runs along its own wall, which on
a flat wall or round a bore is the only good one.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner
from minvo_cad.enclosures.solids._chunks import Plane, plane_of
from minvo_cad.enclosures.solids._clouds import BLOCK, MEMBERS, RADIUS, Cloud, behind, room_for
from minvo_cad.enclosures.solids._scatter import AWAY
from minvo_cad.polytopes import Vector, along, dot, minus, row, unit

Metric = tuple[Vector, Vector, Vector]  # rows that take the ellipsoid to a ball

# The columns of a wanted sample and of a witness in play, after their place.
WEIGHT = 3
_DISTANCE, _ROW = 3, 4

# After a plane's own columns: the row of the witness that it was made for.
WITNESS = 4

DICE = 2**31

# Blocks of witnesses are opened up to this many times the nearest one's squared distance.
_HORIZON = 2.0

# How many other witnesses offer their planes; and, in spacings, how far a witness's neighbours
# reach. A plane must shut those out too, or it would only put the trouble off.
_OFFERS, _NEIGHBOURHOOD = 10, 1.6


class Field(NamedTuple):
    """What a zone must keep clear of, and room to work in."""

    witnesses: Floats
    blocks: Floats
    spacing: float
    play: float  # how far a witness may be behind a plane
    depth: float  # how far a sample must be
    active: Floats
    closed: Floats
    found: Ints
    cutting: Ints

    @classmethod
    def of(cls, witnesses: Cloud, spacing: float, play: float, depth: float) -> "Field":
        count = len(witnesses.rows)
        active, closed = np.empty((count, _ROW + 1)), np.empty((len(witnesses.blocks), _ROW + 1))
        found, cutting = np.empty(BLOCK, np.int64), room_for(count + 1)
        return cls(*witnesses, spacing, play, depth, active, closed, found, cutting)


@inner
def grow(
    field: Field, planes: Floats, count: int, wanted: Floats, spare: float, dice: int
) -> tuple[int, int]:
    """Add to the first `count` planes, around `wanted` samples, which it overwrites.

    Returns how many planes there are then, or -1 once over `spare` of the weight is cut off. Also
    returns how many points it looked at.
    """
    witnesses, blocks, active, closed = field.witnesses, field.blocks, field.active, field.closed
    centre, metric = _ellipsoid(wanted, field.spacing)
    centre = row(wanted, _most_central(wanted, centre, metric))
    closed_count = _close(field, planes[:count], 0, len(blocks), 0, centre, metric)
    active_count, wanted_count, work = 0, len(wanted), closed_count
    while closed_count or active_count:
        best, least = _least(active, active_count)
        next_block = _least(closed, closed_count)[1]
        work += active_count + closed_count + wanted_count
        if next_block <= least:
            horizon, kept, i = min(least, _HORIZON * next_block), 0, -1
            while i + 1 < closed_count:
                i += 1
                block = int(closed[i, _ROW])
                if closed[i, _DISTANCE] > horizon:
                    closed[kept, _DISTANCE], closed[kept, _ROW] = closed[i, _DISTANCE], block
                    kept += 1
                    continue
                if blocks[block, MEMBERS]:
                    members = block + 1, block + 1 + int(blocks[block, MEMBERS]), closed_count
                    closed_count = _close(field, planes[:count], *members, centre, metric)
                    continue
                own, found = blocks[block : block + 1], field.found
                held = behind(witnesses, own, planes[:count], field.play, found, field.cutting)
                for k in range(held):
                    point, a = row(witnesses, found[k]), active_count + k
                    active[a, 0], active[a, 1], active[a, 2] = point
                    active[a, _DISTANCE] = _distance(metric, minus(point, centre))
                    active[a, _ROW] = found[k]
                active_count, work = active_count + held, work + BLOCK
            closed_count = kept
            continue

        dice = rolled(dice)
        offers = active[:active_count], best, dice
        plane, loss = _best_plane(field, *offers, wanted[:wanted_count], centre, metric)
        spare -= loss
        if spare < 0:
            return -1, work
        planes[count, 0], planes[count, 1], planes[count, 2], planes[count, 3] = plane
        planes[count, WITNESS], count = active[best, _ROW], count + 1
        active[best, 0] = math.nan  # so that it goes, whatever the rounding
        active_count = _keep_behind(active, active_count, plane, field.play)
        if loss:
            wanted_count = _keep_behind(wanted, wanted_count, plane, field.depth)
        kept = 0
        for i in range(closed_count):
            block = int(closed[i, _ROW])
            closed[kept, _DISTANCE], closed[kept, _ROW] = closed[i, _DISTANCE], block
            kept += height(plane, row(blocks, block)) - blocks[block, RADIUS] < -field.play
        closed_count = kept
    return count, work


@inner
def rolled(dice: int) -> int:
    """The next of a seeded run of numbers below DICE. Their low bits are not random."""
    return (1103515245 * dice + 12345) & (DICE - 1)


@inner
def height(plane: Plane, point: Vector) -> float:
    return plane[0] * point[0] + plane[1] * point[1] + plane[2] * point[2] - plane[3]


@inner
def _close(
    field: Field, planes: Floats, block: int, stop: int, count: int, centre: Vector, metric: Metric
) -> int:
    """To `count` closed blocks, add those of a run that the planes do not shut out."""
    blocks, last = field.blocks, 0
    u, v, w = metric
    a, b, c = math.sqrt(dot(u, u)), math.sqrt(dot(v, v)), math.sqrt(dot(w, w))
    while block < stop:
        middle, radius, is_out = row(blocks, block), blocks[block, RADIUS], False
        for _ in range(len(planes)):  # from the one that shut out its neighbour
            is_out = height(plane_of(planes, last), middle) - radius >= -field.play
            if is_out:
                break
            last = last + 1 if last + 1 < len(planes) else 0
        if not is_out:
            step = minus(middle, centre)
            x, y, z = abs(dot(u, step)), abs(dot(v, step)), abs(dot(w, step))
            gap = max(0.0, x - radius * a), max(0.0, y - radius * b), max(0.0, z - radius * c)
            field.closed[count, _DISTANCE], field.closed[count, _ROW] = dot(gap, gap), block
            count += 1
        block += 1 + int(blocks[block, MEMBERS])
    return count


@inner
def _keep_behind(rows: Floats, count: int, plane: Plane, depth: float) -> int:
    kept = 0
    for i in range(count):
        if height(plane, row(rows, i)) < -depth:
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
def _distance(metric: Metric, step: Vector) -> float:
    """Its square."""
    local = dot(metric[0], step), dot(metric[1], step), dot(metric[2], step)
    return dot(local, local)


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
        own = _distance(metric, minus(row(wanted, i), centre))
        if own < least:
            best, least = i, own
    return best


@inner
def _own_plane(witnesses: Floats, p: int) -> Plane:
    away = witnesses[p, AWAY], witnesses[p, AWAY + 1], witnesses[p, AWAY + 2]
    return away[0], away[1], away[2], dot(away, row(witnesses, p))


@inner
def _best_plane(
    field: Field,
    active: Floats,
    nearest: int,
    dice: int,
    wanted: Floats,
    centre: Vector,
    metric: Metric,
) -> tuple[Plane, float]:
    """Of the planes on offer that shut out the nearest witness, the least loss of weight."""
    witnesses, spacing, play, depth = field.witnesses, field.spacing, field.play, field.depth
    point, normal = row(active, nearest), (0.0, 0.0, 0.0)
    for axis in metric:
        normal = along(normal, dot(axis, minus(point, centre)), axis)
    normal = unit(normal)
    tangent = (normal[0], normal[1], normal[2], dot(normal, point))
    best = _own_plane(witnesses, int(active[nearest, _ROW]))
    if height(best, centre) >= -depth:
        best = tangent
        if height(best, centre) >= -depth:  # it must hold its seed
            normal = unit(minus(point, centre))
            best = normal[0], normal[1], normal[2], dot(normal, point)
    least = _loss(wanted, best, depth, math.inf)
    offers, tried = 0, 0
    while least > 0 and offers < _OFFERS and tried < min(len(active), 8 * _OFFERS) + 1:
        other = (dice // 7 + 7919 * tried) % len(active)
        plane = _own_plane(witnesses, int(active[other, _ROW])) if tried else tangent
        tried += 1
        if height(plane, point) >= -play and height(plane, centre) < -depth:
            offers += 1
            loss = _loss(wanted, plane, depth, least)
            if loss < least and _shuts_out(plane, active, point, _NEIGHBOURHOOD * spacing, play):
                best, least = plane, loss
    return best, least


@inner
def _loss(wanted: Floats, plane: Plane, depth: float, enough: float) -> float:
    total = 0.0
    for i in range(len(wanted)):
        if height(plane, row(wanted, i)) >= -depth:
            total += wanted[i, WEIGHT]
            if total >= enough:
                break
    return total


@inner
def _shuts_out(plane: Plane, active: Floats, point: Vector, reach: float, play: float) -> bool:
    for i in range(len(active)):
        step = minus(row(active, i), point)
        if dot(step, step) < reach * reach and height(plane, row(active, i)) < -play:
            return False
    return True
