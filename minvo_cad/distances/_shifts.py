"""Finding a short shift that takes a node clear of the other part's surface.

Each thing that is in the way makes a need: to go so far in some direction. They are guesswork, and
only the last test of a shift counts, so no choice of direction can be unsound.
"""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._bench import ALIKE, MOST_NEEDS, SUSPECT, WAY, Mover, Task
from minvo_cad.distances._blends import Clash, clash_of_blends
from minvo_cad.distances._flakes import flake_of, span
from minvo_cad.distances._nodes import LOOSE, NONE, place_hull, put
from minvo_cad.distances._probes import OPENING, STILL, blocker, outward
from minvo_cad.distances._slits import reach_at
from minvo_cad.polytopes import Vector, along, cross, dot, gap_between, minus, row, unit

NO_SHIFT = math.inf, 0.0, 0.0

# A node is passed once it is as flat as the one that is shifted, within these bounds in spares.
_FLATTEST, _LOOSEST = 1 / 4, 4

# Shares of the depth that count against a direction: for being no face's normal, and for leading
# out of the node's own solid, which should rather shrink.
_SIDEWAYS, _OUTWARD = 1 / 8, 1 / 2

_ROUNDS = 40  # of meeting each need in turn


@inner
def shift_for(task: Task, mover: Mover) -> tuple[Vector, int]:
    """One of at most the depth that is clear, and blends with the neighbours'; or else NO_SHIFT.

    Also returns how many needs it had met.
    """
    step = _common_shift(task.bench.neighbours[: mover.neighbours], mover)
    hull, moved = mover.flake.hull, task.work.one[: len(mover.flake.hull)]
    flat = min(max(mover.loose, _FLATTEST * mover.spare), _LOOSEST * mover.spare)
    for count in range(MOST_NEEDS):
        for p in range(len(hull)):
            put(moved, p, 0, along(row(hull, p), 1.0, step))
        margin, needs = mover.margin + mover.spare / 2, task.bench.needs[: count + 1]
        node = blocker(moved, margin, task.other, flat, task.work)
        if node == NONE:
            clash = clash_of_blends(task, mover, step)
            if clash.node == NONE:
                return step, count
            has_a_way = clash.node != OPENING and _need_to_blend(task, mover, clash, needs)
        else:
            has_a_way = node != OPENING and _need_to_pass(task, mover, node, needs)
        step = _meeting(needs, task.depth, mover.spare) if has_a_way else NO_SHIFT
        if step == NO_SHIFT:
            return step, count
    return NO_SHIFT, MOST_NEEDS


@inner
def _common_shift(neighbours: Floats, mover: Mover) -> Vector:
    """That of all the neighbours, if they agree. A face goes straight outward only if it has to."""
    step = row(neighbours, 0) if len(neighbours) and mover.sideways else STILL
    for k in range(len(neighbours)):
        if row(neighbours, k) != step:
            return STILL
    return STILL if dot(step, mover.out) > ALIKE * math.sqrt(dot(step, step)) else step


@inner
def _need_to_pass(task: Task, mover: Mover, node: int, needs: Floats) -> bool:
    """Fill in the last need with the best way past a node. Returns whether there is any."""
    other, depth, last = task.other, task.depth, len(needs) - 1
    own, normals = mover.flake
    hull, its_normals = flake_of(other.tree, other.pose, node, task.bench.passed)
    out, room = outward(other, node), mover.margin + reach_at(other, node, task.work) + mover.spare
    least, chosen, chosen_way = math.inf, STILL, 0.0
    for k in range(2 * (len(its_normals) + len(normals) + 1)):
        which = k // 2 - len(its_normals)
        if which < len(normals):
            direction = row(its_normals, k // 2) if which < 0 else row(normals, which)
        else:  # for two curves that cross
            direction = unit(cross(row(normals, which - 1), row(its_normals, len(its_normals) - 1)))
        direction, is_normal = minus(STILL, direction) if k % 2 else direction, k < 2 or not which
        cost = depth * _SIDEWAYS * (not is_normal)
        cost += depth * _OUTWARD * (dot(direction, mover.out) > ALIKE)
        cost += mover.spare / 2 * (dot(direction, mover.lean) < 0)
        if cost >= least or dot(direction, out) < -ALIKE or not (is_normal or mover.sideways):
            continue
        way = span(hull, direction)[1] - span(own, direction)[0] + room
        if way > depth:
            continue
        put(needs, last, 0, direction)
        needs[last, WAY] = way
        step = _meeting(needs, depth, mover.spare)
        cost += math.sqrt(dot(step, step))
        if cost < least:
            least, chosen, chosen_way = cost, direction, way

    loose = mover.loose + other.pose.stretch * other.tree.nodes[node, LOOSE]
    is_suspect = chosen_way > room + loose or dot(chosen, mover.out) > ALIKE
    put(needs, last, 0, chosen)
    needs[last, WAY], needs[last, SUSPECT] = chosen_way, node if is_suspect else NONE
    return least < math.inf


@inner
def _need_to_blend(task: Task, mover: Mover, clash: Clash, needs: Floats) -> bool:
    """Fill in the last need: to pass a node on the side to which the neighbours' shifts take the
    place where they meet. Returns whether there is such a side.
    """
    other, work, last = task.other, task.work, len(needs) - 1
    hull = work.other[: place_hull(other.tree, other.pose, clash.node, work.other)]
    room = mover.margin + reach_at(other, clash.node, work)
    theirs = task.bench.swept[clash.points : clash.shifts * clash.points]
    gap = gap_between(theirs, hull, math.inf, mover.spare / 64, work.simplex)
    way = span(hull, gap.axis)[1] - span(task.bench.place[: clash.points], gap.axis)[0]
    put(needs, last, 0, gap.axis)
    needs[last, WAY], needs[last, SUSPECT] = way + room + mover.spare / 2, NONE
    return bool(gap.lower > room)


@inner
def _meeting(needs: Floats, depth: float, spare: float) -> Vector:
    """A short step of at most the depth that nearly meets all needs, or NO_SHIFT."""
    step = STILL
    for _ in range(_ROUNDS):
        worst = 0.0
        for need in range(len(needs)):
            short = needs[need, WAY] - dot(row(needs, need), step)
            if short > 0:
                step, worst = along(step, short, row(needs, need)), max(worst, short)
        if not dot(step, step) <= depth**2:
            break
        if worst < spare / 8:
            return step
    return NO_SHIFT
