"""The paper's Problem 4, with the double roots as the only unknowns.

With P the unscaled polynomials' values at Chebyshev nodes, the scales b solve P^T b = 1, and
log |det A| is log |det P| + sum(log b) plus a constant. No monomial appears, so the problem stays
well conditioned at degrees where the paper's formulation is intractable.
"""

from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, cg

from minvo_cad._support.arrays import Floats, spread
from minvo_cad._support.errors import ArgumentError
from minvo_cad.bases._roots import Roots, chebyshev_nodes, model_roots, unscaled_values

# The largest gradient, per degree squared, that counts as an optimum. Rounding leaves far less.
_STATIONARY = 1e-10

# The objective's rounding hides the gain of a shorter step, but its gradient's does not.
_NEAR = 1e-3
_NEWTON_STEPS = 5

# The step of a central difference: about the cube root of the rounding.
_PROBE = 1e-5


def solve(degree: int) -> Roots:
    """The double roots of a local optimum, reached from the paper's root model."""
    start = model_roots(degree)
    if degree < 2:
        return start
    # Mirroring t reverses this flat list, so its first half determines it.
    flat = np.concatenate(start)
    sizes, free = [len(roots) for roots in start], len(flat) // 2
    # The roots' spacing: in these units, a step of one is as bold for every root.
    units = np.sqrt(1 - flat[:free] ** 2) / degree

    def unfold(x: Floats) -> list[Floats]:
        half = flat[:free] + units * x
        return np.split(np.concatenate([half, -half[::-1]]), np.cumsum(sizes)[:-1])

    def loss(x: Floats) -> tuple[float, Floats]:
        value, slope = _log_determinant(unfold(x))
        return -value, -(slope - slope[::-1])[:free] * units

    def bend(x: Floats, direction: Floats) -> Floats:
        """The Hessian times a direction. The Hessian itself would have degree^4 / 16 entries."""
        step = _PROBE / (np.abs(direction).max() or 1)
        return (loss(x + step * direction)[1] - loss(x - step * direction)[1]) / (2 * step)

    options = {"gtol": _NEAR, "initial_trust_radius": 0.1}
    x = minimize(loss, 0 * units, jac=True, hessp=bend, method="trust-ncg", options=options).x
    for _ in range(_NEWTON_STEPS):
        hessian = LinearOperator((free, free), partial(bend, x), dtype=float)
        x = x - cg(hessian, loss(x)[1], rtol=_NEAR)[0]
    value, slope = loss(x)
    if not (np.isfinite(value) and np.abs(slope).max() < _STATIONARY * degree**2):
        raise ArgumentError(f"no optimum was found at degree {degree}: use minvo-model")
    return [roots.tolist() for roots in unfold(x)]


def _log_determinant(roots: list[Floats]) -> tuple[float, Floats]:
    """log |det A| up to a constant, and its gradient in the roots."""
    nodes, (owner, _) = chebyshev_nodes(len(roots) - 1), spread([len(own) for own in roots])
    values = unscaled_values(roots, nodes)
    inverse = np.linalg.inv(values)
    scales = inverse.sum(axis=0)
    if (scales <= 0).any():
        return -np.inf, np.zeros(len(owner))
    by_logarithm = values * (inverse.T - np.outer(scales, inverse @ (1 / scales)))
    gaps = np.concatenate(roots)[:, None] - nodes
    gaps[gaps == 0] = np.inf  # a double root on a node has no slope there
    slope = 2 * (by_logarithm[owner] / gaps).sum(axis=1)
    return np.linalg.slogdet(values)[1] + np.log(scales).sum(), slope
