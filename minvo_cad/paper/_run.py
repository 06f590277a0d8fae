"""The table of experiments, and running them into a folder."""

import csv
import io
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from minvo_cad._support.errors import StudyError, WriteError, one_of
from minvo_cad._support.files import check_writable, whole_file
from minvo_cad.derive import SOLVERS, require
from minvo_cad.paper import (
    _bases,
    _cad_models,
    _model,
    _monte_carlo,
    _optimality,
    _other_curves,
    _runtime,
    _simplexes,
    _slefe,
    _widths,
)
from minvo_cad.paper._result import Options, Result, Row

EXPERIMENTS: dict[str, Callable[[Options], Result]] = {
    "bases": _bases.bases,
    "roots": _bases.roots,
    "determinants": _bases.determinants,
    "model": _model.model,
    "simplexes": _simplexes.simplexes,
    "subspaces": _other_curves.subspaces,
    "ratios": _monte_carlo.ratios,
    "growth": _monte_carlo.growth,
    "subdivision": _simplexes.subdivision,
    "projections": _other_curves.projections,
    "scalars": _other_curves.scalars,
    "patches": _other_curves.patches,
    "slefe": _slefe.slefe,
    "raw-points": _slefe.raw_points,
    "runtime": _runtime.runtime,
    "widths": _widths.widths,
    "abc": _cad_models.abc,
    "search": _optimality.search,
    "conditions": _optimality.conditions,
    "proofs": _optimality.proofs,
}

_DOTS_PER_INCH = 110


def plan(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The experiments to run, and why any is left out. One that is named is never left out."""
    chosen = list(dict.fromkeys(one_of("experiment", name, EXPERIMENTS) for name in names))
    runnable, reasons = [], []
    for name in chosen or EXPERIMENTS:
        try:
            if name == "proofs":
                require(*SOLVERS)
        except StudyError as error:
            if chosen:
                raise
            reasons.append(f"{name} is left out, as {error}")
        else:
            runnable.append(name)
    return runnable, reasons


def run(
    names: Sequence[str], folder: Path, options: Options
) -> Iterator[tuple[str, list[Row], float]]:
    """Write each experiment's table and figures, then yield its name, rows and seconds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"cannot make the folder {folder}: {error.strerror or error}") from error
    for name in names:
        for suffix in ("csv", "png"):
            check_writable(folder / f"{name}.{suffix}")
    for name in names:
        began = time.perf_counter()
        result = EXPERIMENTS[name](options)
        more = {f"{name}-{ending}": figure for ending, figure in result.more_figures.items()}
        for stem, figure in {name: result.figure, **more}.items():
            with whole_file(folder / f"{stem}.png") as stream:
                figure.savefig(stream, format="png", dpi=_DOTS_PER_INCH)
        _write_table(result.rows, folder / f"{name}.csv")
        yield name, result.rows, time.perf_counter() - began


def _write_table(rows: list[Row], path: Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["quantity", "paper", "ours", "verdict", "note"])
    writer.writerows([row.quantity, row.paper, row.text, row.verdict, row.remark] for row in rows)
    with whole_file(path) as stream:
        stream.write(text.getvalue().encode())
