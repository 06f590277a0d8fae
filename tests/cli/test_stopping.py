"""A signal ends a command wherever it is, and nothing half made is left."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

import minvo_cad as mc

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX signals")

ENDS = {"SIGINT": (130, "error: interrupted\n"), "SIGTERM": (143, ""), "SIGHUP": (129, "")}

# Each script defines the command's `main`. None can end by itself, so no test needs a tight clock.
HEAD = """
import os, sys, time
from pathlib import Path
from minvo_cad import cli
from minvo_cad._support.files import temporary_folder, whole_file, whole_folder
def ready():
    Path("../ready").touch()
def wait():
    ready()
    time.sleep(600)
def write_both(meanwhile=lambda: None):
    with whole_file(Path("a.urdf")) as stream:
        stream.write(b"# new")
        with whole_folder(Path("meshes"), b"#") as draft:
            (draft / "new.obj").write_text("# new")
        meanwhile()
"""
TAIL = "\ncli.main = main\nsys.exit(cli.run())"

OLD = {"a.urdf": "# old", "meshes": None, "meshes/old.obj": "# old"}
NEW = {"a.urdf": "# new", "meshes": None, "meshes/new.obj": "# new"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out/meshes").mkdir(parents=True)
    for name in ("a.urdf", "meshes/old.obj"):
        (tmp_path / "out" / name).write_text("# old")
    return tmp_path / "out"


def content(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text() if path.is_file() else None
        for path in folder.rglob("*")
    }


@contextmanager
def running(folder, *arguments, ignored=(), stderr=subprocess.PIPE):
    """Python, once it is ready. Its temporary files go in the folder too."""

    def dispose():
        for name in ENDS:
            action = signal.SIG_IGN if name in ignored else signal.SIG_DFL
            signal.signal(getattr(signal, name), action)

    path = os.pathsep.join([str(folder.parent), *sys.path])
    process = subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path, "TMPDIR": str(folder), "TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=stderr,
        text=True,
        preexec_fn=dispose,
    )
    with process:
        try:
            while not (folder.parent / "ready").exists():
                assert process.poll() is None, process.communicate()
                time.sleep(0.02)
            yield process
        finally:
            process.kill()


def stop(process, name):
    """What it printed."""
    workers = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(getattr(signal, name))
    out, err = process.communicate(timeout=30)
    assert process.returncode == ENDS[name][0]
    if err is not None:
        told = [line for line in err.splitlines(True) if not line.startswith("note:")]
        assert "".join(told) == ENDS[name][1]
    assert not psutil.wait_procs(workers, timeout=10)[1]
    return out


ENDLESS_KERNEL = """
import numba, numpy as np
from minvo_cad._support.compiling import in_chunks
@numba.njit("void(f8[:])", nogil=True)
def spin(x):
    while x[0] < 2:
        x[0] = np.cos(x[0])
def spin_on_threads():
    numba.config.NUMBA_NUM_THREADS = 2
    in_chunks(lambda *_: (ready(), spin(np.zeros(1))), 2, 1)
def main():
    print("so far")
    with temporary_folder() as scratch:
        (scratch / "some").touch()
        write_both(spin_on_threads)
"""


@pytest.mark.parametrize("name", ENDS)
def test_an_endless_kernel_ends_and_the_earlier_output_stays(folder, name):
    with running(folder, "-c", HEAD + ENDLESS_KERNEL + TAIL) as process:
        assert stop(process, name) == "so far\n"
    assert content(folder) == OLD


BETWEEN_MOVES = """
def main():
    replace = Path.replace
    def slowly(*paths):
        replace(*paths)
        ready()
        time.sleep(0.2)
    Path.replace = slowly
    write_both()
    time.sleep(600)
"""


def test_a_file_and_its_folder_are_replaced_together(folder):
    with running(folder, "-c", HEAD + BETWEEN_MOVES + TAIL) as process:
        stop(process, "SIGTERM")
    assert content(folder) == NEW


@pytest.mark.parametrize("failing", [1, 2, 3])
def test_a_move_that_fails_takes_back_those_before_it(folder, monkeypatch, failing):
    def replace(*paths):
        moves.append(paths)
        if len(moves) == failing:
            raise PermissionError
        return real(*paths)

    script, moves, real = {}, [], type(folder).replace
    exec(HEAD, script)
    monkeypatch.chdir(folder)
    monkeypatch.setattr(type(folder), "replace", replace)
    with pytest.raises(mc.WriteError):
        script["write_both"]()
    assert content(folder) == OLD


SWALLOWING = """
def main():
    while True:
        try:
            write_both(wait)
        except BaseException:
            pass
"""


def test_code_that_swallows_exceptions_ends_too_but_not_by_an_ignored_signal(folder):
    with running(folder, "-c", HEAD + SWALLOWING + TAIL, ignored=["SIGHUP"]) as process:
        process.send_signal(signal.SIGHUP)
        time.sleep(0.2)
        stop(process, "SIGTERM")
    assert content(folder) == OLD


def test_a_full_pipe_does_not_keep_it_alive(folder):
    script = "def main():\n write_both(lambda: (ready(), sys.stderr.write('x' * 10**7)))"
    with running(folder, "-c", HEAD + script + TAIL) as process:
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    assert content(folder) == OLD


SPINNER = """
from minvo_cad.cli._shared import working
def main():
    with working("waiting"):
        wait()
"""


def test_the_cursor_is_shown_again(folder):
    screen, terminal = os.openpty()
    with running(folder, "-c", HEAD + SPINNER + TAIL, stderr=terminal) as process:
        shown = os.read(screen, 65536)
        stop(process, "SIGINT")
    os.set_blocking(screen, False)
    with suppress(OSError):
        while more := os.read(screen, 65536):
            shown += more
    os.close(screen)
    os.close(terminal)
    assert b"\x1b[?25l" in shown
    assert shown.endswith(b"\x1b[2K\x1b[?25herror: interrupted\r\n")


# Stands in for OpenCASCADE's writer, in any process. Like it, it keeps the interpreter's lock.
STUCK_WRITER = """
import ctypes, pathlib, sys, types
def write(*_):
    pathlib.Path("../ready").touch()
    ctypes.PyDLL(None).system(b"sleep 60")
sys.modules["minvo_cad.exporters._step"] = types.SimpleNamespace(write=write, __spec__=None)
"""


def test_writing_step_ends(samples, folder):
    (folder.parent / "sitecustomize.py").write_text(STUCK_WRITER)
    export = ["export", samples / "bracket.step", "-o", "a.step"]
    with running(folder, "-m", "minvo_cad", *export) as process:
        stop(process, "SIGTERM")
    assert content(folder) == OLD


STUDY = """
import faults, minvo_cad.studies._executors as executors
from minvo_cad.studies._journal import Journal
executors.measure_file = faults.measure_file
record, main = Journal.record, cli.main
Journal.record = lambda *arguments: (record(*arguments), ready())
"""


def test_a_study_keeps_its_journal_and_nothing_else(samples, folder):
    (inputs := folder.parent / "in").mkdir()
    (inputs / "a.step").write_bytes((samples / "bracket.step").read_bytes())
    (inputs / "hang.step").write_bytes((samples / "bearing.step").read_bytes())
    study = ["study", inputs, "-o", "study", "--jobs", "1", "--of", "edges", "--scratch", "."]
    with running(folder, "-c", HEAD + STUDY + TAIL, *study) as process:
        stop(process, "SIGTERM")
    left = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
    assert left == {*OLD, "study", "study/journal.sqlite", "study/settings.json"}
    found = mc.study(inputs / "a.step", folder / "study", of="edges", jobs=1)
    assert (found.files["reused"], found.files["done"]) == (1, 0)


# The kernel itself sends the signal, so it is always waiting when the result is handed over.
OWN_PROGRAM = """
import ctypes, signal, typing
import numpy as np
from minvo_cad._support.compiling import allocating_kernel

signal.signal(signal.SIGINT, signal.default_int_handler)
send = getattr(ctypes.CDLL(None), "raise")
send.argtypes, send.restype = [ctypes.c_int], ctypes.c_int

class Named(typing.NamedTuple):
    size: int
    values: np.ndarray

@allocating_kernel
def results(number):
    if number:
        send(number)
    return np.ones(2), Named(3, np.zeros(1)), [np.arange(2)]

for _ in range(3):
    print(results(0))
    try:
        results(int(signal.SIGINT))
    except KeyboardInterrupt:
        print("interrupted")
"""


def test_ctrl_c_during_a_kernel_is_a_keyboard_interrupt_in_a_users_program():
    printed = subprocess.check_output([sys.executable, "-c", OWN_PROGRAM], text=True, timeout=120)
    result = "(array([1., 1.]), Named(size=3, values=array([0.])), [array([0, 1])])"
    assert printed.splitlines() == [result, "interrupted"] * 3
