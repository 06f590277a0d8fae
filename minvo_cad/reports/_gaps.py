"""Gaps between parts as text, as JSON and as a table."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from minvo_cad._support.text import one_line

if TYPE_CHECKING:
    from minvo_cad.distances import Gap

HEADINGS = ["state", "at least", "at most", "between", "and", "near"]


def gap_record(gap: "Gap") -> dict[str, Any]:
    return {
        "a": gap.parts[0],
        "b": gap.parts[1],
        "state": gap.state,
        "lower": gap.lower,
        "upper": gap.upper,
        "points": gap.points.tolist(),
        "names": list(gap.names),
        "depth": gap.depth,
    }


def gap_rows(gaps: list["Gap"]) -> Any:
    import pyarrow as pa

    def texts(values: Iterator[str]) -> Any:
        return pa.array(list(map(one_line, values)), pa.string())

    columns = {key: texts(gap.parts[k] for gap in gaps) for k, key in enumerate("ab")}
    columns["state"] = texts(gap.state for gap in gaps)
    for key in ("lower", "upper"):
        columns[key] = pa.array([getattr(gap, key) for gap in gaps], pa.float64())
    for k, key in enumerate("ab"):
        columns[f"{key}_name"] = texts(gap.names[k] for gap in gaps)
        for axis, letter in enumerate("xyz"):
            columns[f"{key}_{letter}"] = pa.array(
                [gap.points[k, axis] for gap in gaps], pa.float64()
            )
    return pa.table(columns)


def gap_cells(gap: "Gap", tolerance: float) -> list[str]:
    """Under HEADINGS. Bounds are rounded outward, so that they still hold."""
    digits = max(1, 1 - math.floor(math.log10(tolerance)))
    lower, upper = math.floor(gap.lower * 10**digits), math.ceil(gap.upper * 10**digits)
    place = ", ".join(f"{round(value, 2) + 0:g}" for value in gap.points.mean(axis=0))
    bounds = (f"{steps / 10**digits:.{digits}f}" for steps in (lower, upper))
    return [gap.state, *bounds, *map(one_line, gap.names), f"({place})"]


def gap_summary(gaps: list["Gap"], within: float) -> str:
    if not gaps:
        return f"All pairs are proven to be over {within:g} mm apart."
    counts = ", ".join(f"{n:,} {state}" for state, n in Counter(g.state for g in gaps).items())
    return f"{len(gaps):,} pair{'s' * (len(gaps) > 1)} within {within:g} mm: {counts}."


def gap_lines(gaps: list["Gap"], within: float, tolerance: float) -> Iterator[str]:
    yield gap_summary(gaps, within)
    if depths := [gap.depth for gap in gaps if gap.state == "touching"]:
        yield f"Parts that touch go no more than {max(depths):.3g} mm into each other."
    rows = [HEADINGS, *(gap_cells(gap, tolerance) for gap in gaps)] if gaps else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield from [""] * bool(rows)
    for row in rows:
        yield "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip()
