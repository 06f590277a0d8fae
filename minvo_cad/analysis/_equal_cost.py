"""The methods' widths when each has as many cells as the others."""

from minvo_cad import enclosures
from minvo_cad._support.errors import TooManyCells
from minvo_cad.analysis._summary import piece_figures
from minvo_cad.readers import Model
from minvo_cad.reports import WITH_METHODS, Summary, leading


def at_equal_cost(
    model: Model, results: list[Summary], subdivisions: int, breakpoints: int
) -> list[Summary]:
    """SLEFE cuts each interval into several cells, so the other methods are cut as finely.

    It is empty under a tolerance, which sets the cost itself, and if there is only one method.
    """
    own, rows = leading(results, WITH_METHODS), []
    if len(own) < 2 or own[0]["tolerance"] is not None:
        return []
    finer = breakpoints - 1 if any(result["method"] == "slefe" for result in own) else 1
    for result in own:
        of, method = result["of"], result["method"]
        cuts = subdivisions * (1 if method == "slefe" else finer)
        count, vertices, width = result["cells"], result["vertices"], result["width"]["mean"]
        if cuts != subdivisions:
            try:
                cells = enclosures.enclose(getattr(model, of), method=method, subdivisions=cuts)
            except TooManyCells:
                return []
            figures = piece_figures(cells, result["pieces"])
            count, vertices = len(cells), int(figures.vertices.sum())
            width = float(figures.width[figures.cells > 0].mean())
        costs = {"subdivisions": cuts, "cells": count, "vertices": vertices}
        rows.append({"of": of, "method": method, **costs, "mean_width": width})
    return rows
