"""Results for a terminal."""

from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from minvo_cad._support.text import one_line
from minvo_cad.reports._comparisons import Comparison, Summary, baseline, model_comparison


def comparison(summaries: list[Summary]) -> Iterator[RenderableType]:
    yield from _table(model_comparison(summaries))
    base = baseline(summaries)
    if base["widest"] and base["of"] != "solids":
        yield Text(f"Widest {base['of']} by {base['method']}:")
        for entity in base["widest"]:
            yield Text(f"  {entity['width']:<9.4g} {one_line(entity['name'])} ({entity['kind']})")
        yield Text()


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
