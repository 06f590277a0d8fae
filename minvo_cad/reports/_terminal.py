"""Results for a terminal."""

from collections.abc import Iterator
from pathlib import Path

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from minvo_cad._support.text import one_line
from minvo_cad.reports._comparisons import (
    STUDY_NOTE,
    Comparison,
    Summary,
    file_counts,
    study_comparisons,
)


def study_tables(
    files: dict[str, int], results: list[Summary], folder: Path
) -> Iterator[RenderableType]:
    for whole in study_comparisons(results):
        yield from _table(whole)
    if any(row["pieces"] for row in results):
        yield Text(STUDY_NOTE)
    yield Text(one_line(f"Files: {file_counts(files)}. The results are in {folder}"))


def _table(content: Comparison) -> Iterator[RenderableType]:
    yield Text(content.title, "bold")
    if content.rows:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        table.add_column(content.headings[0], overflow="fold")
        for heading in content.headings[1:]:
            style = "cyan" if heading.startswith("/") else ""
            table.add_column(heading, justify="right", style=style, overflow="fold")
        for row in content.rows:
            table.add_row(*row)
        yield table
    yield Text()
