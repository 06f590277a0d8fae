"""P = V A, solved for either side, and the volume of a curve's hull.

A curve is given as the paper gives it, by its coefficients with the highest power first, but
transposed: (..., degree + 1, dimension).
"""

import math
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import Floats, real_array
from minvo_cad._support.errors import ArgumentError, one_of
from minvo_cad.bases import BASES, checked_interval, inverse_matrix, matrix


def around(
    coefficients: ArrayLike, *, basis: str = "minvo", interval: tuple[float, float] = (-1, 1)
) -> Floats:
    """Problem 1: the vertices (..., degree + 1, dimension) of a simplex that holds each curve.

    Where the degree exceeds the dimension, their hull is a polytope that holds it. They carry no
    margin for rounding, which `enclose` gives. The hull of "lagrange" points holds nothing.

    >>> around([[0, 1], [1, 0], [0, 0]]).round(4)  # the parabola (t, t^2)
    array([[-1.1547,  1.    ],
           [ 0.    , -0.3333],
           [ 1.1547,  1.    ]])
    """
    basis, ends = one_of("basis", basis, BASES), checked_interval(interval)
    curves = checked_rows("coefficients", coefficients)
    return _product(inverse_matrix(basis, curves.shape[-2] - 1, ends).T, curves)


def curve_in(
    vertices: ArrayLike, *, basis: str = "minvo", interval: tuple[float, float] = (-1, 1)
) -> Floats:
    """Problem 2: the coefficients (..., degree + 1, dimension) of a curve in each simplex.

    >>> 8 * curve_in([[0, 0], [1, 0], [0, 1]]).round(12)[:, 0]
    array([-6.,  0.,  6.])
    """
    corners = checked_rows("vertices", vertices)
    return _product(matrix(basis, corners.shape[-2] - 1, interval=interval).T, corners)


def hull_volume(coefficients: ArrayLike, *, interval: tuple[float, float] = (-1, 1)) -> Floats:
    """Theorem 1: the volume (...) of each curve's convex hull, in as many dimensions as its degree.

    A curve in more dimensions than that is measured in its own subspace.

    >>> float(hull_volume([[0, 1], [1, 0], [0, 0]]).round(4))  # Archimedes' 4 / 3
    1.3333
    """
    curves, (start, stop) = checked_rows("coefficients", coefficients), checked_interval(interval)
    degree, dimension = curves.shape[-2] - 1, curves.shape[-1]
    if not 1 <= degree <= dimension:
        raise ArgumentError(
            f"Theorem 1 needs a degree from 1 to the dimension, {dimension}, not {degree}"
        )
    # In logarithms, since at high degrees the factors leave the range long before their product.
    constant = sum(math.log((j - i) / (j + i)) for i, j in combinations(range(degree + 1), 2))
    constant += math.comb(degree + 1, 2) * math.log(stop - start) - math.lgamma(degree + 1)
    edges = np.linalg.qr(curves[..., :-1, :].swapaxes(-1, -2), mode="r")
    return np.exp(constant + np.linalg.slogdet(edges).logabsdet)


def _product(change: Floats, rows: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        result = change @ rows
    if not np.isfinite(result).all():
        raise ArgumentError(
            "the result is too large for float64: rescale the curve or its interval"
        )
    return result


def checked_rows(name: str, given: ArrayLike) -> Floats:
    array = real_array(name, given)
    if array.ndim < 2 or 0 in array.shape[-2:]:
        raise ArgumentError(
            f"{name} must have the shape (..., degree + 1, dimension), not {array.shape}"
        )
    if not np.isfinite(array).all():
        raise ArgumentError(f"{name} must be finite, but hold NaN or infinity")
    return array
