"""Kernels for large batches against plain references. Hulls and metrics have their own tests."""

import logging
import os
import shutil
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numba import config

import minvo_cad as mc
from minvo_cad._support import first_run
from minvo_cad._support.arrays import MANY
from minvo_cad._support.compiling import inner, kernel
from minvo_cad._support.isolation import Allowance, Pool
from minvo_cad.bases._matrices import conversion
from minvo_cad.bases._slefe import slefe_table
from minvo_cad.methods._slefe import boxes

LARGE = MANY + 17_000  # more than one thread's share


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


FIRST_RUN = """
import logging, minvo_cad as mc
logging.basicConfig(level=logging.INFO)
arch = mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]])
print(mc.__file__, mc.enclose(arch, method="bezier").area)
"""


def test_the_first_run_says_that_it_compiles_and_needs_no_cache(tmp_path):
    # A file where each cache's folder would go stops even root from writing there.
    package = tmp_path / "minvo_cad"
    shutil.copytree(Path(mc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "x"))
    before = set(tmp_path.rglob("*"))
    done = subprocess.run(
        [sys.executable, "-c", FIRST_RUN],
        cwd=tmp_path,
        env=os.environ | homes,
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.split() == [str(package / "__init__.py"), "[2.]"]
    assert done.stderr.count("compiling kernels") == 1
    assert set(tmp_path.rglob("*")) == before


def test_a_workers_notes_are_logged_by_its_parent(caplog):
    pool, note = Pool(), partial(logging.getLogger("minvo_cad").info, "compiling %s", "100%")
    with closing(pool), caplog.at_level(logging.INFO, "minvo_cad"):
        assert pool.call(int, Allowance(60, 1e9), note) == 0
    assert caplog.messages == ["compiling 100%"]


AREA = """
import logging, minvo_cad as mc
logging.basicConfig(level=logging.INFO)
print(mc.enclose(mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]]), method="bezier").area)
"""


def test_an_upgrade_of_a_callee_or_a_constant_in_another_file_takes_effect(tmp_path):
    package = tmp_path / "minvo_cad"
    shutil.copytree(Path(mc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def area_and_whether_compiled():
        command = [sys.executable, "-B", "-c", AREA]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.stdout.strip(), "compiling" in done.stderr

    def upgrade(old, new):
        (path,) = (path for path in package.rglob("*.py") if old in path.read_text())
        assert "def _measure_2d" not in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    assert area_and_whether_compiled() == ("[2.]", True)
    assert area_and_whether_compiled() == ("[2.]", False)
    upgrade(
        "ring[i - 1], ring[i])\n    return twice / 2", "ring[i - 1], ring[i])\n    return twice"
    )
    assert area_and_whether_compiled() == ("[4.]", True)
    upgrade("UNIT = 2.0**-53", "UNIT = 1.0")  # so that every corner counts as noise
    assert area_and_whether_compiled() == ("[0.]", True)


@inner
def _twice(x):
    return 2 * x


@pytest.mark.parametrize("threads", [1, 2])
def test_a_helper_starts_once_if_there_is_compiling_and_a_core(threads, tmp_path, monkeypatch):
    def four_times(x):
        return _twice(_twice(x))

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(first_run, "_THREADS", threads)
    four_times.__module__, started = "minvo_cad", []
    compiled = kernel(four_times)
    for expected in (threads - 1, threads - 1):  # the second time, nothing is compiled
        with first_run.when_compiling(lambda: started.append(1)):
            assert (compiled(1), compiled(0.5)) == (4, 2.0)
        assert len(started) == expected
    assert len(list(tmp_path.rglob("*four_times*.nbi"))) == 2  # no two signatures share an index


def test_an_inner_kernel_has_code_only_in_its_callers():
    assert kernel(lambda x: _twice(x) + 1)(3) == 7
    for compiled in _twice.overloads.values():
        assert not list(compiled.library.get_defined_functions())
