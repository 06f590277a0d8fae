"""Branch and bound over pairs of nodes and intervals of time together.

One search finds the least distance, and the other whether two parts meet. Both set a pair aside
only by what its hulls show, so their results hold however the search went.
"""

import math
from typing import NamedTuple

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.distances._nearest import (
    GOAL,
    HULL_SHARE,
    LOWER,
    MARGINS,
    RESULT_COLUMNS,
    SHARES,
    UPPER,
    VISITS,
    record,
    urgency,
)
from minvo_cad.distances._nodes import (
    CENTRE,
    CHILD,
    FULL,
    NONE,
    RADIUS,
    is_box,
    margin_at,
    place_hull,
    placed,
    put,
    triple,
)
from minvo_cad.distances._slits import slit_at
from minvo_cad.distances._splitting import split
from minvo_cad.distances._witnesses import Witness, witness_near
from minvo_cad.distances.motions._hulls import (
    Interval,
    Task,
    enter,
    from_axis,
    looseness,
    only_turns,
    place_of,
    pose_of,
    ring_of,
    swept_hull,
)
from minvo_cad.distances.motions._mates import STAYS, Mates, keeps_its_side, least_height
from minvo_cad.polytopes import Vector, dot, gap_between, lowest, minus

# The column that a row of results gains: the place of its witnesses.
PLACE, COLUMNS = RESULT_COLUMNS, RESULT_COLUMNS + 1

# The columns of the stack: two nodes, an interval, their gap, and the direction of that.
_ONE, _OTHER, _START, _STOP, _GAP, _AXIS, STACK_COLUMNS = 0, 1, 2, 3, 4, 5, 8

_TIME = 2  # what to split, unless it is _ONE or the _OTHER

_SPARE = 1 / 8  # of the play

_SHORTEST = 2.0**-44  # of a place: an interval that is not halved


class State(NamedTuple):
    a: int
    b: int
    time: Interval
    gap: float  # a lower bound
    axis: Vector  # from the other toward the first


class Sample(NamedTuple):
    """Two nodes at one moment."""

    place: float
    p: Witness
    q: Witness
    loss: float  # by how much their hulls are farther apart than over the whole interval


@inner
def _push(
    task: Task, a: int, b: int, time: Interval, known: float, aim: tuple[float, float], top: int
) -> None:
    """They are `known` to be so far apart. The aim is a gap that is enough, and its tolerance."""
    (tree, pose, _), work, own = task.other, task.work, task.stage.stack[top]
    swept, margin = swept_hull(task, a, time)
    margin += margin_at(tree, pose, b)
    hull = work.other[: place_hull(tree, pose, b, work.other)]
    gap = gap_between(swept, hull, aim[0] + margin, aim[1], work.simplex)
    own[_ONE], own[_OTHER], own[_START], own[_STOP] = a, b, time.start, time.stop
    own[_GAP] = max(known, gap.lower - margin)
    if only_turns(task.chain) and own[_GAP] <= aim[0]:
        one, rings, here = task.one.tree, task.stage.rings, pose_of(task, 0)
        own_hull = work.one[: place_hull(one, here, a, work.one)]
        ring = rings[0, : ring_of(task.chain, own_hull, rings[0], task.work)]
        its_ring = rings[1, : ring_of(task.chain, hull, rings[1], task.work)]
        apart = gap_between(ring, its_ring, math.inf, aim[1], work.simplex)
        margin = margin_at(one, here, a) + margin_at(tree, pose, b) + here.rounding
        own[_GAP] = max(own[_GAP], apart.lower - margin)
    own[_AXIS], own[_AXIS + 1], own[_AXIS + 2] = gap.axis


@inner
def _state(task: Task, top: int) -> State:
    stack = task.stage.stack
    own, time = stack[top], Interval(stack[top, _START], stack[top, _STOP])
    return State(int(own[_ONE]), int(own[_OTHER]), time, own[_GAP], triple(stack, top, _AXIS))


@inner
def _are_leaves(task: Task, state: State) -> bool:
    return not is_box(task.one.tree, state.a) and not is_box(task.other.tree, state.b)


@inner
def _sample(task: Task, state: State, close: float) -> Sample:
    """At the start, the middle or the end of the interval, wherever they seem nearest."""
    one, (tree, there, _), work = task.one.tree, task.other, task.work
    enter(task, state.time)
    axis, best, least = state.axis, 0, math.inf
    for k in range(3):
        hull = work.one[: place_hull(one, pose_of(task, k), state.a, work.one)]
        height = dot(axis, lowest(hull, axis))
        if not dot(axis, axis):  # the hulls meet
            step = minus(
                placed(task.stage.poses[k], triple(one.nodes, state.a, CENTRE)),
                placed(there.matrix, triple(tree.nodes, state.b, CENTRE)),
            )
            height = dot(step, step)
        if height < least:
            best, least = k, height
    here = pose_of(task, best)
    hull = work.one[: place_hull(one, here, state.a, work.one)]
    other = work.other[: place_hull(tree, there, state.b, work.other)]
    gap = gap_between(hull, other, math.inf, close, work.simplex)
    p, q = witness_near(one, here, state.a, gap.near), witness_near(tree, there, state.b, gap.far)
    return Sample(place_of(state.time, best), p, q, max(0.0, gap.upper - state.gap))


@inner
def _urges(task: Task, state: State, loss: float) -> Vector:
    """To split the first node, the other, and the time: about what each would gain."""
    one, other = task.one, task.other
    enter(task, state.time)
    of_time, twist = looseness(task, state.a, state.time)
    if loss < math.inf:
        of_time = loss if twist < loss / 2 else min(of_time, loss)
    of_one = urgency(one.tree, one.pose, state.a) + min(twist, loss)
    return of_one, urgency(other.tree, other.pose, state.b), of_time


@inner
def _loss(task: Task, state: State, sample: Sample, enough: float) -> float:
    """It is nothing if no turn could bring the witnesses nearer than is enough, and only the nodes'
    looseness keeps their rings from showing that.
    """
    if only_turns(task.chain):
        x, y, z = from_axis(task.chain, sample.p.point)
        u, v, w = from_axis(task.chain, sample.q.point)
        loose = urgency(task.one.tree, task.one.pose, state.a)
        loose += urgency(task.other.tree, task.other.pose, state.b)
        if enough < math.hypot(math.hypot(x, y) - math.hypot(u, v), z - w) < state.gap + 2 * loose:
            return 0.0
    return sample.loss


@inner
def _choice(task: Task, state: State, urges: Vector) -> int:
    """What is split, or NONE."""
    one, other, time = task.one, task.other, state.time
    of_one, of_other, of_time = urges
    if time.stop - time.start <= _SHORTEST * max(1.0, time.stop) or not len(task.chain.turns):
        of_time = -1.0
    for _ in range(3):
        most = max(of_one, of_other, of_time)
        if most < 0 or one.tree.used[FULL] or other.tree.used[FULL]:
            break
        if of_time == most:
            return _TIME
        if of_one == most and split(one.tree, state.a):
            return _ONE
        if of_one == most:
            of_one = -1.0
        elif split(other.tree, state.b):
            return _OTHER
        else:
            of_other = -1.0
    return NONE


@inner
def _push_parts(task: Task, state: State, choice: int, aim: tuple[float, float], top: int) -> int:
    """Returns the new top, where the nearer one is."""
    stack, first, middle = task.stage.stack, top, place_of(state.time, 1)
    for side in range(2):
        a, b, time = state.a, state.b, state.time
        if choice == _TIME:
            time = Interval(time.start, middle) if side else Interval(middle, time.stop)
        a = task.one.tree.links[a, CHILD + side] if choice == _ONE else a
        b = task.other.tree.links[b, CHILD + side] if choice == _OTHER else b
        if a != NONE and b != NONE:
            _push(task, a, b, time, state.gap, aim, top)
            top += 1
    if top == first + 2 and stack[first, _GAP] < stack[first + 1, _GAP]:
        for k in range(STACK_COLUMNS):
            stack[first, k], stack[first + 1, k] = stack[first + 1, k], stack[first, k]
    return top


@inner
def _note(result: Floats, sample: Sample) -> None:
    upper = result[UPPER]
    record(result, sample.p, sample.q)
    if result[UPPER] < upper:
        result[PLACE] = sample.place


@kernel
def least(task: Task, within: float, tolerance: float, most_visits: int, result: Floats) -> None:
    """Fill in a row of results. Nothing is learnt of a distance above `within`, but that it is."""
    one, other = task.one, task.other
    result[LOWER], result[UPPER], result[GOAL], result[VISITS] = 0.0, math.inf, math.inf, 0
    for share in SHARES:
        lower, close = math.inf, HULL_SHARE * tolerance
        for span in range(len(task.chain.rates)):
            whole, top = Interval(float(span), span + 1.0), 1
            _push(task, one.pose.root, other.pose.root, whole, 0.0, (within, close), 0)
            while top:
                top -= 1
                state, loss, choice = _state(task, top), math.inf, NONE
                result[VISITS] += 1
                margins = margin_at(one.tree, one.pose, state.a)
                margins += margin_at(other.tree, other.pose, state.b)
                reachable = max(tolerance, MARGINS * margins)
                enough = min((1 - share) * result[GOAL], result[GOAL] - reachable)
                if _are_leaves(task, state) and state.gap < enough and state.gap <= within:
                    sample = _sample(task, state, close)
                    _note(result, sample)
                    enough = min((1 - share) * result[GOAL], result[GOAL] - reachable)
                    loss = _loss(task, state, sample, enough)
                has_room = result[VISITS] < most_visits and top + 2 < len(task.stage.stack)
                if state.gap < enough and state.gap <= within and has_room:
                    choice = _choice(task, state, _urges(task, state, loss))
                if choice == NONE:
                    lower = min(lower, state.gap)
                else:
                    top = _push_parts(task, state, choice, (min(within, result[UPPER]), close), top)
        result[LOWER] = max(result[LOWER], min(lower, result[UPPER]))
        done = result[LOWER] > within or result[GOAL] - tolerance <= result[LOWER]
        if done or one.tree.used[FULL] or other.tree.used[FULL]:
            break


@kernel
def is_clear(
    task: Task, mates: Mates, during: Interval, near: float, most_visits: int, result: Floats
) -> bool:
    """Whether it is proven that, all that time, the parts are over `mates.clearance` apart wherever
    they do not keep to their sides of a mate.

    If they are not, and the search was not cut short, it gives witnesses that are `near` to that.
    """
    one, other, work, close = task.one, task.other, task.work, HULL_SHARE * near
    result[UPPER], result[GOAL], result[VISITS] = math.inf, math.inf, 0
    for span in range(int(during.start), min(math.ceil(during.stop), len(task.chain.rates))):
        whole, top = Interval(max(float(span), during.start), min(span + 1.0, during.stop)), 1
        _push(task, one.pose.root, other.pose.root, whole, 0.0, (math.inf, close), 0)
        while top:
            top -= 1
            state = _state(task, top)
            result[VISITS] += 1
            slits = slit_at(one, state.a, work), slit_at(other, state.b, work)
            enough = mates.clearance + slits[0] + slits[1]
            if state.gap > enough or _keep_their_sides(task, mates, state, slits):
                continue
            urges = _urges(task, state, math.inf)
            if _are_leaves(task, state):
                sample = _sample(task, state, close)
                urges = _urges(task, state, _loss(task, state, sample, enough + near))
                step, slack = minus(sample.p.point, sample.q.point), sample.p.slack + sample.q.slack
                if math.sqrt(dot(step, step)) - slack <= enough + near:
                    mate = _mate_of(task, mates, state, sample, slits)
                    if mate == NONE:
                        _note(result, sample)
                        return False
                    urges = _urges_at(task, mates, mate, state, slits, urges)
            has_room = result[VISITS] < most_visits and top + 2 < len(task.stage.stack)
            choice = _choice(task, state, urges) if has_room else NONE
            if choice == NONE:
                return False
            top = _push_parts(task, state, choice, (enough, close), top)
    return True


@inner
def _keep_their_sides(task: Task, mates: Mates, state: State, slits: tuple[float, float]) -> bool:
    if not len(mates.table):
        return False
    (one, here, _), (tree, pose, _), work = task.one, task.other, task.work
    swept, margin = swept_hull(task, state.a, state.time)
    still = work.one[: place_hull(one, pose_of(task, 0), state.a, work.one)]
    other = work.other[: place_hull(tree, pose, state.b, work.other)]
    for mate in range(len(mates.table)):
        hull, own = swept, margin
        if mates.table[mate, STAYS]:
            hull, own = still, margin_at(one, here, state.a) + here.rounding
        if keeps_its_side(mates, mate, 1.0, hull, own + slits[0], task.work) and keeps_its_side(
            mates, mate, -1.0, other, margin_at(tree, pose, state.b) + slits[1], task.work
        ):
            return True
    return False


@inner
def _mate_of(
    task: Task, mates: Mates, state: State, sample: Sample, slits: tuple[float, float]
) -> int:
    """Of those that the witnesses keep their sides of, with some play to spare, the one that the
    nodes cross least. It is NONE if there is none.
    """
    (one, _, _), (other, there, _), work = task.one, task.other, task.work
    points, spare, best, highest = task.stage.rings[0], _SPARE * mates.play, NONE, -math.inf
    put(points, 0, 0, sample.p.point)
    put(points, 1, 0, sample.q.point)
    hull = work.one[: place_hull(one, pose_of(task, 1), state.a, work.one)]
    its_hull = work.other[: place_hull(other, there, state.b, work.other)]
    for mate in range(len(mates.table)):
        if keeps_its_side(
            mates, mate, 1.0, points[:1], spare + slits[0], task.work
        ) and keeps_its_side(mates, mate, -1.0, points[1:2], spare + slits[1], task.work):
            height = least_height(mates.table, mate, 1.0, hull, task.work)
            height = min(height, least_height(mates.table, mate, -1.0, its_hull, task.work))
            if height > highest:
                best, highest = mate, height
    return best


@inner
def _urges_at(
    task: Task, mates: Mates, mate: int, state: State, slits: tuple[float, float], usual: Vector
) -> Vector:
    """Whichever is on the wrong side of the mate is split, even if it is flat."""
    (one, here, _), (other, there, _), room = task.one, task.other, task.work.one
    loose = urgency(one, here, state.a), urgency(other, there, state.b)
    if max(loose) > mates.play / 2:  # then another mate may yet part them
        return loose[0], loose[1], 0.0
    hull = room[: place_hull(other, there, state.b, room)]
    if not keeps_its_side(
        mates, mate, -1.0, hull, margin_at(other, there, state.b) + slits[1], task.work
    ):
        return usual[0], there.stretch * other.nodes[state.b, RADIUS], usual[2]
    for sample in range(3):
        hull = room[: place_hull(one, pose_of(task, sample), state.a, room)]
        if keeps_its_side(
            mates,
            mate,
            1.0,
            hull,
            margin_at(one, here, state.a) + slits[0] + _SPARE * mates.play / 2,
            task.work,
        ):
            return 0.0, 0.0, 1.0
    return here.stretch * one.nodes[state.a, RADIUS], usual[1], usual[2]
