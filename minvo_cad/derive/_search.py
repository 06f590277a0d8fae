"""The paper's Problem 3, which imposes no structure, solved locally from random starts."""

import numpy as np
from scipy.optimize import minimize

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import one_of, whole_number
from minvo_cad.derive._squares import vandermonde, waves

FORMS = ("sos", "markov-lukacs")

_MOST_STEPS = 2000
_SETTLED = 1e-13

# SLSQP's first step is the gradient itself. This much of log |det| per polynomial keeps it short.
_WEIGHT = 0.1


def local_optima(degree: int, *, form: str = "sos", starts: int = 20, seed: int = 0) -> Floats:
    """The matrices A (count, degree + 1, degree + 1) that the starts lead to, the best first.

    In the "sos" form each polynomial has two semidefinite matrices, held as their Cholesky
    factors. In the "markov-lukacs" form each factor has one column. Either way the polynomials are
    non-negative by construction, and are scaled to sum to one at the end, so every result is
    feasible. A start on which the solver fails gives none. On a busy machine, start Python with
    OPENBLAS_NUM_THREADS=1: the solver's matrices are too small to share among threads.

    >>> float(abs(np.linalg.det(local_optima(2, starts=3)[0])).round(4))
    0.3248
    """
    degree, form = whole_number("degree", degree, 1), one_of("form", form, FORMS)
    starts = whole_number("starts", starts, 1)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    terms = _terms(degree, form)
    ends = (_climb(terms, rng.normal(size=(degree + 1, len(terms)))) for _ in range(starts))
    found = np.reshape([end for end in ends if end is not None], (-1, degree + 1, degree + 1))
    found = found[np.argsort(-np.linalg.slogdet(found).logabsdet, kind="stable")]
    return found @ np.linalg.inv(vandermonde(degree))


def _terms(degree: int, form: str) -> Floats:
    """(unknowns, squares, nodes): what each of a polynomial's unknowns adds to each square."""
    squares = [
        own[first:] for own in waves(degree) for first in range(len(own) if form == "sos" else 1)
    ]
    owner = np.repeat(np.arange(len(squares)), [len(square) for square in squares])
    return np.eye(len(squares))[owner][:, :, None] * np.concatenate(squares)[:, None]


def _climb(terms: Floats, start: Floats) -> Floats | None:
    """The values at the nodes of the local optimum."""
    order = len(start)

    def values_and_rates(x: Floats) -> tuple[Floats, Floats]:
        roots = np.tensordot(x.reshape(start.shape), terms, 1)
        return (roots**2).sum(axis=1), 2 * np.einsum("isk,usk->iuk", roots, terms)

    def loss(x: Floats) -> tuple[float, Floats]:
        values, rates = values_and_rates(x)
        slope = np.einsum("iuk,ki->iu", rates, np.linalg.inv(values)).ravel()
        weight = _WEIGHT / order
        return -weight * np.linalg.slogdet(values).logabsdet, -weight * slope

    unity = {
        "type": "eq",
        "fun": lambda x: values_and_rates(x)[0].sum(axis=0) - 1,
        "jac": lambda x: values_and_rates(x)[1].reshape(-1, order).T,
    }
    first = start.ravel() / np.sqrt(values_and_rates(start)[0].sum(axis=0).mean())
    options = {"maxiter": _MOST_STEPS, "ftol": _SETTLED}
    try:
        result = minimize(loss, first, jac=True, method="SLSQP", constraints=unity, options=options)
    except np.linalg.LinAlgError:  # a step landed on polynomials that are no basis
        return None
    if not result.success:
        return None
    values = values_and_rates(result.x)[0]
    scales = np.linalg.solve(values.T, np.ones(order))
    return values * scales[:, None] if (scales > 0).all() else None
