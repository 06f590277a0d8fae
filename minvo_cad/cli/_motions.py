"""The motion that `clearance` is asked to follow."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from minvo_cad import readers, robots
from minvo_cad._support.errors import ArgumentError

if TYPE_CHECKING:
    from minvo_cad.robots import Robot


def motion_of(robot: "Robot", sweeps: list[str], path: Path | None) -> dict[str, Any]:
    if path is not None and sweeps:
        raise ArgumentError("give either --sweep or --path, not both")
    return (
        dict(_swept(robot, own) for own in sweeps)
        if path is None
        else readers.read_path(path, robot)
    )


def _swept(robot: "Robot", text: str) -> tuple[str, tuple[float, ...]]:
    """JOINT, for its range; or JOINT=FROM:TO, in degrees or millimetres."""
    joints = {joint.name: joint for joint in robot.joints}
    name, _, ends = (text, "", "") if text in joints or "=" not in text else text.rpartition("=")
    robots.drivers(robot, [name])  # which refuses one that takes no value
    turns = joints[name].kind == "revolute"
    if name == text and (whole := joints[name].range or (turns and (-math.pi, math.pi))):
        return name, whole
    try:
        start, stop = map(float, ends.split(":"))
    except ValueError:
        raise ArgumentError(
            f"--sweep {text}: give its ends as {name}=FROM:TO, in {'degrees' if turns else 'mm'}"
        ) from None
    return name, tuple(math.radians(end) if turns else end / 1000 for end in (start, stop))
