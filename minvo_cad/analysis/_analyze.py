"""The door through which models are analyzed."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Any

from minvo_cad import enclosures, methods, readers, reports
from minvo_cad._support import progress
from minvo_cad._support.errors import ArgumentError, some_of, whole_number
from minvo_cad.analysis._equal_cost import at_equal_cost
from minvo_cad.analysis._findings import findings, unsound_solids
from minvo_cad.analysis._options import Options, output_path
from minvo_cad.analysis._summary import piece_figures, summarise
from minvo_cad.cells import Cells

_FORMAT = 1
_SORTS = "solids", "faces", "edges", "trims"


@dataclass(frozen=True, repr=False)
class Analysis:
    """How closely cells fit a model. Each attribute is as that key of `analyze --json`."""

    format: int
    complete: bool
    problems: list[dict[str, str]]
    unsound: list[dict[str, str]]
    settings: dict[str, Any]
    results: list[dict[str, Any]]
    equal_cost: list[dict[str, Any]]

    def __repr__(self) -> str:
        each = ", ".join(f"{result['of']} by {result['method']}" for result in self.results)
        return f"<Analysis: {each}>"


def analyze(
    source: object,
    *,
    of: str | Sequence[str] = "faces,edges,trims",
    method: str | Sequence[str] = "minvo,bezier,slefe",
    subdivisions: int = 1,
    tolerance: float | str | None = None,
    max_cells: int | None = None,
    breakpoints: int = 4,
    table: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
) -> Analysis:
    """How closely each method's cells fit a model, and where they fit worst.

    `source` is a Model, or what `read` takes. `of` names any of solids, faces, edges and trims, and
    `method` any of the methods, as a list or with commas. The next four are those of `enclose`.
    `table` (.csv or .parquet), `report` (.html) and `plot` (.png, .svg or .pdf) are files to write.

    >>> import cadquery as cq
    >>> found = analyze(cq.Workplane().sphere(5), of="faces", method="minvo,bezier")
    >>> found
    <Analysis: faces by minvo, faces by bezier>
    >>> round(found.results[1]["measured_stray"], 1)
    3.7
    """
    options = Options(
        of=some_of("of", of, _SORTS),
        methods=some_of("method", method, methods.METHODS),
        subdivisions=whole_number("subdivisions", subdivisions, 1),
        tolerance=tolerance,
        max_cells=None if max_cells is None else whole_number("max_cells", max_cells, 1),
        breakpoints=whole_number("breakpoints", breakpoints, 2),
        table=output_path("table", table),
        report=output_path("report", report),
        plot=output_path("plot", plot),
    )
    if tolerance is not None:
        enclosures.parse_tolerance(tolerance, each=True)
        if subdivisions > 1:
            raise ArgumentError("give either subdivisions or a tolerance, not both")
    if max_cells is not None and "solids" not in options.of:
        raise ArgumentError('max_cells is for of="solids"')
    model = source if isinstance(source, readers.Model) else readers.read(source)
    if not any(len(getattr(model, sort)) for sort in options.of):
        raise ArgumentError(f"the model has no {' or '.join(options.of)}")
    file = Path(os.fsdecode(source)) if isinstance(source, str | os.PathLike) else None
    return analysis_of(model, options, file)


def analysis_of(model: "readers.Model", options: Options, file: Path | None) -> Analysis:
    """It also writes the outputs that are asked for. The `file` is only named in them."""
    results, rows, kept = [], [], []
    for of, method in product(options.of, options.methods):
        if of == "solids" and method != options.methods[0]:  # it makes no difference to those
            continue
        pieces = getattr(model, of)
        with _step(f"{of} by {method}"):
            cells = enclosures.enclose(
                pieces,
                method=method,
                subdivisions=1 if of == "solids" else options.subdivisions,
                max_cells=options.max_cells if of == "solids" else None,
                breakpoints=options.breakpoints,
                tolerance=options.tolerance,
            )
            figures = piece_figures(cells, len(pieces))
            results.append(summarise(of, pieces, cells, figures) | findings(pieces, cells))
        if options.table is not None:
            from minvo_cad.analysis._rows import piece_rows  # pyarrow takes a while to load

            rows.append(piece_rows(of, pieces, cells, figures))
        kept += [cells] * options.drawn
    with _step("comparing at equal cost"):
        equal = at_equal_cost(model, results, options.subdivisions, options.breakpoints)
    found = Analysis(
        format=_FORMAT,
        complete=model.complete,
        problems=[asdict(problem) for problem in model.problems],
        unsound=unsound_solids(model.solids),
        settings=options.settings,
        results=results,
        equal_cost=equal,
    )
    if options.table is not None:
        reports.write_table(rows, options.table)
    _draw(found, model, kept, options, file)
    return found


def conclusion_of(
    found: Analysis, model: "readers.Model", file: Path | None
) -> "reports.Conclusion":
    size = enclosures.diagonal(model.faces if len(model.faces) else model.edges)
    return reports.conclusion(file, model, size, found.unsound, found.results, found.equal_cost)


def _draw(
    found: Analysis, model: "readers.Model", every: list[Cells], options: Options, file: Path | None
) -> None:
    title = file.name if file else "Cells of a model"
    if options.report is not None:
        with _step(f"writing {options.report.name}"):
            # A page is passed around, so it names no folder.
            opening = conclusion_of(found, model, file and Path(file.name))
            reports.write_model_page(
                options.report, title, found.settings, model, every, found.results, opening
            )
    if options.plot is not None:
        with _step(f"drawing {options.plot.name}"):
            reports.write_plot(options.plot, title, every)


@contextmanager
def _step(what: str) -> Iterator[None]:
    progress.report(what)
    with progress.stage(what):
        yield
