"""Reading the command's file in a worker, where OpenCASCADE can crash, hang or print unharmed."""

import atexit
import gc
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import psutil

from minvo_cad import readers
from minvo_cad._support.errors import ArgumentError, MinvoCadError, ReadError
from minvo_cad._support.isolation import Allowance, Call, CannotStart, Pool, Stopped
from minvo_cad._support.limits import given_limits, only_limits
from minvo_cad._support.text import checked_encoding

# OpenCASCADE takes about 0.6 s for each MB, and a packed file holds some ten times its size.
SECONDS, SECONDS_PER_MB = 300, 20

_MEMORY_SHARE = 0.9


@dataclass(frozen=True)
class Needs:
    """What the worker must do before the shapes are left behind."""

    meshes: bool
    solids: bool
    assembly: bool  # of the solids, if there is only one part


def read_apart(
    path: Path,
    timeout: float | None,
    encoding: str | None,
    unit: str,
    needs: Needs,
    meanwhile: Callable[[], object],
) -> "readers.Model":
    """`meanwhile` loads what the command will need next."""
    if timeout is None:
        timeout = SECONDS
        with suppress(OSError, ValueError):
            timeout += round(SECONDS_PER_MB * path.stat().st_size / 1e6)
    elif not timeout > 0:
        raise ArgumentError(f"--timeout must be a positive number, not {timeout:g}")
    allowance = Allowance(timeout, _MEMORY_SHARE * psutil.virtual_memory().total)
    limits, encoding = given_limits(), checked_encoding(encoding)
    try:
        with ThreadPoolExecutor(1) as loader:
            loader.submit(_load_here, meanwhile)
            call = partial(_read, path, Path.cwd(), limits, encoding, unit, needs)
            result = in_worker(call, allowance)
    except Stopped as stop:
        advice = ": --timeout allows more" if stop.kind == "timeout" else ""
        what = {"crash": "the reader crashed", "timeout": "the reader may be stuck"}
        cause = f"{what[stop.kind]} ({stop.cause})" if stop.kind in what else stop.cause
        raise ReadError(f"cannot read {path}: {cause}{advice}") from stop
    except CannotStart as error:
        raise ReadError(f"cannot start a process to read in: {error}") from error
    if isinstance(result, MinvoCadError):
        raise result
    return result


def _load_here(meanwhile: Callable[[], object]) -> None:
    from minvo_cad._support.compiling import start_runtime

    start_runtime()
    meanwhile()


def start_reader() -> None:
    """It takes longer to load than all else, so it should be the first to begin."""
    _pool().start(_load)


def in_worker(call: Call, allowance: Allowance, *, for_cad: bool = True) -> Any:
    return _pool().call(call, allowance, _load if for_cad else gc.freeze)


@cache
def _pool() -> Pool:
    pool = Pool()
    atexit.register(pool.close)
    return pool


def _load() -> None:
    gc.disable()  # nothing that the libraries make as they load is garbage
    readers.load_opencascade()

    gc.freeze()
    gc.enable()


def _read(
    path: Path,
    folder: Path,
    limits: dict[str, str],
    encoding: str | None,
    unit: str,
    needs: Needs,
) -> "readers.Model | MinvoCadError":
    # A worker outlasts one call of `main`, and the next may have other surroundings.
    os.chdir(folder)
    try:
        with only_limits(limits):
            model = readers.read(path, allow_incomplete=True, encoding=encoding, unit=unit)
            model = readers.as_assembly(model) if needs.assembly else model
    except MinvoCadError as error:
        return error
    model.source.shapes.with_bodies = needs.solids
    if needs.meshes:
        model.source.shapes.mesh()  # which it keeps, though the shapes stay behind
    return model
