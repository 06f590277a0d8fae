"""Knot insertion as a matrix: from a span's control points to Bézier points on any part of it."""

import numpy as np

from minvo_cad._support.arrays import Floats

# Each level of the recurrence rounds two differences, a quotient, a product and a sum.
ROUNDINGS_PER_DEGREE = 5


def span_matrices(knots: Floats, start: Floats, stop: Floats, *, sizes: bool = False) -> Floats:
    """Matrices (count, n + 1, n + 1) that give the Bézier points over [start, stop].

    `knots` (count, 2 n) are those around a span, which lies between the middle two. Row i is the
    blossom at n - i times `start` and i times `stop`. Inside the span every term is non-negative,
    so each entry has a small relative error. Outside it terms cancel, and the error is relative to
    the sum of their magnitudes, which `sizes=True` returns instead.
    """
    count, degree = len(knots), knots.shape[1] // 2
    rows, knots = np.ones((degree + 1, 1, count)), knots.T.copy()  # numpy likes a long last axis
    for level in range(1, degree + 1):
        at = np.where(np.arange(degree + 1)[:, None, None] >= level, stop, start)
        left, right = knots[degree - level : degree], knots[degree : degree + level]
        down, up = (right - at) / (right - left), (at - left) / (right - left)
        if sizes:
            down, up = np.abs(down), np.abs(up)
        previous, rows = rows, np.zeros((degree + 1, level + 1, count))
        rows[:, :-1] = previous * down
        rows[:, 1:] += previous * up
    return np.ascontiguousarray(rows.transpose(2, 0, 1))


def bezier_matrices(degree: int, start: Floats, stop: Floats) -> Floats:
    """`span_matrices` for Bézier points on [0, 1].

    >>> bezier_matrices(2, np.array([0.0]), np.array([0.5]))[0]
    array([[1.  , 0.  , 0.  ],
           [0.5 , 0.5 , 0.  ],
           [0.25, 0.5 , 0.25]])
    """
    knots = np.broadcast_to(np.repeat([0.0, 1.0], degree), (len(start), 2 * degree))
    return span_matrices(knots, start, stop)
