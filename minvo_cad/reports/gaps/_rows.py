"""A row of text for each pair of parts and its repeats. Bounds are rounded so that they hold."""

import math
from typing import TYPE_CHECKING, NamedTuple

from minvo_cad._support.text import one_line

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
    "between",
    "and",
    "near (x, y, z)",
)


def row_of(repeats: list["Gap"], tolerance: float) -> Row:
    gap, digits = repeats[0], max(1, 1 - math.floor(math.log10(tolerance)))
    if gap.state == "overlapping":
        figures = _estimate(gap.volume), _down(gap.intrusion, max(1, digits - 1)), "", ""
    else:
        figures = "", "", _down(gap.lower, digits), _down(-gap.upper, digits).removeprefix("-")
    place = ", ".join(f"{round(value, 2) + 0:g}" for value in gap.points.mean(axis=0))
    times = f"{len(repeats):,}" * (len(repeats) > 1)
    return Row(
        gap.state, *figures, times, one_line(gap.names[0]), one_line(gap.names[1]), f"({place})"
    )


def _down(value: float, digits: int) -> str:
    return f"{math.floor(value * 10**digits) / 10**digits:.{digits}f}"


def _estimate(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.3g}"


def figures_in_words(row: Row) -> str:
    size = f"{row.volume} mm³, {row.intrusion} mm deep"
    figures = size if row.volume else f"{row.lower} to {row.upper} mm"
    return f"{row.state}, {figures}" + f", {row.times} times" * bool(row.times)
