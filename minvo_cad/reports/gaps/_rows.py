"""A row of text for each pair of parts and its repeats. Bounds are rounded so that they hold."""

import math
from typing import TYPE_CHECKING, NamedTuple

from minvo_cad._support.text import one_line
from minvo_cad.reports.gaps._check import Check

if TYPE_CHECKING:
    from minvo_cad.distances import Gap


class Row(NamedTuple):
    """What does not apply to its state is empty."""

    state: str
    volume: str
    intrusion: str
    lower: str
    upper: str
    times: str
    when: str
    one: str
    other: str
    place: str


HEADINGS = Row(
    "state",
    "volume (mm³)",
    "intrusion (mm)",
    "at least (mm)",
    "at most (mm)",
    "times",
    "when",
    "between",
    "and",
    "near (x, y, z)",
)


def row_of(repeats: list["Gap"], check: Check) -> Row:
    gap, digits = repeats[0], max(1, 1 - math.floor(math.log10(check.tolerance)))
    when = "" if check.when is None or gap.time is None else one_line(check.when(gap.time))
    if gap.state == "overlapping" and when:
        figures, when = ("", "", "", ""), f"from {when}"
    elif gap.state == "overlapping":
        figures = _estimate(gap.volume), _down(gap.intrusion, max(1, digits - 1)), "", ""
    else:
        figures = "", "", _down(gap.lower, digits), _down(-gap.upper, digits).removeprefix("-")
    place = ", ".join(f"{round(value, 2) + 0:g}" for value in gap.points.mean(axis=0))
    times = f"{len(repeats):,}" * (len(repeats) > 1)
    one, other = map(one_line, gap.names)
    return Row(gap.state, *figures, times, when, one, other, f"({place})")


def used_columns(rows: list[Row]) -> list[int]:
    return [k for k in range(len(HEADINGS)) if any(row[k] for row in rows)]


def _down(value: float, digits: int) -> str:
    return f"{math.floor(value * 10**digits) / 10**digits:.{digits}f}"


def _estimate(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.3g}"


def figures_in_words(row: Row) -> str:
    size = f"{row.volume} mm³, {row.intrusion} mm deep"
    figures = size if row.volume else row.lower and f"{row.lower} to {row.upper} mm"
    return ", ".join(
        filter(None, (row.state, figures, row.times and f"{row.times} times", row.when))
    )
