"""A study's results as tables of text, for a terminal or a page."""

from collections.abc import Iterator
from itertools import groupby

from minvo_cad._support.text import counted
from minvo_cad.reports._comparison import Comparison
from minvo_cad.reports.studies._costs import Row, by_cells, cuts, lines, name_of, totals

SUBDIVISIONS_NOTE = (
    "These ratios are to minvo with the same subdivisions, so a method with more cells has an "
    "advantage. Median is that of the pieces' ratios. Wins is the share of pieces on which no "
    "other method is narrower. Area, volume and vertices are sums over minvo's sums."
)
_WORDS = (
    "A piece is one polynomial or rational span of a face, edge or trim. It is cut s times each "
    "way and wrapped in convex cells; slefe cuts again at its h breakpoints. Cells and vertices "
    "are for one piece, and its width is the thickness of its thickest cell."
)
_RATIOS = (
    "The ratios are of width to minvo's with as many cells. By file, like the width, weighs files "
    "equally. Pooled adds up all pieces, so large models count most. Brackets are 95% intervals."
)

# A pooled figure is marked when one file has more than this share of the width.
_DOMINANT = 0.5


def at_equal_cells(rows: list[Row]) -> Comparison:
    """One sort's totals, with ratios to the MINVO that has as many cells."""
    body = []
    for own in by_cells(rows).values():
        base = next((row for row in own if row["method"] == "minvo"), None)
        for row in own:
            ratios = ["-", "-"]
            if base is not None and row["subdivisions"] == base["subdivisions"]:
                ratios = [_ratio(row, "file_ratio"), _ratio(row, "mean_ratio")]
            elif base is not None:
                ratios = [
                    f"{row[width] / base[width]:.2f}{_mark(row, ratio)}"
                    for width, ratio in (("file_width", "file_ratio"), ("mean_width", "mean_ratio"))
                ]
            figures = _count(row["mean_vertices"]), f"{row['file_width']:.3g}"
            body.append([*_grid(row), *figures, *ratios])
    width = "width" if rows[0]["of"] == "trims" else "width, mm"
    headings = ["method", "s", "cells", "vertices", width, "by file", "pooled"]
    return Comparison(_title(rows[0]["of"], rows[0]), headings, body)


def at_equal_subdivisions(results: list[Row], by: str | None = None) -> Iterator[Comparison]:
    """Each sort of entity as a whole, or split by one trait."""
    chosen = [row for row in results if row["level"] == (by or "total")]
    for (of, value), group in groupby(chosen, lambda row: (row["of"], by and row[by])):
        own, rows = list(group), []
        sizes = ["area", *["volume"] * (of == "faces"), "vertices"]
        for row in (row for row in own if row["pieces"]):
            widths = (_ratio(row, f"{name}_ratio") for name in ("file", "mean", "median"))
            rest = (_ratio(row, f"{name}_ratio") for name in sizes)
            rows.append([*_grid(row), *widths, f"{row['wins']:.0%}{_mark(row, 'wins')}", *rest])
        headings = ["method", "s", "cells", "width by file", "pooled", "median", "wins", *sizes]
        yield Comparison(_title(f"{of}, {by} {value}" if by else of, own[0]), headings, rows)


def notes(results: list[Row]) -> Iterator[str]:
    """What the tables at equal cells need to be understood."""
    rows = [row for own in totals(results).values() for row in own if row["pieces"]]
    if not rows:
        return
    yield from (_WORDS, _RATIOS)
    if any(_mark(row, "mean_ratio") for row in rows):
        yield "* rests on few pieces or files, or mostly on one file."
    given = {row["subdivisions"] for row in rows}
    if {cuts(row) for row in rows} - given:
        yield "- means that minvo never had that many cells."
    # One setting with as many cells is enough to compare a method by.
    unmatched = [own for own in lines(rows).values() if given.isdisjoint(map(cuts, own))]
    if unmatched:
        every = ",".join(map(str, sorted(given | {min(map(cuts, own)) for own in unmatched})))
        names = " and ".join(name_of(own[0]) for own in unmatched)
        yield f"To compare {names} too, run a study in a new folder with --subdivisions {every}"


def file_counts(files: dict[str, int]) -> str:
    return ", ".join(f"{n:,} {name}" for name, n in files.items() if n or name == "done")


def _title(name: str, row: Row) -> str:
    files = counted(row["files"], "file")
    apart = f"{row['flat_pieces']:,} flat or straight"
    if row["approximated_pieces"]:
        apart += f", {row['approximated_pieces']:,} approximated"
    return f"{name}: {row['pieces']:,} curved pieces in {files} (left out: {apart})"


def _grid(row: Row) -> list[str]:
    return [name_of(row), str(row["subdivisions"]), _count(row["mean_cells"])]


def _count(mean: float) -> str:
    return f"{mean:.3g}" if mean < 100 else f"{mean:,.0f}"


def _mark(row: Row, name: str) -> str:
    one_file = name in ("mean_ratio", "area_ratio", "volume_ratio")
    return "*" if row["few"] or (one_file and row["largest_share"] > _DOMINANT) else ""


def _ratio(row: Row, name: str) -> str:
    if row[name] is None:
        return "-"
    if row["method"] == "minvo":
        return "1"
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    interval = "" if low is None or low == high else f" ({low:.2f}-{high:.2f})"
    return f"{row[name]:.2f}{_mark(row, name)}{interval}"
