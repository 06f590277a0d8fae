"""How one link moves as another sees it: fixed maps, with a turn or slide along z between each."""

from typing import NamedTuple

import numpy as np

from minvo_cad import bases
from minvo_cad._support.arrays import Floats, Ints, lengths
from minvo_cad._support.rounding import gamma
from minvo_cad.distances._parts import Part
from minvo_cad.distances.motions._trajectory import Trajectory
from minvo_cad.robots import (
    IDENTITY,
    METRES,
    Joint,
    Robot,
    composed,
    from_the_root,
    in_millimetres,
    motion,
    seen_from,
    turn_onto,
)

# A motion's hulls are in this basis. benchmarks/sweeps.py compares it with Bézier's.
BASIS = "minvo"

# From a parabola's values at the start, middle and end of a time to its Bézier points.
_THROUGH = np.array([[1, 0, 0], [-0.5, 2, -0.5], [0, 0, 1]])

# For each joint on the way from the root, of all the lengths there: making and inverting its maps,
# its sine and cosine, their products, and the change of basis, with much to spare.
_ROUNDING = gamma(1024)


class Chain(NamedTuple):
    """It takes a part to fixed[0] J[0] fixed[1] ... fixed[-1], in millimetres."""

    fixed: Floats  # (joints + 1, 3, 4). The last has the part's own placement.
    turns: Ints  # 1 for a joint that turns, and 0 for one that slides
    values: Floats  # (joints, spans, order): radians or millimetres
    # (spans, 3): bounds on the third derivative of the path of any of the part's points, on how
    # fast it turns, and on a unit vector's third derivative, for a span that lasts a time of 1.
    rates: Floats
    controls: Floats  # from poses at the start, middle and end of a time to the basis's matrices


class Links:
    """The chains between the links of a robot on a trajectory. None is the world."""

    def __init__(self, robot: Robot, trajectory: Trajectory) -> None:
        self._trajectory, self._known = trajectory, dict[tuple[str | None, ...], _Way]()
        self._paths: dict[str | None, list[Joint]] = {}
        for joint in from_the_root(robot):
            above = self._paths.get(joint.child, self._paths.get(joint.parent, []))
            self._paths[joint.child] = [*above, joint]
        self._controls = np.array(bases.convert(_THROUGH[None], "bezier", BASIS)[0], order="C")

    def chain(self, part: Part, link: str | None, seer: str | None) -> tuple[Chain, float]:
        """For a part of a link. Also returns how far rounding and errors can move a point of it."""
        if (link, seer) not in self._known:
            self._known[link, seer] = self._way(link, seer)
        way, centre = self._known[link, seer], part.box.mean(axis=0)
        radius = float(lengths(part.box[1] - centre))
        reach = way.reach + float(lengths(centre)) + radius
        fixed = np.array([*way.fixed[:-1], composed(way.fixed[-1], part.pose.matrix)])
        nearest = float(lengths(way.fixed[-1] @ np.append(centre, 1))) + radius
        chain = Chain(fixed, way.turns, way.values, _rates(way, nearest), self._controls)
        error = float(way.error @ np.where(way.turns, 2 * reach, 1))
        return chain, error + way.joints * (_ROUNDING * reach + 4 * part.pose.rounding)

    def _way(self, link: str | None, seer: str | None) -> "_Way":
        down, up = self._paths.get(link, []), self._paths.get(seer, [])
        shared = sum(one is other for one, other in zip(down, up, strict=False))
        fixed, moving, path = [IDENTITY], list[tuple[Joint, int]](), self._trajectory
        for joint, sign in [(own, -1) for own in up[shared:][::-1]] + [
            (own, 1) for own in down[shared:]
        ]:
            before, after = self._around(joint)
            if sign < 0:
                before, after = seen_from(after, IDENTITY), seen_from(before, IDENTITY)
            fixed[-1] = composed(fixed[-1], before)
            if joint.name in path.moving:
                fixed.append(after)
                moving.append((joint, sign))
            else:
                fixed[-1] = composed(fixed[-1], after)
        scales = [1.0 if joint.kind == "revolute" else 1 / METRES for joint, _ in moving]
        values = np.zeros((len(moving), len(path.breaks) - 1, 2))
        if moving:
            each = zip(moving, scales, strict=True)
            values = np.array(
                [by * sign * (path.moving[j.name] - j.rest) for (j, sign), by in each]
            )
        turns = np.array([joint.kind == "revolute" for joint, _ in moving], np.int64)
        error = np.array([path.error[joint.name] for joint, _ in moving]) * scales
        error += gamma(16 * values.shape[2]) * np.abs(values).max(axis=(1, 2))
        reach = sum(float(lengths(own[:, 3])) for joint in down + up for own in self._around(joint))
        reach += float(np.abs(values[turns == 0]).max(axis=(1, 2)).sum())
        return _Way(fixed, turns, values, error, reach, len(down + up) + 1)

    def _around(self, joint: Joint) -> tuple[Floats, Floats]:
        """The maps on each side of its motion. One that stays still is all in the first."""
        if joint.name in self._trajectory.moving:
            frame = np.column_stack([turn_onto(np.array(joint.axis)), joint.anchor])
            both = composed(joint.pose, frame), seen_from(frame, IDENTITY)
        elif joint.takes_value:
            both = (
                composed(joint.pose, motion(joint, self._trajectory.at_first[joint.name])),
                IDENTITY,
            )
        else:
            both = joint.pose, IDENTITY
        return in_millimetres(both[0]), in_millimetres(both[1])


class _Way(NamedTuple):
    """A chain that has no part yet."""

    fixed: list[Floats]
    turns: Ints
    values: Floats
    error: Floats  # of each joint's values
    reach: float  # the sum of all the lengths on the way from the root
    joints: int


def _rates(way: _Way, reach: float) -> Floats:
    """From the part outward, bounds on a point's distance from each joint and on its derivatives.

    A turn by q has derivatives of at most q', q'' + q'^2 and q"' + 3 q' q'' + q'^3 in size.
    """
    spans, degree = way.values.shape[1], way.values.shape[2] - 1
    far, speed, bend, jerk = np.full(spans, reach), *np.zeros((3, spans))
    turning = np.zeros((3, spans))  # the sums of all the turns' rates
    for k in reversed(range(len(way.turns))):
        rates, steps = [], way.values[k]
        for level in range(3):
            steps = (degree - level) * np.diff(steps, axis=1)
            rates.append(np.abs(steps).max(axis=1, initial=0))
        first, second, third = rates
        if way.turns[k]:
            second, third = second + first**2, third + 3 * first * second + first**3
            jerk = jerk + 3 * first * bend + 3 * second * speed + third * far
            bend, speed = bend + 2 * first * speed + second * far, speed + first * far
            turning += rates
        else:
            far = far + np.abs(way.values[k]).max(axis=1)
            speed, bend, jerk = speed + first, bend + second, jerk + third
        far = far + lengths(way.fixed[k][:, 3])
    spin, second, third = turning
    return (1 + 1e-6) * np.column_stack([jerk, spin, third + 3 * spin * second + spin**3])
