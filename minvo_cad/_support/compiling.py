"""Compiling kernels, and running them on several threads."""

import gc
import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from minvo_cad._support.arrays import MANY
from minvo_cad._support.kernel_cache import KernelCache
from minvo_cad._support.linking import InnerCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

at = np.uint64  # for an index, which then needs no test for being negative

_LOG = logging.getLogger("minvo_cad")

_THREADS = numba.config.NUMBA_NUM_THREADS

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

_CONSTANTS = numba.types.IntegerLiteral, numba.types.BooleanLiteral
_FOR_KERNELS_ONLY = {"no_cpython_wrapper": True, "pipeline_class": InnerCompiler}


def _compile(function: Function, **options: Any) -> Function:
    """On first use. Never with fastmath, which voids error bounds."""
    jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    compiled = jit(function)
    if hasattr(compiled, "py_func"):  # or else NUMBA_DISABLE_JIT is set
        with suppress(RuntimeError):  # no folder can be written, so nothing is kept
            compiled._cache = KernelCache(compiled)  # noqa: SLF001
    # Numba would compile a function afresh for each constant that a kernel passes to it.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda types, named: template(tuple(map(_plain, types)), named)
    return cast(Function, compiled)


def _plain(kind: Any) -> Any:
    return kind.literal_type if isinstance(kind, _CONSTANTS) else kind


def allocating_kernel(function: Function) -> Function:
    """For a function that makes arrays or lists."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """For a function that makes no arrays. It then counts no references, which halves its time."""
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """A kernel that only other kernels call, and that needs no machine code of its own."""
    return _compile(function, _nrt=False, **_FOR_KERNELS_ONLY)


def inline(function: Function) -> Function:
    """An inner kernel that must melt into its caller's loop."""
    return _compile(function, _nrt=False, forceinline=True, **_FOR_KERNELS_ONLY)


def allocating_inner(function: Function) -> Function:
    return _compile(function, **_FOR_KERNELS_ONLY)


def extent(size: int, count: int) -> Any:
    """Something whose `len` is `size`, for a loop's bound.

    For many pieces it is a tuple, whose length is part of its type, so the loop is unrolled.
    """
    return (0,) * size if count >= MANY and 0 < size <= 32 else np.empty(size, np.uint8)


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


event.register("numba:compile", _OnFirstCompile(_notice))
event.register("numba:compile", _FewerCollections())


def when_compiling(start_helper: Callable[[], None]) -> AbstractContextManager[object]:
    """If a kernel must be compiled inside this, start a helper: given a core and a cache for it."""

    def act(kernel: Any) -> None:
        if _THREADS > 1 and kernel.stats.cache_path:
            start_helper()

    return event.install_listener("numba:compile", _OnFirstCompile(act))


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """A forked process needs threads of its own."""
    return ThreadPoolExecutor(_THREADS - 1, "minvo_cad")


def in_chunks(work: Callable[[int, int], object], count: int, chunk: int) -> None:
    """Call work(start, stop) over range(count), on as many threads as NUMBA_NUM_THREADS allows."""
    starts = iter(range(0, count, chunk))

    def run() -> None:
        for start in starts:
            work(start, min(start + chunk, count))

    others = min(_THREADS, -(-count // chunk)) - 1
    helping = [_helpers(os.getpid()).submit(run) for _ in range(others)]
    try:
        run()
    finally:
        for _ in starts:  # after Ctrl-C, leave the others nothing more to take
            pass
    for helper in helping:
        helper.result()
