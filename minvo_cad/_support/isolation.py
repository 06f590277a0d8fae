"""Calling a function in a process that can be killed, so a crash, hang or blow-up costs one call.

The pool libraries start processes through multiprocessing, which a Dask worker may not use and
which re-runs the caller's script. They also cannot watch memory while OpenCASCADE holds the
interpreter's lock. So workers are plain subprocesses, watched from outside.
"""

import faulthandler
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

import psutil

from minvo_cad._support.stopping import started

Call = Callable[[], Any]

_LOOK_EVERY = 0.1  # seconds

# Starting may mean compiling every kernel on a busy machine.
_START_SECONDS = 900

# A worker whose parent was killed ends itself this long after its call's time has run out.
_ORPHAN_SECONDS = 10

# Timers refuse infinity, and on Windows anything past threading.TIMEOUT_MAX, which is 49 days.
_LONGEST = 1e9

# Finding a process's children means looking at every process on the machine.
_RELIST_SECONDS = 1.0

BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_ONE_THREAD = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", *BLAS_THREADS)

_LOG = logging.getLogger("minvo_cad")

_serving = threading.Event()


@dataclass(frozen=True)
class Allowance:
    seconds: float
    memory: float  # resident bytes


_STARTING = Allowance(_START_SECONDS, float("inf"))


class Stopped(Exception):
    """A call did not return. `kind` is crash, timeout or memory."""

    def __init__(self, kind: str, cause: str) -> None:
        super().__init__(kind, cause)
        self.kind, self.cause = kind, cause


def python_running(code: str) -> tuple[list[str], dict[str, str]]:
    """The command and environment of an interpreter with one thread, which imports as this does."""
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
    environment = os.environ | dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONPATH": path}
    return [sys.executable, "-P", "-c", code], environment


def survives(function: Callable[[], None], content: bytes, seconds: float) -> bool:
    """Whether a module's function returns in time, in a new process with `content` as its input."""
    name = function.__name__
    command, environment = python_running(f"from {function.__module__} import {name}; {name}()")
    try:
        subprocess.run(
            command,
            env=environment,
            input=content,
            capture_output=True,
            check=True,
            timeout=seconds,
        )
    except subprocess.SubprocessError:
        return False
    return True


def is_worker() -> bool:
    """Whether this process is watched from outside, and may crash unharmed."""
    return _serving.is_set()


class _Worker:
    """A process with its children. In a Windows environment the first is only a launcher."""

    def __init__(self, prepare: Call) -> None:
        command, environment = python_running(f"from {__name__} import serve; serve()")
        start = partial(
            subprocess.Popen,
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,  # Ctrl-C is the parent's to handle
            creationflags=getattr(
                subprocess, "CREATE_NEW_PROCESS_GROUP", 0
            ),  # likewise, on Windows
        )
        self.process = started(start)
        self._family: list[psutil.Process] = []
        self._listed = -float("inf")
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self.send(prepare, _STARTING)
        self._prepared = False

    def wait_until_prepared(self) -> None:
        if not self._prepared:
            self.reply(_STARTING)
            self._prepared = True

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as stream, suppress(Exception):
            while True:
                kind, value = pickle.load(stream)
                if kind == "note":
                    _LOG.info("%s", value)
                else:
                    self._replies.put((kind, value))
        self._replies.put(("ended", None))

    def _processes(self, afresh: bool) -> list[psutil.Process]:
        if afresh or time.monotonic() > self._listed + _RELIST_SECONDS:
            self._listed = time.monotonic()
            with suppress(psutil.Error):
                if self.process.poll() is None:  # or else its number may be another's by now
                    first = psutil.Process(self.process.pid)
                    self._family = [*first.children(recursive=True), first]
        return self._family

    def resident(self, *, afresh: bool = False) -> int:
        total = 0
        for process in self._processes(afresh):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def call(self, function: Call, limits: Allowance) -> Any:
        self.send(function, limits)
        return self.reply(limits)

    def send(self, function: Call, limits: Allowance) -> None:
        assert self.process.stdin is not None
        longest = min(limits.seconds + _ORPHAN_SECONDS, _LONGEST, threading.TIMEOUT_MAX - 1)
        with suppress(OSError, ValueError):  # if it has ended, its listener says so
            pickle.dump((function, longest), self.process.stdin)
            self.process.stdin.flush()

    def reply(self, limits: Allowance) -> Any:
        deadline = time.monotonic() + limits.seconds
        while True:
            with suppress(queue.Empty):
                kind, value = self._replies.get(timeout=_LOOK_EVERY)
                break
            if time.monotonic() > deadline:
                raise Stopped("timeout", f"it took over {limits.seconds:g} s")
            if self.resident() > limits.memory:
                raise Stopped("memory", f"it took over {limits.memory / 1e9:.2g} GB")
        if kind == "ended":
            status = self.process.wait()
            how = (
                signal.Signals(-status).name
                if -status in signal.Signals.__members__.values()
                else f"status {status}"
            )
            raise Stopped("crash", f"its worker ended with {how}")
        if kind != "value":
            raise Stopped(kind, value)
        return value

    def stop(self) -> None:
        for process in self._processes(afresh=True):
            with suppress(psutil.Error):
                process.kill()
        self.process.kill()

    def kill(self) -> None:
        self.stop()
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin is not None
            self.process.stdin.close()


class CannotStart(Exception):
    """No worker can be had, which is no file's fault."""


class Pool:
    """As many workers as there are calls at once. Any thread may call."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def call(self, function: Call, limits: Allowance, prepare: Call) -> Any:
        """Call `function` in a worker. A new worker calls `prepare` first, outside the limits."""
        worker = self._take(prepare)
        keep = False
        try:
            value = worker.call(function, limits)
            keep = worker.resident(afresh=True) < limits.memory / 2  # OpenCASCADE leaks
            return value
        finally:
            self._give_back(worker, keep)

    def start(self, prepare: Call) -> None:
        """Have a worker prepare for a call that is to come. That call tells of any failure."""
        with self._lock, suppress(OSError):
            self._idle.append(_Worker(prepare))

    def _take(self, prepare: Call) -> _Worker:
        cause = "the pool is closed"
        for _ in range(2):  # once may be bad luck
            with self._lock:
                if self._closed:
                    break
                self._idle = [worker for worker in self._idle if worker.process.poll() is None]
                try:
                    self._busy.add(worker := self._idle.pop() if self._idle else _Worker(prepare))
                except OSError as error:
                    raise CannotStart(str(error)) from error
            try:
                worker.wait_until_prepared()
                return worker
            except Stopped as stop:
                cause = stop.cause
                self._give_back(worker, False)
        raise CannotStart(cause)

    def _give_back(self, worker: _Worker, keep: bool) -> None:
        with self._lock:
            self._busy.discard(worker)
            if keep and not self._closed:
                self._idle.append(worker)
                return
        worker.kill()

    def rest(self) -> None:
        """End the workers that have no call."""
        with self._lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.kill()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            busy = list(self._busy)
        for worker in busy:
            worker.stop()
        self.rest()


class _ToParent(logging.Handler):
    """A worker's notes, such as that it is compiling, are logged where the user can see them."""

    def __init__(self, replies: BinaryIO) -> None:
        super().__init__()
        self._replies = replies

    def emit(self, record: logging.LogRecord) -> None:
        pickle.dump(("note", record.getMessage()), self._replies)
        self._replies.flush()


def serve() -> None:
    """A worker's life: calls come on standard input, and replies go to standard output."""
    _serving.set()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # OpenCASCADE prints
    _LOG.setLevel(logging.INFO)
    _LOG.addHandler(_ToParent(replies))
    while True:
        try:
            function, seconds = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        faulthandler.dump_traceback_later(seconds, exit=True)
        try:
            reply = "value", function()
        except MemoryError:
            reply = "memory", "it ran out of memory"
        except Exception as error:
            reply = "crash", f"{type(error).__name__}: {error}"
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(reply, replies)
        replies.flush()
