"""minvo-cad clearance."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from minvo_cad import distances, pieces, readers, reports
from minvo_cad._support.errors import ArgumentError
from minvo_cad.cli._ignored import readings
from minvo_cad.cli._motions import motion_of
from minvo_cad.cli._robots import Find, reading_robot
from minvo_cad.cli._shared import (
    DONE,
    INCOMPLETE,
    TOO_NEAR,
    AsJson,
    DrawnIn,
    Encoding,
    File,
    Skip,
    Timeout,
    check_extras,
    read_model,
    screen,
    tell,
    without_skipped,
    working,
)
from minvo_cad.distances import GAP_TOLERANCE, SWEEP_TOLERANCE, TOUCHING_DEPTH

_FORMAT = 1


def clearance(
    context: typer.Context,
    file: File,
    other: Annotated[
        Path | None,
        typer.Argument(
            metavar="[OTHER]", help="Check FILE's parts against this one's.", readable=False
        ),
    ] = None,
    within: Annotated[
        float, typer.Option(min=0, metavar="MM", help="List the pairs that are this near.")
    ] = 1.0,
    require: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="MM",
            help="Exit with 4 unless all pairs are proven this far apart. With 0 they may touch.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="A:B", help="Leave out these two parts. * is any. May be repeated."),
    ] = None,
    whole: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Leave out the pairs inside this. May be repeated."),
    ] = None,
    skip: Skip = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="JOINT[=A:B]",
            help="For a robot: move this joint over its range, or from A to B degrees or mm. "
            "Several move together.",
        ),
    ] = None,
    path: Annotated[
        Path | None,
        typer.Option(metavar="F.csv", help="For a robot: follow these times and joints' values."),
    ] = None,
    srdf: Annotated[
        Path | None, typer.Option(metavar="F", help="For a robot: leave out its disabled pairs.")
    ] = None,
    find: Find = None,
    tolerance: Annotated[
        float,
        typer.Option(
            metavar="MM",
            help=f"The most that the two bounds differ by. {SWEEP_TOLERANCE} for a robot.",
        ),
    ] = GAP_TOLERANCE,
    depth: Annotated[
        float, typer.Option(metavar="MM", help="An overlap up to this deep may count as touching.")
    ] = TOUCHING_DEPTH,
    all_rows: Annotated[
        bool, typer.Option("--all", help="Print every row, where there are many.")
    ] = False,
    as_json: AsJson = False,
    table: Annotated[
        Path | None, typer.Option(metavar="F.csv|parquet", help="Write a row for each pair.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Write a page that shows each pair in 3D.")
    ] = None,
    drawn_in: DrawnIn = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """List the parts that are near each other, with proven distances; or a robot's, as it moves."""
    files = [file] if other is None else [file, other]
    check_extras([*files, *filter(None, (path, srdf))], table=table, report=report)
    is_robot, title = readers.is_robot(file), " and ".join(own.name for own in files)
    if not is_robot and (sweep or path or srdf or find):
        raise ArgumentError(
            "--sweep, --path, --srdf and --find are for URDF, MJCF or a joints file"
        )
    if is_robot and getattr(context.get_parameter_source("tolerance"), "name", "") == "DEFAULT":
        tolerance = SWEEP_TOLERANCE
    within = within if require is None or require <= within else require
    options: dict[str, Any] = {"within": within, "tolerance": tolerance, "depth": depth}
    options["whole"] = whole or []

    def ignored(trees: list["pieces.Outline"]) -> list[tuple[str, str]]:
        return [names for pair in ignore or [] for names in readings(pair, trees)]

    read = partial(read_model, meshed=report is not None, assembly=other is None, unit=drawn_in)
    models = [read(own, ["solids", "edges"], timeout, encoding) for own in files[is_robot:]]
    if is_robot:
        with reading_robot(file, find, timeout, meshed=report is not None) as robot:
            motion = motion_of(robot.description, sweep or [], path)
            members = distances.Members(robot, models[0] if models else None, tolerance)
        with working("measuring"):
            options |= {"ignore": ignored([members.tree]), "srdf": srdf, "skip": skip or []}
            swept = distances.swept(members, motion, **options)
        survey, trees = swept.survey, [members.outline]
        when = swept.trajectory.in_words if swept.trajectory.moving else None
    else:
        models = without_skipped(models, skip)
        trees, when = [model.source.tree for model in models], None
        with working("measuring"):
            second = None if other is None else models[1]
            survey = distances.survey(models[0], second, ignore=ignored(trees), **options)
    complete = all(model.complete for model in models) and (not is_robot or robot.complete)
    check = reports.Check(survey, within, require, tolerance, depth, complete, when)

    if table is not None:
        reports.write_table([reports.gap_rows(survey)], table)
    if report is not None:
        with working(f"writing {report.name}"):
            if is_robot:
                film = distances.film_of(swept)
                reports.write_motion_page(report, title, reports.Members(trees), film, check)
            else:
                reports.write_gap_page(report, title, models, check)
    if as_json:
        document = {
            "format": _FORMAT,
            "complete": check.complete,
            "passed": None if require is None else not check.failure,
            "ignored": survey.ignored,
            "pairs": reports.gap_records(survey),
        }
        print(json.dumps(document, indent=2))
    else:
        lines = reports.gap_lines(check, reports.Members(trees), screen()[0], all_rows)
        print(*lines, sep="\n", flush=True)
    if check.failure:
        tell(f"failed: {check.failure}")
        return TOO_NEAR
    return DONE if complete else INCOMPLETE
