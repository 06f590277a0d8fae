"""Splitting B-spline curves and surfaces, periodic or not, into Bézier pieces."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from minvo_cad._support.arrays import (
    Floats,
    Ints,
    lengths,
    matches,
    maxima,
    offsets_of,
    spread,
    sums,
)
from minvo_cad._support.rounding import gamma
from minvo_cad.bases import ROUNDINGS_PER_DEGREE, span_matrices
from minvo_cad.pieces import _charts
from minvo_cad.pieces._batch import Batch, recombine

# A range often enters a span by a rounding error. Such a sliver is not worth a piece if all of it
# is within this share of the spline's size from the next one; that distance joins the error
# instead.
_SLIVER = 2e-11

_FAIR_SHARE = 1 / 8


@dataclass(frozen=True)
class Knots:
    """One parameter direction of a spline, and the range of it that is wanted."""

    degree: int
    knots: Sequence[float]  # in full: a periodic spline's are extended, and its poles wrap round
    periodic: bool
    first: float
    last: float


@dataclass(frozen=True)
class Spline:
    poles: Floats  # (*counts, dimension), not multiplied by the weights
    weights: Floats | None
    axes: tuple[Knots, ...]


def split_splines(splines: Sequence[Spline], *, widened: bool = False) -> Iterator[Batch]:
    """Pieces over each spline's range, whose owners are indices into `splines`.

    Past the end of its knots a spline continues its last span, as OpenCASCADE's does. A piece that
    has no positive weights there gets an infinite error. If `widened`, a piece is at least a fair
    share of its span, and so may pass the range: a thin one says too little about its normal.
    """
    alike = defaultdict(list)
    for index, spline in enumerate(splines):
        alike[tuple(axis.degree for axis in spline.axes), spline.weights is None].append(index)
    for members in alike.values():
        batch = _split_alike([splines[index] for index in members], widened)
        yield replace(batch, owner=np.array(members)[batch.owner])


@dataclass(frozen=True)
class _Spans:
    """The wanted part of each span along one axis of several splines."""

    owner: Ints
    poles: Ints  # (count, degree + 1), counted along this axis
    matrices: Floats
    sizes: Floats
    chart: Floats
    skipped: Floats  # for each spline: how far its slivers reach, as a share of its size


def _split_alike(splines: list[Spline], widened: bool) -> Batch:
    counts = np.array([spline.poles.shape[:-1] for spline in splines])
    starts = offsets_of(counts.prod(axis=1))[:-1]
    poles = np.concatenate([s.poles.reshape(-1, s.poles.shape[-1]) for s in splines])
    size = lengths(np.maximum.reduceat(poles, starts) - np.minimum.reduceat(poles, starts))
    weights, ratio = None, np.ones(len(splines))
    if splines[0].weights is not None:
        weights = np.concatenate([s.weights.ravel() for s in splines if s.weights is not None])
        ratio = np.maximum.reduceat(weights, starts) / np.minimum.reduceat(weights, starts)

    axes = [
        _spans([spline.axes[k] for spline in splines], counts[:, k], ratio, widened)
        for k in range(counts.shape[1])
    ]
    rows = matches(axes[0].owner, axes[1].owner) if axes[1:] else (np.arange(len(axes[0].owner)),)
    owner = axes[0].owner[rows[0]]
    index = starts[owner, None] + axes[-1].poles[rows[-1]]
    if axes[1:]:
        index = index[:, None] + (axes[0].poles[rows[0]] * counts[owner, 1:])[:, :, None]
    chosen = list(zip(axes, rows, strict=True))
    windows = Batch(
        poles[index],
        None if weights is None else weights[index],
        (size * sum(axis.skipped for axis in axes))[owner],
        owner,
        np.stack([axis.chart[row] for axis, row in chosen], axis=1),
    )
    return recombine(
        windows,
        [axis.matrices[row] for axis, row in chosen],
        ROUNDINGS_PER_DEGREE * sum(windows.degrees),
        [axis.sizes[row] for axis, row in chosen],
    )[0]


def _spans(axes: list[Knots], pole_counts: Ints, weight_ratio: Floats, widened: bool) -> _Spans:
    degree = axes[0].degree
    knots = np.concatenate([axis.knots for axis in axes])
    knot_starts = offsets_of([len(axis.knots) for axis in axes])
    runs = np.array([(i, *run) for i, axis in enumerate(axes) for run in _runs(axis)])
    spline, first_span, last_span = runs[:, :3].T.astype(np.int64)
    run, place = spread(last_span - first_span + 1)
    owner, span = spline[run], first_span[run] + place
    at = knot_starts[owner] + span
    first, last, shift = runs[run, 3:].T
    length = knots[at + 1] - knots[at]
    start = np.where(place == 0, first, knots[at])
    stop = np.where(span == last_span[run], last, knots[at + 1])

    # On a span, a spline's speed is at most 2 degree (weight ratio) (size) / (span's length).
    real = length > 0
    reach = 2 * degree * weight_ratio[owner] * (stop - start) / np.where(real, length, 1)
    longest = maxima(owner, reach, len(axes))
    inside = (start >= knots[at]) & (stop <= knots[at + 1])
    sliver = real & inside & (reach <= _SLIVER) & (longest[owner] > _SLIVER)
    skipped = (1 + gamma(8)) * sums(owner, reach * sliver, len(axes))

    keep = real & ~sliver
    owner, span, at, start, stop = (values[keep] for values in (owner, span, at, start, stop))
    if widened:
        fair = _FAIR_SHARE * length[keep]
        start = np.minimum(start, np.maximum(knots[at], stop - fair))
        stop = np.maximum(stop, np.minimum(knots[at + 1], start + fair))
    around = knots[at[:, None] + np.arange(1 - degree, degree + 1)]
    matrices = span_matrices(around, start, stop)
    sizes = matrices if inside.all() else span_matrices(around, start, stop, sizes=True)
    poles = (span[:, None] + np.arange(-degree, 1)) % pole_counts[owner, None]
    chart = _charts.chart_of(_charts.LINEAR, shift[keep], start, stop)
    return _Spans(owner, poles, matrices, sizes, chart, skipped)


def _runs(axis: Knots) -> Iterator[tuple[int, int, float, float, float]]:
    """(first span, last span, start, stop, shift) for each period that the range touches."""
    knots = axis.knots
    low, high = knots[axis.degree], knots[-axis.degree - 1]
    lowest, highest = bisect_right(knots, low) - 1, bisect_left(knots, high) - 1

    def run(start: float, stop: float, shift: float) -> tuple[int, int, float, float, float]:
        first = min(max(bisect_right(knots, start) - 1, lowest), highest)
        return first, min(max(bisect_left(knots, stop) - 1, first), highest), start, stop, shift

    if not axis.periodic or low <= axis.first <= axis.last <= high:
        yield run(axis.first, axis.last, 0.0)
        return
    period = high - low
    # Taking whole periods off rounds, so the range grows by as much as that can lose.
    slack = gamma(4) * (abs(axis.first) + abs(axis.last) + abs(low) + abs(high))
    first, last = axis.first - slack, axis.last + slack
    for turn in range(math.floor((first - low) / period), math.floor((last - low) / period) + 1):
        shift = turn * period
        start, stop = max(first - shift, low), min(last - shift, high)
        if start < stop:
            yield run(start, stop, shift)
