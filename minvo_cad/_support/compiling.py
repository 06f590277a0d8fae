"""Compiling kernels, and running them on several threads."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np

from minvo_cad._support.arrays import MANY
from minvo_cad._support.numba_names import missing_names

Function = TypeVar("Function", bound=Callable[..., Any])

at = np.uint64  # for an index, which then needs no test for being negative

# The order, then SLEFE's breakpoints if any, then the dimension.
_CUBICS = (4, 2), (4, 3), (4, 4, 2), (4, 4, 3)
_VERY_MANY, _LONGEST_UNROLLED = 1_000_000, 32

_OPTIONS = {"nogil": True, "error_model": "numpy"}  # never fastmath, which voids error bounds

if _missing := missing_names():
    from minvo_cad._support.plain_kernels import jit
    from minvo_cad._support.plain_kernels import start_runtime as start_runtime

    logging.getLogger("minvo_cad").info(
        "numba %s lacks %s, so kernels take longer to compile and to run",
        numba.__version__,
        _missing[0],
    )
else:
    from minvo_cad._support.tuned_kernels import jit
    from minvo_cad._support.tuned_kernels import start_runtime as start_runtime


def _compile(function: Function, *, outer: bool, **hints: bool) -> Function:
    """On first use. Python may call an outer kernel. Hints change its speed, never its results."""
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, jit(function, outer, _OPTIONS, hints))


def allocating_kernel(function: Function) -> Function:
    """For a function that makes arrays or lists."""
    return _compile(function, outer=True)


def kernel(function: Function) -> Function:
    """For a function that makes no arrays. It then counts no references, which halves its time."""
    return _compile(function, outer=True, _nrt=False)


def inner(function: Function) -> Function:
    """A kernel that only other kernels call, and that needs no machine code of its own."""
    return _compile(function, outer=False, _nrt=False)


def inline(function: Function) -> Function:
    """An inner kernel that must melt into its caller's loop."""
    return _compile(function, outer=False, _nrt=False, forceinline=True)


def allocating_inner(function: Function) -> Function:
    return _compile(function, outer=False)


def extents(count: int, *sizes: int) -> list[Any]:
    """For the bounds of loops over each of `count` pieces: things whose `len` are those sizes.

    For many pieces they are tuples, whose length is part of their type, so the loops are unrolled.
    That takes a kernel for each shape. Those of cubics are compiled ahead, and others must earn it.
    """
    many = MANY if sizes in _CUBICS else _VERY_MANY
    unrolled = count >= many and all(0 < size <= _LONGEST_UNROLLED for size in sizes)
    return [(0,) * size if unrolled else np.empty(size, np.uint8) for size in sizes]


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
