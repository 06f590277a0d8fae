"""A bound on Problem 4 from Lasserre's moment relaxation.

Each polynomial b (t - r)^2 ... is written as one square of `_squares`, whose coefficients x are the
unknowns. That takes in every real root and scale, and the partition of unity keeps each |x| within
one. The relaxation is solved in its dual form,

    bound - det A = (a sum of squares) + (multiples of the constraints),

and whatever the solver leaves of that identity is added to the bound.
"""

import time
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import sparse

from minvo_cad._support.arrays import Floats
from minvo_cad.bases import chebyshev_nodes, end_roots
from minvo_cad.derive._bound import Bound, minvo_value, require
from minvo_cad.derive._squares import vandermonde, waves

Monomial = tuple[int, ...]  # its unknowns, in rising order and with repeats
Polynomial = dict[Monomial, float]


# The next needs a semidefinite matrix of over 200 rows, and so a dense system of over 20,000.
HIGHEST_DEGREE = 3


def moment_bound(degree: int) -> Bound:
    """Bound |det A| over Problem 4. The lowest order of relaxation, the degree, is enough."""
    value = minvo_value(degree, HIGHEST_DEGREE)
    require("cvxpy", "clarabel")
    began = time.perf_counter()
    rows, unknowns = _problem_4(degree)
    unity = [_sum((1, row[k]) for row in rows) for k in range(degree % 2, degree + 1, 2)]
    unity[-1][()] = -1.0  # the odd powers cancel by symmetry
    # The first row can be swapped for the sum of all, which is (0, ..., 0, 1).
    determinant = _determinant([row[:-1] for row in rows[1:]])
    bound = max(_greatest(_sum([(sign, determinant)]), unity, unknowns, degree) for sign in (1, -1))
    return Bound(value, bound, time.perf_counter() - began)


def _problem_4(degree: int) -> tuple[list[list[Polynomial]], int]:
    """The entries of A, and how many unknowns they have."""
    to_powers, nodes = np.linalg.inv(vandermonde(degree)), chebyshev_nodes(degree)
    rows, count = [], 0
    for index in range(0, degree, 2) if degree % 2 else range(degree // 2 + 1):
        kind = int(end_roots(degree, index)[1])  # the sines vanish at t = 1
        own, mirrored = (waves(degree, t)[kind] for t in (nodes, -nodes))
        # The mean of the sum over the angle is one. A wave's square has the mean 1 / 2 or more,
        # so this scale holds each unknown within one.
        alone = 2 * index == degree
        for side in [2**0.5 * own] if alone else [own, mirrored]:
            products = np.einsum("ak,bk,kp->pab", side, side, to_powers)
            rows.append([_quadratic(form, count) for form in products])
        count += len(own)
    return rows, count


def _quadratic(form: Floats, first: int) -> Polynomial:
    return _sum(
        (weight, {(first + min(pair), first + max(pair)): 1.0})
        for pair, weight in np.ndenumerate(form)
    )


def _sum(terms: Iterable[tuple[float, Polynomial]]) -> Polynomial:
    result: Polynomial = defaultdict(float)
    for weight, polynomial in terms:
        for monomial, coefficient in polynomial.items():
            result[monomial] += weight * coefficient
    return result


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    return _sum((x, {tuple(sorted(a + b)): y for b, y in right.items()}) for a, x in left.items())


def _determinant(rows: Sequence[list[Polynomial]]) -> Polynomial:
    if not rows:
        return {(): 1.0}
    return _sum(
        ((-1) ** k, _times(entry, _determinant([row[:k] + row[k + 1 :] for row in rows[1:]])))
        for k, entry in enumerate(rows[0])
    )


def _monomials(unknowns: int, degrees: Iterable[int]) -> list[Monomial]:
    return [m for n in degrees for m in combinations_with_replacement(range(unknowns), n)]


def _greatest(objective: Polynomial, zeros: list[Polynomial], unknowns: int, order: int) -> float:
    """An upper bound on an even polynomial where the even `zeros` vanish and all |x| <= 1."""
    import cvxpy as cp

    place = {m: i for i, m in enumerate(_monomials(unknowns, range(0, 2 * order + 1, 2)))}

    def columns(polynomials: Sequence[Polynomial]) -> Any:
        entries = [(x, place[m], j) for j, own in enumerate(polynomials) for m, x in own.items()]
        values, *where = zip(*entries, strict=True)
        return sparse.csc_array((values, where), shape=(len(place), len(polynomials)))

    # Everything is even, so the squares are of even or of odd polynomials.
    halves = [_monomials(unknowns, range(parity, order + 1, 2)) for parity in (0, 1)]
    grams = [cp.Variable((len(half), len(half)), PSD=True) for half in halves]
    spreads = [columns([{tuple(sorted(a + b)): 1.0} for a in own for b in own]) for own in halves]
    factors = _monomials(unknowns, range(0, 2 * order - 1, 2))
    ideal = columns([_times({m: 1.0}, zero) for zero in zeros for m in factors])
    bound, multipliers = cp.Variable(), cp.Variable(ideal.shape[1])
    one, target = columns([{(): 1.0}, objective]).toarray().T

    def left_over(bound: Any, multipliers: Any, grams: list[Any]) -> Any:
        squares = sum(s @ gram.flatten(order="C") for s, gram in zip(spreads, grams, strict=True))
        return bound * one - target - squares - ideal @ multipliers

    problem = cp.Problem(cp.Minimize(bound), [left_over(bound, multipliers, grams) == 0])
    with warnings.catch_warnings():  # any inaccuracy is paid for below
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        problem.solve(solver=cp.CLARABEL)
    if bound.value is None:
        return np.inf
    spectra = [np.linalg.eigh(gram.value) for gram in grams]
    definite = [(vectors * np.maximum(values, 0)) @ vectors.T for values, vectors in spectra]
    return float(bound.value + np.abs(left_over(bound.value, multipliers.value, definite)).sum())
