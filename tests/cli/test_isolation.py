"""The commands outlive whatever happens to the process that reads."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import minvo_cad as mc

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX signals")

# Stands in for OpenCASCADE's transfer, in the worker: it prints, and then never returns or yields.
STUCK = """
import ctypes, os, pathlib, sys
if any("serve" in word for word in sys.orig_argv):
    import minvo_cad.readers.step._contents as step
    def transfer(*_):
        os.write(1, b"chatter")
        pathlib.Path("reading").touch()
        ctypes.PyDLL(None).sleep(600)
    step._Reading._transfer = transfer
"""


@pytest.mark.parametrize(
    ("event", "status", "message"),
    [
        ("crash", 1, "the reader crashed (its worker ended with SIGSEGV)"),
        ("hang", 1, "it took over 2 s): --timeout allows more"),
        ("SIGINT", 130, "interrupted"),
        ("SIGTERM", 143, ""),
    ],
)
def test_a_read_that_goes_wrong_ends_the_command(samples, tmp_path, event, status, message):
    (tmp_path / "sitecustomize.py").write_text(STUCK)
    command = [sys.executable, "-B", "-m", "minvo_cad", "export", samples / "bracket.step"]
    command += ["-o", "a.glb", *(["--timeout", "2"] if event == "hang" else [])]
    process = psutil.Popen(
        command,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (tmp_path / "reading").exists() and process.poll() is None:
        time.sleep(0.02)
    (worker,) = process.children()
    if event == "crash":
        worker.send_signal(signal.SIGSEGV)
    elif event != "hang":
        process.send_signal(getattr(signal, event))
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out) == (status, "")
    assert message in err
    assert len(err.strip().splitlines()) == bool(message)
    assert not worker.is_running()
    assert not list(tmp_path.glob("*.glb")) + list(tmp_path.glob(".minvo*"))


def test_a_worker_that_cannot_start_is_one_error(samples, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no python"))
    with pytest.raises(mc.StudyError, match="cannot start a worker"):
        mc.study(samples, tmp_path / "study", jobs=1)
