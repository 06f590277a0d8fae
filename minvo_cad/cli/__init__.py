"""The minvo-cad command. Each command parses, calls and prints. Heavy imports wait."""

import gc
import io
import os
import sys
from collections.abc import Sequence

from minvo_cad._support.stopping import end_on_signals

__all__ = ["main", "run"]

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def run() -> int:
    """`main` for a process of its own."""
    end_on_signals()  # before anything is loaded
    if isinstance(sys.stdout, io.TextIOWrapper):  # a stopped command flushes nothing
        sys.stdout.reconfigure(line_buffering=True)
    # The libraries make a million objects that last to the end. Searching those for garbage, as
    # they load and again at exit, takes a quarter of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.argv[1:2] == ["reproduce"]:
        from minvo_cad._support.isolation import BLAS_THREADS

        # Its solvers make many small BLAS calls, and on a busy machine each waits for a thread
        # that has no core. BLAS reads these as it loads, which it has not yet done.
        for name in BLAS_THREADS:
            os.environ.setdefault(name, "1")
    elif sys.argv[1:2] != ["study"] and _is_cad(next(filter(os.path.isfile, sys.argv[2:]), None)):
        from minvo_cad.cli._reading import start_reader

        start_reader()
    try:
        return main()
    finally:
        gc.freeze()


def _is_cad(file: str | None) -> bool:
    """Only those need OpenCASCADE."""
    from minvo_cad import readers

    return bool(file) and not readers.is_mesh(file) and not readers.is_robot(file)


def main(arguments: Sequence[str] | None = None) -> int:
    from minvo_cad.cli import _app

    return _app.main(arguments)
