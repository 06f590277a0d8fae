"""The rational curves that come from projecting a simplex's curve through its vertices.

Projecting through vertex i drops its term from sum(lambda_j v_j) and divides by the sum of the
other polynomials. Their Bézier coefficients cancel by many digits at high degrees, so the pieces
are made in decimal arithmetic and rounded once.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import lengths, row_max
from minvo_cad._support.errors import ArgumentError, one_of, whole_number
from minvo_cad._support.rounding import LARGEST_COORDINATE, gamma
from minvo_cad.bases import BASES, HIGHEST_DEGREE, Decimals, bezier_coefficients, digits
from minvo_cad.pieces import LINEAR, Batch, Curves, Entities, chart_of
from minvo_cad.simplexes._problems import checked_rows

# A piece is halved until its weights are positive and differ by less than this, which keeps its
# control points near it.
_WEIGHT_RATIO = 1024


def project(vertices: ArrayLike, through: int | Sequence[int], *, basis: str = "minvo") -> Curves:
    """The curve of a simplex (degree + 1, dimension), seen from some vertices on the rest's face.

    `through` numbers the vertices to project through, one after another; their order makes no
    difference. The result is one entity for t from -1 to 1, in the hull of the other vertices.

    >>> shadow = project([[0, 0], [1, 0], [0, 1]], 0)
    >>> shadow.sample([0, 1])[0].sum(axis=2).round(12).max().item()  # on the line x + y = 1
    1.0
    """
    if one_of("basis", basis, BASES) == "lagrange":
        raise ArgumentError("lagrange takes negative values, so its projections have poles")
    corners = checked_rows("vertices", vertices)
    if corners.ndim != 2:
        raise ArgumentError(f"project takes one simplex, not the shape {corners.shape}")
    if np.abs(corners).max() > LARGEST_COORDINATE:
        raise ArgumentError(f"coordinates must be at most {LARGEST_COORDINATE:g} in size")
    degree, kept = len(corners) - 1, _kept(through, len(corners))
    if degree > HIGHEST_DEGREE:  # far past it, a B-spline's least values would pass for roots
        raise ArgumentError(f"project goes up to degree {HIGHEST_DEGREE}, not {degree}")
    with digits(degree):
        rows = _without_shared_ends(bezier_coefficients(basis, degree)[kept].T)
        lifted = np.array([[*map(Decimal, corner), 1] for corner in corners[kept].tolist()])
        pieces, starts, stops = zip(*_even_pieces(rows @ lifted, -1.0, 1.0), strict=True)
        exact = np.array(pieces)
        points = (exact[:, :, :-1] / exact[:, :, -1:]).astype(np.float64)
        weights = (exact[:, :, -1] / exact[:, :, -1].max(axis=1, keepdims=True)).astype(np.float64)
    # Rounding moves the points by one unit, and by the weights moves the curve at most two more.
    # The decimal digits' own error is far below one unit of the largest vertex.
    error = gamma(4) * row_max(lengths(points)) + gamma(1) * lengths(corners[kept]).max()
    chart = chart_of(LINEAR, 0.0, np.array(starts), np.array(stops))[:, None]
    batch = Batch(points, weights, error, np.zeros(len(points), np.int64), chart)
    return Curves.of_entities([batch], Entities.plain("curve", 1), corners.shape[1])


def _kept(through: int | Sequence[int], count: int) -> list[int]:
    given = np.array(through, dtype=object).ravel()
    dropped = [whole_number("a vertex's number", index, 0) for index in given]
    if max(dropped, default=0) >= count:
        raise ArgumentError(f"the vertices are numbered up to {count - 1}, not {max(dropped)}")
    if len(set(dropped)) < len(dropped):
        raise ArgumentError(f"a vertex can be projected through only once, not as in {dropped}")
    if count - len(dropped) < 2:
        raise ArgumentError("at least two vertices must be left to project onto")
    return [index for index in range(count) if index not in dropped]


def _without_shared_ends(columns: Decimals) -> Decimals:
    """Bézier coefficients, divided by the roots at the ends that all their polynomials share.

    There the curve is at the viewpoint, and its projection is a limit.
    """
    for _ in range(2):
        while not columns[0].any():
            columns = columns[1:] / np.arange(1, len(columns), dtype=object)[:, None]
        columns = columns[::-1]
    return columns


def _even_pieces(
    lifted: Decimals, start: float, stop: float
) -> Iterator[tuple[Decimals, float, float]]:
    """The denominator is positive, and halving evens out its coefficients, so this ends."""
    weights = lifted[:, -1]
    if weights.min() * _WEIGHT_RATIO > weights.max():
        yield lifted, start, stop
        return
    levels, middle = [lifted], (start + stop) / 2
    while len(levels[-1]) > 1:
        levels.append((levels[-1][:-1] + levels[-1][1:]) / 2)
    yield from _even_pieces(np.array([level[0] for level in levels]), start, middle)
    yield from _even_pieces(np.array([level[-1] for level in levels[::-1]]), middle, stop)
