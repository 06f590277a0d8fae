"""What happens while kernels are being compiled: the user is told, and the wait is cut short.

Our own compilers and caches call this. Numba's listeners would hear of everyone's kernels.
"""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numba

_THREADS = numba.config.NUMBA_NUM_THREADS
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

_waiting_helpers: list[Callable[[], None]] = []


@contextmanager
def compiling() -> Iterator[None]:
    """Compiling makes millions of objects, and searching them for garbage takes a tenth of it.

    Numba compiles on one thread at a time, so the thresholds are put back in the right order.
    """
    _tell_once()
    before = gc.get_threshold()
    try:
        gc.set_threshold(before[0] and max(before[0], _OBJECTS_BETWEEN_COLLECTIONS))
        yield
    finally:
        gc.set_threshold(*before)


@cache
def _tell_once() -> None:
    logging.getLogger("minvo_cad").info(
        "compiling kernels on their first use, which can take half a minute"
    )


@contextmanager
def when_compiling(start_helper: Callable[[], None]) -> Iterator[None]:
    """If a kernel must be compiled inside this, start a helper: given a core and a cache for it."""
    if _THREADS > 1:
        _waiting_helpers.append(start_helper)
    try:
        yield
    finally:
        if start_helper in _waiting_helpers:
            _waiting_helpers.remove(start_helper)


def start_helpers() -> None:
    """For a cache that lacks a kernel."""
    while _waiting_helpers:
        _waiting_helpers.pop()()
