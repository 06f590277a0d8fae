"""An experiment's table, for a terminal."""

from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from minvo_cad._support.text import counted
from minvo_cad.paper._result import Row

# Of each table, where there are several. The files have every row.
_MOST_ROWS = 8


def summary(name: str, rows: list[Row], seconds: float, *, whole: bool) -> Iterator[RenderableType]:
    """Unless `whole`: the rows that differ from the paper, then those that agree, up to a few."""
    yield Text(f"{name}: {', '.join([*_tally(rows), f'{seconds:.1f} s'])}", "bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("quantity", "paper", "ours", "note"):
        number = heading in ("paper", "ours")
        table.add_column(heading, justify="right" if number else "left", overflow="fold")
    count, rows = len(rows), [row for row in rows if not row.detail]
    rank = {"differs": 0, "same": 1, "": 2}
    shown = sorted(range(len(rows)), key=lambda i: 2 if rows[i].timed else rank[rows[i].verdict])
    shown = sorted(shown[: None if whole else _MOST_ROWS])
    for row in (rows[i] for i in shown):
        cells = map(Text, (row.quantity, row.paper, row.text, row.remark))
        table.add_row(
            *cells, style="yellow" if row.verdict == "differs" and not row.timed else None
        )
    yield table
    if len(shown) < count:
        yield Text(f"{count - len(shown)} more in {name}.csv", "dim")
    yield Text()


def _tally(rows: list[Row]) -> Iterator[str]:
    compared = [row for row in rows if row.verdict and not row.timed]
    same = sum(row.verdict == "same" for row in compared)
    explained = sum(row.verdict == "differs" and bool(row.why) for row in compared)
    if len(compared) > explained:
        yield f"{same} of {len(compared) - explained} as in the paper"
    if explained:
        yield f"{counted(explained, 'other')} with a known reason to differ"
    if timed := sum(row.timed for row in rows):
        yield f"{timed} timings that depend on the machine"
