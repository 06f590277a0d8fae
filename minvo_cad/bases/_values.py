"""The values of a basis's polynomials, found without monomials."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import Floats, real_array
from minvo_cad._support.errors import ArgumentError, one_of, whole_number
from minvo_cad.bases._matrices import checked_interval
from minvo_cad.bases._roots import scales_of, unscaled_values
from minvo_cad.bases._table import roots_of


def evaluate(
    basis: str, degree: int, t: ArrayLike, *, interval: tuple[float, float] = (-1, 1)
) -> Floats:
    """The polynomials' values (..., degree + 1) at parameters `t` (...) in the interval.

    Times control points, they give the curve. Unlike `matrix`, they are accurate at high degrees.

    >>> evaluate("minvo", 2, [0]).round(12)
    array([[0.125, 0.75 , 0.125]])
    """
    basis, degree = one_of("basis", basis, _VALUES), whole_number("degree", degree, 0)
    (start, stop), at = checked_interval(interval), real_array("t", t)
    if not ((at >= start) & (at <= stop)).all():
        raise ArgumentError(f"t must lie in the interval, from {start:g} to {stop:g}")
    standard = 2 * ((at.ravel() - start) / (stop - start)) - 1
    return _VALUES[basis](degree, standard).reshape(*at.shape, degree + 1)


def _by_roots(basis: str, degree: int, t: Floats) -> Floats:
    roots = roots_of(basis, degree)
    return unscaled_values(roots, t).T * scales_of(roots)


def _by_knots(knots: Floats, t: Floats) -> Floats:
    from scipy.interpolate import BSpline  # scipy takes a while to load

    order = len(knots) // 2
    return BSpline(knots, np.eye(order), order - 1)(t)


def _lagrange(degree: int, t: Floats) -> Floats:
    nodes = np.linspace(-1, 1, degree + 1)
    others = (np.delete(nodes, i)[:, None] for i in range(degree + 1))
    columns = [((t - x) / (node - x)).prod(axis=0) for node, x in zip(nodes, others, strict=True)]
    return np.stack(columns, axis=1)


_VALUES: dict[str, Callable[[int, Floats], Floats]] = {
    "minvo": partial(_by_roots, "minvo"),
    "minvo-model": partial(_by_roots, "minvo-model"),
    "bezier": lambda n, t: _by_knots(np.repeat([-1.0, 1.0], n + 1), t),
    "bspline": lambda n, t: _by_knots(np.arange(-2.0 * n - 1, 2 * n + 2, 2), t),
    "lagrange": _lagrange,
}
