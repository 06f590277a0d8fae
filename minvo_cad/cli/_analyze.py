"""minvo-cad analyze."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import analysis, enclosures, methods, polytopes, regions, reports
from minvo_cad._support.errors import some_of
from minvo_cad.cli._ahead import compiling_ahead, straying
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
    read_model,
    screen,
    status,
    working,
)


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

    sorts, names = some_of("--of", of, DIMENSIONS), some_of("method", method, methods.METHODS)
    check_split(subdivisions, tolerance, solids=True)
    check_count(max_cells, sorts)
    check_extras([file], table=table, report=report, plot=plot)
    options = analysis.Options(
        of=sorts,
        methods=names,
        subdivisions=subdivisions,
        tolerance=tolerance,
        max_cells=max_cells,
        breakpoints=breakpoints,
        table=table,
        report=report,
        plot=plot,
    )
    model = read_model(
        file,
        sorts,
        timeout,
        encoding,
        meshed=options.drawn,
        checked=True,
        unit=drawn_in,
        meanwhile=_load,
    )
    with working(f"analyzing {file.name}"), compiling_ahead(straying):
        found = analysis.analysis_of(model, options, file)
    if as_json:
        print(json.dumps(asdict(found), indent=2, allow_nan=False))
    else:
        opening = analysis.conclusion_of(found, model, file)
        print(reports.model_text(opening, found.results, height=screen()[1]))
    return status(model)


def _load() -> None:
    _ = analysis.analysis_of, polytopes.measure, enclosures.enclose, reports.model_text
    _ = regions.rough_regions, reports.conclusion
