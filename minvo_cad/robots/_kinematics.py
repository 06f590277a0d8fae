"""Where each link is, for some values of the joints."""

import difflib
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.text import MOST_SHOWN, a_few
from minvo_cad.robots._poses import IDENTITY, composed, turn_about
from minvo_cad.robots._robot import Joint, Mimic, Robot


def from_the_root(robot: Robot) -> list[Joint]:
    """Each joint after those that carry it. Any that are on a loop are left out."""
    below = defaultdict[str | None, list[Joint]](list)
    for joint in robot.joints:
        below[joint.parent].append(joint)
    children = {joint.child for joint in robot.joints}
    reached = [None, *(link.name for link in robot.links if link.name not in children)]
    found = []
    for parent in reached:
        own = below.pop(parent, [])
        found += own
        reached += [joint.child for joint in own]
    return found


def drivers(robot: Robot, named: Iterable[str]) -> dict[str, Mimic]:
    """For each joint that is named or that follows one, how its value comes from a named one's.

    A tie holds both ways, so naming a mimic joint moves the one that it mimics.
    """
    joints = {joint.name: joint for joint in robot.joints if joint.takes_value}
    found = {name: Mimic(_checked(robot, name)) for name in named}
    ties = defaultdict[str, list[tuple[str, float, float]]](list)
    for joint in joints.values():
        if joint.mimic:
            leader, times, offset = joint.mimic
            ties[leader].append((joint.name, times, offset))
            if times:
                ties[joint.name].append((leader, 1 / times, -offset / times))
    reached = list(found)
    for name in reached:
        source, multiplier, start = found[name]
        for other, times, offset in ties[name]:
            if other not in found:
                found[other] = Mimic(source, times * multiplier, times * start + offset)
                reached.append(other)
    return found


def joint_values(robot: Robot, given: Mapping[str, float]) -> dict[str, float]:
    """Of every joint that takes one. One that nothing drives is at rest, or mimics one that is."""
    for name, own in given.items():
        value = own[()] if isinstance(own, np.ndarray) else own  # as a spline gives it
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise ArgumentError(f"the value of {name!r} must be a finite number, not {value!r}")
    joints = [joint for joint in robot.joints if joint.takes_value]
    driven = drivers(robot, given)
    idle = {own.name: own.rest for own in joints if own.name not in driven and not own.mimic}
    known = idle | {name: float(value) for name, value in given.items()}
    values = {joint.name: joint.rest for joint in joints}
    for name, (source, multiplier, offset) in (drivers(robot, idle) | driven).items():
        values[name] = offset + multiplier * known[source]
    return values


def motion(joint: Joint, value: float) -> Floats:
    """The child's pose at that value, seen from its pose at rest."""
    axis, anchor, step = np.array(joint.axis), np.array(joint.anchor), value - joint.rest
    if joint.kind == "prismatic":
        return np.column_stack([np.eye(3), step * axis])
    turn = turn_about(axis, step)
    return np.column_stack([turn, anchor - turn @ anchor])


def link_poses(robot: Robot, given: Mapping[str, float] | None = None) -> dict[str, Floats]:
    """In the world."""
    values, moved = joint_values(robot, given or {}), dict[str | None, Floats]()
    for joint in from_the_root(robot):
        pose = composed(moved.get(joint.child, moved.get(joint.parent, IDENTITY)), joint.pose)
        if joint.takes_value:
            pose = composed(pose, motion(joint, values[joint.name]))
        moved[joint.child] = pose
    return {link.name: moved.get(link.name, IDENTITY) for link in robot.links}


def rigid_groups(robot: Robot) -> dict[str, str]:
    """For each link, the highest one that only fixed joints join it to."""
    top = {link.name: link.name for link in robot.links}
    for joint in from_the_root(robot):
        if joint.kind == "fixed" and joint.parent is not None:
            top[joint.child] = top[joint.parent]
    return top


def _checked(robot: Robot, name: str) -> str:
    movable = [joint.name for joint in robot.joints if joint.takes_value]
    if name in movable:
        return name
    if kinds := [joint.kind for joint in robot.joints if joint.name == name]:
        raise ArgumentError(f"the joint {name!r} is {kinds[0]}, so it takes no value")
    near = difflib.get_close_matches(str(name), movable, MOST_SHOWN) or movable
    known = a_few(tuple(map(repr, near))) or "none that moves"
    raise ArgumentError(f"there is no joint {name!r}. There is {known}")
