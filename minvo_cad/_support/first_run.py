"""What happens while kernels are being compiled: the user is told, and the wait is cut short.

Our own compilers and caches call this. Numba's listeners would hear of everyone's kernels.
"""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

from minvo_cad._support.progress import Listener, interjecting

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@dataclass
class _Count:
    say: Listener
    left: set[Any]
    done: ClassVar[int] = 0

    def show(self) -> None:
        self.say(f"compiling kernels: {self.done} of {self.done + len(self.left)} found so far")


_under_way: _Count | None = None
_waiting_helpers: list[Callable[[], None]] = []


@contextmanager
def compiling(function: Any, to_come: Callable[[], set[Any]]) -> Iterator[None]:
    """`to_come` gives the functions that may still need compiling, of the modules loaded so far.

    Numba compiles on one thread at a time, and a kernel's callees in the middle of it.
    """
    global _under_way
    _tell_once()
    with ExitStack() as stack:
        if _under_way is None:
            stack.enter_context(_collecting_seldom())
            _under_way = _Count(stack.enter_context(interjecting()), to_come())
            stack.callback(_finish)
        _under_way.left.add(function)
        _under_way.show()
        yield
        _under_way.left.discard(function)
        _Count.done += 1
        _under_way.show()


def _finish() -> None:
    global _under_way
    _under_way = None


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Compiling makes millions of objects, and searching them for garbage takes a tenth of it."""
    before = gc.get_threshold()
    try:
        gc.set_threshold(before[0] and max(before[0], _OBJECTS_BETWEEN_COLLECTIONS))
        yield
    finally:
        gc.set_threshold(*before)


@cache
def _tell_once() -> None:
    logging.getLogger("minvo_cad").info(
        "compiling kernels, which can take minutes; see `minvo-cad compile`"
    )


@contextmanager
def when_compiling(start_helper: Callable[[], None]) -> Iterator[None]:
    """If a kernel must be compiled inside this, start a helper, given a core and a cache for it."""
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
