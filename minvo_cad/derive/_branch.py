"""A bound on Problem 3 by branch and bound.

Expanded, the determinant is a sum of products that no relaxation follows closely. This model does
Gaussian elimination instead, so log |det A| is the sum of the logarithms of the pivots, which is
concave. All that is left to branch on is the multipliers: three free ones at degree 3.

Partial pivoting holds each multiplier within one, and in doing so fixes the order of the
polynomials. Mirroring t fixes the sign of the first pivot, and swapping the last two polynomials
that of the last. The pivots between take both signs, with a model for each choice.

The polynomials are held non-negative only at some points. That admits more bases than Problem 3
does, so the bound holds for it whichever points they are.
"""

import math
import time
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from minvo_cad._support.errors import ArgumentError
from minvo_cad.bases import roots_of
from minvo_cad.derive._bound import CLOSED, Bound, minvo_value, require

# The next has 10 multipliers and 8 models.
HIGHEST_DEGREE = 4

# Pruning at a tenth of the gap that counts as closed leaves the rest for SCIP's own tolerance.
_PRUNED = CLOSED / 10
_FEASIBLE = 1e-7

# The greatest Chebyshev coefficient, after the constant, of a function between 0 and 1.
_LARGEST = 2 / math.pi

# Points per degree: those that start in the linear program, and those that join it when violated.
_COARSE, _FINE = 4, 16

# More points stand around MINVO's roots, where a polynomial could gain by dipping between two.
_BESIDE_ROOTS = -8e-3, -1e-3, 1e-3, 8e-3

_LONGEST = 1e20  # SCIP's infinity


def branch_and_bound(degree: int, *, seconds: float = 60) -> Bound:
    """Bound |det A| over Problem 3, as well as SCIP can in that much time."""
    value = minvo_value(degree, HIGHEST_DEGREE)
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not seconds > 0:
        raise ArgumentError(f"seconds must be a positive number, not {seconds!r}")
    require("pyscipopt")
    return _search(degree, value, float(seconds))


def _search(degree: int, value: float, seconds: float) -> Bound:
    """Look for a basis that beats `value`, and bound how far any can."""
    began = time.perf_counter()
    shift = math.comb(degree, 2) * math.log(2)  # T_k leads with 2^(k - 1)
    cutoff = bound = math.log(value * (1 + _PRUNED)) - shift
    cases = list(product([-1, 1], repeat=max(degree - 2, 0)))
    for done, signs in enumerate(cases):
        model = _model(degree, (1, *signs, 1)[:degree], cutoff)
        left = (seconds - (time.perf_counter() - began)) / (len(cases) - done)
        model.setParams({"limits/time": min(max(left, 0), _LONGEST), "limits/absgap": _PRUNED})
        model.optimizeNogil()  # so that a command can be stopped meanwhile
        if model.getStatus() == "userinterrupt":  # SCIP takes Ctrl-C for itself
            raise KeyboardInterrupt
        if model.getStatus() != "infeasible":  # which means that nothing reaches the cutoff
            bound = max(bound, min(model.getDualbound(), sum(map(math.log, _limits(degree)))))
    return Bound(value, math.exp(bound + shift), time.perf_counter() - began)


def _limits(degree: int) -> list[float]:
    """The size of the entries at each step of the elimination, which at most doubles it."""
    return [_LARGEST * 2**step for step in range(degree)]


def _model(degree: int, signs: tuple[int, ...], cutoff: float) -> Any:
    from pyscipopt import Model, log, quicksum

    model, limits = Model(), _limits(degree)
    model.hideOutput()
    model.setParam("numerics/feastol", _FEASIBLE)
    # The polynomials sum to one, so the determinant is that of all but one, less their constants.
    rows, logarithms = [row[1:] for row in _basis(model, degree)], []
    for sign, limit in zip(signs, limits, strict=True):
        top, *rest = rows
        pivot = model.addVar(lb=math.exp(cutoff) * limit / math.prod(limits), ub=limit)
        model.addCons(pivot == sign * top[0])
        logarithms.append(log(pivot))
        if len(top) > 1:
            rows = _eliminate(model, top, rest, 2 * limit)
    objective = model.addVar(lb=None, ub=sum(map(math.log, limits)))
    model.addCons(objective <= quicksum(logarithms))
    model.setObjective(objective, "maximize")
    model.setObjlimit(cutoff)
    return model


def _basis(model: Any, degree: int) -> list[list[Any]]:
    """The Chebyshev coefficients of polynomials that sum to one, and are non-negative on a grid."""
    ranges = [(0.0, 1.0), *[(-_LARGEST, _LARGEST)] * degree]
    rows = [[model.addVar(lb=low, ub=high) for low, high in ranges] for _ in ranges]
    for k, column in enumerate(zip(*rows, strict=True)):
        model.addCons(sum(column) == int(k == 0))
    coarse, fine = (np.cos(np.linspace(0, np.pi, each * degree + 1)) for each in (_COARSE, _FINE))
    beside = np.add.outer(np.concatenate(roots_of("minvo", degree)), _BESIDE_ROOTS)
    for points, lazy in (coarse, False), (np.append(fine, beside), True):
        for row, weights in product(rows, chebvander(points, degree).round(15)):
            value = sum(weight * x for weight, x in zip(weights, row, strict=True))
            model.addCons(value >= 0, initial=not lazy, removable=lazy, propagate=not lazy)
    return rows


def _eliminate(model: Any, top: list[Any], rest: list[list[Any]], limit: float) -> list[list[Any]]:
    """The other rows, less the multiples of the top one that clear their first column."""
    # Each column sums to zero, before and after.
    multipliers = [model.addVar(lb=-1, ub=int(len(rest) > 2)) for _ in rest]
    model.addCons(sum(multipliers) == -1)
    rows = [[model.addVar(lb=-limit, ub=limit) for _ in top[1:]] for _ in rest]
    for multiplier, old, new in zip(multipliers, rest, rows, strict=True):
        model.chgVarBranchPriority(multiplier, 1)
        for before, after, above in zip(old, [0, *new], top, strict=True):
            model.addCons(before - multiplier * above == after)
    for column in zip(*rows, strict=True):
        model.addCons(sum(column) == 0)
    return rows
