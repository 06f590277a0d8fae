"""A hull around all the places that a node goes through in a short time.

Each of its points follows a parabola, but for a remainder. In a basis that is positive and sums to
one, the poses on that parabola are convex mixes of three matrices. So the node stays in the hull of
its three images.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.distances._flakes import span as heights_along
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nodes import (
    CENTRE,
    COUNT,
    FIRST,
    MOST_POINTS,
    RADIUS,
    Pose,
    margin_at,
    placed,
    put,
    triple,
)
from minvo_cad.distances._parts import Part
from minvo_cad.distances._slits import Placed
from minvo_cad.distances.motions._chains import Chain
from minvo_cad.polytopes import Vector, along, dot, gap_between, minus, row, unit

# Over a time h, the parabola through the start, middle and end of a path is within this times h^3
# times the greatest third derivative.
_REMAINDER = 1.000001 / (72 * math.sqrt(3))

_DEEPEST = 8192  # a stack has one entry for each level of two hierarchies, and of time


class Interval(NamedTuple):
    """Of places: the number of a span, plus a share of that."""

    start: float
    stop: float


class Stage(NamedTuple):
    """To work in."""

    interval: Floats  # that the next two are of
    poses: Floats  # at its start, middle and end
    controls: Floats
    swept: Floats
    rings: Floats
    values: Floats
    stack: Floats


class Task(NamedTuple):
    """The first part moves, in the frame of the other's link. Its pose has the chain's rounding."""

    one: Placed
    other: Placed
    chain: Chain
    work: Room
    stage: Stage


def stage(order: int, columns: int) -> Stage:
    poses, controls = np.empty((2, 3, 3, 4))
    room = (
        np.empty((3 * MOST_POINTS, 3)),
        np.empty((2, 2 * MOST_POINTS, 3)),
        np.empty(order),
        np.empty((_DEEPEST, columns)),
    )
    return Stage(np.full(2, -1.0), poses, controls, *room)


@inner
def _pose_at(chain: Chain, span: int, share: float, values: Floats, pose: Floats) -> None:
    for i in range(3):
        for j in range(4):
            pose[i, j] = chain.fixed[0, i, j]
    for k in range(len(chain.turns)):
        order = chain.values.shape[2]
        for i in range(order):
            values[i] = chain.values[k, span, i]
        for level in range(1, order):
            for i in range(order - level):
                values[i] += share * (values[i + 1] - values[i])
        turn, slide = (values[0], 0.0) if chain.turns[k] else (0.0, values[0])
        cos, sin, then = math.cos(turn), math.sin(turn), chain.fixed[k + 1]
        for i in range(3):
            x, y, z = row(pose, i)
            x, y, shift = cos * x + sin * y, cos * y - sin * x, pose[i, 3] + slide * z
            for j in range(4):
                pose[i, j] = x * then[0, j] + y * then[1, j] + z * then[2, j]
            pose[i, 3] += shift


def poses_at(chain: Chain, places: ArrayLike) -> Floats:
    poses = np.empty((len(places := np.array(places, np.float64)), 3, 4))
    _poses_at(chain, places, np.empty(chain.values.shape[2]), poses)
    return poses


@kernel
def _poses_at(chain: Chain, places: Floats, values: Floats, poses: Floats) -> None:
    for k in range(len(places)):
        span = min(int(places[k]), len(chain.rates) - 1)
        _pose_at(chain, span, places[k] - span, values, poses[k])


@inner
def enter(task: Task, time: Interval) -> None:
    """Put an interval's matrices on the stage."""
    chain, (known, poses, controls, _, _, values, _) = task.chain, task.stage
    if known[0] == time.start and known[1] == time.stop:
        return
    known[0], known[1] = time
    span = int(time.start)
    for k in range(3):
        _pose_at(chain, span, place_of(time, k) - span, values, poses[k])
    for k in range(3):
        for i in range(3):
            for j in range(4):
                samples = poses[0, i, j], poses[1, i, j], poses[2, i, j]
                controls[k, i, j] = dot(row(chain.controls, k), samples)


@inner
def place_of(time: Interval, sample: int) -> float:
    return time.start + sample / 2 * (time.stop - time.start)


@inner
def pose_of(task: Task, sample: int) -> Pose:
    own = task.one.pose
    return Pose(task.stage.poses[sample], own.stretch, own.rounding, own.root, own.wanted)


@inner
def swept_hull(task: Task, node: int, time: Interval) -> tuple[Floats, float]:
    """Its points, and its margin."""
    enter(task, time)
    tree, swept = task.one.tree, task.stage.swept
    first, count = tree.links[node, FIRST], tree.links[node, COUNT]
    for k in range(3):
        for p in range(count):
            put(
                swept, k * count + p, 0, placed(task.stage.controls[k], row(tree.points, first + p))
            )
    # A parabola through three turns is no turn, and may lengthen the margin by its own remainder.
    stretch = 1 + _REMAINDER * task.chain.rates[int(time.start), 2] * (time.stop - time.start) ** 3
    margin = stretch * margin_at(tree, task.one.pose, node)
    return swept[: 3 * count], margin + _remainder(task, time)


def swept_boxes(part: Part, chain: Chain, places: Floats) -> Floats:
    """Around a whole part, from each place to the next."""
    tree, root, steps = part.forest.tree, part.pose.root, np.diff(places)
    corners = np.column_stack([tree.points[tree.links[root, FIRST] :][:8], np.ones(8)])
    poses = poses_at(
        chain, np.column_stack([places[:-1], places[:-1] + steps / 2, places[1:]]).ravel()
    )
    points = chain.controls @ (corners @ poses.swapaxes(1, 2)).reshape(len(steps), 3, -1)
    points = points.reshape(len(steps), -1, 3)
    margin = (
        _REMAINDER * chain.rates[places[:-1].astype(np.int64), 0] * steps**3 + part.pose.rounding
    )
    return np.stack(
        [points.min(axis=1) - margin[:, None], points.max(axis=1) + margin[:, None]], axis=1
    )


@inner
def _remainder(task: Task, time: Interval) -> float:
    return _REMAINDER * task.chain.rates[int(time.start), 0] * (time.stop - time.start) ** 3


@inner
def looseness(task: Task, node: int, time: Interval) -> tuple[float, float]:
    """About how far the swept hull is from what the node goes through: what of that a shorter time
    would mend, and what a smaller node would.
    """
    poses, centre = task.stage.poses, triple(task.one.tree.nodes, node, CENTRE)
    start, travel = (
        placed(poses[0], centre),
        minus(placed(poses[2], centre), placed(poses[0], centre)),
    )
    off = minus(placed(poses[1], centre), along(start, 0.5, travel))
    bend = math.sqrt(dot(off, off)) + _remainder(task, time)
    radius = task.one.pose.stretch * task.one.tree.nodes[node, RADIUS]
    twist = radius * min(1.0, task.chain.rates[int(time.start), 1] * (time.stop - time.start) / 2)
    return (bend + twist, 0.0) if dot(travel, travel) >= radius * radius else (bend, twist)


@inner
def only_turns(chain: Chain) -> bool:
    """About one axis. That changes no point's distance from the axis, or its height along it."""
    return len(chain.turns) == 1 and bool(chain.turns[0])


@inner
def from_axis(chain: Chain, point: Vector) -> Vector:
    """In a frame whose z is the first joint's axis."""
    frame = chain.fixed[0]
    step = minus(point, (frame[0, 3], frame[1, 3], frame[2, 3]))
    return (
        dot((frame[0, 0], frame[1, 0], frame[2, 0]), step),
        dot((frame[0, 1], frame[1, 1], frame[2, 1]), step),
        dot((frame[0, 2], frame[1, 2], frame[2, 2]), step),
    )


@inner
def way_out(origin: Vector, way: Vector, hull: Floats, work: Room) -> Vector:
    """The direction from an axis in which all of a hull is farthest out, if there is one."""
    low, high = heights_along(hull, way)
    put(work.chord, 0, 0, along(origin, low - dot(way, origin), way))
    put(work.chord, 1, 0, along(origin, high - dot(way, origin), way))
    return gap_between(hull, work.chord, math.inf, 0.0, work.simplex).axis


@inner
def ring_of(chain: Chain, hull: Floats, room: Floats, work: Room) -> int:
    """Write a flat hull around the distances and heights of a hull's points. Returns its size.

    That distance is convex, and is no less than the reach in any one direction from the axis.
    """
    frame = chain.fixed[0]
    origin, way = (frame[0, 3], frame[1, 3], frame[2, 3]), (frame[0, 2], frame[1, 2], frame[2, 2])
    x, y, _ = from_axis(chain, along(origin, 1.0, way_out(origin, way, hull, work)))
    out = unit((x, y, 0.0))
    for p in range(len(hull)):
        x, y, z = from_axis(chain, row(hull, p))
        put(room, 2 * p, 0, (math.hypot(x, y), 0.0, z))
        put(room, 2 * p + 1, 0, (dot(out, (x, y, 0.0)), 0.0, z))
    return 2 * len(hull)
