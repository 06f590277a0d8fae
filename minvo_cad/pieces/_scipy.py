"""scipy's BSpline, BPoly and PPoly as Bézier pieces."""

from collections.abc import Iterator
from dataclasses import replace
from math import comb
from typing import Any

import numpy as np
from scipy.interpolate import BPoly, BSpline, PPoly

from minvo_cad._support.arrays import Floats, lengths, real_array
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import LARGEST_COORDINATE, gamma
from minvo_cad.bases import checked_knots
from minvo_cad.pieces import _charts
from minvo_cad.pieces._batch import Batch
from minvo_cad.pieces._entities import Entities
from minvo_cad.pieces._splines import Knots, Spline, split_splines

Splines = (BSpline, BPoly, PPoly)


def scipy_pieces(given: Any) -> tuple[list[Batch], Entities, int]:
    """Batches whose owners count the splines, those as entities, and their dimension."""
    splines = list(given) if isinstance(given, list | tuple) else [given]
    if not splines:
        raise ArgumentError("the list of splines is empty")
    for spline in splines:
        if not isinstance(spline, Splines):
            raise ArgumentError(
                f"splines must be scipy's BSpline, BPoly or PPoly, not {type(spline).__name__}"
            )
    batches = list(_batches(splines))
    dimensions = sorted({batch.points.shape[-1] for batch in batches})
    if len(dimensions) > 1:
        raise ArgumentError(f"the splines must share one dimension, but have {dimensions}")
    kind = np.array(["bspline" if isinstance(own, BSpline) else "bezier" for own in splines])
    return batches, replace(Entities.plain("curve", len(splines)), kind=kind), dimensions[0]


def _batches(splines: list[Any]) -> Iterator[Batch]:
    by_dimension: dict[int, dict[int, Spline]] = {}
    for index, given in enumerate(splines):
        if isinstance(given, BSpline):
            spline = _bspline(given)
            by_dimension.setdefault(spline.poles.shape[1], {})[index] = spline
        else:
            yield _piecewise(given).owned([index])
    for alike in by_dimension.values():
        yield from (batch.owned(list(alike)) for batch in split_splines(list(alike.values())))


def _bspline(spline: Any) -> Spline:
    degree = int(spline.k)
    knots = checked_knots(spline.t, degree)
    count = len(knots) - degree - 1  # scipy allows spare coefficients, and ignores them
    poles = _within_range(_coefficients(spline.c[:count], 1))
    return Spline(poles, None, (Knots(degree, knots.tolist(), False, knots[degree], knots[count]),))


def _piecewise(spline: Any) -> Batch:
    breaks = real_array("breakpoints", spline.x)
    checked_knots(breaks if breaks[0] < breaks[-1] else breaks[::-1], 0)  # they may also fall
    keep = breaks[:-1] != breaks[1:]
    start, stop = breaks[:-1][keep], breaks[1:][keep]
    points = _coefficients(spline.c, 2).swapaxes(0, 1)[keep]
    error = np.zeros(len(points))
    if isinstance(spline, PPoly):
        points, error = _from_powers(points[:, ::-1], stop - start)
    if start[0] > stop[0]:
        points, start, stop = points[:, ::-1], stop, start
    chart = _charts.chart_of(_charts.LINEAR, 0.0, start, stop)[:, None]
    return Batch(_within_range(points).copy(), None, error, np.zeros(len(points), np.int64), chart)


def _from_powers(coefficients: Floats, step: Floats) -> tuple[Floats, Floats]:
    """The Bézier points of sums of c_j s^j, for s from 0 to `step`, and their error."""
    count, order, _ = coefficients.shape
    # Exponents are kept apart, so that a power can't leave the range while its term is within it.
    (fractions, exponents), (fraction, exponent) = np.frexp(coefficients), np.frexp(step)
    power, terms = np.ones(count), np.zeros(coefficients.shape)
    scale = np.zeros(count, np.int64)
    for j in range(1, order):
        power, extra = np.frexp(power * fraction)
        scale += exponent + extra
        with np.errstate(over="ignore"):
            terms[:, j] = np.ldexp(
                fractions[:, j] * power[:, None], exponents[:, j] + scale[:, None]
            )
    sizes = _within_range(np.abs(terms)).sum(axis=1)
    shares = [[comb(i, j) / comb(order - 1, j) for j in range(order)] for i in range(order)]
    origin = _within_range(coefficients[:, :1])
    # A term rounds twice for each power of the step and once more. Its share, which is at most
    # one, rounds once. So do that product, each step of the sum, and adding the constant.
    error = gamma(3 * order + 2) * lengths(sizes) + gamma(1) * lengths(origin[:, 0])
    return origin + np.array(shares) @ terms, error


def _coefficients(given: Any, axes: int) -> Floats:
    """With one axis of coordinates after the spline's own `axes`."""
    values = real_array("a spline's coefficients", given)
    if values.ndim > axes + 1 or 0 in values.shape:
        raise ArgumentError(
            f"a spline's values must be numbers or vectors, not of the shape {values.shape[axes:]}"
        )
    if not np.isfinite(values).all():
        raise ArgumentError("a spline's coefficients must be finite, but hold NaN or infinity")
    return values.reshape(*values.shape[:axes], -1)


def _within_range(values: Floats) -> Floats:
    if np.abs(values).max() > LARGEST_COORDINATE:
        raise ArgumentError(f"coordinates must be at most {LARGEST_COORDINATE:g} in size")
    return values
