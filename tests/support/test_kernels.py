"""Kernels for large batches against plain references. Hulls and metrics have their own tests."""

from collections import namedtuple

import numpy as np
import pytest

import minvo_cad as mc
from minvo_cad._support.arrays import MANY
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.bases._matrices import conversion
from minvo_cad.bases._slefe import slefe_table
from minvo_cad.methods._slefe import boxes

LARGE = MANY + 17_000  # more than one thread's share


@pytest.fixture(autouse=True)
def _unrolling_every_shape(monkeypatch):
    monkeypatch.setattr("minvo_cad._support.compiling._VERY_MANY", MANY)


@pytest.mark.parametrize("shape", [(LARGE, 4, 3), (2, LARGE // 2, 11, 1)])
def test_converting_many_is_a_matrix_product(shape):
    points = np.random.default_rng(0).normal(size=shape)
    expected = conversion("bezier", "minvo", shape[-2] - 1) @ points
    np.testing.assert_allclose(mc.bases.convert(points, "bezier", "minvo"), expected, atol=1e-14)
    for bad in (np.nan, np.inf):
        points.flat[-1] = bad
        with pytest.raises(mc.ArgumentError, match="finite"):
            mc.bases.convert(points, "bezier", "bezier")


def plain_bound(values, breakpoints, side):
    """Along the last axis, as the method is stated."""
    table = slefe_table(values.shape[-1] - 1, breakpoints)
    convex, concave = (table.lower, table.upper)[::side]
    bends = np.diff(values, 2)[..., None, :]
    chord = values[..., :1] * (1 - table.at) + values[..., -1:] * table.at
    return chord + (bends * np.where(bends > 0, convex, concave)).sum(axis=-1)


@pytest.mark.parametrize("shape", [(LARGE, 4, 3), (50, 2, 2), (50, 9, 1), (50, 4, 6, 3)])
def test_slefe_boxes_follow_the_formula(shape):
    values = np.random.default_rng(1).normal(size=shape)
    for found, side in zip(boxes(values, 4), (1, -1), strict=False):
        expected = values
        for axis in range(1, len(shape) - 1):
            expected = np.moveaxis(plain_bound(np.moveaxis(expected, axis, -1), 4, side), -1, axis)
        np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("method", ["minvo", "bezier", "slefe"])
def test_many_curves_get_the_cells_of_a_few(method):
    points = np.random.default_rng(2).normal(size=(LARGE, 4, 2)) + 100
    many, few = (
        mc.enclose(mc.Curves.from_bezier(p), method=method) for p in (points, points[-99:])
    )
    for name in ("vertices", "margin", "width", "area"):
        expected = getattr(few, name)
        np.testing.assert_allclose(getattr(many, name)[-len(expected) :], expected, rtol=1e-9)


@inner
def _twice(x):
    return 2 * x


def test_an_inner_kernel_has_code_only_in_its_callers():
    assert kernel(lambda x: _twice(x) + 1)(3) == 7
    for compiled in _twice.overloads.values():
        assert not list(compiled.library.get_defined_functions())


Pair = namedtuple("Pair", "values more")


@inner
def _spent(pair, other, turns):
    kept, moving = pair.values, pair
    for _ in range(turns):
        moving, other = other, moving
    if turns > 2:
        pair = other
    return kept[0] + 10 * moving.values[0] + 100 * pair.more[1][0]


_spending = kernel(lambda one, other, turns: _spent(one, other, turns))


@pytest.mark.parametrize("turns", range(5))
def test_tuples_that_change_and_that_do_not_are_as_in_python(turns):
    one, other = (Pair(np.array([k]), (0, np.array([k + 2]))) for k in (1, 2))
    assert _spending(one, other, turns) == _spent.py_func(one, other, turns)


@inner
def _either(x, y, second):
    return y[0] if second else x[0]


def test_callers_that_need_different_arguments_of_one_callee_do_not_mix():
    x, y = np.array([1]), np.array([2])
    first = kernel(lambda x, y: _either(x, y, False))
    second = kernel(lambda x, y: _either(x, y, True))
    both = kernel(lambda x, y: 10 * first(x, y) + second(x, y) + 100 * _either(y, x, x[0] > 1))
    assert (first(x, y), second(x, y), both(x, y)) == (1, 2, 212)
