"""Ending a command on a signal, whatever it is doing, and leaving nothing half made.

Python runs a signal's handler only once the main thread is back from compiled code. An exception
raised there may be swallowed, or may cut short the very code that tidies up. So a command does not
unwind. Its main thread stands still, while a thread that the signal wakes ends the workers, undoes
what is listed here, and ends the process.

That thread needs the interpreter's lock. Kernels let go of it, and any other long call must too,
or be made in a worker. Without `end_on_signals`, as in a user's own program, no signal is touched.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any
from weakref import WeakSet

if TYPE_CHECKING:
    from subprocess import Popen

# A shell reports an end by a signal as this, plus the signal's number.
SIGNALLED = 128

INTERRUPTED = "error: interrupted"

# For each step that waits on others: the workers' ends, a cluster, a pipe that nobody reads.
_PATIENCE_SECONDS = 0.4

_ERASE_LINE_AND_SHOW_CURSOR = "\r\x1b[2K\x1b[?25h"


class _Thread(threading.local):
    depth = 0  # of uninterrupted blocks


_this_thread = _Thread()
_watched, _signalled = threading.Event(), False
_turn = threading.RLock()  # which the watcher takes for good
_undoings: list[Callable[[], object]] = []
_workers: "WeakSet[Popen[Any]]" = WeakSet()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A command that is stopped does all of this block or none. It must be short."""
    if not _watched.is_set():
        yield
        return
    _this_thread.depth += 1
    try:
        with _turn:
            yield
    finally:
        _this_thread.depth -= 1
        _stand_still()


@contextmanager
def if_stopped(undo: Callable[[], object]) -> Iterator[None]:
    """Call `undo` if a command is stopped inside this block.

    It is called on another thread, and must need no lock that the block could be holding.
    """
    with uninterrupted():
        _undoings.append(undo)
    try:
        yield
    finally:
        with uninterrupted():
            _undoings.remove(undo)


def started(start: Callable[[], "Popen[Any]"]) -> "Popen[Any]":
    """Start a worker, in a session of its own, that a stopped command does not leave behind."""
    with uninterrupted():
        _workers.add(process := start())
    return process


def briefly(step: Callable[[], object]) -> None:
    """Try a step that may fail, or never return."""

    def attempt() -> None:
        with suppress(Exception):
            step()

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(_PATIENCE_SECONDS)


def end_on_signals() -> None:
    """For the rest of this process. A signal that is ignored, as under nohup, stays so."""
    named = (getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP"))
    unclaimed = signal.SIG_DFL, signal.default_int_handler
    numbers = [number for number in named if number and signal.getsignal(number) in unclaimed]
    if not numbers:
        return
    try:
        bell, ear = socket.socketpair()  # Windows takes no pipe
    except OSError:  # a sandbox may allow none, and the command can do without
        return
    bell.setblocking(False)

    def handle(number: int, _: object) -> None:
        global _signalled
        _signalled = True
        with suppress(OSError):
            bell.send(bytes([number]))  # again, in case a library has taken the wakeup for itself
        _stand_still()

    def watch() -> None:
        with bell, ear:
            while (number := ear.recv(1)[0]) not in numbers:
                pass
            _end(number)

    _watched.set()
    threading.Thread(target=watch, name="minvo_cad signals", daemon=True).start()
    signal.set_wakeup_fd(bell.fileno(), warn_on_full_buffer=False)
    for number in numbers:
        signal.signal(number, handle)


def _stand_still() -> None:
    """Once the interpreter is closing, the watcher no longer runs, and the end is near anyway."""
    while _signalled and not _this_thread.depth and not sys.is_finalizing():
        time.sleep(1)


def _end(number: int) -> None:
    try:
        _turn.acquire()
        for step in (_end_workers, *reversed(_undoings)):
            with suppress(Exception):
                step()
        briefly(lambda: _last_words(f"{INTERRUPTED}\n" if number == signal.SIGINT else ""))
    finally:
        os._exit(SIGNALLED + number)


def _end_workers() -> None:
    running = [process for process in _workers if process.poll() is None]
    for process in running:
        with suppress(OSError):
            if sys.platform == "win32":
                process.kill()  # an environment's launcher takes its interpreter with it
            else:
                os.killpg(process.pid, signal.SIGKILL)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for process in running:
        process.wait(max(0, deadline - time.monotonic()))


def _last_words(text: str) -> None:
    """Past `sys.stderr`, whose lock the main thread may hold."""
    takes_codes = (
        os.environ.get("TERM") != "dumb" if os.name != "nt" else "WT_SESSION" in os.environ
    )
    tidy = _ERASE_LINE_AND_SHOW_CURSOR if os.isatty(2) and takes_codes else ""
    errors = os.dup(2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # or a spinner's thread could draw once more
    os.write(errors, (tidy + text).encode())
