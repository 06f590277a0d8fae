"""minvo-cad clearance."""

import json
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated

import typer

from minvo_cad import distances, readers, reports
from minvo_cad._support.errors import ArgumentError
from minvo_cad.cli._shared import (
    TOO_NEAR,
    AsJson,
    Encoding,
    File,
    Timeout,
    check_extras,
    read_model,
    status,
    tell,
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
    tolerance: Annotated[
        float, typer.Option(metavar="MM", help="The most that the two bounds differ by.")
    ] = GAP_TOLERANCE,
    depth: Annotated[
        float, typer.Option(metavar="MM", help="An overlap up to this deep may count as touching.")
    ] = TOUCHING_DEPTH,
    as_json: AsJson = False,
    table: Annotated[
        Path | None, typer.Option(metavar="F.csv|parquet", help="Write a row for each pair.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Write a page that shows each pair in 3D.")
    ] = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> int:
    """List the parts that are near each other, with proven distances."""
    files = [file] if other is None else [file, other]
    check_extras(files, table=table, report=report)
    models = [
        read_model(own, ["solids", "edges"], timeout, encoding, meshed=report is not None)
        for own in files
    ]
    ignored, within = _ignoring(ignore or [], models), max(within, require or 0)
    with working("measuring"):
        second = None if other is None else models[1]
        gaps = distances.pairs_within(models[0], second, within, tolerance, depth, ignored)
    failed = [gap for gap in gaps if require is not None and not _is_clear(gap, require)]

    settings = {"within": within, "require": require, "tolerance": tolerance, "depth": depth}
    if table is not None:
        reports.write_table([reports.gap_rows(gaps)], table)
    if report is not None:
        with working(f"writing {report.name}"):
            reports.write_gap_page(
                report, " and ".join(own.name for own in files), settings, models, gaps
            )
    complete = all(model.complete for model in models)
    if as_json:
        pairs = [reports.gap_record(gap) for gap in gaps]
        print(json.dumps({"format": _FORMAT, "complete": complete, "pairs": pairs}, indent=2))
    else:
        print(*reports.gap_lines(gaps, within, tolerance), sep="\n")
    if require is not None and (failed or not complete):
        pairs_are = f"{len(failed):,} pair{' is' if len(failed) == 1 else 's are'}"
        cause = f"{pairs_are} not proven {require:g} mm apart" if failed else "geometry was lost"
        tell(f"failed: {cause}")
        return TOO_NEAR
    return max(map(status, models))


def _is_clear(gap: "distances.Gap", required: float) -> bool:
    return gap.lower >= required and gap.state in ("apart", "touching")


def _ignoring(pairs: list[str], models: list["readers.Model"]) -> Callable[[str, str], bool]:
    """A name is a part's, the end of its path, or an assembly along that. It may hold a colon."""
    parts = [name for model in models for name in model.parts]

    def called(name: str) -> set[str]:
        return {
            own
            for own in parts
            if name and (f"/{name}/" in f"/{own}/" or fnmatchcase(f"/{own}/", f"*/{name}/*"))
        }

    rules = []
    for pair in pairs:
        cuts = [at for at, letter in enumerate(pair) if letter == ":"]
        ways = [(called(pair[:at]), called(pair[at + 1 :])) for at in cuts]
        if not any(map(all, ways)):
            raise ArgumentError(
                f"--ignore {pair} is not two parts as A:B, such as {parts[0]}:{parts[-1]}"
            )
        rules += ways
    return lambda a, b: any(
        (a in one and b in two) or (b in one and a in two) for one, two in rules
    )
