"""Progress on a terminal."""

import os
import subprocess
import sys
from contextlib import suppress

import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="this needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_only(samples, tmp_path):
    command = [sys.executable, "-m", "minvo_cad", "export", samples / "bracket.step"]
    command += ["-o", tmp_path / "a.npz"]
    screen, terminal = os.openpty()
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        with suppress(OSError), os.fdopen(screen, "rb", 0) as stream:  # Linux ends it with EIO
            while chunk := stream.read(4096):
                shown += chunk
    assert b"reading bracket.step" in shown
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
