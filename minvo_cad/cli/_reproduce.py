"""minvo-cad reproduce."""

from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import paper
from minvo_cad._support.errors import ReadError
from minvo_cad.cli._shared import DONE, show, tell


def reproduce(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="For the tables and figures.")
    ],
    experiments: Annotated[
        list[str] | None,
        typer.Argument(metavar="EXPERIMENT", help="[default: all]"),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For the random curves.")] = 0,
    curve: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="For widths: JSON with bezier_points.  [default: a trim of ours]",
            readable=False,
        ),
    ] = None,
    models: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="For abc: a folder, archive or file of STEP models.  [default: the samples]",
            readable=False,
        ),
    ] = None,
    long: Annotated[
        bool,
        typer.Option(
            "--long",
            help="Search from ten times the starts, and spend 20 minutes on bounding degree 4.",
        ),
    ] = False,
) -> int:
    """Run the MINVO paper's experiments, and set its values beside ours.

    They are bases, roots, determinants, model, simplexes, subspaces, ratios, growth, subdivision,
    projections, scalars, patches, slefe, raw-points, runtime, widths, abc, search, conditions and
    proofs.
    """

    names, left_out = paper.plan(experiments or [])
    if models is not None and not models.exists():
        raise ReadError(f"cannot read {models}: nothing has that name")
    options = paper.Options(
        seed, long, None if curve is None else paper.read_curve_file(curve), models
    )
    for reason in left_out:
        tell(f"note: {reason}")
    for name, rows, seconds in paper.run(names, output, options):
        show(paper.summary(name, rows, seconds, whole=len(names) == 1))
    tell(f"wrote the tables and figures in {output}")
    return DONE
