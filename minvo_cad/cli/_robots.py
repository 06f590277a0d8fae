"""Reading a command's robot."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import readers
from minvo_cad._support.errors import ArgumentError
from minvo_cad.cli._reading import Needs, read_apart
from minvo_cad.cli._shared import MOST_WARNINGS, tell, working

Find = Annotated[
    list[str] | None,
    typer.Option(metavar="PACKAGE=FOLDER", help="Where a URDF's package:// is. May be repeated."),
]


@contextmanager
def reading_robot(
    path: Path, find: list[str] | None, timeout: float | None, *, meshed: bool = False
) -> Iterator["readers.RobotModel"]:
    """Ask for its links' geometry inside this. What was wrong with that is told at the end."""

    def read_cad(file: Path, unit: str | None, encoding: str | None) -> "readers.Model":
        if readers.is_mesh(file):
            return readers.read_parts(file, unit, encoding)
        needs = Needs(meshes=meshed or path.suffix.lower() != ".toml", solids=True, assembly=True)
        return read_apart(file, timeout, encoding, unit or "mm", needs, lambda: None)

    packages = dict(named("--find", "PACKAGE=FOLDER", text, last=False) for text in find or ())
    with working(f"reading {path.name}"):
        robot = readers.open_robot(path, packages, read_cad)
        yield robot
    problems = sorted(robot.problems, key=lambda problem: problem.kind != "lost")
    for problem in problems[:MOST_WARNINGS]:
        tell(f"warning: {problem}")
    if problems[MOST_WARNINGS:]:
        tell(f"warning: {len(problems) - MOST_WARNINGS} more problems")


def named(option: str, form: str, text: str, *, last: bool = True) -> tuple[str, str]:
    """A name and its value, which are on either side of the first or the `last` equals sign."""
    name, sign, value = text.rpartition("=") if last else text.partition("=")
    if not sign:
        raise ArgumentError(f"{option} takes {form}, not {text!r}")
    return name, value
