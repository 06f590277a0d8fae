"""Spending few corners well: the sides of a wrap are turned, one at a time, to bring it nearer.

It is judged by its corners' reach from the solid and by the witnesses in it. So it may grow where
that is inside the solid. That only guides: every side keeps all the points behind it.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, inner
from minvo_cad.enclosures.solids._chunks import Chunk, behind, heights, plane_of, within
from minvo_cad.enclosures.solids._probes import INSIDE, from_prism, nearest, side_of
from minvo_cad.enclosures.solids._scatter import AWAY
from minvo_cad.enclosures.solids._skin import Skin
from minvo_cad.polytopes import Vector, along, dot, minus, row, unit

# A judged point has a witness's columns, and then its reach.
_REACH = 6

# A wrap costs the sum of this power of the reaches, so that not only the worst corner counts.
_POWER = 8

# In radians, roughly: the first turn, and the last. It is halved after a round of all the sides
# that leaves over this share of the cost.
_WIDEST, _NARROWEST, _STALLED = 0.4, 0.02, 0.7
_MOST_ROUNDS, _MOST_STEPS = 16, 600_000

# A change must leave at most this share of the cost, so that a side stays on a flat face.
_GAIN = 0.995

# The work of judging a wrap, for each corner; and of cutting one, for each corner and two planes.
_JUDGING_STEPS, _CUTTING_STEPS = 2.0, 0.005


class Task(NamedTuple):
    room: Chunk  # a box that the wrap stays in
    points: Floats
    clearance: float
    offers: Floats  # planes that suit the points, such as their hull's sides
    witnesses: Floats
    level: float  # the reach of a witness
    goal: float
    most: int


@allocating_kernel
def turned(task: Task, skin: Skin, start: Floats) -> tuple[Floats, Floats, float, float]:
    """From the planes of a wrap: its corners, its planes, about how far it reaches, and the steps.

    It stops at the goal. A wrap with too many corners comes back only if it started so.
    """
    planes, count = np.empty((len(start) + task.most, 4)), len(start)
    for i in range(count):
        planes[i, 0], planes[i, 1], planes[i, 2], planes[i, 3] = plane_of(start, i)
    corners = within(task.room, start, skin.weld).points
    best = _judged(task, skin, corners, _held(task.witnesses, start), np.empty((0, _REACH + 1)))
    angle, steps = _WIDEST, 0.0
    for _ in range(_MOST_ROUNDS):
        before, side = _cost(best, task.goal), 0
        while side < count + (len(best) <= task.most) and side < len(planes):
            if best[_worst(best), _REACH] <= task.goal or steps > _MOST_STEPS:
                break
            best, changed, tries = _turn(task, skin, planes, count, side, angle, best)
            steps += len(best) * (_JUDGING_STEPS * tries + _CUTTING_STEPS * count**2)
            count, side = count + (changed and side == count), side + 1
        if _cost(best, task.goal) > _STALLED * before:
            angle /= 2
        if angle < _NARROWEST:
            break
    corners = np.empty((len(best) - 1, 3))
    for p in range(len(corners)):
        corners[p, 0], corners[p, 1], corners[p, 2] = row(best, p)
    return corners, planes[:count], best[_worst(best), _REACH], steps


@allocating_inner
def _turn(
    task: Task, skin: Skin, planes: Floats, count: int, side: int, angle: float, best: Floats
) -> tuple[Floats, bool, int]:
    """Try other normals for one side, which is new if it is the `count`th, and keep the best."""
    others = np.empty((count - (side < count), 4))
    for i in range(len(others)):
        others[i, 0], others[i, 1], others[i, 2], others[i, 3] = plane_of(planes, i + (i >= side))
    base, held = within(task.room, others, skin.weld), _held(task.witnesses, others)
    normals, changed = _normals(task, planes, count, side, angle, best, skin.weld), False
    for x, y, z in normals:
        offset = heights(task.points, 0, len(task.points), (x, y, z, 0.0))[1] + task.clearance
        corners = behind(base, (x, y, z, offset), skin.weld).points
        if len(corners) <= task.most:
            plane = np.empty((1, 4))
            plane[0, 0], plane[0, 1], plane[0, 2], plane[0, 3] = x, y, z, offset
            new = _judged(task, skin, corners, _held(held, plane), best)
            if _cost(new, task.goal) < _GAIN * _cost(best, task.goal):
                best, changed = new, True
                planes[side, 0], planes[side, 1], planes[side, 2] = x, y, z
                planes[side, 3] = offset
    return best, changed, len(normals)


@allocating_inner
def _normals(
    task: Task, planes: Floats, count: int, side: int, angle: float, judged: Floats, weld: float
) -> list[Vector]:
    """To cut off the worst point of all; or to tilt toward that, or about the edges at the side's
    own worst corner. Those keep a prism a prism.
    """
    worst, deepest, depth = _worst(judged), 0, -math.inf
    for i in range(len(task.offers)):
        height = heights(judged, worst, worst + 1, plane_of(task.offers, i))[0]
        if height > depth:
            deepest, depth = i, height
    normals, corner = [_away(judged, worst), row(task.offers, deepest)], -1
    for p in range(len(judged) - 1 if side < count else 0):
        is_on = heights(judged, p, p + 1, plane_of(planes, side))[0] > -weld
        if is_on and (corner < 0 or judged[p, _REACH] > judged[corner, _REACH]):
            corner = p
    if corner >= 0:
        own = row(planes, side)
        normals.append(unit(along(own, angle, _away(judged, worst))))
        normals.append(unit(along(own, angle, _away(judged, corner))))
        for i in range(count):
            if i != side and heights(judged, corner, corner + 1, plane_of(planes, i))[0] > -weld:
                across = unit(along(row(planes, i), -dot(own, row(planes, i)), own))
                normals.append(unit(along(own, angle, across)))
                normals.append(unit(along(own, -angle, across)))
    return normals


@allocating_inner
def _held(witnesses: Floats, planes: Floats) -> Floats:
    """Those that are behind some planes. The last column, which is how deep, gets no deeper."""
    held, count = np.empty(witnesses.shape), 0
    for p in range(len(witnesses)):
        depth = witnesses[p, _REACH]
        for i in range(len(planes)):
            depth = min(depth, planes[i, 3] - dot(row(planes, i), row(witnesses, p)))
            if depth <= 0:
                break
        if depth > 0:
            for k in range(_REACH):
                held[count, k] = witnesses[p, k]
            held[count, _REACH], count = depth, count + 1
    return held[:count]


@allocating_inner
def _judged(task: Task, skin: Skin, corners: Floats, held: Floats, known: Floats) -> Floats:
    """A row for each corner, and one for the deepest witness. `known` has most of them already."""
    rows, prism = np.zeros((len(corners) + 1, _REACH + 1)), 0
    for p in range(len(corners)):
        point, away, reach = row(corners, p), (0.0, 0.0, 0.0), -1.0
        for q in range(len(known) - 1):
            if dot(minus(point, row(known, q)), minus(point, row(known, q))) < skin.weld**2:
                away, reach = _away(known, q), known[q, _REACH]
        if reach < 0:
            prism, reach = nearest(skin, point, prism)
            away = unit(from_prism(skin, prism, point))
            if reach > task.goal / 2 and side_of(skin, point) == INSIDE:
                reach = 0.0
        rows[p, 0], rows[p, 1], rows[p, 2] = point
        rows[p, AWAY], rows[p, AWAY + 1], rows[p, AWAY + 2] = away
        rows[p, _REACH] = reach
    if len(held):
        deepest = _worst(held)
        for k in range(_REACH + 1):
            rows[-1, k] = held[deepest, k]
        rows[-1, _REACH] += task.level
    return rows


@inner
def _away(rows: Floats, p: int) -> Vector:
    return rows[p, AWAY], rows[p, AWAY + 1], rows[p, AWAY + 2]


@inner
def _worst(rows: Floats) -> int:
    worst = 0
    for p in range(len(rows)):
        worst = p if rows[p, _REACH] > rows[worst, _REACH] else worst
    return worst


@inner
def _cost(rows: Floats, goal: float) -> float:
    total = 0.0
    for p in range(len(rows)):
        total += (rows[p, _REACH] / goal) ** _POWER
    return total
