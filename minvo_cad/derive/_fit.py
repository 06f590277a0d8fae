"""The least-squares fit of the paper's root model."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.optimize import least_squares

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ArgumentError, whole_number
from minvo_cad.bases import model_roots, roots_of

PAPER_DEGREES = range(2, 8)

# Clusters of no width at the Chebyshev nodes, which owes nothing to the paper's answer.
_START = 0.0, np.pi, 0.0


def fit_root_model(*, degrees: Iterable[int] = PAPER_DEGREES) -> tuple[Floats, float]:
    """The constants c0, c1 and c2 that best fit the optimised roots, and the sum of squares left.

    >>> constants, residual = fit_root_model()
    >>> constants.round(4), round(residual, 5)
    (array([0.2735, 3.0385, 0.4778]), 0.00502)
    """
    if not isinstance(degrees, Iterable):
        raise ArgumentError(f"degrees must be a list of whole numbers, not {degrees!r}")
    chosen = sorted({whole_number("degree", degree, 2) for degree in degrees})
    if len(chosen) < 2:
        raise ArgumentError("it takes at least two degrees to fix all three constants")
    tolerances = dict.fromkeys(["xtol", "ftol", "gtol"], 1e-14)
    fit = least_squares(misses, _START, jac="3-point", args=(chosen,), **tolerances)
    return fit.x, float(fit.fun @ fit.fun)


def misses(constants: Sequence[float], degrees: Iterable[int]) -> Floats:
    """Each double root of the model, less the optimised one."""
    pairs = ((model_roots(n, constants), roots_of("minvo", n)) for n in degrees)
    return np.concatenate([np.concatenate(model) - np.concatenate(best) for model, best in pairs])
