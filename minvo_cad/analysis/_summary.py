"""The figures of one set of cells: for each piece, and in all."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, maxima, sums
from minvo_cad.analysis._volumes import volumes
from minvo_cad.cells import Cells, measured, outlines
from minvo_cad.pieces import Pieces, Solids

_WIDEST = 5


@dataclass(frozen=True, eq=False)
class PieceFigures:
    """A piece's width is its widest cell's. The rest are sums over its cells."""

    cells: Ints
    width: Floats
    area: Floats
    volume: Floats
    vertices: Ints
    margin: Floats


def piece_figures(cells: Cells, count: int) -> PieceFigures:
    """For the cells of `count` pieces."""
    measured(cells, "width", "vertex_count")

    return PieceFigures(
        np.bincount(cells.piece, minlength=count),
        maxima(cells.piece, cells.width, count),
        sums(cells.piece, cells.area, count),
        sums(cells.piece, cells.volume, count),
        sums(cells.piece, cells.vertex_count, count).astype(np.int64),
        maxima(cells.piece, cells.margin, count),
    )


def summarise(
    of: str, pieces: Pieces | Solids, cells: Cells, figures: PieceFigures
) -> dict[str, Any]:
    """One entry of the `results` that `analyze --json` prints."""
    width = figures.width[figures.cells > 0]
    curved = width[width > 0]
    by_entity = maxima(cells.entity, cells.width, pieces.entity_count)
    widest = np.argsort(-by_entity, kind="stable")[:_WIDEST]
    summary = {
        "of": of,
        "method": cells.method,
        "entities": pieces.entity_count,
        "pieces": len(pieces),
        "cells": len(cells),
        "vertices": int(figures.vertices.sum()),
        "width": {
            "max": float(width.max(initial=0)),
            "median": _median(width),
            "mean": float(width.sum() / max(1, len(width))),
            "curved_median": _median(curved),
        },
        "area": float(figures.area.sum()),
        "volume": float(figures.volume.sum()),
        "margin": float(cells.margin.max(initial=0)),
        "stray": float(cells.stray.max(initial=0)),
        "tolerance": cells.tolerance,
        "widest": [
            {
                "entity": entity,
                "name": pieces.name(entity),
                "kind": str(pieces.entities.kind[entity]),
                "width": float(by_entity[entity]),
            }
            for entity in widest[by_entity[widest] > 0].tolist()
        ],
    }
    if isinstance(pieces, Solids):
        own, union = volumes(pieces, cells)
        summary |= {"solid_volume": own, "added_volume": max(0.0, union - own)}
    if pieces.dimension == 2:
        found = outlines(cells)
        summary["union"] = _area_and_vertices(found.union_area, found.union_vertices)
        summary["hull"] = _area_and_vertices(found.hull_area, found.hull_vertices)
        summary["raw_points"] = int(found.raw_points.sum())
    return summary


def summarise_solids(solids: Solids, cells: Cells) -> dict[str, Any]:
    return summarise("solids", solids, cells, piece_figures(cells, len(solids)))


def _median(values: Floats) -> float:
    return float(np.median(values)) if len(values) else 0.0


def _area_and_vertices(area: Floats, vertices: Ints) -> dict[str, float]:
    return {"area": float(area.sum()), "vertices": int(vertices.sum())}
