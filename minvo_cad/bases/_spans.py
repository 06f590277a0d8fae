"""The constant matrices from a B-spline's control points to each span's points in a basis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import Floats, Ints, frozen, real_array
from minvo_cad._support.errors import ArgumentError, one_of, whole_number
from minvo_cad.bases._blossom import span_matrices
from minvo_cad.bases._matrices import BASES, conversion


@dataclass(frozen=True, eq=False)
class Spans:
    """Span j's points are `matrices[j] @ control_points[indices[j]]`."""

    matrices: Floats  # (spans, degree - derivative + 1, degree + 1)
    indices: Ints  # (spans, degree + 1)
    range: Floats  # (spans, 2): the knots at each span's ends


def spans(knots: ArrayLike, degree: int, *, basis: str = "minvo", derivative: int = 0) -> Spans:
    """The linear maps from a B-spline's control points to those of each span, or its derivative.

    `knots` is the full vector, as scipy takes it: degree + 1 more than there are control points.
    It may be clamped or not, uneven, and repeat knots. Spans of no length are left out.

    >>> found = spans([0, 0, 0, 1, 3, 3, 3], 2, derivative=1)
    >>> found.matrices @ np.array([[0], [1], [4], [4]])[found.indices]
    array([[[2.],
            [2.]],
    <BLANKLINE>
           [[2.],
            [0.]]])
    """
    basis, degree = one_of("basis", basis, BASES), whole_number("degree", degree, 0)
    derivative = whole_number("derivative", derivative, 0)
    if derivative > degree:
        raise ArgumentError(f"derivative must be at most the degree, {degree}, not {derivative}")
    knots = checked_knots(knots, degree)
    span = degree + np.flatnonzero(np.diff(knots[degree : len(knots) - degree]))
    around = knots[span[:, None] + np.arange(1 - degree, degree + 1)]
    # Differencing the spline's points, not the span's, loses nothing on a short span.
    rates = np.broadcast_to(np.eye(degree + 1), (len(span), degree + 1, degree + 1))
    for n in range(degree, degree - derivative, -1):
        rates = n * np.diff(rates, axis=1) / (around[:, n:] - around[:, :n])[:, :, None]
        around = around[:, 1:-1]
    start, stop = knots[span], knots[span + 1]
    change = conversion("bezier", basis, degree - derivative)
    matrices = change @ span_matrices(around, start, stop) @ rates
    indices = span[:, None] + np.arange(-degree, 1)
    return Spans(frozen(matrices), frozen(indices), frozen(np.stack([start, stop], axis=1)))


def checked_knots(given: ArrayLike, degree: int) -> Floats:
    knots = real_array("knots", given)
    if knots.ndim != 1 or len(knots) < 2 * degree + 2:
        raise ArgumentError(
            f"degree {degree} needs a list of at least {2 * degree + 2} knots, "
            f"not the shape {knots.shape}"
        )
    if not (np.abs(knots) <= np.finfo(float).max / 2).all():  # so that no difference overflows
        raise ArgumentError("knots must be finite, but hold NaN or infinity")
    if (np.diff(knots) < 0).any():
        raise ArgumentError("knots must be in rising order")
    if knots[degree] == knots[-degree - 1]:
        raise ArgumentError(f"the knots leave no span of degree {degree} that has a length")
    return knots
