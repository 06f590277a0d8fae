"""Products and derivatives of polynomials in Bézier form, held as (count, *orders, k)."""

from functools import reduce
from math import comb

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, row_max, row_min
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import _charts
from minvo_cad.pieces._batch import Batch, per_piece


def _binomials(shape: tuple[int, ...]) -> Floats:
    rows = [np.array([comb(order - 1, k) for k in range(order)], float) for order in shape]
    return reduce(np.multiply.outer, rows)[..., None]


def times(a: Floats, b: Floats) -> Floats:
    """The product, coordinate by coordinate. It is quickest with the lower degree first."""
    small, large = a.shape[1:-1], b.shape[1:-1]
    orders = tuple(m + n - 1 for m, n in zip(small, large, strict=True))
    a, b = a * _binomials(small), b * _binomials(large)
    result = np.zeros((len(a), *orders, max(a.shape[-1], b.shape[-1])))
    for place in np.ndindex(small):
        window = [slice(i, i + n) for i, n in zip(place, large, strict=True)]
        result[:, *window] += per_piece(a[:, *place], b) * b
    return result / _binomials(orders)


def denominator(batch: Batch) -> Floats:
    """The weights as a polynomial, scaled by a power of two to at most 1."""
    if batch.weights is None:
        return np.ones((len(batch), *[1] * len(batch.degrees), 1))
    exponent = np.frexp(row_max(batch.weights))[1]
    return np.ldexp(batch.weights, per_piece(-exponent, batch.weights))[..., None]


def plus(batch: Batch, polynomial: Floats) -> Batch:
    """The pieces with a polynomial added, which adds its degree to theirs."""
    weights = np.broadcast_to(denominator(batch), (*batch.points.shape[:-1], 1))
    one = np.ones_like(polynomial[..., :1])
    raised = times(one, weights)
    points = (times(one, batch.points * weights) + times(polynomial, weights)) / raised
    size = row_max(lengths(batch.points)) + row_max(lengths(polynomial))
    error = batch.error + gamma(4 * int(np.prod(one.shape[1:])) + 32) * size
    new_weights = None if batch.weights is None else raised[..., 0]
    return Batch(points, new_weights, error, batch.owner, batch.chart)


def tangent(batch: Batch, axis: int) -> Floats:
    """The derivative along an axis, times the square of the denominator."""
    local, degree = batch.local_points, batch.degrees[axis]
    if degree == 0:
        return np.zeros_like(local)
    if batch.weights is None:
        return degree * np.diff(local, axis=axis + 1)
    weights = denominator(batch)
    lifted = local * weights
    rate, weight_rate = (degree * np.diff(values, axis=axis + 1) for values in (lifted, weights))
    return times(rate, weights) - times(weight_rate, lifted)


def speed(batch: Batch, axis: int) -> Floats:
    """A bound on how far each piece moves per unit of its entity's parameter along an axis."""
    rate, degree = tangent(batch, axis), batch.degrees[axis]
    own = row_max(lengths(rate))
    if batch.weights is not None and degree:
        # A quotient of two polynomials of one degree is within the quotients of their coefficients.
        one = np.ones((1, *(1 + (k == axis) for k in range(len(batch.degrees))), 1))
        weights = denominator(batch)
        own = row_max(
            lengths(times(one.repeat(len(batch), 0), rate)) / times(weights, weights)[..., 0]
        )
    uneven = 1 if batch.weights is None else row_max(batch.weights) / row_min(batch.weights)
    own += (
        gamma(16 * degree * batch.flat_points.shape[1])
        * uneven
        * row_max(lengths(batch.local_points))
    )
    least = _charts.least_rate(batch.chart[:, axis])
    return own / np.where(least > 0, least, np.inf)
