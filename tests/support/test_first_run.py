"""The cache of kernels, and what a run that finds none does meanwhile."""

import logging
import os
import shutil
import subprocess
import sys
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from numba import config

import minvo_cad as mc
from minvo_cad._support import first_run, kernel_cache, progress, tuned_kernels
from minvo_cad._support.compiling import inner, kernel
from minvo_cad._support.isolation import Allowance, Pool

AREA = """
import logging, minvo_cad as mc
logging.basicConfig(level=logging.INFO)
print(mc.__file__)
print(mc.enclose(mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]]), method="bezier").area)
"""


@pytest.fixture
def package(tmp_path):
    copy = tmp_path / "site" / "minvo_cad"
    return shutil.copytree(
        Path(mc.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
    )


def area_and_notes(package, home, **more):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", AREA],
        cwd=package.parent,
        env=environment | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(home)) | more,
        capture_output=True,
        text=True,
        check=True,
    )
    used, area = done.stdout.splitlines()
    assert Path(used).parent == package
    return area, done.stderr.count("compiling kernels")


def test_the_first_run_says_that_it_compiles_and_needs_no_cache(package, tmp_path):
    # A file where each cache's folder would go stops even root from writing there.
    (package / "__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    before = set(tmp_path.rglob("*"))
    assert area_and_notes(package, blocked / "x") == ("[2.]", 1)
    assert set(tmp_path.rglob("*")) == before


def test_a_cache_outlasts_a_move_and_new_times_but_not_an_upgrade(package, tmp_path):
    def upgrade(old, new):
        (path,) = (path for path in package.rglob("*.py") if old in path.read_text())
        assert "def _measure_2d" not in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    assert area_and_notes(package, tmp_path) == ("[2.]", 1)
    package = package.parent.rename(tmp_path / "elsewhere") / package.name
    for path in package.rglob("*"):
        os.utime(path, (1, 1))
    assert area_and_notes(package, tmp_path) == ("[2.]", 0)
    upgrade(
        "ring[i - 1], ring[i])\n    return twice / 2", "ring[i - 1], ring[i])\n    return twice"
    )
    assert area_and_notes(package, tmp_path) == ("[4.]", 1)
    upgrade("UNIT = 2.0**-53", "UNIT = 1.0")  # so that every corner counts as noise
    assert area_and_notes(package, tmp_path) == ("[0.]", 1)


@pytest.fixture
def ours(tmp_path, monkeypatch):
    """Declare a function as one of the package's kernels, with an empty cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(tuned_kernels, "_outer_kernels", [])

    def declare(function, decorator=kernel):
        monkeypatch.setattr(function, "__module__", "minvo_cad.cells")
        return decorator(function)

    return declare


def half(x):
    return x / 2


def quarter(x):
    return halved(halved(x))


def first_of(pair):
    return pair.first


halved = inner(half)


def loads(declared, *arguments):
    """Its result, and whether its code came from the cache."""
    return declared(*arguments), bool(declared._cache_hits)


def test_a_folder_that_cannot_be_written_is_still_read(ours, monkeypatch):
    assert loads(ours(half), 3) == (1.5, False)

    def refuse(path):
        raise mc.WriteError(path)

    monkeypatch.setattr(kernel_cache, "check_writable", refuse)
    assert loads(ours(half), 3) == (1.5, True)
    assert [loads(ours(half), 3.0) for _ in range(2)] == [(1.5, False)] * 2


def test_a_file_that_was_cut_short_is_compiled_again(ours, tmp_path):
    ours(half)(3)
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:500])
    assert [loads(ours(half), 3) for _ in range(2)] == [(1.5, False), (1.5, True)]


def test_another_processor_does_not_get_this_ones_code(ours, monkeypatch):
    ours(half)(3)
    monkeypatch.setenv("NUMBA_CPU_NAME", "another")
    monkeypatch.setattr(config, "CPU_NAME", "another")
    assert kernel_cache.stem(ours(half)) not in kernel_cache.stems_on_disk()
    assert kernel_cache.stems_on_disk()


def test_fields_in_another_order_get_code_of_their_own(ours):
    for fields in "first second", "second first":
        assert ours(first_of)(namedtuple("Pair", fields)(first=1, second=2)) == 1


@pytest.mark.parametrize("threads", [1, 2])
def test_a_helper_starts_once_if_there_is_compiling_and_a_core(threads, ours, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
    config.reload_config()
    started = []
    try:
        for _ in range(2):  # the second time, nothing is compiled
            with first_run.when_compiling(lambda: started.append(1)):
                assert ours(quarter)(1) == ours(quarter)(1.0) == 0.25
            assert len(started) == threads - 1
    finally:
        monkeypatch.undo()
        config.reload_config()


def test_compiling_on_any_thread_is_counted_on_the_display(ours, monkeypatch):
    monkeypatch.setattr(first_run._Count, "done", 0)
    monkeypatch.setitem(globals(), "halved", ours(half, inner))
    declared, shown = ours(quarter), []
    with progress.showing(shown.append), ThreadPoolExecutor(1) as other:
        progress.report("working")
        other.submit(declared, 1.0).result()
    counts = [f"compiling kernels: {k} of 2 found so far" for k in (0, 0, 1, 2)]
    assert shown == ["working", *counts, "working"]


def test_a_workers_notes_are_logged_by_its_parent(caplog):
    pool, note = Pool(), partial(logging.getLogger("minvo_cad").info, "compiling %s", "100%")
    with closing(pool), caplog.at_level(logging.INFO, "minvo_cad"):
        assert pool.call(int, Allowance(60, 1e9), note) == 0
    assert caplog.messages == ["compiling 100%"]
