"""Where a model's cells are worst: by entity and by part, as figures and as lists."""

from typing import Any

import numpy as np

from minvo_cad._support.arrays import maxima
from minvo_cad._support.text import one_line
from minvo_cad.cells import Cells
from minvo_cad.pieces import Pieces, Solids
from minvo_cad.reports._comparison import Comparison, Summary
from minvo_cad.reports.analysis._measured import distinct_greatest, measured_strays

_FARTHEST = 5

# A stray below this share of the coordinates is only the allowance for rounding, and is not listed.
_ROUNDING = 1e-8

# A model is best described by the first of these that it has cells of.
_SORTS = ("solids", "faces", "edges", "trims")


def findings(pieces: Pieces | Solids, cells: Cells) -> Summary:
    """More keys for a summary. Cells that were fitted to their bounds are not measured."""
    entities = pieces.entities
    bound = maxima(cells.entity, cells.stray, len(entities))
    telling = np.where(bound > _ROUNDING * np.abs(cells.vertices).max(initial=0), bound, 0)
    order, measured = distinct_greatest(telling, entities.original).tolist(), {}
    greatest = None
    if isinstance(pieces, Pieces) and cells.tolerance is None:
        measured = measured_strays(cells, pieces, telling)
        order = sorted(measured, key=lambda own: -measured[own])
        greatest = max(measured.values(), default=0.0)
    farthest = [
        {
            "entity": entity,
            "name": pieces.name(entity),
            "kind": str(entities.kind[entity]),
            "stray": float(bound[entity]),
            "measured_stray": measured.get(entity),
        }
        for entity in order[:_FARTHEST]
    ]
    return {"measured_stray": greatest, "farthest": farthest, "parts": _parts(cells)}


def unsound_solids(solids: Solids) -> list[dict[str, str]]:
    faults = (solids.bodies[row].fault for row in solids.entities.original.tolist())
    return [{"name": solids.name(i), "fault": fault} for i, fault in enumerate(faults) if fault]


def _parts(cells: Cells) -> list[dict[str, Any]]:
    entities = cells.entities
    part, count = entities.part[cells.entity], len(entities.parts)
    columns = {
        "name": entities.parts,
        "entities": np.bincount(entities.part, minlength=count).tolist(),
        "cells": np.bincount(part, minlength=count).tolist(),
        "width": maxima(part, cells.width, count).tolist(),
        "stray": maxima(part, cells.stray, count).tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def leading(results: list[Summary], sorts: tuple[str, ...] = _SORTS) -> list[Summary]:
    """Each method's result for the sort of entity that says most."""
    each = ([r for r in results if r["of"] == of and r["cells"]] for of in sorts)
    return next(filter(None, each), [])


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
