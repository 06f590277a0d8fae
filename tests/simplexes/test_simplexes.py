from fractions import Fraction
from math import factorial, prod

import numpy as np
import pytest
from scipy.interpolate import BPoly
from scipy.spatial import ConvexHull

import minvo_cad as mc
from minvo_cad.bases._roots import end_roots
from minvo_cad.bases._table import optimised_roots

from oracles import escapes, exact, exact_point, split

ENCLOSING = ["minvo", "minvo-model", "bezier", "bspline"]


def points_of(coefficients, t):
    return np.vander(t, len(coefficients)) @ coefficients


@pytest.mark.parametrize("basis", ENCLOSING)
@pytest.mark.parametrize(("degree", "dimension"), [(1, 1), (2, 2), (5, 5), (2, 4), (6, 2), (4, 1)])
def test_the_curve_is_in_its_simplex_both_ways_round(basis, degree, dimension):
    given = np.random.default_rng(degree).normal(size=(degree + 1, dimension))
    options, t = {"basis": basis, "interval": (0.5, 2)}, np.linspace(0.5, 2, 25)
    vertices = mc.simplexes.around(given, **options)
    assert escapes(points_of(given, t), [vertices], slack=1e-9) == 0
    curve = mc.simplexes.curve_in(given, **options)
    assert escapes(points_of(curve, t), [given], slack=1e-9) == 0
    np.testing.assert_allclose(mc.simplexes.around(curve, **options), given, atol=1e-8)


def test_a_minvo_simplex_touches_its_curve_on_every_facet():
    curve = np.random.default_rng(0).normal(size=(5, 4))
    planes = ConvexHull(mc.simplexes.around(curve)).equations
    heights = points_of(curve, np.linspace(-1, 1, 20001)) @ planes[:, :-1].T + planes[:, -1]
    np.testing.assert_allclose(heights.max(axis=0), 0, atol=1e-8)


def test_batches_and_lagrange_points():
    curves = np.random.default_rng(1).normal(size=(2, 3, 4, 2))
    nodes = mc.simplexes.around(curves, basis="lagrange")
    np.testing.assert_allclose(nodes, np.vander(np.linspace(-1, 1, 4)) @ curves, atol=1e-14)
    assert mc.simplexes.hull_volume(curves[:, :, 1:]).shape == (2, 3)


@pytest.mark.parametrize(
    ("degree", "samples", "rtol"), [(2, 2001, 1e-5), (3, 801, 1e-4), (4, 121, 5e-3)]
)
def test_theorem_1_agrees_with_qhull(degree, samples, rtol):
    curve = np.random.default_rng(degree).normal(size=(degree + 1, degree))
    t = 0.5 - 1.5 * np.cos(np.linspace(0, np.pi, samples))
    inner, volume = (
        ConvexHull(points_of(curve, t)).volume,
        mc.simplexes.hull_volume(curve, interval=(-1, 2)),
    )
    assert inner <= volume <= inner * (1 + rtol)
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(7, degree))).Q.T
    assert mc.simplexes.hull_volume(curve @ frame, interval=(-1, 2)) == pytest.approx(volume)


@pytest.mark.parametrize("degree", [1, 5, 20])
def test_theorem_1_gives_karlin_and_shapleys_volume_of_the_moment_curve(degree):
    betas = (Fraction(factorial(j - 1) ** 2, factorial(2 * j - 1)) for j in range(1, degree + 1))
    volume = mc.simplexes.hull_volume(np.eye(degree + 1, degree), interval=(0, 1))
    assert volume / float(prod(betas)) == pytest.approx(1, rel=1e-11)


def test_projecting_again_and_again_follows_the_rays():
    vertices = np.random.default_rng(2).normal(size=(7, 6))
    shadow = mc.simplexes.project(vertices, [4, 0, 5])
    found, t = shadow.sample(np.linspace(0.1, 0.9, 5))
    points = points_of(mc.simplexes.curve_in(vertices), t.ravel())
    for index in (4, 0, 5):  # to where the ray from the vertex meets the opposite facet's plane
        others = np.delete(vertices, index, axis=0)
        normal = np.linalg.svd(others[1:] - others[0]).Vh[-1]
        rays = points - vertices[index]
        reach = (others[0] - vertices[index]) @ normal / (rays @ normal)
        points = vertices[index] + reach[:, None] * rays
    np.testing.assert_allclose(found.reshape(-1, 6), points, atol=1e-8)
    assert shadow.entity_count == 1
    assert shadow.range[[0, -1], [0, 1]].tolist() == [-1, 1]
    np.testing.assert_array_equal(shadow.range[1:, 0], shadow.range[:-1, 1])


def exact_minvo(degree, t):
    def unscaled(x):
        return [
            (1 + x) ** end_roots(degree, i)[0]
            * (1 - x) ** end_roots(degree, i)[1]
            * prod((x - Fraction(root)) ** 2 for root in roots)
            for i, roots in enumerate(optimised_roots(degree))
        ]

    rows = np.array([[*unscaled(Fraction(k, degree + 1)), 1] for k in range(degree + 1)])
    for k in range(degree + 1):
        rows[k] /= rows[k, k]
        rows -= np.outer(np.where(np.arange(degree + 1) == k, 0, rows[:, k]), rows[k])
    return np.array([unscaled(x) for x in t]) * rows[:, -1]


@pytest.mark.parametrize(("degree", "kept"), [(3, [1, 2, 3]), (6, [1, 3, 5]), (7, [0, 2, 5])])
def test_the_exact_projection_is_in_its_cells(degree, kept):
    vertices = 1e6 + np.random.default_rng(degree).normal(size=(degree + 1, 2))
    shadow = mc.simplexes.project(vertices, sorted(set(range(degree + 1)) - set(kept)))
    t = [Fraction(k, 16) for k in range(-15, 16)] + [Fraction(1, 10**30) - 1]
    weights = exact_minvo(degree, t)[:, kept]
    points = weights @ exact(vertices[kept]) / weights.sum(axis=1, keepdims=True)
    for method in ("minvo", "bezier"):
        cells = mc.enclose(shadow, method=method, subdivisions=2)
        assert escapes(points, split(cells), cells.margin) == 0
        assert cells.margin.max() < 1e-9 * 1e6


def test_a_curve_through_the_viewpoint_projects_to_its_tangent():
    vertices = np.random.default_rng(3).normal(size=(5, 3))
    shadow = mc.simplexes.project(vertices, [0, 1], basis="bezier")
    assert shadow.degree.tolist() == [2]
    points, weights = shadow.control_points(0)
    np.testing.assert_allclose(points, vertices[2:])
    basis = BPoly(np.eye(5)[:, None], [0, 1])(0.25)[2:]
    middle = exact_point(points, weights, [0.25]).astype(float)
    np.testing.assert_allclose(middle, basis @ vertices[2:] / basis.sum())


TRIANGLE = [[0, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.simplexes.around([1, 2]), "shape"),
        (lambda: mc.simplexes.around([[np.nan]]), "finite"),
        (lambda: mc.simplexes.around(TRIANGLE, basis="power"), "choose from"),
        (lambda: mc.simplexes.curve_in(TRIANGLE, interval=(1, 0)), "rising order"),
        (lambda: mc.simplexes.around(np.eye(5), interval=(0, 1e100)), "too large"),
        (lambda: mc.simplexes.around(TRIANGLE, interval=(-1e308, 1e308)), "finite"),
        (lambda: mc.simplexes.project(np.ones((106, 2)), 0, basis="bezier"), "up to degree 104"),
        (lambda: mc.simplexes.hull_volume(np.ones((4, 2))), "from 1 to the dimension, 2"),
        (lambda: mc.simplexes.project(TRIANGLE, 3), "up to 2"),
        (lambda: mc.simplexes.project(TRIANGLE, 0.5), "whole number"),
        (lambda: mc.simplexes.project(TRIANGLE, [0, 0]), "only once"),
        (lambda: mc.simplexes.project(TRIANGLE, [0, 1]), "two vertices"),
        (lambda: mc.simplexes.project([TRIANGLE], 0), "one simplex"),
        (lambda: mc.simplexes.project(1e99 * np.array(TRIANGLE), 0), "at most"),
        (lambda: mc.simplexes.project(TRIANGLE, 0, basis="lagrange"), "poles"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(mc.ArgumentError, match=message):
        call()
