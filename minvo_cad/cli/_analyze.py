"""minvo-cad analyze."""

import json
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import enclosures, methods, reports
from minvo_cad.cli._shared import (
    DIMENSIONS,
    METHOD_HELP,
    AsJson,
    Breakpoints,
    DrawnIn,
    Encoding,
    File,
    MaxCells,
    Subdivisions,
    Timeout,
    Tolerance,
    check_count,
    check_extras,
    check_split,
    chosen,
    read_model,
    screen,
    status,
    working,
)

_FORMAT = 1


def analyze(
    file: File,
    of: Annotated[
        str, typer.Option(metavar="LIST", help="Any of solids, faces, edges and trims.")
    ] = "faces,edges,trims",
    method: Annotated[
        str, typer.Option(metavar="LIST", help=f"Any of {METHOD_HELP}.")
    ] = "minvo,bezier,slefe",
    subdivisions: Subdivisions = 1,
    tolerance: Tolerance = None,
    max_cells: MaxCells = None,
    breakpoints: Breakpoints = 4,
    as_json: AsJson = False,
    table: Annotated[
        Path | None,
        typer.Option(metavar="F.csv|parquet", help="Write a row for each piece and method."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Write a page with a 3D view.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="F.png|svg|pdf", help="Draw the methods side by side.")
    ] = None,
    drawn_in: DrawnIn = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """Say how closely each method's cells fit a model, and what to run next."""

    sorts, names = chosen("--of", of, DIMENSIONS), chosen("method", method, methods.METHODS)
    check_split(subdivisions, tolerance)
    check_count(max_cells, sorts)
    check_extras([file], table=table, report=report, plot=plot)
    drawn = report is not None or plot is not None
    model = read_model(file, sorts, timeout, encoding, meshed=drawn, checked=True, unit=drawn_in)
    results, rows, kept = [], [], []
    for sort, name in product(sorts, names):
        if sort == "solids" and name != names[0]:  # the method makes no difference to those
            continue
        pieces = getattr(model, sort)
        with working(f"enclosing {sort} by {name}"):
            cells = enclosures.enclose(
                pieces,
                method=name,
                subdivisions=1 if sort == "solids" else subdivisions,
                max_cells=max_cells if sort == "solids" else None,
                breakpoints=breakpoints,
                tolerance=tolerance,
            )
            figures = reports.piece_figures(cells, len(pieces))
            summary = reports.summarise(sort, pieces, cells, figures)
            results.append(summary | reports.findings(pieces, cells))
        if table is not None:
            rows.append(reports.piece_rows(sort, pieces, cells, figures))
        kept += [cells] * drawn
    settings = {"subdivisions": subdivisions, "breakpoints": breakpoints, "tolerance": tolerance}
    settings |= {"max_cells": max_cells} if max_cells else {}
    with working("comparing at equal cost"):
        equal = reports.at_equal_cost(model, results, subdivisions, breakpoints)
    if table is not None:
        reports.write_table(rows, table)
    if report is not None:
        with working(f"writing {report.name}"):
            # A page is passed around, so it names no folder.
            opening = reports.conclusion(Path(file.name), model, results, equal)
            reports.write_model_page(report, file.name, settings, model, kept, results, opening)
    if plot is not None:
        with working(f"drawing {plot.name}"):
            reports.write_plot(plot, file.name, kept)
    if as_json:
        document = {
            "format": _FORMAT,
            "complete": model.complete,
            "problems": [asdict(problem) for problem in model.problems],
            "unsound": reports.unsound_solids(model.solids),
            "settings": settings,
            "results": results,
            "equal_cost": equal,
        }
        print(json.dumps(document, indent=2, allow_nan=False))
    else:
        opening = reports.conclusion(file, model, results, equal)
        print(reports.model_text(opening, results, height=screen()[1]))
    return status(model)
