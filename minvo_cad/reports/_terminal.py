"""Results for a terminal."""

from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from minvo_cad.reports._comparisons import Comparison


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
