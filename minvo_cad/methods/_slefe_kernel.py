"""SLEFE's inner loop."""

from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import at, extents, in_chunks, kernel
from minvo_cad.bases import SlefeTable

_CHUNK = 1 << 15


def bound(low: Floats, high: Floats, table: SlefeTable) -> tuple[Floats, Floats, Floats]:
    """A lower bound of polynomials `low` and an upper of `high`, both (count, order, k).

    Also returns the greatest size among each pair's coefficients.
    """
    count, order, width = low.shape
    shape = count, len(table.at), width
    below, above, sizes = np.empty(shape), np.empty(shape), np.empty(count)
    bounds = extents(count, order, *shape[1:])
    rows = np.column_stack([1 - table.at, table.at, table.lower, table.upper]).ravel()
    unrolled = isinstance(bounds[0], tuple) and len(rows) <= 64
    entries = tuple(rows.tolist()) if unrolled else rows

    def work(start: int, stop: int) -> None:
        own = (array[start:stop].ravel() for array in (low, high, below, above, sizes))
        _bound(entries, *own, *bounds)

    in_chunks(work, count, _CHUNK)
    return below, above, sizes


@kernel
def _bound(
    table: Any,
    low: Floats,
    high: Floats,
    below: Floats,
    above: Floats,
    sizes: Floats,
    coefficients: Any,
    breakpoints: Any,
    columns: Any,
) -> None:
    order, count, width = len(coefficients), len(breakpoints), len(columns)
    bends = max(0, order - 2)
    for piece in range(len(sizes)):
        size = 0.0
        for k in range(width):
            first = piece * order * width + k
            last = first + (order - 1) * width
            for j in range(order):
                size = max(size, abs(low[at(first + j * width)]), abs(high[at(first + j * width)]))
            for i in range(count):
                row = i * (2 + 2 * bends)
                under = table[row] * low[at(first)] + table[row + 1] * low[at(last)]
                over = table[row] * high[at(first)] + table[row + 1] * high[at(last)]
                for j in range(bends):
                    a = at(first + j * width)
                    b = at(first + (j + 1) * width)
                    c = at(first + (j + 2) * width)
                    lower, upper = table[row + 2 + j], table[row + 2 + bends + j]
                    bend = (low[c] - low[b]) - (low[b] - low[a])
                    under += min(bend * lower, bend * upper)
                    bend = (high[c] - high[b]) - (high[b] - high[a])
                    over += max(bend * lower, bend * upper)
                below[at((piece * count + i) * width + k)] = under
                above[at((piece * count + i) * width + k)] = over
        sizes[piece] = size
