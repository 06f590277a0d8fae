import json
import subprocess
import sys
from fractions import Fraction
from itertools import combinations, pairwise, product
from math import comb

import numpy as np
import pytest
from scipy.interpolate import BPoly, BSpline
from scipy.optimize import linprog

import minvo_cad as mc
from minvo_cad.bases._matrices import conversion
from minvo_cad.bases._roots import end_roots, model_roots
from minvo_cad.bases._slefe import slefe_table
from minvo_cad.bases._table import TABLE, optimised_roots

from oracles import escapes, exact, exact_point, split

BASES = ["minvo", "minvo-model", "bezier", "bspline", "lagrange"]

# Tordesillas and How (2022), as printed. The other rows are mirror images of these.
PAPER_MATRICES = {
    3: ["-0.4302 0.4568 -0.02698 0.0004103", "0.8349 -0.4568 -0.7921 0.4996"],
    4: [
        "0.5255 -0.5758 -0.09435 0.1381 0.03023",
        "-1.108 0.8108 0.9602 -0.8108 0.1483",
        "1.166 0.0000 -1.732 0.0000 0.643",
    ],
    5: [
        "-0.7392 0.7769 0.3302 -0.3773 -0.0365 0.04589",
        "1.503 -1.319 -1.366 1.333 -0.121 0.002895",
        "-1.75 0.5424 2.777 -0.9557 -1.064 0.4512",
    ],
    6: [
        "1.06 -1.134 -0.7357 0.8348 0.1053 -0.1368 0.01836",
        "-2.227 2.055 2.281 -2.299 -0.08426 0.2433 0.0312",
        "2.59 -1.408 -4.27 2.468 1.58 -1.081 0.152",
        "-2.844 0.0000 5.45 0.0000 -3.203 0.0000 0.5969",
    ],
    7: [
        "-1.637 1.707 1.563 -1.682 -0.3586 0.4143 -0.006851 0.00002854",
        "3.343 -3.285 -3.947 4.173 0.6343 -0.9385 -0.02111 0.05961",
        "-4.053 2.722 6.935 -4.96 -2.706 2.269 -0.2129 0.00535",
        "4.478 -1.144 -9.462 2.469 6.311 -1.745 -1.312 0.435",
    ],
}
PAPER_ROOTS = {
    3: ["0.03088", "0.7735"],
    4: ["-0.2872 0.835", "0.3657", "-0.8618 0.8618"],
    5: ["-0.4866 0.5121", "0.04934 0.8895", "-0.9057 0.5606"],
    6: ["-0.6135 0.2348 0.9137", "-0.1835 0.6449", "-0.9317 0.2822 0.9214", "-0.6768 0.6768"],
    7: [
        "-0.7000 0.008364 0.7132",
        "-0.3509 0.4068 0.9355",
        "-0.9481 0.05239 0.7315",
        "-0.753 0.4399 0.9408",
    ],
}
# The determinant, and its ratios to Bernstein's and the B-spline's.
PAPER_DETERMINANTS = {
    1: (0.5, 1.0, 1.0),
    2: (0.3248, 1.299, 5.196),
    3: (0.3319, 2.360, 254.9),
    4: (0.5678, 6.057, 1.675e5),
    5: (1.699, 22.27, 1.924e9),
    6: (9.103, 117.8, 4.750e14),
    7: (89.02, 902.7, 2.997e21),
}


def assert_as_printed(values, text):
    for value, printed in zip(values, text.split(), strict=True):
        assert round(value, len(printed.partition(".")[2])) == float(printed)


def determinant(basis, degree):
    return abs(np.linalg.det(mc.bases.matrix(basis, degree)))


def test_degrees_1_and_2_have_closed_forms():
    root = 2 * 3**0.5
    assert mc.bases.matrix("minvo", 1).tolist() == [[-0.5, 0.5], [0.5, 0.5]]
    expected = [[3, -root, 1], [-6, 0, 6], [3, root, 1]]
    np.testing.assert_allclose(8 * mc.bases.matrix("minvo", 2), expected, atol=1e-14)


@pytest.mark.parametrize("degree", PAPER_MATRICES)
def test_matrices_and_roots_are_the_papers(degree):
    matrix, roots = mc.bases.matrix("minvo", degree), optimised_roots(degree)
    for i, text in enumerate(PAPER_MATRICES[degree]):
        assert_as_printed(matrix[i], text)
        assert_as_printed(roots[i], PAPER_ROOTS[degree][i])
    np.testing.assert_array_equal(matrix[::-1], matrix * (-1) ** np.arange(degree + 1)[::-1])


@pytest.mark.parametrize(("degree", "printed"), PAPER_DETERMINANTS.items())
def test_determinants_are_the_papers(degree, printed):
    minvo, bezier, bspline = (determinant(b, degree) for b in ("minvo", "bezier", "bspline"))
    assert tuple(float(f"{x:.4g}") for x in (minvo, minvo / bezier, minvo / bspline)) == printed


@pytest.mark.parametrize("basis", ["minvo", "minvo-model"])
def test_determinants_reach_the_reference(shared, basis):
    reference = json.loads((shared / "reference/log10_det.json").read_text())[basis]
    for degree in range(2, 26):
        assert abs(np.log10(determinant(basis, degree)) - reference[str(degree)]) < 1e-4


@pytest.mark.parametrize("degree", [30, 40])
def test_solved_determinants_reach_the_reference(shared, degree):
    reference = json.loads((shared / "reference/log10_det.json").read_text())["minvo"]
    t = np.cos(np.linspace(0, np.pi, degree + 1))
    vandermonde = np.log10([a - b for a, b in combinations(t, 2)]).sum()
    values = np.linalg.slogdet(mc.bases.evaluate("minvo", degree, t)).logabsdet / np.log(10)
    assert abs(values - vandermonde - reference[str(degree)]) < 1e-6


@pytest.mark.parametrize(("degree", "rational"), [(26, True), (33, False)])
def test_minvo_above_the_table_encloses_in_exact_arithmetic(degree, rational):
    rng = np.random.default_rng(degree)
    # With a dimension for each degree, the cell is a simplex, and the curve touches every facet.
    points = 1e3 + rng.normal(size=(degree + 1, degree))
    weights = rng.uniform(0.5, 2, degree + 1) if rational else None
    cells = mc.enclose(mc.Curves.from_bezier([points], [weights] if rational else None))
    contacts = [0, 1, *((root + 1) / 2 for root in optimised_roots(degree)[3][::2])]
    on_curve = [exact_point(points, weights, [t]) for t in contacts]
    assert escapes(on_curve, split(cells), cells.margin) == 0
    assert cells.margin.max() < 1e-9 * 1e3


@pytest.mark.parametrize("degree", [60, 61, 104])
def test_the_model_is_a_partition_of_unity_at_high_degrees(degree):
    values = mc.bases.evaluate("minvo-model", degree, np.cos(np.linspace(0, np.pi, 3001)))
    assert values.min() >= 0
    np.testing.assert_allclose(values.sum(axis=1), 1, rtol=0, atol=1e-12)


def test_converted_points_give_the_same_curve_at_degree_60():
    points, t = np.random.default_rng(0).normal(size=(61, 2)), np.linspace(-1, 1, 101)
    converted = mc.bases.convert(points, "bezier", "minvo-model")
    found = mc.bases.evaluate("minvo-model", 60, t) @ converted
    np.testing.assert_allclose(found, BPoly(points[:, None], [-1, 1])(t), rtol=0, atol=1e-12)


def test_the_model_turns_negative_at_degree_105():
    t, columns = np.cos(np.linspace(0, np.pi, 400)), []
    for index, roots in enumerate(model_roots(105)):
        own = (1 + t if index % 2 else 1 - t) * np.prod([(t - r) ** 2 for r in roots], axis=0)
        columns.append(own / own.max())
    scales, misfit = np.linalg.lstsq(np.transpose(columns), np.ones(len(t)))[:2]
    assert misfit < 1e-20
    assert scales.min() < -1e-3


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("degree", [0, 1, 4, 7])
def test_values_are_those_of_the_matrix(basis, degree):
    t = np.linspace(-0.5, 2, 12)
    expected = np.vander(t, degree + 1) @ mc.bases.matrix(basis, degree, interval=(-0.5, 2)).T
    found = mc.bases.evaluate(basis, degree, t.reshape(3, 4), interval=(-0.5, 2))
    np.testing.assert_allclose(found, expected.reshape(3, 4, -1), atol=1e-11)


def test_the_optimum_beats_the_model():
    assert all(determinant("minvo", n) > determinant("minvo-model", n) for n in range(2, 26))


def test_one_command_rebuilds_the_table(tmp_path):
    subprocess.run([sys.executable, "-m", "minvo_cad.derive", tmp_path / "t.json"], check=True)
    new, old = (json.loads(p.read_text())["double_roots"] for p in (tmp_path / "t.json", TABLE))
    assert list(new) == list(old) == [str(degree) for degree in range(1, 26)]
    for degree in old:
        np.testing.assert_allclose(*(np.concatenate(t[degree]) for t in (new, old)), atol=1e-10)


@pytest.mark.parametrize(
    ("basis", "roots"), [("minvo", optimised_roots), ("minvo-model", model_roots)]
)
@pytest.mark.parametrize("degree", [2, 3, 6, 9])
def test_conversion_is_the_exact_matrix_rounded(basis, roots, degree):
    nodes = [Fraction(k, degree + 1) for k in range(degree + 1)]

    def unscaled(i, t):
        x, (start, stop) = 2 * t - 1, end_roots(degree, i)
        doubles = np.prod([(x - Fraction(r)) ** 2 for r in roots(degree)[i]])
        return (1 + x) ** start * (1 - x) ** stop * Fraction(doubles)

    indices = range(degree + 1)
    rows = np.array(
        [
            [unscaled(i, t) for i in indices]
            + [comb(degree, j) * t**j * (1 - t) ** (degree - j) for j in indices]
            for t in nodes
        ]
    )
    for k in indices:
        rows[k] /= rows[k, k]
        rows -= np.outer(np.where(np.arange(degree + 1) == k, 0, rows[:, k]), rows[k])
    solved = rows[:, degree + 1 :]
    assert (solved.sum(axis=1) > 0).all()
    expected = solved / solved.sum(axis=1, keepdims=True)
    np.testing.assert_array_equal(conversion("bezier", basis, degree), expected.astype(float))


@pytest.mark.parametrize("degree", range(1, 26))
def test_minvo_is_a_stable_partition_of_unity(degree):
    matrix = conversion("bezier", "minvo", degree)
    assert np.abs(matrix).sum(axis=1).max() < 1.3
    np.testing.assert_allclose(matrix.sum(axis=1), 1, atol=1e-15)


def test_classical_bases_match_scipy_on_any_interval():
    t = np.linspace(2, 5, 5)

    def values(basis):
        return np.vander(t, 5) @ mc.bases.matrix(basis, 4, interval=(2, 5)).T

    np.testing.assert_allclose(values("bezier"), BPoly(np.eye(5)[:, None], [2, 5])(t), atol=1e-12)
    spline = BSpline(2 + 3 * np.arange(-4, 6), np.eye(5), 4)
    np.testing.assert_allclose(values("bspline"), spline(t), atol=1e-12)
    np.testing.assert_allclose(values("lagrange"), np.eye(5), atol=1e-11)


@pytest.mark.parametrize(("source", "target"), list(product(BASES, BASES)))
def test_conversion_keeps_the_curve(source, target):
    for degree in (0, 1, 4):
        points = np.random.default_rng(degree).normal(size=(2, 3, degree + 1, 2))
        converted = mc.bases.convert(points, source, target)
        before, after = (mc.bases.matrix(basis, degree).T for basis in (source, target))
        np.testing.assert_allclose(after @ converted, before @ points, atol=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.bases.matrix("chebyshev", 3), "choose from minvo"),
        (lambda: mc.bases.matrix("minvo", 105), "up to degree 104"),
        (lambda: mc.bases.evaluate("minvo-model", 105, 0), "up to degree 104"),
        (lambda: mc.bases.evaluate("minvo", 3, [0, 2]), "in the interval"),
        (lambda: mc.bases.evaluate("minvo", 3, np.nan), "in the interval"),
        (lambda: mc.bases.matrix("minvo", 2.5), "whole number"),
        (lambda: mc.bases.matrix("minvo", 2, interval=(1, 1)), "rising order"),
        (lambda: mc.bases.convert([1, 2], "bezier", "minvo"), "shape"),
        (lambda: mc.bases.convert([[np.nan]], "bezier", "minvo"), "finite"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message) as caught:
        call()
    assert isinstance(caught.value, mc.MinvoCadError)


def slefe_coefficients(n, j):
    return [Fraction(-min(k, j) * (n - max(k, j)), n) for k in range(n + 1)]


def de_casteljau(coefficients, t):
    """The value and the slope."""
    values = list(coefficients)
    while len(values) > 2:
        values = [a + t * (b - a) for a, b in pairwise(values)]
    return values[0] + t * (values[1] - values[0]), (len(coefficients) - 1) * (
        values[1] - values[0]
    )


@pytest.mark.parametrize(("degree", "breakpoints"), [(2, 2), (3, 4), (4, 37), (8, 10), (25, 3)])
def test_slefe_tables_are_bounds_in_exact_arithmetic(degree, breakpoints):
    table = slefe_table(degree, breakpoints)
    at, lower, upper = exact(table.at), exact(table.lower), exact(table.upper)
    for j, k in product(range(1, degree), range(breakpoints - 1)):
        a = slefe_coefficients(degree, j)
        # a is convex. So it is below a line that is above both its ends, and above its tangents.
        assert all(de_casteljau(a, at[i])[0] <= upper[i, j - 1] for i in (k, k + 1))
        slope = (lower[k + 1, j - 1] - lower[k, j - 1]) / (at[k + 1] - at[k])
        low, high, rough = float(at[k]), float(at[k + 1]), list(map(float, a))
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if de_casteljau(rough, middle)[1] < slope else (low, middle)
        value, rate = de_casteljau(a, Fraction(low))
        assert all(value + rate * (at[i] - Fraction(low)) >= lower[i, j - 1] for i in (k, k + 1))


@pytest.mark.parametrize(("degree", "breakpoints"), [(2, 3), (3, 4), (7, 6), (12, 2)])
def test_slefe_gaps_are_as_small_as_a_linear_program_finds(degree, breakpoints):
    table = slefe_table(degree, breakpoints)
    t = np.linspace(0, 1, 200 * (breakpoints - 1) + 1)
    hats = np.stack([np.interp(t, table.at, row) for row in np.eye(breakpoints)], axis=1)
    for j in range(1, degree):
        values = BPoly(np.array(slefe_coefficients(degree, j), float)[:, None], [0, 1])(t)
        upper = linprog(np.ones(breakpoints), -hats, -values, bounds=(None, None)).x
        np.testing.assert_allclose(table.upper[:, j - 1], upper, atol=1e-7)
        rows = np.block(
            [[hats, 0 * t[:, None]], [-np.eye(breakpoints), -np.ones((breakpoints, 1))]]
        )
        gap = linprog(
            np.eye(breakpoints + 1)[-1], rows, [*values, *-upper], bounds=(None, None)
        ).fun
        assert gap <= (table.upper - table.lower)[:, j - 1].max() <= 1.002 * gap
