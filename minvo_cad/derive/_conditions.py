"""Two conditions that an optimum of Problem 3 must meet."""

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import poly2cheb
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ArgumentError
from minvo_cad.bases import chebyshev_nodes
from minvo_cad.derive._squares import checked_matrix, vandermonde, waves

# A value this small at an end, beside the polynomial's coefficients, is a root there.
_ZERO = 1e-9

# Rounding splits a double root by about its own square root. Nearer than this to real is real.
_SPLIT = 1e-5

# The squares must give the polynomial back this well, or it was not non-negative.
_MISFIT = 1e-6


def kkt_residual(matrix: ArrayLike) -> float:
    """How far a non-negative basis, the paper's A on [-1, 1], is from the KKT equations.

    The polynomials are factored into their Markov-Lukács form G, H. The residual is the largest
    entry of the Lagrangian's gradient in those, with the multipliers fitted by least squares, or of
    the violation of the partition of unity.

    >>> from minvo_cad.bases import matrix
    >>> kkt_residual(matrix("minvo", 3)) < 1e-12, kkt_residual(matrix("bezier", 3)) > 0.1
    (True, True)
    """
    rows = checked_matrix(matrix)
    degree = len(rows) - 1
    values, (cosines, sines) = rows @ vandermonde(degree), waves(degree)
    roots = np.array([_square_roots(row) for row in rows])
    if np.abs(np.abs(roots) ** 2 - values).max() > _MISFIT * np.abs(values).max():
        raise ArgumentError("the KKT equations need polynomials that are non-negative on [-1, 1]")
    rates = 2 * np.hstack([roots.real[:, None] * cosines, roots.imag[:, None] * sines])
    slope = -2 * np.einsum("iuk,ki->iu", rates, np.linalg.inv(values)).ravel()
    normals = rates.reshape(-1, degree + 1)
    residual = slope - normals @ np.linalg.lstsq(normals, slope)[0]
    return float(max(np.abs(residual).max(), np.abs(values.sum(axis=0) - 1).max()))


def _square_roots(coefficients: Floats) -> np.ndarray:
    """At the nodes: the sum of cosines, plus i times the sum of sines, whose squares add up to it.

    With t = cos(a), each root r = (z + 1 / z) / 2 gives the factor exp(i a / 2) - z exp(-i a / 2),
    for the z within the unit circle. A double root in the interval takes both of its z.
    """
    degree = len(coefficients) - 1
    whole = Chebyshev(poly2cheb(coefficients[::-1]))
    rest, zeros = whole.trim(_ZERO * np.abs(whole.coef).max()), []
    for end in (-1, 1):  # a root of high order can be found accurately only by division
        while rest.degree() and abs(rest(end)) <= _ZERO * np.abs(rest.coef).max():
            rest //= Chebyshev([-end, 1])
            zeros.append(complex(end))
    roots = np.sort(rest.roots().astype(complex))
    inside = (np.abs(roots.imag) < _SPLIT) & (np.abs(roots.real) < 1)
    doubles = roots[inside].real[: inside.sum() // 2 * 2].reshape(-1, 2).mean(axis=1)
    others = roots[~inside]
    zeros += [*np.exp(1j * np.arccos(doubles)), *np.exp(-1j * np.arccos(doubles))]
    zeros += [*(1 / (others + np.sqrt(others - 1) * np.sqrt(others + 1)))]
    zeros += [0] * (degree - len(zeros))  # roots at infinity
    nodes = chebyshev_nodes(degree)
    half = np.exp(0.5j * np.arccos(nodes))
    product = (half - np.array(zeros)[:, None] / half).prod(axis=0)
    return product * np.sqrt(np.abs(whole(nodes)).sum() / (np.abs(product) ** 2).sum())


def centroid_depths(matrix: ArrayLike) -> Floats:
    """For each facet of a basis's simplex: is its centroid in the curve's convex hull?

    It is, exactly if every non-negative polynomial, read as an affine function of space, is
    non-negative there. The depth is the least such value among the squares g^2 or h^2 of the
    Markov-Lukács form with unit coefficients: zero on the hull's boundary, and negative outside.
    Klee showed that a locally smallest simplex has no centroid outside.

    >>> from minvo_cad.bases import matrix
    >>> (centroid_depths(matrix("bezier", 2)) > -1e-12).tolist()
    [False, True, False]
    """
    rows = checked_matrix(matrix)
    degree = len(rows) - 1
    vertices = np.linalg.inv(rows @ vandermonde(degree)).T  # as weights of the curve's nodes
    centroids = (vertices.sum(axis=0) - vertices) / degree
    moments = (np.einsum("ak,ik,bk->iab", own, centroids, own) for own in waves(degree))
    return np.stack([np.linalg.eigvalsh(own)[:, 0] for own in moments]).min(axis=0)
