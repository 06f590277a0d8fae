"""The compiled forms of operations on batches. Arrays come flat, and shapes as `extent`s."""

import math
from typing import Any

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import at, kernel


@kernel
def recombine_curves(
    matrix: Floats, points: Floats, result: Floats, sizes: Floats, rows: Any, columns: Any
) -> None:
    """`recombine` for polynomial curves and one matrix. `sizes` gets each radius and |origin|."""
    order, dimension = len(rows), len(columns)
    for piece in range(len(sizes)):
        first, radius, origin = piece * order * dimension, 0.0, 0.0
        for i in range(order):
            square = 0.0
            for k in range(dimension):
                base, total = points[at(first + k)], 0.0
                for j in range(order):
                    total += matrix[at(i * order + j)] * (
                        points[at(first + j * dimension + k)] - base
                    )
                result[at(first + i * dimension + k)] = total + base
                square += (points[at(first + i * dimension + k)] - base) ** 2
                origin += base * base if i == 0 else 0.0
            radius = max(radius, square)
        sizes[piece, 0], sizes[piece, 1] = math.sqrt(radius), math.sqrt(origin)
