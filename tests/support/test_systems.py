"""What differs on Windows and macOS, by stand-ins, and what a machine's settings change."""

import os
import stat
import subprocess
import sys
import threading
import tomllib
from functools import partial
from importlib.metadata import version
from pathlib import Path

import cadquery as cq
import pytest
from packaging.requirements import Requirement

import minvo_cad as mc
from minvo_cad._support import isolation
from minvo_cad._support.isolation import Allowance, Pool, Stopped

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")

LAUNCHER = "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))"

# Windows refuses a longer wait than this.
WINDOWS_TIMEOUT_MAX = 4294967.0
WINDOWS_TIMER = f"""
import faulthandler
def later(seconds, exit):
    if seconds > {WINDOWS_TIMEOUT_MAX}:
        raise OverflowError("timeout value is too large")
faulthandler.dump_traceback_later = later
"""


@pytest.fixture
def pool():
    yield (pool := Pool())
    pool.close()


def test_the_memory_of_a_launchers_child_counts(pool, monkeypatch):
    def launched(code, real=isolation.python_running):
        command, environment = real(code)
        return [sys.executable, "-c", LAUNCHER, *command], environment

    monkeypatch.setattr(isolation, "python_running", launched)
    swell = partial(exec, "import time; held = b'x' * 200_000_000; time.sleep(600)", {})
    with pytest.raises(Stopped) as stop:
        pool.call(swell, Allowance(60, 150e6), int)
    assert stop.value.kind == "memory"


def test_no_time_limit_is_within_what_windows_can_wait(pool, monkeypatch):
    monkeypatch.setattr(threading, "TIMEOUT_MAX", WINDOWS_TIMEOUT_MAX)
    forever = Allowance(float("inf"), float("inf"))
    assert pool.call(partial(abs, -3), forever, partial(exec, WINDOWS_TIMER, {})) == 3


@pytest.fixture(scope="module")
def cells():
    return mc.enclose(mc.read(cq.Face.makePlane(1, 1)).faces)


def test_a_file_managers_litter_does_not_block_a_second_urdf(cells, tmp_path):
    mc.export(cells, tmp_path / "a.urdf")
    meshes = set((folder := tmp_path / "a_meshes").iterdir())
    for name in (".DS_Store", "Thumbs.db", "desktop.ini", "._part.obj"):
        (folder / name).write_bytes(b"\0\5")
    mc.export(cells, tmp_path / "a.urdf")
    assert set(folder.iterdir()) == meshes
    (folder / "mine.db").touch()
    with pytest.raises(mc.WriteError, match="not an earlier export's"):
        mc.export(cells, tmp_path / "a.urdf")


@posix
@pytest.mark.parametrize("mode", [0o600, 0o666, 0o444])
def test_what_is_replaced_keeps_its_permissions(cells, tmp_path, mode):
    mc.export(cells, tmp_path / "a.urdf")
    modes = {path: 0o770 if path.is_dir() else mode for path in tmp_path.rglob("*")}
    for path, own in modes.items():
        path.chmod(own)
    mc.export(cells, tmp_path / "a.urdf")
    assert {path: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*")} == modes


def test_step_names_are_escaped(tmp_path):
    names = ["零件 é", "a\\b \\X\\E9", "it's 😀", "長" * 60]
    assembly = cq.Assembly(name="t")
    for name in names:
        assembly.add(cq.Face.makePlane(1, 1), name=name)
    mc.export(mc.enclose(mc.read(assembly).faces), path := tmp_path / "a.step")
    text = path.read_bytes().decode("ascii")
    assert r"'t/\X2\96F64EF6\X0\ \X2\00E9\X0\'" in text
    assert r"'t/a\\b \\X\\E9'" in text
    assert r"'t/it''s \X4\0001F600\X0\'" in text
    assert mc.read(path).parts == tuple(f"t/{name}" for name in names)


THREADS_AT_LOAD = """
import os, sys
def watch(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        print(os.environ.get("OPENBLAS_NUM_THREADS"), flush=True)
        os._exit(0)
sys.addaudithook(watch)
from minvo_cad.cli import run
run()
"""


@pytest.mark.parametrize(("given", "taken"), [({}, "1"), ({"OPENBLAS_NUM_THREADS": "3"}, "3")])
def test_reproduce_has_one_blas_thread_unless_told_otherwise(tmp_path, given, taken):
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"} | given
    command = [sys.executable, "-c", THREADS_AT_LOAD, "reproduce", "search", "-o", tmp_path]
    assert subprocess.check_output(command, env=environment, text=True).strip() == taken


@pytest.mark.parametrize(
    ("package", "too_old"),
    [("scipy", "1.15.3"), ("mujoco", "3.3.0"), ("typer", "0.17.4"), ("py7zr", "1.1.3")],
)
def test_versions_with_known_faults_are_ruled_out(package, too_old):
    text = (Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8")
    project = tomllib.loads(text)["project"]
    asked = map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"])
    (versions,) = (own.specifier for own in asked if own.name == package)
    assert too_old not in versions
    assert version(package) in versions
