"""Polylines against exact arithmetic."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest

import minvo_cad as mc
from minvo_cad.regions._polylines import polylines

exactly = np.vectorize(Fraction, otypes=[object])


def exact_point(points, weights, t):
    n = len(points) - 1
    terms = exactly(weights) * [comb(n, i) * t**i * (1 - t) ** (n - i) for i in range(n + 1)]
    return terms @ exactly(points) / terms.sum()


def squared_distance(point, a, b):
    step = b - a
    share = min(1, max(0, (point - a) @ step / (step @ step))) if step.any() else 0
    return ((point - a - share * step) ** 2).sum()


def chords_and_parameters(lines):
    """Of one piece, whose own parameter is its entity's."""
    stops = dict(zip(sorted(lines.start), [*sorted(lines.start)[1:], 1.0], strict=True))
    each = np.split(lines.points, np.cumsum(lines.chords + 1)[:-1])
    for start, points, deviation in zip(lines.start, each, lines.deviation, strict=True):
        step = (Fraction(stops[start]) - Fraction(start)) / (len(points) - 1)
        for k in range(len(points) - 1):
            yield points[k : k + 2], deviation, Fraction(start) + k * step, step


@pytest.mark.parametrize("degree", [1, 2, 3, 5, 9])
@pytest.mark.parametrize("unevenness", [0, 0.3, 4])
def test_a_curve_is_within_the_deviation_of_each_chord(degree, unevenness):
    rng = np.random.default_rng(degree)
    for target, place in ((10, 0), (1e-2, 0), (1e-5, 0), (1e-7, 1e9)):
        points = place + rng.normal(size=(degree + 1, 2))
        weights = np.exp(unevenness * rng.normal(size=degree + 1))
        curve = mc.Curves.from_bezier(points[None], weights[None])
        lines = polylines(curve.batches, np.array([target]))
        assert lines.deviation.max() <= target + 1e-11 + 1e-14 * place
        every = list(chords_and_parameters(lines))
        for row in rng.permutation(len(every))[:12]:
            ends, deviation, start, step = every[row]
            for share in (0, Fraction(1, 5), Fraction(1, 2), 1):
                point = exact_point(points, weights, start + share * step)
                assert squared_distance(point, *exactly(ends)) <= Fraction(deviation) ** 2


def test_a_parabolas_bound_is_reached():
    curve = mc.Curves.from_bezier([[[-1, 1], [0, -1], [1, 1]]])  # y = x^2
    lines = polylines(curve.batches, np.array([0.0101]))
    assert lines.chords.tolist() == [10]
    assert lines.deviation == pytest.approx(0.1**2, rel=1e-9)


def test_extreme_weights_take_few_chords():
    curve = mc.Curves.from_bezier([[[0, 0], [1, 1], [2, 0]]], [[1, 1e25, 1]])
    assert polylines(curve.batches, np.array([1e-4])).chords.sum() < 10_000
