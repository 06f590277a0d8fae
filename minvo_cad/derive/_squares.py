"""Non-negative polynomials as sums of squares, in a well conditioned form.

With t = cos(a), the Markov-Lukács form of degree n is

    (sum of g_k cos(w_k a))^2 + (sum of h_k sin(w_k a))^2,   w_k = n / 2, n / 2 - 1, ...

For odd n the two terms are (1 + t) and (1 - t) times a square, and for even n they are a square and
(1 - t^2) times one, as in the paper. Polynomials are held as their values at Chebyshev nodes.
"""

from math import log

import numpy as np
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import Floats, real_array
from minvo_cad._support.errors import ArgumentError
from minvo_cad.bases import chebyshev_nodes

# Rounding A's entries moves its polynomials by about 1e-11 here, and twice as far each degree.
_HIGHEST_DEGREE = 15


def frequencies(degree: int) -> Floats:
    return np.arange(degree / 2, -0.25, -1)


def waves(degree: int, t: Floats | None = None) -> tuple[Floats, Floats]:
    """The cosines and the sines (terms, nodes), at the Chebyshev nodes unless `t` is given."""
    rates = frequencies(degree)
    angles = np.outer(rates, np.arccos(chebyshev_nodes(degree) if t is None else t))
    return np.cos(angles), np.sin(angles[rates > 0])


def vandermonde(degree: int) -> Floats:
    """A times this is the polynomials' values at the nodes."""
    return np.vander(chebyshev_nodes(degree)).T


def log_determinant(values: Floats) -> float:
    """log |det A| of the polynomials with these values at the nodes."""
    order = len(values)
    # Chebyshev's polynomials are orthogonal on the nodes, and lead with powers of two.
    nodes = (order * log(order) - (order - 1) ** 2 * log(2)) / 2
    return float(np.linalg.slogdet(values).logabsdet) - nodes


def checked_matrix(given: ArrayLike) -> Floats:
    matrix = real_array("matrix", given)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or len(matrix) < 2:
        raise ArgumentError(f"matrix must be square and at least 2 by 2, not {matrix.shape}")
    if len(matrix) > _HIGHEST_DEGREE + 1:
        raise ArgumentError(
            f"matrix may be of degree {_HIGHEST_DEGREE} at most, not {len(matrix) - 1}: past that, "
            "float64 coefficients of monomials are too coarse"
        )
    if not np.isfinite(matrix).all():
        raise ArgumentError("matrix must be finite, but holds NaN or infinity")
    if np.linalg.matrix_rank(matrix @ vandermonde(len(matrix) - 1)) < len(matrix):
        raise ArgumentError("matrix must be invertible, but is singular to within its rounding")
    return matrix
