"""minvo-cad clearance."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import distances, reports
from minvo_cad.cli._ignored import readings
from minvo_cad.cli._shared import (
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
    status,
    tell,
    without_skipped,
    working,
)
from minvo_cad.distances import GAP_TOLERANCE, TOUCHING_DEPTH

_FORMAT = 1


def clearance(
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
    tolerance: Annotated[
        float, typer.Option(metavar="MM", help="The most that the two bounds differ by.")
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
    """List the parts that are near each other, with proven distances."""
    files = [file] if other is None else [file, other]
    check_extras(files, table=table, report=report)
    read = partial(read_model, meshed=report is not None, assembly=other is None, unit=drawn_in)
    models = [read(own, ["solids", "edges"], timeout, encoding) for own in files]
    models = without_skipped(models, skip)
    within = within if require is None or require <= within else require
    with working("measuring"):
        survey = distances.survey(
            models[0],
            None if other is None else models[1],
            within=within,
            tolerance=tolerance,
            depth=depth,
            ignore=[names for pair in ignore or [] for names in readings(pair, models)],
            whole=whole or [],
        )
    complete = all(model.complete for model in models)
    check = reports.Check(survey, within, require, tolerance, depth, complete)

    if table is not None:
        reports.write_table([reports.gap_rows(survey)], table)
    if report is not None:
        with working(f"writing {report.name}"):
            reports.write_gap_page(report, " and ".join(own.name for own in files), models, check)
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
        lines = reports.gap_lines(check, reports.Members(models), screen()[0], all_rows)
        print(*lines, sep="\n", flush=True)
    if check.failure:
        tell(f"failed: {check.failure}")
        return TOO_NEAR
    return max(map(status, models))
