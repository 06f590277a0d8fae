"""What the commands have in common."""

import math
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from minvo_cad import enclosures, pieces, readers, reports
from minvo_cad._support.errors import ArgumentError, ReadError
from minvo_cad._support.files import check_type, check_writable
from minvo_cad._support.text import counted, one_line
from minvo_cad.cli._reading import SECONDS, SECONDS_PER_MB, Needs, read_apart

if TYPE_CHECKING:
    from rich.console import RenderableType


DONE, UNUSABLE, WRONG_USAGE, INCOMPLETE, TOO_NEAR = range(5)

DIMENSIONS = {"solids": 3, "faces": 3, "edges": 3, "trims": 2}
METHOD_HELP = "minvo, minvo-model, bezier, slefe or tight"

# More warnings than this scroll the first, and often the cause of the rest, out of sight.
MOST_WARNINGS = 20

File = Annotated[Path, typer.Argument(metavar="FILE", help="STEP, BREP or a mesh.", readable=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Subdivisions = Annotated[
    int, typer.Option(min=1, metavar="S", help="Equal intervals per piece, per direction.")
]
Tolerance = Annotated[
    str | None,
    typer.Option(
        metavar="MM|PERCENT%",
        help="Instead of subdivisions: the farthest that a point of a cell may be from the model, "
        "as a length or a percentage of its diagonal.",
    ),
]
MaxCells = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        help="For solids: at most this many cells for each, as near as can be found.",
    ),
]
Part = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Only this part or subassembly. * is any. May be repeated."),
]
Skip = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Leave out this part or subassembly. May be repeated."),
]
DrawnIn = Annotated[
    str | None,
    typer.Option(
        metavar="UNIT",
        help="A mesh's unit, or what a STEP file's mm really are.",
    ),
]
Breakpoints = Annotated[
    int, typer.Option(min=2, metavar="H", help="SLEFE's breakpoints per interval, per direction.")
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Of the names in the file, such as gb18030, cp932 or cp1251.  [default: UTF-8]",
    ),
]
Timeout = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        help=f"For reading the file.  [default: {SECONDS}, and {SECONDS_PER_MB} more for each MB]",
    ),
]


@contextmanager
def working(what: str) -> Iterator[None]:
    """On a terminal, show what is being done and for how long."""
    if not sys.stderr.isatty():
        yield
        return

    with reports.spinner(one_line(what)):
        yield


def tell(message: str) -> None:
    print(one_line(message), file=sys.stderr)


def screen() -> tuple[float, float]:
    """Its columns and lines. A pipe has no edges."""
    return shutil.get_terminal_size() if sys.stdout.isatty() else (math.inf, math.inf)


def show(blocks: Iterable["RenderableType"]) -> None:
    from rich.console import Console

    console = Console(highlight=False)
    if not console.is_terminal:  # a pipe has no edge to wrap at
        console.width = 200
    for block in blocks:
        console.print(block)


def check_split(subdivisions: int, tolerance: str | None, *, solids: bool = False) -> None:
    if tolerance is not None:
        enclosures.parse_tolerance(tolerance, each=solids)
        if subdivisions > 1:
            raise ArgumentError("give either --subdivisions or --tolerance, not both")


def check_count(max_cells: int | None, sorts: list[str]) -> None:
    if max_cells is not None and "solids" not in sorts:
        raise ArgumentError("--max-cells is for --of solids")


def check_output(path: Path, source: Path) -> None:
    if path.exists() and source.exists() and path.samefile(source):
        raise ArgumentError(f"{path} is the input file: choose another name for the output")
    check_writable(path)


def check_extras(sources: list[Path], **outputs: Path | None) -> None:
    """The outputs that may go with a command's printed result."""
    for what, path in outputs.items():
        if path is not None:
            check_type(what, path)
            for source in sources:
                check_output(path, source)


def read_model(
    path: Path,
    wanted: list[str],
    timeout: float | None,
    encoding: str | None,
    *,
    meshed: bool = False,
    checked: bool = False,
    assembly: bool = False,
    unit: str | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> "readers.Model":
    """Read a file that has some of the wanted entities, and warn of its problems."""
    with working(f"reading {path.name}"):
        if readers.is_mesh(path):
            model = _read_mesh(path, encoding, unit)
        else:
            needs = Needs(meshed, checked or "solids" in wanted, assembly)
            model = read_apart(path, timeout, encoding, unit or "mm", needs, meanwhile)
    problems = sorted(model.problems, key=lambda problem: problem.kind != "lost")
    for problem in problems[:MOST_WARNINGS]:
        tell(f"warning: {problem}")
    if problems[MOST_WARNINGS:]:
        tell(f"warning: {len(problems) - MOST_WARNINGS} more problems; analyze --json lists all")
    if not any(len(getattr(model, of)) for of in wanted):
        present = " or ".join(
            f"--of {of}" for of in list(DIMENSIONS)[1:] if len(getattr(model, of))
        )
        raise ReadError(f"{path} has no {' or '.join(wanted)}: try {present}")
    return model


def _read_mesh(path: Path, encoding: str | None, unit: str | None) -> "readers.Model":
    """Its size is told, since a wrong unit is the commonest mistake."""
    given = {} if unit is None else {"unit": unit}
    model = readers.read(path, allow_incomplete=True, encoding=encoding, **given)
    points, triangles = model.source.shapes.mesh()
    size = " x ".join(f"{side:.4g}" for side in points.max(axis=0) - points.min(axis=0))
    up = model.source.shapes.up
    axes = f". Its axes are kept, with {up} up" * (up != "Z")
    tell(f"note: {path.name} has {counted(len(triangles), 'triangle')}, and is {size} mm{axes}")
    return model


def without_skipped(models: list["readers.Model"], skip: list[str] | None) -> list["readers.Model"]:
    """Each name must be in at least one of them."""
    trees = [model.source.tree for model in models]
    found = {name: pieces.instances_among(trees, name) for name in skip or ()}
    return [
        model.without(*(name for name, rows in found.items() if rows[k]))
        for k, model in enumerate(models)
    ]


def tell_of_datums(model: "readers.Model") -> None:
    """For the commands that write cells for all of a model."""
    if model.datums:
        tell(f"note: the file's free points ({model.datums:,}) are taken for datums, and left out")


def status(model: "readers.Model") -> int:
    return DONE if model.complete else INCOMPLETE
