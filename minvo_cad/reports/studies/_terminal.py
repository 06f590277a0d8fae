"""A study's results for a terminal."""

from collections.abc import Iterator
from pathlib import Path

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from minvo_cad._support.text import one_line
from minvo_cad.reports.studies._costs import Row, conclusion, totals
from minvo_cad.reports.studies._tables import at_equal_cells, file_counts, notes


def study_tables(
    files: dict[str, int], results: list[Row], folder: Path
) -> Iterator[RenderableType]:
    for rows in totals(results).values():
        content = at_equal_cells(rows)
        yield Text(content.title, "bold")
        if content.rows:
            yield Text(" ".join(conclusion(rows)))
            table = Table(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
            )
            for place, heading in enumerate(content.headings):
                table.add_column(heading, justify="right" if place else "left", overflow="fold")
            for row in content.rows:
                table.add_row(*row)
            yield table
        yield Text()
    yield from map(Text, notes(results))
    page = folder / "report.html"
    yield Text(one_line(f"Files: {file_counts(files)}. Plots and more tables are in {page}"))
