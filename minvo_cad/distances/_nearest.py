"""Branch and bound: the least distance between two surfaces, and the greatest height of one.

A pair of nodes is dropped once its hulls are too far apart to gain more than the tolerance. So the
least gap of any dropped pair is a lower bound, however the search went.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.distances._nodes import (
    BOX,
    CHILD,
    FULL,
    LOOSE,
    MOST_POINTS,
    NONE,
    RADIUS,
    STATE,
    Hierarchy,
    Pose,
    is_wanted,
    margin_at,
    place_hull,
    put,
    triple,
)
from minvo_cad.distances._splitting import split
from minvo_cad.distances._witnesses import Witness, witness_near
from minvo_cad.polytopes import SIMPLEX, Vector, dot, gap_between, lowest, minus

# The search goes deep first. So that it does not polish a place that is not the nearest, it runs
# to these shares of the distance in turn.
SHARES = 1 / 4, 1 / 64, 1 / 2048, 0.0

# Of the tolerance: how exactly the gap between two hulls is found.
HULL_SHARE = 1 / 16

# Each bound is off by a pair's margins, so no halving brings them much closer than twice those.
MARGINS = 2.5

_DEEPEST = 4096  # a stack has one entry for each level of two hierarchies

# The columns of `Room.gaps`, and of a row of results.
_LOWER, _NEAR, _FAR, _GAP_COLUMNS = 0, 1, 4, 7
# GOAL is the upper bound as it would be if no face were unclear. No search can do better.
LOWER, UPPER, GOAL, VISITS, POINT, OWNER, AT, RESULT_COLUMNS = 0, 1, 2, 3, 4, 10, 12, 14


class Room(NamedTuple):
    """To work in."""

    pairs: Ints
    gaps: Floats
    one: Floats
    other: Floats
    chord: Floats
    simplex: Floats


def room() -> Room:
    hulls = np.empty((2, MOST_POINTS, 3))
    return Room(
        np.empty((_DEEPEST, 2), np.int64),
        np.empty((_DEEPEST, _GAP_COLUMNS)),
        hulls[0],
        hulls[1],
        np.empty((2, 3)),
        np.empty(SIMPLEX),
    )


@inner
def _push(
    one: Hierarchy,
    here: Pose,
    a: int,
    other: Hierarchy,
    there: Pose,
    b: int,
    enough: float,
    close: float,
    work: Room,
    top: int,
) -> None:
    margin = margin_at(one, here, a) + margin_at(other, there, b)
    hulls = (
        work.one[: place_hull(one, here, a, work.one)],
        work.other[: place_hull(other, there, b, work.other)],
    )
    gap = gap_between(hulls[0], hulls[1], enough + margin, close, work.simplex)
    work.pairs[top, 0], work.pairs[top, 1] = a, b
    work.gaps[top, _LOWER] = max(0.0, gap.lower - margin)
    put(work.gaps, top, _NEAR, gap.near)
    put(work.gaps, top, _FAR, gap.far)


@inner
def _swap(work: Room, i: int, j: int) -> None:
    for k in range(2):
        work.pairs[i, k], work.pairs[j, k] = work.pairs[j, k], work.pairs[i, k]
    for k in range(_GAP_COLUMNS):
        work.gaps[i, k], work.gaps[j, k] = work.gaps[j, k], work.gaps[i, k]


@inner
def record(result: Floats, p: Witness, q: Witness) -> None:
    step = minus(p.point, q.point)
    upper = math.sqrt(dot(step, step)) + p.slack + q.slack
    result[GOAL] = min(result[GOAL], upper - p.doubt - q.doubt)
    if upper < result[UPPER]:
        result[UPPER] = upper
        for side, own in enumerate((p, q)):
            result[OWNER + side], result[AT + side] = own.piece, own.at
            for k in range(3):
                result[POINT + 3 * side + k] = own.point[k]


@kernel
def nearest(
    one: Hierarchy,
    here: Pose,
    other: Hierarchy,
    there: Pose,
    within: float,
    tolerance: float,
    most_visits: int,
    work: Room,
    result: Floats,
) -> None:
    """Fill in a row of results. Nothing is learnt of a distance above `within`, but that it is."""
    result[LOWER], result[UPPER], result[GOAL], result[VISITS] = 0.0, math.inf, math.inf, 0
    close = HULL_SHARE * tolerance
    for share in SHARES:
        lower, top = math.inf, 1
        _push(one, here, here.root, other, there, there.root, within, close, work, 0)
        while top:
            top -= 1
            a, b, gap = work.pairs[top, 0], work.pairs[top, 1], work.gaps[top, _LOWER]
            result[VISITS] += 1
            margins = margin_at(one, here, a) + margin_at(other, there, b)
            reachable = max(tolerance, MARGINS * margins)
            enough = min((1 - share) * result[GOAL], result[GOAL] - reachable)
            leaves = one.links[a, STATE] != BOX and other.links[b, STATE] != BOX
            if leaves and gap < enough and gap <= within:
                p = witness_near(one, here, a, triple(work.gaps, top, _NEAR))
                q = witness_near(other, there, b, triple(work.gaps, top, _FAR))
                record(result, p, q)
                enough = min((1 - share) * result[GOAL], result[GOAL] - reachable)

            first = urgency(one, here, a) >= urgency(other, there, b)
            open_ = gap < enough and gap <= within and result[VISITS] < most_visits
            open_ = open_ and top + 2 < len(work.pairs)
            if open_ and not (split(one, a) if first else split(other, b)):
                first = not first
                open_ = _may_gain(one, here, a, other, there, b) and (
                    split(one, a) if first else split(other, b)
                )
            if not open_:
                lower = min(lower, gap)
                continue
            start = top
            for side in range(2):
                child = one.links[a, CHILD + side] if first else other.links[b, CHILD + side]
                if is_wanted(one, here, child) if first else is_wanted(other, there, child):
                    _push(
                        one,
                        here,
                        child if first else a,
                        other,
                        there,
                        b if first else child,
                        min(within, result[UPPER]),
                        close,
                        work,
                        top,
                    )
                    work.gaps[top, _LOWER] = max(gap, work.gaps[top, _LOWER])
                    top += 1
            if top == start + 2 and work.gaps[start, _LOWER] < work.gaps[start + 1, _LOWER]:
                _swap(work, start, start + 1)
        result[LOWER] = max(result[LOWER], min(lower, result[UPPER]))
        done = result[LOWER] > within or result[GOAL] - tolerance <= result[LOWER]
        if done or one.used[FULL] or other.used[FULL]:
            break


@inner
def urgency(tree: Hierarchy, pose: Pose, node: int) -> float:
    """The looser of a pair is split. A box around one piece gives way to that piece at once."""
    is_leaf = tree.links[node, STATE] == BOX and tree.links[node, CHILD + 1] == NONE
    return math.inf if is_leaf else pose.stretch * tree.nodes[node, LOOSE]


@inner
def _may_gain(one: Hierarchy, here: Pose, a: int, other: Hierarchy, there: Pose, b: int) -> bool:
    """One of a pair can be split no further. Whether the other is large enough to matter."""
    if one.used[FULL] or other.used[FULL]:
        return False
    sizes = here.stretch * one.nodes[a, RADIUS], there.stretch * other.nodes[b, RADIUS]
    return bool(max(sizes) > margin_at(one, here, a) + margin_at(other, there, b))


@kernel
def highest(
    tree: Hierarchy, pose: Pose, up: Vector, known: float, tolerance: float, work: Room
) -> tuple[float, float]:
    """Bounds on the greatest height along a unit vector, if that is above a known one."""
    down, lower, upper, goal = minus((0.0, 0.0, 0.0), up), known, known, known
    for share in SHARES:
        enough = max(tolerance, share * pose.stretch * tree.nodes[pose.root, RADIUS] / 4)
        work.pairs[0, 0], top, upper = pose.root, 1, known
        while top:
            top -= 1
            node = work.pairs[top, 0]
            peak = lowest(work.one[: place_hull(tree, pose, node, work.one)], down)
            height = dot(up, peak) + margin_at(tree, pose, node)
            if height > goal + enough and tree.links[node, STATE] != BOX:
                witness = witness_near(tree, pose, node, peak)
                lower = max(lower, dot(up, witness.point) - witness.slack)
                goal = max(goal, dot(up, witness.point) - witness.slack + witness.doubt)
            if height <= goal + enough or top + 2 >= len(work.pairs) or not split(tree, node):
                upper = max(upper, height)
                continue
            for side in range(2):
                if tree.links[node, CHILD + side] != NONE:
                    work.pairs[top, 0], top = tree.links[node, CHILD + side], top + 1
        if upper <= goal + tolerance or tree.used[FULL]:
            break
    return lower, upper
