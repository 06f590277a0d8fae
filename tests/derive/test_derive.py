import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import minvo_cad as mc
from minvo_cad import derive
from minvo_cad.derive._branch import _search

from oracles import distance_to_hull

T = np.cos(np.linspace(0, np.pi, 2001))

# The paper's.
DETERMINANTS = {1: 0.5, 2: 0.3248, 3: 0.3319, 4: 0.5678, 5: 1.6987, 6: 9.1027, 7: 89.0191}


@pytest.mark.parametrize("form", ["sos", "markov-lukacs"])
@pytest.mark.parametrize("degree", DETERMINANTS)
def test_problem_3_ends_at_the_minvo_basis(degree, form):
    found = derive.local_optima(degree, form=form, starts=3, seed=1)
    values = found @ np.vander(T, degree + 1).T
    assert values.min() > -1e-12
    np.testing.assert_allclose(values.sum(axis=1), 1, atol=1e-12)
    assert round(abs(np.linalg.det(found[0])), 4) == DETERMINANTS[degree]
    in_order = found[0][np.argsort(-values[0].argmax(axis=1))]
    np.testing.assert_allclose(in_order, mc.bases.matrix("minvo", degree), atol=1e-4)


@pytest.mark.parametrize("degree", range(2, 13))
def test_only_minvo_meets_the_conditions(degree):
    minvo, model, bezier = (mc.bases.matrix(b, degree) for b in ("minvo", "minvo-model", "bezier"))
    assert derive.kkt_residual(minvo) < 1e-9 < 1e-3 < derive.kkt_residual(model)
    assert derive.kkt_residual(bezier) > 1
    assert derive.kkt_residual(1.01 * minvo) == pytest.approx(0.01)
    np.testing.assert_allclose(derive.centroid_depths(minvo), 0, atol=1e-11)


def test_the_kkt_residual_is_the_gradient_of_the_papers_lagrangian():
    # (1 + t) g^2 + (1 - t) h^2, where g and h are in the Chebyshev polynomials of kinds 3 and 4.
    def matrix_of(x):
        g, h = x.reshape(2, 4, 2) @ np.array([[[2, -1], [0, 1]], [[2, 1], [0, 1]]]) / 2**0.5
        squares = [[np.convolve(own, own) for own in rows] for rows in (g, h)]
        return np.array(
            [
                np.convolve(a, [1, 1]) + np.convolve(b, [-1, 1])
                for a, b in zip(*squares, strict=True)
            ]
        )

    x = np.zeros((2, 4, 2))
    for i, row in enumerate(mc.bases.matrix("minvo-model", 3)):
        rest = np.polydiv(row, [1, 1] if i % 2 else [-1, 1])[0]  # a square, b (t - r)^2
        slope, root = rest[0] ** 0.5, -rest[1] / (2 * rest[0])
        x[1 - i % 2, i] = slope / 2**0.5 * np.array([1, (1 if i % 2 else -1) - 2 * root])
    np.testing.assert_allclose(matrix_of(x), mc.bases.matrix("minvo-model", 3), atol=1e-12)
    slope = approx_fprime(x.ravel(), lambda x: -np.log(np.linalg.det(matrix_of(x)) ** 2))
    normals = approx_fprime(x.ravel(), lambda x: matrix_of(x).sum(axis=0)).T
    expected = np.abs(slope - normals @ np.linalg.lstsq(normals, slope)[0]).max()
    assert derive.kkt_residual(matrix_of(x)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("basis", ["minvo", "bezier", "bspline", "lagrange"])
@pytest.mark.parametrize("degree", [2, 3, 4])
def test_centroid_depths_agree_with_the_hull_of_samples(basis, degree):
    matrix = mc.bases.matrix(basis, degree)
    curve = np.vander(T, degree + 1) @ matrix.T  # in the simplex of the unit vectors
    inside = [distance_to_hull((1 - row) / degree, curve) < 1e-5 for row in np.eye(degree + 1)]
    assert (derive.centroid_depths(matrix) > -1e-12).tolist() == inside


def test_the_root_models_fit_is_the_papers():
    constants, residual = derive.fit_root_model()
    np.testing.assert_allclose(constants, [0.2735, 3.0385, 0.4779], atol=1e-4)
    assert f"{residual:.2e}" == "5.02e-03"


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_moments_close_problem_4(degree):
    pytest.importorskip("cvxpy")
    found = derive.moment_bound(degree)
    assert round(found.bound, 4) == DETERMINANTS[degree]
    assert -1e-14 <= found.gap < 1e-5
    assert found.closed


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_branch_and_bound_closes_problem_3(degree):
    pytest.importorskip("pyscipopt")
    found = derive.branch_and_bound(degree, seconds=np.inf)
    assert round(found.bound, 4) == DETERMINANTS[degree]
    assert found.closed
    # A model that shut the optimum out would close too. This one finds it, given a lower cutoff.
    assert (
        found.value
        <= _search(degree, 0.99 * found.value, np.inf).bound * (1 + 1e-7)
        < found.value * 1.0001
    )


def test_an_unfinished_search_claims_nothing():
    pytest.importorskip("pyscipopt")
    found = derive.branch_and_bound(4, seconds=1e-9)
    assert not found.closed
    assert found.value < found.bound < np.inf


def test_the_main_job_loads_no_solver():
    code = (
        "import sys, numpy, minvo_cad as mc; "
        "mc.enclose(mc.Curves.from_bezier(numpy.eye(27)[None])); "
        "assert not {'cvxpy', 'clarabel', 'pyscipopt', 'minvo_cad.derive'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: derive.local_optima(0), "at least 1"),
        (lambda: derive.local_optima(2, form="roots"), "choose from sos"),
        (lambda: derive.kkt_residual(np.ones((2, 3))), "square"),
        (lambda: derive.kkt_residual(np.eye(17)), "degree 15 at most"),
        (lambda: derive.kkt_residual(np.ones((2, 2))), "invertible"),
        (lambda: derive.kkt_residual(mc.bases.matrix("lagrange", 3)), "non-negative"),
        (lambda: derive.centroid_depths([[1, 0], [0, np.inf]]), "finite"),
        (lambda: derive.fit_root_model(degrees=[3]), "two degrees"),
        (lambda: derive.moment_bound(4), "up to degree 3"),
        (lambda: derive.branch_and_bound(5), "up to degree 4"),
        (lambda: derive.branch_and_bound(2, seconds=0), "positive"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(mc.ArgumentError, match=message):
        call()
