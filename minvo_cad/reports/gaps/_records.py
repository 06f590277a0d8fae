"""Gaps between parts as JSON and as a table."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from minvo_cad._support.text import one_line

if TYPE_CHECKING:
    from minvo_cad.distances import Survey


def gap_records(survey: "Survey") -> list[dict[str, Any]]:
    return [
        {
            "a": gap.parts[0],
            "b": gap.parts[1],
            "state": gap.state,
            "lower": gap.lower,
            "upper": gap.upper,
            "points": gap.points.tolist(),
            "names": list(gap.names),
            "depth": gap.depth,
            "intrusion": gap.intrusion,
            "volume": gap.volume,
            "row": row,
        }
        | ({} if gap.time is None else {"time": gap.time})
        for row, finding in enumerate(survey.findings)
        for gap in finding.gaps
    ]


def gap_rows(survey: "Survey") -> Any:
    import pyarrow as pa

    gaps = survey.gaps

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
    for key in ("intrusion", "volume"):
        columns[key] = pa.array([getattr(gap, key) for gap in gaps], pa.float64())
    rows = [row for row, finding in enumerate(survey.findings) for _ in finding.gaps]
    columns["row"] = pa.array(rows, pa.int64())
    if survey.is_of_a_motion:
        columns["time"] = pa.array([gap.time for gap in gaps], pa.float64())
    return pa.table(columns)
