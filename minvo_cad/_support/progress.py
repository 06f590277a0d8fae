"""Saying how far a long job has got: to whoever listens, or else on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from minvo_cad._support.text import one_line

# A job that is shorter than the first says nothing, and none speaks more often than the second.
_QUIET_SECONDS, _SECONDS_BETWEEN = 2.0, 0.2

Listener = Callable[[str], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class _Display:
    """It shows what was last reported, unless something is interjected."""

    def __init__(self, show: Listener) -> None:
        self._show, self._reported, self._interjected = show, "", ""

    def report(self, text: str) -> None:
        self._reported = text
        self._show(self._interjected or text)

    def interject(self, text: str) -> None:
        self._interjected = text
        self._show(text or self._reported)


_displays: list[_Display] = []


def report(text: str) -> None:
    if listener := _listener.get():
        listener(text)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def showing(show: Listener) -> Iterator[None]:
    """Listen, for something that the user sees."""
    _displays.append(display := _Display(show))
    try:
        with listening(display.report):
            yield
    finally:
        _displays.remove(display)


@contextmanager
def interjecting() -> Iterator[Listener]:
    """For a wait that holds up the whole job, whichever thread meets it."""
    with ExitStack() as stack:
        if not _displays:
            stack.enter_context(on_a_terminal())
        say = next((display.interject for display in reversed(_displays)), lambda text: None)
        stack.callback(say, "")
        yield say


@contextmanager
def stage(name: str) -> Iterator[None]:
    """What is reported meanwhile is said to be of this."""
    outer = _listener.get()
    with listening(lambda text: outer(f"{name}: {text}") if outer else None):
        yield


@contextmanager
def on_a_terminal() -> Iterator[None]:
    """Unless someone listens already, show what is reported on one line of standard error."""
    if _listener.get() or not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    due, shown = time.monotonic() + _QUIET_SECONDS, 0

    def show(text: str) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            print(f"\r{one_line(text)[:79]:{shown}}", end="", file=sys.stderr, flush=True)
            due, shown = time.monotonic() + _SECONDS_BETWEEN, min(79, max(shown, len(text)))

    try:
        with showing(show):
            yield
    finally:
        if shown:
            print(f"\r{'':{shown}}\r", end="", file=sys.stderr, flush=True)
