"""Products and derivatives of polynomials in Bézier form, held as (count, *orders, k)."""

from functools import cache, reduce
from itertools import product
from math import comb

import numpy as np

from minvo_cad._support.arrays import Floats, frozen, lengths, row_max, row_min
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import _charts
from minvo_cad.pieces._batch import Batch, per_piece

Index = tuple[slice, ...]


@cache
def _binomials(shape: tuple[int, ...]) -> Floats:
    rows = [np.array([comb(order - 1, k) for k in range(order)], float) for order in shape]
    return frozen(reduce(np.multiply.outer, rows)[..., None])


@cache
def _terms(small: tuple[int, ...], large: tuple[int, ...]) -> list[tuple[Index, Index]]:
    """For each coefficient of the first factor: where it is, and where its products go."""

    def windows(place: tuple[int, ...], sizes: tuple[int, ...]) -> Index:
        return slice(None), *(slice(i, i + n) for i, n in zip(place, sizes, strict=True))

    places = product(*map(range, small))
    return [(windows(place, (1,) * len(small)), windows(place, large)) for place in places]


def times(a: Floats, b: Floats) -> Floats:
    """The product, coordinate by coordinate. It is quickest with the lower degree first."""
    small, large = a.shape[1:-1], b.shape[1:-1]
    orders = tuple(m + n - 1 for m, n in zip(small, large, strict=True))
    a, b = a * _binomials(small), b * _binomials(large)
    result = np.zeros((len(a), *orders, max(a.shape[-1], b.shape[-1])))
    for own, window in _terms(small, large):
        result[window] += a[own] * b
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


def speeds(batch: Batch) -> Floats:
    """Bounds (count, axes) on how far each piece moves per unit of its entity's parameters."""
    own, uneven = np.empty((len(batch), len(batch.degrees))), np.ones(len(batch))
    if batch.weights is not None:
        weights, uneven = denominator(batch), row_max(batch.weights) / row_min(batch.weights)
        square = times(weights, weights)[..., 0]
    size = uneven * row_max(lengths(batch.local_points))
    for axis, degree in enumerate(batch.degrees):
        rate = tangent(batch, axis)
        if batch.weights is None or not degree:
            rates = lengths(rate)
        else:  # a quotient of two polynomials of one degree is within those of their coefficients
            one = np.ones((len(batch), *(1 + (k == axis) for k in range(len(batch.degrees))), 1))
            rates = lengths(times(one, rate)) / square
        own[:, axis] = row_max(rates) + gamma(16 * degree * batch.flat_points.shape[1]) * size
    least = _charts.least_rate(batch.chart)
    return own / np.where(least > 0, least, np.inf)
