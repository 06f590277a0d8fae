"""A robot of spheres as cuRobo's YAML, or as the XRDF that cuRobo and Isaac's planners read.

Both go with a URDF, which has the joints. The keys are those of cuRobo's KinematicsLoaderCfg and
convert_xrdf_to_curobo.
"""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import yaml

from minvo_cad.robots import Robot, Shape, Sphere, from_the_root, joint_values

CUROBO_SUFFIXES = (".yml", ".yaml", ".xrdf")

# URDF has no such limits, so they are cuRobo's defaults.
_ACCELERATION, _JERK = 10.0, 500.0

# Lengths are written to the micrometre. A radius grows by more than that moves its centre, and
# than cuRobo's float32 rounds either, which is this share of them.
_DECIMALS, _FLOAT32 = 6, 2.0**-23


def write(robot: Robot, path: Path, urdf: Path, stream: BinaryIO) -> None:
    spheres = {own.name: list(map(_sphere, own.colliders)) for own in robot.links if own.colliders}
    ignored = defaultdict[str, list[str]](list)
    for one, other in robot.excluded:
        ignored[one].append(other)
    form = _xrdf if path.suffix.lower() == ".xrdf" else _yaml
    content = form(robot, urdf, spheres, dict(ignored))
    stream.write(yaml.safe_dump(content, sort_keys=False, default_flow_style=None).encode())


def default_values(robot: Robot) -> dict[str, float]:
    """For the joints that are driven, the middle of each range, as cuRobo itself would take."""
    driven = [joint for joint in robot.joints if joint.takes_value and not joint.mimic]
    middles = {own.name: round(sum(own.range) / 2, _DECIMALS) for own in driven if own.range}
    values = joint_values(robot, middles)
    return {joint.name: values[joint.name] + 0.0 for joint in driven}


def _yaml(robot: Robot, urdf: Path, spheres: dict[str, Any], ignored: dict[str, Any]) -> object:
    values = default_values(robot)
    kinematics = {
        "format_version": 2.0,
        "urdf_path": urdf.absolute().as_posix(),  # cuRobo takes any other from its own folder
        "asset_root_path": urdf.absolute().parent.as_posix(),
        "base_link": _root(robot),
        "tool_frames": [_tool(robot)],
        "collision_link_names": list(spheres),
        "collision_sphere_buffer": 0.0,
        "collision_spheres": spheres,
        "self_collision_buffer": dict.fromkeys(spheres, 0.0),
        "self_collision_ignore": ignored,
        "cspace": {
            "joint_names": list(values),
            "default_joint_position": list(values.values()),
            "null_space_weight": [1.0] * len(values),
            "cspace_distance_weight": [1.0] * len(values),
            "max_acceleration": _ACCELERATION,
            "max_jerk": _JERK,
        },
    }
    return {"robot_cfg": {"kinematics": kinematics}}


def _xrdf(robot: Robot, urdf: Path, spheres: dict[str, Any], ignored: dict[str, Any]) -> object:
    """The joints are in the URDF's order, which cuRobo assumes of their default positions."""
    values = default_values(robot)
    return {
        "format": "xrdf",
        "format_version": 1.0,
        "modifiers": [{"set_base_frame": _root(robot)}],
        "default_joint_positions": values,
        "cspace": {
            "joint_names": list(values),
            "acceleration_limits": [_ACCELERATION] * len(values),
            "jerk_limits": [_JERK] * len(values),
        },
        "tool_frames": [_tool(robot)],
        "collision": {"geometry": "spheres"},
        "self_collision": {"geometry": "spheres", "ignore": ignored},
        "geometry": {"spheres": {"spheres": spheres}},
    }


def _sphere(shape: Shape) -> dict[str, Any]:
    assert isinstance(shape.geometry, Sphere)
    centre, radius = shape.pose[:, 3].round(_DECIMALS) + 0.0, shape.geometry.radius
    radius += np.linalg.norm(centre - shape.pose[:, 3])
    radius += _FLOAT32 * (radius + np.linalg.norm(centre))
    return {"center": centre.tolist(), "radius": math.ceil(radius * 10**_DECIMALS) / 10**_DECIMALS}


def _root(robot: Robot) -> str:
    carried = {joint.child for joint in robot.joints if joint.parent is not None}
    return next(link.name for link in robot.links if link.name not in carried)


def _tool(robot: Robot) -> str:
    """A guess: the link after the most joints, short of a pair of fingers.

    A bare frame is preferred, even one joint sooner, where a single jaw may be.
    """
    turns, forks = {_root(robot): 0}, Counter(own.parent for own in robot.joints if own.takes_value)
    joints = from_the_root(robot)
    for joint in joints:
        if joint.parent in turns and (not joint.takes_value or forks[joint.parent] == 1):
            turns[joint.child] = turns[joint.parent] + joint.takes_value
    if not (most := max(turns.values())):  # a hand, or a robot with legs
        return joints[-1].child if joints else _root(robot)
    bare = {link.name for link in robot.links if not (link.colliders or link.visuals)}
    frames = [name for name in turns if name in bare and turns[name] >= max(1, most - 1)]
    return max(reversed(frames or turns), key=lambda name: ("tool" in name, turns[name]))
