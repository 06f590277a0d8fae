"""The door through which a robot that was read is written with new colliders."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.files import whole_file
from minvo_cad.exporters import _curobo, _edited_mjcf, _edited_urdf
from minvo_cad.readers import RobotModel
from minvo_cad.robots import Robot, Shape


class Changes(NamedTuple):
    colliders: Mapping[str, Sequence[Shape]]  # all of each link's that changes
    replaced: Mapping[Shape, Shape]  # the old collider that a new one takes its settings from
    excluded: Sequence[tuple[str, str]]  # more pairs of links that are not to collide


def check_edited(robot: RobotModel, path: Path) -> None:
    """Raise now if writing would replace a file of the input."""
    document = robot.document
    assert document
    files = [robot.path, *(top.file.path for top in document.included.values())]
    files += [own.path for own in document.references if own.path]
    if path.exists() and any(map(path.samefile, files)):
        raise ArgumentError(f"{path} is a file of the input: choose another name for the output")
    if path.suffix.lower() == ".urdf":
        _edited_urdf.check_folder(document, path)


def write_edited(robot: RobotModel, changes: Changes, path: Path, package: str | None) -> None:
    """In the format that it came in."""
    with whole_file(path) as stream:
        if robot.format == "urdf":
            _edited_urdf.write(robot, changes.colliders, changes.replaced, path, package, stream)
        else:
            _edited_mjcf.write(robot, *changes, path, stream)


def write_for_curobo(robot: Robot, path: Path, urdf: Path) -> None:
    with whole_file(path) as stream:
        _curobo.write(robot, path, urdf, stream)
