"""On a first run, the worker that read the file compiles what the command will need last."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from minvo_cad import cells, enclosures, exporters, pieces, polytopes
from minvo_cad._support.first_run import when_compiling
from minvo_cad._support.isolation import Allowance, CannotStart, Stopped
from minvo_cad.cli._reading import in_worker

_ALLOWANCE = Allowance(seconds=600, memory=float("inf"))


@contextmanager
def compiling_ahead(*rehearsals: Callable[[], None]) -> Iterator[None]:
    """Nothing waits for the worker. What it has not cached in time is compiled here."""

    def rehearse() -> None:
        with suppress(Stopped, CannotStart):
            for rehearsal in rehearsals:
                in_worker(rehearsal, _ALLOWANCE, for_cad=False)

    with when_compiling(threading.Thread(target=rehearse, daemon=True).start):
        yield


def meshing() -> None:
    list(exporters.meshes(_a_cell(), 1.0))


def measuring() -> None:
    cell = _a_cell()
    polytopes.corners(cell.vertices, cell.offsets)
    polytopes.facets(cell.vertices, cell.offsets, 0.0)
    _ = cell.width


def straying() -> None:
    saddle = [[[0, 0, 0], [0, 1, 1]], [[1, 0, 1], [1, 1, 0]]]
    _ = enclosures.enclose(pieces.Patches.from_bezier([saddle])).stray
    arch = enclosures.enclose(pieces.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]]), method="slefe")
    _ = arch.width, arch.stray


def _a_cell() -> "cells.Cells":
    twisted = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1, 1]]
    return enclosures.enclose(pieces.Curves.from_bezier([twisted]))
