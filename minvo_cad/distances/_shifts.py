"""Finding a short shift that takes a node clear of the other part's surface.

Each thing that is in the way makes a need: to go so far in some direction. They are guesswork, and
only the last test of a shift counts, so no choice of direction can be unsound.
"""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._bench import ALIKE, MOST_NEEDS, SUSPECT, WAY, Mover, Task
from minvo_cad.distances._blends import Clash, clash_of_blends
from minvo_cad.distances._flakes import Flake, flake_of, span
from minvo_cad.distances._nodes import LOOSE, NONE, put
from minvo_cad.distances._probes import OPENING, STILL, blocker, outward
from minvo_cad.distances._rays import OUTSIDE, side_of
from minvo_cad.distances._slits import Placed, reach_at
from minvo_cad.polytopes import Vector, along, cross, dot, gap_between, minus, row, unit

NO_SHIFT = math.inf, 0.0, 0.0

# A node is passed once it is as flat as the one that is shifted, within these bounds in spares.
_FLATTEST, _LOOSEST = 1 / 4, 4

# The spares that count against a direction: for being no face's normal; for not leading into the
# node's own solid, which should shrink, and again for leading out; and for opposing neighbours.
_SIDEWAYS, _NOT_INWARD, _AGAINST = 2, 1, 1 / 2

# Two needs whose directions are more nearly opposite than this are not met together.
_LEAST_SLANT = 1e-6

# To go round a sharp edge, a direction is tilted toward each side of a node by these slopes.
_TILTS = 0.25, -0.25, 0.6, -0.6, 2.0, -2.0

_SLIVER = 8  # a node's width over its looseness, below which it goes much of the way round

_HALVINGS = 7  # of the depth, for the least ball in which the other's surface is looked for

_ROUNDS = 16  # of meeting each need in turn


@inner
def shift_for(task: Task, mover: Mover) -> tuple[Vector, int]:
    """One of at most the depth that is clear, is outside, and blends with the neighbours'; or else
    NO_SHIFT. Also returns how many needs it had met.
    """
    step = _common_shift(task.bench.neighbours[: mover.neighbours], mover)
    hull, moved = mover.flake.hull, task.work.one[: len(mover.flake.hull)]
    flat = min(max(mover.loose, _FLATTEST * mover.spare), _LOOSEST * mover.spare)
    for count in range(MOST_NEEDS):
        for p in range(len(hull)):
            put(moved, p, 0, along(row(hull, p), 1.0, step))
        margin, needs = mover.margin + mover.spare / 2, task.bench.needs[: count + 1]
        node = blocker(moved, margin, task.other, flat, task.work)
        clash = clash_of_blends(task, mover, step) if node == NONE else Clash(NONE, 0, 0)
        is_inside = node == clash.node == NONE
        if is_inside:
            # What is clear, and joined to a node that is outside, is outside too.
            point = along(row(hull, 0), 1.0, step)
            if mover.joined or side_of(task.other, point, task.work) == OUTSIDE:
                return step, count
            node = _nearest_node(task, point, flat)
        if clash.node != NONE:
            has_a_way = clash.node != OPENING and _need_to_blend(task, mover, clash, needs)
        else:
            has_a_way = node >= 0 and _need_to_pass(task, mover, node, is_inside, needs)
        step = _meeting(needs, task.depth, mover.spare) if has_a_way else NO_SHIFT
        if step == NO_SHIFT:
            return step, count
    return NO_SHIFT, MOST_NEEDS


@inner
def _nearest_node(task: Task, point: Vector, flat: float) -> int:
    """Roughly. NONE if there is none within the depth."""
    put(task.work.one, 0, 0, point)
    for halvings in range(_HALVINGS, -1, -1):
        node = blocker(task.work.one[:1], task.depth / 2**halvings, task.other, flat, task.work)
        if node != NONE:
            return node
    return NONE


@inner
def _common_shift(neighbours: Floats, mover: Mover) -> Vector:
    """That of all the neighbours, if they agree. A face goes straight outward only if it has to."""
    step = row(neighbours, 0) if len(neighbours) and mover.bold else STILL
    for k in range(len(neighbours)):
        if row(neighbours, k) != step:
            return STILL
    return STILL if dot(step, mover.out) > ALIKE * math.sqrt(dot(step, step)) else step


@inner
def _need_to_pass(task: Task, mover: Mover, node: int, is_inside: bool, needs: Floats) -> bool:
    """Fill in the last need with the best way past a node. Returns whether there is any."""
    other, depth, last = task.other, task.depth, len(needs) - 1
    own, normals = mover.flake
    flake = flake_of(other.tree, other.pose, node, task.bench.passed)
    hull, its_normals = flake
    out, room = outward(other, node), mover.margin + reach_at(other, node, task.work) + mover.spare
    least, chosen, chosen_way = math.inf, STILL, 0.0
    for k in range(2 * (len(its_normals) + len(normals) + 1)):
        which = k // 2 - len(its_normals)
        if which < len(normals):
            direction = row(its_normals, k // 2) if which < 0 else row(normals, which)
        else:  # for two curves that cross
            direction = unit(cross(row(normals, which - 1), row(its_normals, len(its_normals) - 1)))
        direction, is_normal = minus(STILL, direction) if k % 2 else direction, k < 2 or not which
        rise, is_against = dot(direction, mover.out), dot(direction, mover.lean) < 0
        cost = _SIDEWAYS * (not is_normal) + _AGAINST * is_against
        cost += _NOT_INWARD * (2 if rise > ALIKE else 1 if rise > -ALIKE else 0)
        cost *= mover.spare
        # Behind a face is its solid, unless that is a thin edge which the node shrinks away from.
        is_behind = dot(direction, out) < -ALIKE and not (mover.bold and rise < -ALIKE)
        is_of_use = k < 2 and dot(direction, out) > 0 if is_inside else is_normal or mover.bold
        if cost >= least or is_behind or not is_of_use:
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

    is_suspect = dot(chosen, mover.out) > ALIKE or out == STILL or mover.out == STILL
    is_suspect = is_suspect or _may_be_in(mover, other, node, flake, chosen_way - room)
    put(needs, last, 0, chosen)
    needs[last, WAY], needs[last, SUSPECT] = chosen_way, node if is_suspect else NONE
    return least < math.inf


@inner
def _may_be_in(mover: Mover, other: Placed, node: int, flake: Flake, way: float) -> bool:
    """Whether the way past a node is more than their hulls' looseness explains. One that is nearly
    as loose as it is wide, as a fine wire's is, explains nothing.
    """
    loose, width = other.pose.stretch * other.tree.nodes[node, LOOSE], math.inf
    for side in range(1, len(flake.normals)):
        low, high = span(flake.hull, row(flake.normals, side))
        width = min(width, high - low)
    return way > mover.loose + loose or _SLIVER * loose > width


@inner
def _need_to_blend(task: Task, mover: Mover, clash: Clash, needs: Floats) -> bool:
    """Fill in the last need: to pass a node on the side to which the neighbours' shifts take the
    place where they meet. Returns whether there is such a side.
    """
    other, work, last = task.other, task.work, len(needs) - 1
    hull, normals = flake_of(other.tree, other.pose, clash.node, task.bench.passed)
    place, room = task.bench.place[: clash.points], mover.margin + reach_at(other, clash.node, work)
    theirs = task.bench.swept[clash.points : clash.shifts * clash.points]
    axis = gap_between(theirs, hull, math.inf, mover.spare / 64, work.simplex).axis
    least, chosen, chosen_way = math.inf, STILL, 0.0
    for side in range(len(normals)):
        for tilt in _TILTS:
            direction = unit(along(axis, tilt if side else 0.0, row(normals, side)))
            height = span(hull, direction)[1] + room
            if span(theirs, direction)[0] > height:
                put(needs, last, 0, direction)
                needs[last, WAY] = height - span(place, direction)[0] + mover.spare / 2
                step = _meeting(needs, task.depth, mover.spare)
                if dot(step, step) < least:
                    least, chosen, chosen_way = dot(step, step), direction, needs[last, WAY]
            if not side:
                break
    put(needs, last, 0, chosen)
    needs[last, WAY], needs[last, SUSPECT] = chosen_way, NONE
    return least < math.inf


@inner
def _meeting(needs: Floats, depth: float, spare: float) -> Vector:
    """A short step of at most the depth that nearly meets all needs, or NO_SHIFT."""
    step = last = STILL
    for _ in range(_ROUNDS):
        worst = 0.0
        for need in range(len(needs)):
            direction = row(needs, need)
            short = needs[need, WAY] - dot(direction, step)
            if short > 0:  # it goes along the last one's wall, or it would zigzag up a wedge
                onward = along(direction, -min(0.0, dot(direction, last)), last)
                slant = max(_LEAST_SLANT, dot(onward, direction))
                step, last, worst = along(step, short / slant, onward), direction, max(worst, short)
        if not dot(step, step) <= depth**2:
            break
        if worst < spare / 8:
            return step
    return NO_SHIFT
