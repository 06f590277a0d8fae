"""Lists of the entities and parts whose cells are worst."""

from typing import Any

from minvo_cad._support.text import one_line
from minvo_cad.reports._comparison import Comparison, Summary


def unit_of(result: Summary) -> str:
    return "" if result["of"] == "trims" else " (mm)"


def farthest_list(result: Summary) -> Comparison:
    columns = {"measured": "measured_stray"} if result["measured_stray"] is not None else {}
    columns["at most"] = "stray"
    rows = [
        [*(f"{entity[key]:.4g}" for key in columns.values()), _named(entity)]
        for entity in result["farthest"]
    ]
    title = f"Greatest stray{unit_of(result)} of {_subject(result)}"
    return Comparison(title, [*columns, result["of"][:-1]], rows)


def widest_list(result: Summary) -> Comparison:
    widest = result["widest"] if result["of"] != "solids" else []
    rows = [[f"{entity['width']:.4g}", _named(entity)] for entity in widest]
    headings = [f"width{unit_of(result)}", result["of"][:-1]]
    return Comparison(f"Widest {_subject(result)}", headings, rows)


def parts_list(result: Summary) -> Comparison:
    """Of an assembly, with the part whose cells may stray farthest first."""
    unit, parts = unit_of(result), result["parts"] if result["parts"][1:] else []
    lengths = {f"stray, at most{unit}": "stray"}
    lengths |= {f"width{unit}": "width"} if result["of"] != "solids" else {}
    rows = [
        [
            *(f"{part[key]:.4g}" for key in lengths.values()),
            *(f"{part[key]:,}" for key in ("entities", "cells")),
            one_line(part["name"]),
        ]
        for part in sorted(parts, key=lambda part: -float(f"{part['stray']:.4g}"))
    ]
    headings = [*lengths, result["of"], "cells", "part"]
    return Comparison(f"Each part's {_subject(result)}", headings, rows)


def _subject(result: Summary) -> str:
    return "solids" if result["of"] == "solids" else f"{result['of']} by {result['method']}"


def _named(entity: dict[str, Any]) -> str:
    return one_line(entity["name"]) + f" ({entity['kind']})" * (entity["kind"] != "solid")
