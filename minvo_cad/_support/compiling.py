"""Compiling kernels, and running them on several threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np

from minvo_cad._support.arrays import MANY
from minvo_cad._support.first_run import watch_compiling
from minvo_cad._support.kernel_cache import KernelCache
from minvo_cad._support.linking import InnerCompiler
from minvo_cad._support.returning import OuterCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

at = np.uint64  # for an index, which then needs no test for being negative

_CONSTANTS = numba.types.IntegerLiteral, numba.types.BooleanLiteral
_FOR_KERNELS_ONLY = {"no_cpython_wrapper": True, "pipeline_class": InnerCompiler}

watch_compiling()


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
    return _compile(function, pipeline_class=OuterCompiler)


def kernel(function: Function) -> Function:
    """For a function that makes no arrays. It then counts no references, which halves its time."""
    return _compile(function, _nrt=False, pipeline_class=OuterCompiler)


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


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """A forked process needs threads of its own."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS - 1, "minvo_cad")


def in_chunks(work: Callable[[int, int], object], count: int, chunk: int) -> None:
    """Call work(start, stop) over range(count), on as many threads as NUMBA_NUM_THREADS allows."""
    starts = iter(range(0, count, chunk))

    def run() -> None:
        for start in starts:
            work(start, min(start + chunk, count))

    others = min(numba.config.NUMBA_NUM_THREADS, -(-count // chunk)) - 1
    helping = [_helpers(os.getpid()).submit(run) for _ in range(others)]
    try:
        run()
    finally:
        for _ in starts:  # after Ctrl-C, leave the others nothing more to take
            pass
    for helper in helping:
        helper.result()
