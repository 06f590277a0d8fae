"""`minvo-cad compile`, and that nothing is left to compile after it."""

import json
import re
import subprocess
import sys
from functools import partial

import pytest
from numba import config

from minvo_cad.cli import _rehearsals

# A new process has code only for what it has called, whatever the cache holds.
AFTERWARDS = """
import json, pathlib, sys
import minvo_cad as mc
from minvo_cad._support.census import all_kernels
from minvo_cad._support.fingerprints import callees
from minvo_cad.cli import _rehearsals, main

kernels = all_kernels()
called = lambda: {f"{k.__module__}.{k.__name__}{own}" for k in kernels for own in k.signatures}
for rehearsal in _rehearsals.every_rehearsal(pathlib.Path()):
    rehearsal()
rehearsed, reached = called(), [kernel for kernel in kernels if kernel.signatures]
for kernel in reached:
    reached += [own for own in set(callees(kernel)) if own not in reached]

bracket, bearing = sys.argv[1:]
for words in [
    f"analyze {bracket} --report a.html --table a.csv",
    f"export {bracket} -o a.glb --tolerance 1% --merge face --max-vertices 12",
    f"export {bracket} -o a.npz --of edges --method slefe",
    f"export {bracket} -o a.dxf --of trims --tolerance 1%",
    f"collision {bracket} -o a.urdf --tolerance 5% --max-vertices 12",
    f"clearance {bearing} --report a.html",
]:
    assert main(words.split()) == 0
model = mc.read(bracket)
mc.clearances(model, model.moved([[1, 0, 0, 3], [0, 1, 0, 1], [0, 0, 1, 2], [0, 0, 0, 1]]))
mc.signed_distance(model, [[1, 2, 3]])
mc.bounding_box(model.edges, oriented=True)
mc.to_trimesh(mc.load("a.npz")[::2])

unreached = [f"{own.__module__}.{own.__name__}" for own in kernels if own not in reached]
print(json.dumps([len(kernels), unreached, sorted(called() - rehearsed)]))
"""


def test_the_rehearsals_reach_every_kernel_with_the_types_of_real_jobs(samples, tmp_path):
    """If this fails, give one of the jobs in cli/_rehearsals.py a shape that needs the kernel."""
    for name in "bracket.step", "bearing.step":
        (tmp_path / name).write_bytes((samples / name).read_bytes())
    command = [sys.executable, "-c", AFTERWARDS, "bracket.step", "bearing.step"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    count, unreached, unrehearsed = json.loads(done.stdout.splitlines()[-1])
    sources = (path.read_text("utf-8") for path in (samples.parent / "minvo_cad").rglob("*.py"))
    declared = r"^@(allocating_)?(kernel|inner|inline)$"
    assert count == sum(len(re.findall(declared, text, re.MULTILINE)) for text in sources)
    assert (unreached, unrehearsed) == ([], [])


@pytest.fixture
def compile_into(run, monkeypatch):
    def compile_into(folder, *rehearsals):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
        monkeypatch.setattr(config, "CACHE_DIR", str(folder))
        monkeypatch.setattr("minvo_cad.cli._compile.every_rehearsal", lambda _: rehearsals)
        return run("compile")

    return compile_into


def test_it_says_how_many_kernels_it_kept_and_where(compile_into, tmp_path):
    status, out, err = compile_into(tmp_path, _rehearsals.batches)
    kept = {path.name.split(".")[0] for path in (tmp_path / "minvo_cad").iterdir()}
    assert status == 0
    assert re.fullmatch(rf"{len(kept)} of \d\d\d kernels are compiled, in (.*)\n", out)[1] == str(
        tmp_path / "minvo_cad"
    )
    assert err.startswith("warning: some kernels")


def test_it_fails_if_nothing_can_be_kept(compile_into, tmp_path):
    (tmp_path / "a file").touch()
    status, _, err = compile_into(tmp_path / "a file" / "x")
    assert status == 1
    assert "NUMBA_CACHE_DIR chooses another place" in err


def test_a_worker_that_fails_is_one_error(compile_into, tmp_path):
    status, out, err = compile_into(tmp_path, partial(int, "x"))
    assert (status, out) == (1, "")
    assert re.fullmatch("error: compiling failed: ValueError.*\n", err)
