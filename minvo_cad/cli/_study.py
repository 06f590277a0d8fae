"""minvo-cad study."""

import csv
import json
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import reports, studies
from minvo_cad.cli._shared import (
    DONE,
    INCOMPLETE,
    METHOD_HELP,
    MOST_WARNINGS,
    AsJson,
    Encoding,
    show,
    tell,
)

_FORMAT = 1


def study(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH...",
            help="STEP, BREP and ABC feature files, folders, globs, and zip, tar or 7z archives.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The study's folder.")
    ],
    of: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Any of faces, edges and trims.  [default: all]"),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="LIST", help=f"Any of {METHOD_HELP}. minvo is always included.")
    ] = "minvo,bezier,slefe",
    subdivisions: Annotated[str, typer.Option(metavar="LIST", help="Such as 1-6 or 1,4.")] = "1-2",
    breakpoints: Annotated[str, typer.Option(metavar="LIST", help="For slefe.")] = "2,4",
    protocol: Annotated[
        str,
        typer.Option(
            metavar="exact|paper", help="The file's own pieces, or the paper's 2D refits."
        ),
    ] = "exact",
    seed: Annotated[int, typer.Option(metavar="N", help="For rotations and resampling.")] = 0,
    pieces: Annotated[bool, typer.Option("--pieces", help="Also store a row per piece.")] = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Local workers.  [default: all cores]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="For each file.")] = 600,
    memory: Annotated[
        float | None,
        typer.Option(metavar="GB", help="For each file.  [default: a share of this machine's]"),
    ] = None,
    scratch: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to unpack archives, which workers must see.  [default: the study's folder]",
        ),
    ] = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> int:
    """Compare the methods' widths over a data set. The same command resumes."""

    found = studies.study(
        paths,
        output,
        of=of,
        method=method,
        subdivisions=subdivisions,
        breakpoints=breakpoints,
        protocol=protocol,
        seed=seed,
        pieces=pieces,
        jobs=jobs,
        scheduler=scheduler,
        timeout=timeout,
        memory=memory,
        scratch=scratch,
        encoding=encoding,
    )
    with (output / "failed.csv").open(encoding="utf-8", newline="") as stream:
        rows = csv.DictReader(stream)
        for row in islice(rows, MOST_WARNINGS):
            tell(f"warning: {row['name']}: {row['status']}: {row['cause']}")
        if next(rows, None):
            tell(f"warning: {output / 'failed.csv'} lists more")
    if as_json:
        print(
            json.dumps(
                {"format": _FORMAT, "files": found.files, "results": found.results}, indent=2
            )
        )
    else:
        show(reports.study_tables(found.files, found.results, output))
    return INCOMPLETE if found.files["failed"] or found.files["incomplete"] else DONE
