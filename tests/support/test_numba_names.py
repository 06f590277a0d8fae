"""With any private name of numba's or llvmlite's gone, kernels give the same results."""

import ast
import json
import os
import pickle
import runpy
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest
from numba.extending import is_jitted

from minvo_cad._support import compiling, plain_kernels
from minvo_cad._support.numba_names import NAMES, missing_names

CALLEES = """
import numpy as np
from minvo_cad._support.compiling import allocating_inner, inline, inner

STEP = 3

@inline
def stepped(x):
    return x + STEP

@inner
def scaled(x, by=2):
    return by * stepped(x)

@allocating_inner
def filled(count):
    return np.full(count, scaled(1))
"""

CALLERS = """
from collections import namedtuple
import numpy as np
from callees import filled, scaled
from minvo_cad._support.compiling import allocating_kernel, kernel

Both = namedtuple("Both", "values total")

@kernel
def ratio(x, y):
    return scaled(x, by=10) / y

@allocating_kernel
def both(count):
    values = filled(count)
    return Both(values, ratio(values[0], 4))

def results():
    found = both(2)
    return [found.values.tolist(), found.total, ratio(0.5, 7.0), ratio(1, y=0)]
"""


def expected(step=3, by=2):
    value = by * (1 + step)
    return [[value, value], 10 * (value + step) / 4, 10 * (0.5 + step) / 7, float("inf")]


def write_kernels(folder):
    (folder / "callees.py").write_text(CALLEES)
    (folder / "callers.py").write_text(CALLERS)
    return folder


@pytest.fixture(scope="module")
def kernels(tmp_path_factory):
    return write_kernels(tmp_path_factory.mktemp("kernels"))


def declared(folder, monkeypatch):
    """The kernels, as a new process would declare them."""
    decorators = type(sys)("compiling")
    vars(decorators).update(runpy.run_path(compiling.__file__))
    monkeypatch.setitem(sys.modules, compiling.__name__, decorators)
    monkeypatch.syspath_prepend(folder)
    for name in ("callers", "callees"):
        sys.modules.pop(name, None)
    return __import__("callers")


def hide(path, name, monkeypatch):
    if not name:
        module, name = path.split(":")
        monkeypatch.delattr(resolve_name(module), name)
        return
    owner = resolve_name(path)
    owner = owner if isinstance(owner, type | type(sys)) else type(owner)
    for base in getattr(owner, "__mro__", [owner]):
        if name in vars(base):
            monkeypatch.delattr(base, name)
        if code := getattr(base.__init__, "__code__", None):
            renamed = {
                field: tuple("hidden" if own == name else own for own in getattr(code, field))
                for field in ("co_names", "co_varnames")
            }
            monkeypatch.setattr(base.__init__, "__code__", code.replace(**renamed))


def test_this_numba_has_every_name(kernels, monkeypatch):
    assert missing_names() == []
    callers = declared(kernels, monkeypatch)
    assert is_jitted(callers.both)
    assert callers.results() == expected()


@pytest.mark.parametrize(
    ("path", "name"),
    [(path, name) for path, names in NAMES.items() for name in names.split()]
    + [(path, "") for path in NAMES if ":" in path],
)
def test_with_any_name_hidden_kernels_are_plain(path, name, kernels, monkeypatch):
    hide(path, name, monkeypatch)
    assert declared(kernels, monkeypatch).both.__code__.co_filename == plain_kernels.__file__


def test_plain_kernels_give_the_same_results(kernels):
    with pytest.MonkeyPatch.context() as hiding:  # numba itself needs it back, to run them
        hide("numba.core.caching:NullCache", "", hiding)
        callers = declared(kernels, hiding)
    assert not is_jitted(callers.both)
    assert callers.results() == expected()


# Python's, our own, and those in the manuals of numba and llvmlite.
NOT_PRIVATE = """
__globals__ __name__ __qualname__ cache_tag implementation write
_constant _constants _fixed _kernel compiling library_class
njit py_func compiled_with types Tuple
Linkage Target clone create_target_machine external from_default_triple functions is_declaration
linkage linkonce_odr run internal IRBuilder extract_value block Array signatures config CACHE_DIR
NUMBA_NUM_THREADS __version__ name
"""


@pytest.mark.parametrize(
    "module", ["tuned_kernels", "kernel_cache", "linking", "lowering", "returning"]
)
def test_every_private_name_in_use_is_listed(module):
    tree = ast.parse(Path(compiling.__file__).with_stem(module).read_text())
    used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    for owner in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        used |= {node.name for node in owner.body if isinstance(node, ast.FunctionDef)}
    listed = " ".join([*NAMES, *NAMES.values(), NOT_PRIVATE]).replace(":", " ")
    of_python = {name for own in (str, list, set, dict, Path, os, pickle) for name in dir(own)}
    assert used - set(listed.split()) - of_python == set()


# Renames names all through numba's code as it loads, as a new release might.
OTHER_RELEASE = """
import json, sys
from importlib.machinery import SourceFileLoader
from types import CodeType

def renamed(value):
    if isinstance(value, CodeType):
        fields = "co_names", "co_varnames", "co_consts", "co_cellvars", "co_freevars"
        return value.replace(**{field: renamed(getattr(value, field)) for field in fields})
    if isinstance(value, tuple):
        return tuple(map(renamed, value))
    return value + "2" if isinstance(value, str) and value in sys.argv[1:] else value

def get_code(loader, name, original=SourceFileLoader.get_code):
    code = original(loader, name)
    return renamed(code) if name.startswith(("numba", "llvmlite")) else code

SourceFileLoader.get_code = get_code
import callers
print(json.dumps(callers.results()))
"""

RENAMED = """
_nrt no_cfunc_wrapper no_cpython_wrapper _cache NullCache NativeLowering storevar
load_overload get_call_template compile_extra JITCodeLibrary _final_module PythonAPI
serialize_object subtarget create_pass_builder
"""


def test_a_numba_with_other_names_keeps_a_cache_that_is_never_stale(tmp_path):
    callees = write_kernels(tmp_path) / "callees.py"

    def results_and_whether_compiled():
        done = subprocess.run(
            [sys.executable, "-B", "-c", OTHER_RELEASE, *RENAMED.split()],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_DEBUG_CACHE": "1"},
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        )
        return json.loads(done.stdout.splitlines()[-1]), "data saved" in done.stdout

    assert results_and_whether_compiled() == (expected(), True)
    assert results_and_whether_compiled() == (expected(), False)
    callees.write_text(CALLEES.replace("STEP = 3", "STEP = 5"))
    assert results_and_whether_compiled() == (expected(step=5), True)
    callees.write_text(CALLEES.replace("x + STEP", "x + STEP + 1"))
    assert results_and_whether_compiled() == (expected(step=4), True)
