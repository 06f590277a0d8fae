"""minvo-cad audit."""

import json
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import readers, reports
from minvo_cad._support.errors import ArgumentError
from minvo_cad.cli._robots import Find, reading_robot
from minvo_cad.cli._shared import (
    DONE,
    INCOMPLETE,
    TOO_NEAR,
    AsJson,
    DrawnIn,
    Encoding,
    Timeout,
    check_extras,
    read_model,
    tell,
    without_skipped,
    working,
)

_FORMAT = 1


def audit(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="ROBOT|PART", help="URDF or MJCF; or STEP, BREP or a mesh.", readable=False
        ),
    ],
    hulls: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[HULLS]...",
            help="For a part: meshes with a hull for each piece, or .npz, URDF or MJCF.",
            readable=False,
        ),
    ] = None,
    require: Annotated[
        float | None,
        typer.Option(min=0, metavar="MM", help="Exit with 4 unless no escape is over this."),
    ] = None,
    skip: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Leave out this link or part. * is any. May be repeated."
        ),
    ] = None,
    as_json: AsJson = False,
    report: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Write a page that shows both in colour.")
    ] = None,
    find: Find = None,
    drawn_in: DrawnIn = None,
    hulls_in: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help="The hulls' unit.  [default: a mesh's --drawn-in, or their own]"
        ),
    ] = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """Prove how far geometry sticks out of its colliders, and how far they stand off it."""
    from minvo_cad.collision import audit_links, links_of, part_in, surfaces_of

    check_extras([file, *(hulls or [])], report=report)
    if readers.is_robot(file):
        if hulls or drawn_in or hulls_in:
            raise ArgumentError("a robot has its own colliders and units, so it takes no others")
        with reading_robot(file, find, timeout, meshed=report is not None) as robot:
            subjects = links_of(robot, skip or ())
    elif hulls:
        meshed = report is not None
        model = read_model(file, ["solids"], timeout, encoding, meshed=meshed, unit=drawn_in)
        unit = hulls_in or (drawn_in if readers.is_mesh(file) else None)
        subjects = [part_in(without_skipped([model], skip)[0], hulls, unit, file.stem)]
    else:
        raise ArgumentError(f"{file.name} is a part, so name the files of its hulls after it")
    with working("judging"):
        found = audit_links(subjects, require)

    if report is not None:
        with working(f"writing {report.name}"):
            surfaces = [surfaces_of(link) for link in found.links]
            reports.write_audit_page(report, file.name, found, surfaces)
    if as_json:
        document = {
            "format": _FORMAT,
            "complete": found.complete,
            "passed": None if require is None else not found.failure,
            "links": [link.row for link in found.links],
        }
        print(json.dumps(document, indent=2))
    else:
        print(*reports.audit_lines(found), sep="\n", flush=True)
    if found.failure:
        tell(f"failed: {found.failure}")
        return TOO_NEAR
    return DONE if found.complete else INCOMPLETE
