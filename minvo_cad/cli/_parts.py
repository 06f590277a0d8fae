"""minvo-cad parts."""

from typing import Annotated

import typer

from minvo_cad import analysis, readers, reports
from minvo_cad._support.errors import ArgumentError
from minvo_cad.cli._robots import Find, reading_robot
from minvo_cad.cli._shared import (
    DrawnIn,
    Encoding,
    File,
    Part,
    Skip,
    Timeout,
    read_model,
    status,
    working,
)


def parts(
    file: File,
    part: Part = None,
    skip: Skip = None,
    axes: Annotated[
        bool, typer.Option("--axes", help="List the round faces that can be a joint's axis.")
    ] = False,
    joints: Annotated[
        bool, typer.Option("--joints", help="Print a joints file to start from.")
    ] = False,
    find: Find = None,
    drawn_in: DrawnIn = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """Show an assembly's tree or a robot's links, with sizes, copies, and what is not sound."""
    if joints and (axes or part or skip):
        raise ArgumentError("--joints is of the whole model, and takes no --axes, --part or --skip")
    if not readers.is_robot(file):
        wanted, assembly = ["solids", "edges"], axes or joints
        model = whole = read_model(
            file, wanted, timeout, encoding, assembly=assembly, unit=drawn_in
        )
    elif axes or joints:
        raise ArgumentError("--axes and --joints are for a CAD file, not for a robot")
    else:
        with reading_robot(file, find, timeout) as robot:
            model = whole = robot.at()
    left_out = {model.parts[row] for row in model.source.tree.chosen(skip or ())}
    model = model.part(*part) if part else model
    model = model.without(*left_out.intersection(model.parts))
    with working("measuring"):
        if joints:
            reading = {"model": file.as_posix(), "drawn_in": drawn_in, "encoding": encoding}
            lines = _joints_file(model, {key: own for key, own in reading.items() if own})
        elif axes:
            lines = reports.axis_lines(analysis.axes_of(whole, model))
        else:
            lines = reports.tree_lines(analysis.members_of(model))
    print(*lines, sep="\n")
    return status(model)


def _joints_file(model: "readers.Model", reading: dict[str, str]) -> list[str]:
    """A member's name gets a first / if it is also that of something deeper down."""
    tree, members = model.source.tree, []
    for name in dict.fromkeys(steps[0] for steps in tree.steps):
        own = [row for row, steps in enumerate(tree.steps) if steps[0] == name]
        members.append(name if tree.matching(name) == own else f"/{name}")
    faces = analysis.axes_of(model, model)
    likeliest = max(faces, key=lambda own: (bool(own.shared_with), own.diameter), default=None)
    return reports.joints_file_lines(readers.JOINTS_FORMAT, reading, members, likeliest)
