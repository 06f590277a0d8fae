"""The door through which robots come in."""

import os
from pathlib import Path

from minvo_cad import readers
from minvo_cad._support.errors import ArgumentError, IncompleteError
from minvo_cad.readers._model import Model
from minvo_cad.readers.robots._bodies import Bodies, ReadCad
from minvo_cad.readers.robots._joints_file import read_joints_file
from minvo_cad.readers.robots._mjcf import read_mjcf
from minvo_cad.readers.robots._packages import Finder, Packages
from minvo_cad.readers.robots._robot_model import RobotModel
from minvo_cad.readers.robots._urdf import read_urdf
from minvo_cad.readers.robots._xml import read_xml


def read_robot(
    path: str | os.PathLike[str],
    *,
    packages: Packages | None = None,
    allow_incomplete: bool = False,
) -> RobotModel:
    """A robot's `links` and `joints`, from URDF, MJCF or a joints file.

    `packages` has the folders of ROS packages that are not found in the usual places. If any
    geometry is lost this raises IncompleteError, unless `allow_incomplete` is set.
    """
    robot = open_robot(path, packages)
    _ = robot.links
    if not allow_incomplete:
        check_complete(robot)
    return robot


def check_complete(robot: RobotModel) -> None:
    if lost := [problem for problem in robot.problems if problem.kind == "lost"]:
        more = f" (and {len(lost) - 1} more)" * bool(lost[1:])
        raise IncompleteError(
            f"{robot.path} is incomplete: {lost[0]}{more}. Pass allow_incomplete=True to "
            "read_robot to read the rest"
        )


def open_robot(
    path: object, packages: Packages | None = None, read_cad: ReadCad | None = None
) -> RobotModel:
    """Its meshes are read only as they are asked for. Look at its `problems` after that."""
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"a robot is read from a path, not from {type(path).__name__}")
    path = Path(path)
    finder = Finder(path, packages)
    loader = Bodies(read_cad := read_cad or read_parts)
    if path.suffix.lower() == ".toml":
        robot, model, bodies = read_joints_file(path, read_cad)
        return RobotModel(path, "joints", robot, None, packages, loader, model, bodies)
    top = read_xml(path)
    if top.tag == "robot":
        document = read_urdf(top, finder)
        return RobotModel(path, "urdf", document.robot, document, packages, loader)
    if top.tag in ("mujoco", "mujocoinclude"):
        document = read_mjcf(top)
        return RobotModel(path, "mjcf", document.robot, document, packages, loader)
    what = "SDFormat" if top.tag == "sdf" else f"<{top.tag}>"
    raise top.error(f"this is {what}. A robot is read from URDF, MJCF or a joints file")


def read_parts(path: Path, unit: str | None, encoding: str | None) -> Model:
    """A file that a robot names. If it is one part, each of its solids is a part."""
    given = {} if unit is None else {"unit": unit}
    model = readers.read(path, allow_incomplete=True, encoding=encoding, **given)
    return readers.as_assembly(model)
