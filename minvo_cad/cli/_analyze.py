"""minvo-cad analyze."""

import json
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad._errors import one_of
from minvo_cad.cli._shared import (
    DIMENSIONS,
    METHOD_HELP,
    AsJson,
    Breakpoints,
    File,
    Subdivisions,
    Timeout,
    Tolerance,
    check_output,
    check_split,
    chosen,
    read_model,
    show,
    status,
    working,
)

_FORMAT = 1


def analyze(
    file: File,
    of: Annotated[
        str, typer.Option(metavar="LIST", help="Any of faces, edges and trims.")
    ] = "faces,edges,trims",
    method: Annotated[
        str, typer.Option(metavar="LIST", help=f"Any of {METHOD_HELP}.")
    ] = "minvo,bezier,slefe",
    subdivisions: Subdivisions = 1,
    tolerance: Tolerance = None,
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
    timeout: Timeout = None,
) -> int:
    """Compare the methods' cells on a model."""
    from minvo_cad import enclose
    from minvo_cad.methods._table import METHODS
    from minvo_cad.reports._summary import piece_figures, summarise
    from minvo_cad.reports._terminal import comparison

    sorts, methods = chosen("--of", of, DIMENSIONS), chosen("method", method, METHODS)
    check_split(subdivisions, tolerance)
    for what, path, suffixes in (
        ("table", table, (".csv", ".parquet")),
        ("report", report, (".html", ".htm")),
        ("plot", plot, (".png", ".svg", ".pdf")),
    ):
        if path is not None:
            one_of(f"{what} type", path.suffix.lower(), suffixes)
            check_output(path, file)
    drawn = report is not None or plot is not None
    model = read_model(file, sorts, timeout, meshed=drawn)
    results, rows, kept = [], [], []
    for sort, name in product(sorts, methods):
        with working(f"enclosing {sort} by {name}"):
            cells = enclose(
                getattr(model, sort),
                method=name,
                subdivisions=subdivisions,
                breakpoints=breakpoints,
                tolerance=tolerance,
            )
            figures = piece_figures(cells)
            results.append(summarise(sort, cells, figures))
        if table is not None:
            from minvo_cad.reports._table import piece_rows

            rows.append(piece_rows(sort, cells, figures))
        kept += [cells] * drawn
    settings = {"subdivisions": subdivisions, "breakpoints": breakpoints, "tolerance": tolerance}
    if table is not None:
        from minvo_cad.reports._table import write_table

        write_table(rows, table)
    if report is not None:
        from minvo_cad.reports._model_page import write_model_page

        with working(f"writing {report.name}"):
            write_model_page(report, file.name, settings, model, kept, results)
    if plot is not None:
        from minvo_cad.reports._plot import write_plot

        with working(f"drawing {plot.name}"):
            write_plot(plot, file.name, kept)
    if as_json:
        document = {
            "format": _FORMAT,
            "complete": model.complete,
            "problems": [asdict(problem) for problem in model.problems],
            "settings": settings,
            "results": results,
        }
        print(json.dumps(document, indent=2, allow_nan=False))
    else:
        for sort in sorts:
            show(comparison([result for result in results if result["of"] == sort]))
    return status(model)
