"""Basis matrices, and conversion between bases.

Monomials are badly conditioned, so they are only ever handled in decimal arithmetic with digits to
spare. Each float64 matrix is rounded from that once, and is the same on every machine.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from decimal import Context, Decimal, localcontext
from functools import cache
from math import comb, factorial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from minvo_cad._support.arrays import MANY, Floats, frozen, real_array
from minvo_cad._support.errors import ArgumentError, one_of, whole_number
from minvo_cad.bases._roots import Roots, end_roots
from minvo_cad.bases._table import roots_of

Decimals = NDArray[Any]

# An inverse is accepted only if it undoes its matrix this well, far below float64's rounding.
_RESIDUAL = Decimal("1e-50")


def matrix(basis: str, degree: int, *, interval: tuple[float, float] = (-1, 1)) -> Floats:
    """The paper's A: row i holds polynomial i's coefficients, highest power of t first.

    >>> matrix("bezier", 2, interval=(0, 1))
    array([[ 1., -2.,  1.],
           [-2.,  2.,  0.],
           [ 1.,  0.,  0.]])
    """
    basis, degree = one_of("basis", basis, BASES), whole_number("degree", degree, 0)
    ends = checked_interval(interval)
    with digits(degree):
        start, stop = map(Decimal, ends)
        powers = _powers(2 / (stop - start), (start + stop) / (start - stop), degree)
        return _rounded(_polynomials(basis, degree) @ powers)


def inverse_matrix(basis: str, degree: int, interval: tuple[float, float]) -> Floats:
    """The inverse of `matrix`, each entry within one rounding."""
    start, stop = interval
    with digits(degree):
        half, middle = (Decimal(stop) - Decimal(start)) / 2, (Decimal(start) + Decimal(stop)) / 2
        return _rounded((_powers(half, middle, degree) @ _inverse_of(basis, degree)).T).T


def checked_interval(interval: tuple[float, float]) -> tuple[float, float]:
    ends = real_array("interval", interval)
    if ends.shape != (2,) or not 0 < float(ends[1]) - float(ends[0]) < np.inf:
        raise ArgumentError(f"interval must be two finite numbers in rising order, not {interval}")
    return float(ends[0]), float(ends[1])


def convert(points: ArrayLike, source: str, target: str) -> Floats:
    """Control points (..., degree + 1, dimension) of the same curves in another basis.

    >>> convert([[0, 0], [1, 3], [2, 0]], "bezier", "minvo").round(4)
    array([[-0.1547,  0.    ],
           [ 1.    ,  2.    ],
           [ 2.1547,  0.    ]])
    """
    source, target = one_of("basis", source, BASES), one_of("basis", target, BASES)
    array = real_array("points", points)
    if array.ndim < 2 or array.shape[-2] == 0:
        raise ArgumentError(
            f"points must have the shape (..., degree + 1, dimension), not {array.shape}"
        )
    change = conversion(source, target, array.shape[-2] - 1)
    if array.size and array[..., 0, 0].size >= MANY:
        from minvo_cad.bases._apply import apply  # numba takes a while to load

        result, finite = apply(change, array.reshape(-1, *array.shape[-2:]))
        if finite:
            return result.reshape(array.shape)
    if not np.isfinite(array).all():
        raise ArgumentError("points must be finite, but hold NaN or infinity")
    return change @ array


@cache
def conversion(source: str, target: str, degree: int) -> Floats:
    """M with target points = M @ source points, within one rounding of the exact matrix."""
    with digits(degree):
        return frozen(np.ascontiguousarray(_rounded(_change(source, target, degree)).T))


def bezier_coefficients(basis: str, degree: int) -> Decimals:
    """Row i holds polynomial i's, in decimal, with exact zeros where it vanishes at an end."""
    with digits(degree):
        return _without_dust(_change(basis, "bezier", degree).T).T


def _change(source: str, target: str, degree: int) -> Decimals:
    return _polynomials(source, degree) @ _inverse_of(target, degree)


def digits(degree: int) -> AbstractContextManager[Context]:
    # The worst conditioned basis, the B-spline's, costs under 3 digits a degree up to degree 200.
    return localcontext(Context(prec=80 + 4 * degree))


def _rounded(values: Decimals) -> Floats:
    return _without_dust(values).astype(np.float64)


def _without_dust(values: Decimals) -> Decimals:
    # What is left of an exact zero after cancellation lies far below its column's other entries.
    dust = np.abs(values) < _RESIDUAL * np.abs(values).max(axis=0)
    return np.where(dust, np.array(Decimal(0)), values)


def _powers(a: Decimal, b: Decimal, degree: int) -> Decimals:
    """A row of coefficients for each power of a t + b, the highest first."""
    rows = [[0] * k + list(_product([(a, b)] * (degree - k))) for k in range(degree + 1)]
    return np.array(rows, dtype=object)


def _product(factors: Iterable[tuple[Any, Any]]) -> Decimals:
    """The coefficients of a product of factors a t + b."""
    result = np.array([Decimal(1)], dtype=object)
    for a, b in factors:
        result = np.append(result * a, 0) + np.append(0, result * b)
    return result


def _inverse(square: Decimals) -> Decimals:
    size = len(square)
    identity = np.eye(size, dtype=int).astype(object) * Decimal(1)
    work = np.hstack([square, identity])
    for k in range(size):
        pivot = k + int(np.abs(work[k:, k]).argmax())
        work[[k, pivot]] = work[[pivot, k]]
        row = work[k] / work[k, k]
        work -= np.outer(work[:, k], row)
        work[k] = row
    if np.abs(square @ work[:, size:] - identity).max() > _RESIDUAL:
        raise ArgumentError(f"degree {size - 1} is too high to change basis reliably")
    return work[:, size:]


def _from_roots(roots: Roots) -> Decimals:
    degree = len(roots) - 1
    rows = []
    for index, double in enumerate(roots):
        at_start, at_stop = end_roots(degree, index)
        factors = [(1, -Decimal(root)) for root in double] * 2
        rows.append(_product([*factors, *[(1, 1)] * at_start, *[(-1, 1)] * at_stop]))
    unscaled = np.array(rows)
    scales = _inverse(unscaled)[-1]  # the combination that makes the constant 1
    if not (scales > 0).all():
        raise ArgumentError(f"the roots of degree {degree} give no non-negative basis")
    return unscaled * scales[:, None]


def _bernstein(n: int) -> Decimals:
    return np.array(
        [_product([(1, 1)] * i + [(-1, 1)] * (n - i)) * comb(n, i) / 2**n for i in range(n + 1)]
    )


def _uniform_bspline(n: int) -> Decimals:
    # The cardinal B-spline is a sum of shifted powers; each polynomial is one span of it.
    powers = [_product([(1, 1 + 2 * shift)] * n) / (2**n * factorial(n)) for shift in range(n + 1)]
    return np.array(
        [
            sum((-1) ** k * comb(n + 1, k) * powers[n - i - k] for k in range(n - i + 1))
            for i in range(n + 1)
        ]
    )


def _lagrange(n: int) -> Decimals:
    def factor(i: int, j: int) -> tuple[Decimal, Decimal]:
        """1 at the node -1 + 2 i / n, and 0 at node j."""
        return Decimal(n) / (2 * (i - j)), Decimal(n - 2 * j) / (2 * (i - j))

    return np.array([_product(factor(i, j) for j in range(n + 1) if j != i) for i in range(n + 1)])


BASES: dict[str, Callable[[int], Decimals]] = {
    "minvo": lambda degree: _from_roots(roots_of("minvo", degree)),
    "minvo-model": lambda degree: _from_roots(roots_of("minvo-model", degree)),
    "bezier": _bernstein,
    "bspline": _uniform_bspline,
    "lagrange": _lagrange,
}


@cache
def _polynomials(basis: str, degree: int) -> Decimals:
    with digits(degree):
        return BASES[basis](degree)


@cache
def _inverse_of(basis: str, degree: int) -> Decimals:
    with digits(degree):
        return _inverse(_polynomials(basis, degree))
