"""2D cells as shapely's polygons, which hold their margins."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import gamma
from minvo_cad.cells import Cells, check_cells, convex_shapes

# Gives flat cells a body that hulls in float64 can resolve, as a share of the largest coordinate.
_BODY = gamma(64)


def to_shapely(cells: Cells) -> NDArray[Any]:
    """An array with a shapely polygon for each 2D cell."""

    check_cells("to_shapely", cells)
    if cells.vertices.shape[1] != 2:
        raise ArgumentError(
            f"shapely takes 2D cells, such as trims', not {cells.vertices.shape[1]}D"
        )
    if not len(cells):
        return np.empty(0, object)
    size = np.maximum.reduceat(np.abs(cells.vertices).max(axis=1), cells.offsets[:-1])
    pad = np.repeat(cells.margin + _BODY * (size + cells.margin), np.diff(cells.offsets))
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    corners = (cells.vertices[:, None] + pad[:, None, None] * square).reshape(-1, 2)
    return convex_shapes(corners, 4 * cells.offsets)
