"""Where a model's cells are worst: by entity and by part."""

from typing import Any

import numpy as np

from minvo_cad._support.arrays import maxima
from minvo_cad.analysis._measured import distinct_greatest, measured_strays
from minvo_cad.cells import Cells
from minvo_cad.pieces import Pieces, Solids
from minvo_cad.reports import Summary

_FARTHEST = 5

# A stray below this share of the coordinates is only the allowance for rounding, and is not listed.
_ROUNDING = 1e-8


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
    return [{"name": name, "fault": fault} for name, fault in solids.faults()]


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
