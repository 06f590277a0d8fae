"""What happens while kernels are being compiled: the user is told, and the wait is cut short."""

import gc
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numba
from numba.core import event

_LOG = logging.getLogger("minvo_cad")

_COMPILE = "numba:compile"
_THREADS = numba.config.NUMBA_NUM_THREADS
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _OnFirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, act: Callable[[Any], None]) -> None:
        self._act, self._acted = act, False

    def on_start(self, started: Any) -> None:
        if not self._acted and _is_ours(started):
            self._acted = True
            self._act(started.data["dispatcher"])

    def on_end(self, ended: Any) -> None:
        pass


class _FewerCollections(event.Listener):  # type: ignore[misc]
    """Compiling makes millions of objects, and searching them for garbage takes a tenth of it."""

    def __init__(self) -> None:
        self._before: list[tuple[int, ...]] = []  # a kernel's callees are compiled inside it

    def on_start(self, started: Any) -> None:
        if _is_ours(started):
            self._before.append(before := gc.get_threshold())
            gc.set_threshold(before[0] and max(before[0], _OBJECTS_BETWEEN_COLLECTIONS))

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended):
            gc.set_threshold(*self._before.pop())


def _is_ours(compiling: Any) -> bool:
    return compiling.data["dispatcher"].py_func.__module__.startswith("minvo_cad")


def _notice(kernel: Any) -> None:
    _LOG.info("compiling kernels on their first use, which can take half a minute")


def watch_compiling() -> None:
    event.register(_COMPILE, _OnFirstCompile(_notice))
    event.register(_COMPILE, _FewerCollections())


def when_compiling(start_helper: Callable[[], None]) -> AbstractContextManager[object]:
    """If a kernel must be compiled inside this, start a helper: given a core and a cache for it."""

    def act(kernel: Any) -> None:
        if _THREADS > 1 and kernel.stats.cache_path:
            start_helper()

    return event.install_listener(_COMPILE, _OnFirstCompile(act))
