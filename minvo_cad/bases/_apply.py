"""A matrix times each of many small arrays, at the speed of copying them."""

from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import at, extents, in_chunks, kernel

_CHUNK = 1 << 16


def apply(matrix: Floats, points: Floats) -> tuple[Floats, bool]:
    """matrix @ points, for points (count, order, dimension); and whether they were all finite."""
    count, order, dimension = points.shape
    source, result = np.ascontiguousarray(points).ravel(), np.empty(points.size)
    source.flags.writeable = False  # so that one kernel serves either sort of array
    shape, totals = extents(count, order, dimension), []
    entries = (
        tuple(matrix.ravel().tolist())
        if isinstance(shape[0], tuple) and order < 9
        else matrix.ravel()
    )

    def work(start: int, stop: int) -> None:
        own = slice(start * order * dimension, stop * order * dimension)
        totals.append(_apply(entries, source[own], result[own], *shape))

    in_chunks(work, count, _CHUNK)
    return result.reshape(points.shape), all(totals)


@kernel
def _apply(matrix: Any, source: Floats, result: Floats, rows: Any, columns: Any) -> bool:
    order, dimension, finite = len(rows), len(columns), True
    size = order * dimension
    for piece in range(len(source) // size):
        first = at(piece * size)
        for i in range(order):
            for k in range(dimension):
                total = 0.0
                for j in range(order):
                    total += matrix[i * order + j] * source[first + at(j * dimension + k)]
                result[first + at(i * dimension + k)] = total
                finite &= i > 0 or total - total == 0  # any NaN or infinity reaches every row
    return finite
