"""The form of the MINVO bases' polynomials, and the paper's model of their roots.

Polynomial i of a basis is a positive multiple of the product of (t - r)^2 over its double roots r,
times (1 + t) and (1 - t) where it vanishes at those ends. So it is non-negative on [-1, 1]
whatever the rounding of its roots.
"""

import math
from collections.abc import Sequence

import numpy as np

from minvo_cad._support.arrays import Floats

Roots = list[list[float]]

# The paper's fitted c0, c1 and c2.
MODEL_CONSTANTS = 0.2735, 3.0385, 0.4779


def end_roots(degree: int, index: int) -> tuple[bool, bool]:
    """Whether polynomial `index` vanishes at -1, and whether at +1."""
    odd = index % 2 == 1
    return odd, odd != (degree % 2 == 1)


def model_roots(degree: int, constants: Sequence[float] = MODEL_CONSTANTS) -> Roots:
    """Each polynomial's double roots by the paper's model, which deals them out in clusters.

    >>> [[round(root, 3) for root in roots] for roots in model_roots(3)]
    [[0.039], [0.767], [-0.767], [-0.039]]
    """
    within_cluster, between_clusters, degree_shift = constants
    roots: Roots = [[] for _ in range(degree + 1)]
    takers = list(range(2, degree + 1, 2))
    for cluster in range(degree):
        for place, index in enumerate(takers):
            angle = within_cluster * (place - (len(takers) - 1) / 2)
            angle += between_clusters * (cluster - (degree - 1) / 2)
            roots[index].append(math.sin(angle / (degree + degree_shift)))
        takers = [after for index in takers for after in _successors(index, degree)]
    return roots


def _successors(index: int, degree: int) -> tuple[int, ...]:
    if degree % 2 == 0:
        return ((index + 1) % (degree + 1),)
    if index == degree - 1:
        return degree, 0
    return () if index == degree else (index + 1,)


def chebyshev_nodes(degree: int) -> Floats:
    """Where a polynomial's values determine it stably."""
    return np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))


def unscaled_values(roots: Sequence[Sequence[float] | Floats], t: Floats) -> Floats:
    """(degree + 1, len(t)): positive multiples of the polynomials, with small relative errors."""
    rows = []
    for index, double in enumerate(roots):
        at_start, at_stop = end_roots(len(roots) - 1, index)
        factors = 2 * (t - np.array(double)[:, None])  # doubled, to keep the products near 1
        rows.append((1 + t) ** at_start * (1 - t) ** at_stop * factors.prod(axis=0) ** 2)
    return np.array(rows)


def scales_of(roots: Roots) -> Floats:
    """The multiples of `unscaled_values` that sum to one, found without monomials."""
    values = unscaled_values(roots, chebyshev_nodes(len(roots) - 1))
    sizes = values.max(axis=1)
    return np.linalg.solve(values.T / sizes, np.ones(len(roots))) / sizes
