"""A program that uses minvo_cad keeps its settings, and its own kernels are left alone."""

import gc
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import minvo_cad as mc
from minvo_cad._support.compiling import kernel


def test_nothing_of_ours_runs_for_other_kernels():
    assert kernel(lambda x: x + 1)(1) == 2
    files = set()
    sys.setprofile(lambda frame, *_: files.add(frame.f_code.co_filename))
    try:

        @numba.experimental.jitclass([("x", numba.float64)])
        class Holder:
            def __init__(self, x):
                self.x = x

        assert numba.njit(lambda holder: 2 * holder.x)(Holder(1.5)) == 3
    finally:
        sys.setprofile(None)
    assert [file for file in files if Path(mc.__file__).parent in Path(file).parents] == []


def test_a_kernel_that_cannot_be_compiled_leaves_the_collector_as_it_was():
    before = gc.get_threshold()
    with pytest.raises(numba.TypingError):
        kernel(lambda x: x.nothing)(1)
    assert gc.get_threshold() == before


PROGRAM = """
import gc, logging, os, signal, sys, warnings
import cadquery, matplotlib.figure, numba, numpy, scipy.optimize, scipy.spatial, shapely, trimesh
from numba.core import event

def settings():
    logs = logging.getLogger(), logging.getLogger("minvo_cad"), logging.getLogger("numba")
    return {
        "collector": (gc.get_threshold(), gc.isenabled(), gc.get_freeze_count()),
        "warnings": (list(warnings.filters), warnings.showwarning),
        "logs": [(log.level, list(log.handlers), log.propagate) for log in logs],
        "numba": {name: value for name, value in vars(numba.config).items() if name.isupper()},
        "listeners": {kind: list(own) for kind, own in event._registered.items() if own},
        "numpy": (numpy.geterr(), numpy.get_printoptions()),
        "matplotlib": dict(dict.items(matplotlib.rcParams)),
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "process": (dict(os.environ), os.getcwd(), list(sys.path), sys.getrecursionlimit()),
        "streams": (sys.stdout, sys.stdout.errors, sys.stderr, sys.excepthook),
    }

gc.set_threshold(701, 11, 12)
before = settings()
import minvo_cad as mc
from minvo_cad._support.compiling import kernel
from minvo_cad.cli import main

assert kernel(lambda x: x + 1)(1) == 2
mc.export(mc.enclose(mc.read(cadquery.Workplane().cylinder(2, 1)).faces), "cells.stl")
assert main(["analyze", sys.argv[1], "--plot", "plot.png"]) == 0
changed = {name: (before[name], now) for name, now in settings().items() if now != before[name]}
assert not changed, changed
"""


def test_a_program_keeps_its_settings(samples, tmp_path):
    command = [sys.executable, "-c", PROGRAM, samples / "bracket.step"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
