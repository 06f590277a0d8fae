"""An experiment's table, for a terminal."""

from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from minvo_cad.paper._result import Row

# Of each table, where there are several. The files have every row.
_MOST_ROWS = 8


def summary(name: str, rows: list[Row], seconds: float, *, whole: bool) -> Iterator[RenderableType]:
    """Unless `whole`: the rows that differ from the paper, then those that agree, up to a few."""
    verdicts = [row.verdict for row in rows if row.verdict]
    tally = f"{verdicts.count('same')} of {len(verdicts)} as in the paper, " if verdicts else ""
    yield Text(f"{name}: {tally}{seconds:.1f} s", "bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("quantity", "paper", "ours", "note"):
        number = heading in ("paper", "ours")
        table.add_column(heading, justify="right" if number else "left", overflow="fold")
    rank = {"differs": 0, "same": 1, "": 2}
    shown = sorted(range(len(rows)), key=lambda i: rank[rows[i].verdict])
    shown = sorted(shown if whole else shown[:_MOST_ROWS])
    for row in (rows[i] for i in shown):
        cells = map(Text, (row.quantity, row.paper, row.text, row.remark))
        table.add_row(*cells, style="yellow" if row.verdict == "differs" else None)
    yield table
    if len(shown) < len(rows):
        yield Text(f"{len(rows) - len(shown)} more in {name}.csv", "dim")
    yield Text()
