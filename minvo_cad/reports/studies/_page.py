"""A study's page."""

from base64 import b64encode
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from minvo_cad.reports._comparison import Summary
from minvo_cad.reports._page import comparison, settings_line, table, tag, write_page
from minvo_cad.reports.studies._costs import conclusion, totals
from minvo_cad.reports.studies._tables import (
    SUBDIVISIONS_NOTE,
    at_equal_cells,
    at_equal_subdivisions,
    file_counts,
    notes,
)

_MOST_FAILED = 200


def write_study_page(
    folder: Path,
    settings: dict[str, Any],
    files: dict[str, int],
    results: list[Summary],
    failed: Iterable[dict[str, Any]],
) -> None:
    body = [settings_line(settings), tag("p", f"Files: {file_counts(files)}.")]
    body += [tag("h2", "Width at equal cost")]
    sorts = totals(results).values()
    body += [tag("p", " ".join(conclusion(rows))) for rows in sorts if rows[0]["pieces"]]
    body += _image(folder / "costs.png", "width against cells and vertices")
    body += ["<div class=row>", *(comparison(at_equal_cells(rows)) for rows in sorts), "</div>"]
    body += [tag("p", note, "note") for note in notes(results)]
    body += [
        tag("h2", "At equal subdivisions, and so at unequal cost"),
        tag("p", SUBDIVISIONS_NOTE, "note"),
    ]
    body += ["<div class=row>", *map(comparison, at_equal_subdivisions(results)), "</div>"]
    for trait in ("kind", "degree", "rational", "trims"):
        if groups := [own for own in at_equal_subdivisions(results, trait) if own.rows]:
            body += [f"<details>{tag('summary', f'By {trait}')}<div class=row>"]
            body += [*map(comparison, groups), "</div></details>"]
    for name, what in (("heat_maps.png", "heat maps"), ("distributions.png", "distributions")):
        if image := _image(folder / name, what):
            body += [tag("h2", what.capitalize()), *image]
    columns = ["name", "status", "cause"]
    rows = [[row[name] for name in columns] for row in islice(failed, _MOST_FAILED + 1)]
    body += [tag("h2", "Failed and incomplete files")]
    body += [table(columns, rows[:_MOST_FAILED], "words") if rows else tag("p", "None.")]
    if rows[_MOST_FAILED:]:
        body += [tag("p", "failed.csv lists more.", "note")]
    write_page(folder / "report.html", f"Width study: {folder.resolve().name}", body)


def _image(path: Path, what: str) -> list[str]:
    if not path.exists():
        return []
    data = b64encode(path.read_bytes()).decode()
    return [f'<img alt="{what}" src="data:image/png;base64,{data}">']
