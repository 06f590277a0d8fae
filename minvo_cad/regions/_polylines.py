"""Curves as polylines through evenly spaced parameters, as many as their second derivatives ask.

Take a piece N / w, and a step h of its parameter. The line between the values of (N, w) at the
step's ends is the chord, with a point c for each parameter. The piece is (N - w c) / w from that
point. With c held fixed, the numerator is what a linear interpolation of N - w c leaves over, so it
is at most h^2 / 8 times the greatest |N'' - w'' c|. That is convex in c, which is in the hull of
the control points, and in (N'', w''), which is in the hull of its own.

So nothing is worked out for a chord but its ends.
"""

from collections.abc import Iterable
from math import comb
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, row_max, row_min, spread
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import START, Batch, homogeneous, split

# A piece that needs over _FEW chords, and whose bound is over _UNEVEN times its mean, is first cut
# into _PARTS, which each get a bound of their own.
_FEW, _UNEVEN, _PARTS = 32, 4, 4

# Only extreme weights leave a piece uneven after so many cuts. It then gets _FEW chords.
_MOST_ROUNDS = 24


class Polylines(NamedTuple):
    """One for each piece or part of a piece, in no order."""

    piece: Ints
    start: Floats  # it rises along a piece
    chords: Ints
    deviation: Floats  # the curve can be slid onto it without moving any point farther
    points: Floats  # of each in turn: one more than it has chords


def polylines(batches: Iterable[Batch], target: Floats) -> Polylines:
    """They deviate by at most each piece's `target`, and its error and rounding."""
    found, pending = [], [(batch, _MOST_ROUNDS) for batch in batches]
    while pending:
        batch, rounds_left = pending.pop()
        sag, is_uneven = _sag(batch)
        chords = np.maximum(1, np.ceil(np.sqrt(sag / target[batch.owner])))
        again = is_uneven & (chords > _FEW)
        if not rounds_left:
            chords[again] = _FEW
        elif again.any():
            pending.append((split(batch[again], 0, _PARTS), rounds_left - 1))
            batch, sag, chords = batch[~again], sag[~again], chords[~again]
        found.append(_polylines(batch, sag, chords.astype(np.int64)))
    return Polylines(*map(np.concatenate, zip(*found, strict=True)))


def _sag(batch: Batch) -> tuple[Floats, Mask]:
    """A bound on each piece's deviation for a step of 1, and whether that is far over its mean."""
    (degree,), local = batch.degrees, batch.local_points
    if degree < 2:
        return np.zeros(len(batch)), np.zeros(len(batch), bool)
    if batch.weights is None:
        bends = _second_differences(local)
        least = most = np.ones(len(batch))
    else:
        rates = _second_differences(homogeneous(local, batch.weights))[:, :, None]
        bends = rates[..., :-1] - rates[..., -1:] * local[:, None]
        bends = bends.reshape(len(batch), degree**2 - 1, local.shape[2])
        least, most = row_min(batch.weights), row_max(batch.weights)
    # A bend's terms come to at most 8 radii times a weight, and each is rounded at most 6 times.
    # Its length and the products below are rounded fewer than 10 times more.
    rounding = 8 * gamma(16) * most * row_max(lengths(local))
    worst = (row_max(lengths(bends)) + rounding) / least
    mean = lengths(bends.sum(axis=1)) / (bends.shape[1] * most)
    return degree * (degree - 1) / 8 * worst, worst > _UNEVEN * mean


def _second_differences(values: Floats) -> Floats:
    return values[:, 2:] - 2 * values[:, 1:-1] + values[:, :-2]


def _polylines(batch: Batch, sag: Floats, chords: Ints) -> Polylines:
    (degree,), local, origin = batch.degrees, batch.local_points, batch.points[:, 0]
    if degree == 1:
        points = batch.points.reshape(-1, origin.shape[1])
    else:
        row, place = spread(chords + 1)
        lifted = local if batch.weights is None else homogeneous(local, batch.weights)
        values = _values(lifted, chords + 1, place / chords[row])
        values = values if batch.weights is None else values[:-1] / values[-1]
        points = (values + origin.T.repeat(chords + 1, axis=1)).T
    # No term of a point's numerator or denominator is rounded over 3 degree + 4 times, and none of
    # the weights cancel. A step is the difference of two rounded parameters.
    rounding = gamma(6 * degree + 16) * row_max(lengths(local)) + gamma(1) * lengths(origin)
    deviation = sag * (1 / chords + gamma(8)) ** 2 + batch.error + rounding
    return Polylines(batch.owner, batch.chart[:, 0, START], chords, deviation, points)


def _values(coefficients: Floats, counts: Ints, t: Floats) -> Floats:
    """(k, len(t)), of polynomials (count, order, k) at so many of the parameters each."""
    first, *others = coefficients.transpose(1, 2, 0)  # numpy likes a long last axis
    total, power, rest = first.repeat(counts, axis=1), np.ones_like(t), 1 - t
    for i, own in enumerate(others, 1):
        power *= t
        total *= rest
        total += (float(comb(len(others), i)) * own).repeat(counts, axis=1) * power
    return total
