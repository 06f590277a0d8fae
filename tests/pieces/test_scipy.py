"""scipy's splines as curves, and the matrices of a B-spline's spans."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy.interpolate import BPoly, BSpline, CubicSpline, PPoly, make_interp_spline

import minvo_cad as mc

from oracles import escapes, exact, exact_point, split

RNG = np.random.default_rng(0)
KNOTS = {
    "clamped": (3, [0, 0, 0, 0, 1, 2, 3, 3, 3, 3]),
    "uniform": (3, list(range(11))),
    "uneven": (4, [-3, -1, 0, 0, 0.1, 0.1001, 2, 2, 2, 7, 8, 8.5, 9, 30]),
    "broken": (2, [0, 0, 0, 1, 1, 1, 1, 2, 2, 2]),
    "steps": (0, [0, 1, 1, 4]),
}
SPLINES = {
    name: BSpline(knots, 1e4 + RNG.normal(size=(len(knots) - degree - 1, 2)), degree)
    for name, (degree, knots) in KNOTS.items()
} | {
    "spare coefficients": BSpline(np.arange(7.0), RNG.normal(size=(7, 3)), 2),
    "scalar": make_interp_spline(np.arange(8), RNG.normal(size=8), k=5),
    "other axis": make_interp_spline(np.arange(6), RNG.normal(size=(3, 6)), axis=1),
    "bernstein": BPoly(RNG.normal(size=(5, 3, 2)), [0, 0.1, 0.1, 7]),
    "falling bernstein": BPoly(RNG.normal(size=(3, 2)), [3, 1, 0]),
    "cubic": CubicSpline(1e9 + np.arange(5) / 3, 1e5 + RNG.normal(size=(5, 2))),
    "falling powers": PPoly(RNG.normal(size=(8, 2, 3)), [0.7, 0.1, -1.3]),
    "lines": PPoly(RNG.normal(size=(2, 3, 2)), [0.1, 0.7, 1.3, 3.1]),
    "cancelling": PPoly(np.poly(np.linspace(0, 30.1, 12))[:, None], [0.1, 30.2]),
    "tiny steps": PPoly([[1e300], [0], [1e100], [1]], [0, 1e-101]),
    "repeated breaks": PPoly.from_spline(make_interp_spline(np.arange(6), RNG.normal(size=6))),
}


def exact_points(spline, shares):
    """At those shares of each span, by de Boor's, de Casteljau's or Horner's rule in fractions."""
    if isinstance(spline, BSpline):
        k, t, c = spline.k, exact(spline.t), exact(spline.c.reshape(len(spline.c), -1))
        for span in (i for i in range(k, len(t) - k - 1) if t[i] < t[i + 1]):
            for x in (t[span] + share * (t[span + 1] - t[span]) for share in shares):
                own = list(c[span - k : span + 1])
                for left in range(k, 0, -1):
                    ends = zip(t[span - left + 1 :], t[span + 1 :], pairwise(own), strict=False)
                    own = [p + (x - a) / (b - a) * (q - p) for a, b, (p, q) in ends]
                yield own[0]
        return
    c = spline.c.reshape(*spline.c.shape[:2], -1)
    for span, (a, b) in enumerate(pairwise(exact(spline.x))):
        for share in shares if a != b else []:
            if isinstance(spline, BPoly):
                yield exact_point(c[:, span], None, [share])
            else:
                yield sum(x * (share * (b - a)) ** j for j, x in enumerate(exact(c[::-1, span])))


@pytest.mark.parametrize("name", SPLINES)
def test_the_exact_spline_is_in_its_cells(name):
    spline = SPLINES[name]
    points = list(exact_points(spline, [Fraction(k, 6) for k in range(7)]))
    size = np.abs(np.array(points, float)).max()
    if isinstance(spline, PPoly):  # its terms round before they cancel
        terms = PPoly(np.abs(spline.c[:, :1]), [0, 1])(np.abs(np.diff(spline.x)).max())
        size = max(size, terms.max())
    for options in [{}, {"method": "bezier"}, {"method": "slefe"}, {"tolerance": "2%"}]:
        cells = mc.enclose(spline, **options)
        assert cells.margin.max() < 1e-9 * size
        if isinstance(spline, BPoly) and cells.method == "bezier":  # exact, so it has no margin
            kept = spline.c[:, np.diff(spline.x) != 0].swapaxes(0, 1).reshape(cells.vertices.shape)
            assert (cells.vertices == (kept if spline.x[0] < spline.x[-1] else kept[::-1])).all()
        else:
            assert escapes(points, split(cells), cells.margin) == 0


@pytest.mark.parametrize("name", SPLINES)
def test_pieces_keep_the_splines_parameters(name):
    spline = SPLINES[name]
    points, t = mc.Curves.from_scipy(spline).sample([0.25, 0.5])
    assert (np.diff(t.ravel()) > 0).all()
    expected = np.moveaxis(spline(t.ravel()), spline.axis, 0).reshape(points.shape)
    np.testing.assert_allclose(points, expected, atol=1e-8 * np.abs(expected).max())


def test_a_list_has_an_entity_for_each_spline():
    curves = mc.Curves.from_scipy([SPLINES[name] for name in ("bernstein", "steps", "clamped")])
    assert curves.entity.tolist() == [0, 0, 1, 1, 2, 2, 2]
    assert curves.degree.tolist() == [4, 4, 0, 0, 3, 3, 3]
    assert curves.kind[[0, -1]].tolist() == ["bezier", "bspline"]


@pytest.mark.parametrize("basis", ["minvo", "bezier"])
@pytest.mark.parametrize("name", KNOTS)
def test_span_matrices_give_scipys_values_and_derivatives(name, basis):
    degree, knots = KNOTS[name]
    points = np.random.default_rng(1).normal(size=(len(knots) - degree - 1, 3))
    shares = np.linspace(0.1, 0.9, degree + 1)
    for derivative in range(degree + 1):
        spans = mc.bases.spans(knots, degree, basis=basis, derivative=derivative)
        breaks = np.unique(knots[degree : len(knots) - degree])
        assert spans.range.tolist() == [list(pair) for pair in pairwise(breaks)]
        a = mc.bases.matrix(basis, degree - derivative, interval=(0, 1))
        found = np.vander(shares, len(a)) @ a.T @ spans.matrices @ points[spans.indices]
        t = spans.range[:, :1] + shares * np.diff(spans.range)
        expected = BSpline(knots, points, degree)(t, nu=derivative)
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-10)


def test_a_short_span_costs_the_derivative_no_accuracy():
    knots = [0, 1, 2, 3, 3 + 1e-12, 4, 5, 6]
    spans = mc.bases.spans(knots, 3, derivative=2)
    expected = BSpline(knots, np.eye(4), 3)(3.0, nu=2)
    np.testing.assert_allclose(spans.matrices[0, 0], expected, atol=1e-14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.Curves.from_scipy(np.ones(3)), "BSpline, BPoly or PPoly, not ndarray"),
        (lambda: mc.Curves.from_scipy([]), "empty"),
        (lambda: mc.Curves.from_scipy([SPLINES["scalar"], SPLINES["cubic"]]), "one dimension"),
        (lambda: mc.enclose(BPoly(np.ones((2, 1, 2, 2)), [0, 1])), "numbers or vectors"),
        (lambda: mc.enclose(PPoly([[1j]], [0, 1])), "real numbers"),
        (lambda: mc.enclose(PPoly([[np.nan]], [0, 1])), "finite"),
        (lambda: mc.enclose(PPoly([[1.0]], [0, np.inf])), "finite"),
        (lambda: mc.enclose(PPoly([[1.0]], [2, 2])), "no span"),
        (lambda: mc.enclose(PPoly([[1.0], [0], [0]], [0, 1e200])), "at most"),
        (lambda: mc.enclose(BSpline([0, 1], [1e70], 0)), "at most"),
        (lambda: mc.bases.spans([0, 1, 2], 1), "at least 4 knots"),
        (lambda: mc.bases.spans([0, 2, 1, 3], 1), "rising order"),
        (lambda: mc.bases.spans([0, 1, np.nan, 3], 1), "finite"),
        (lambda: mc.bases.spans([0, 1, 1, 3], 1), "no span"),
        (lambda: mc.bases.spans([0, 1, 2, 3], 1, derivative=2), "at most the degree"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(mc.ArgumentError, match=message):
        call()
