"""Compiling kernels, and running them on several threads."""

import logging
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np

from minvo_cad._support.arrays import MANY
from minvo_cad._support.numba_names import missing_names

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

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


class GivenUp(Exception):
    """Nobody waits for this thread's work any more."""


# On a helping thread: what is set once its job, or one that this is part of, is over.
_endings: ContextVar[tuple[threading.Event, ...]] = ContextVar("endings", default=())


def check_wanted() -> None:
    """Long work calls this now and then, since Ctrl-C reaches no helping thread."""
    if any(ending.is_set() for ending in _endings.get()):
        raise GivenUp


@cache
def _helpers(process: int, threads: int) -> ThreadPoolExecutor:
    """A forked process needs threads of its own."""
    return ThreadPoolExecutor(threads, "minvo_cad")


def on_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` on each item, on as many threads as NUMBA_NUM_THREADS allows.

    `work` may call this too, and then gets the help of any thread that has nothing left to do.
    """
    threads, outer = numba.config.NUMBA_NUM_THREADS, _endings.get()
    if min(threads, len(items)) < 2:
        return [work(item) for item in items]
    results: list[Any] = [None] * len(items)
    errors: list[BaseException] = []
    waiting, ending = iter(range(len(items))), threading.Event()

    def run() -> None:
        _endings.set((*outer, ending))
        try:
            for i in waiting:
                check_wanted()
                results[i] = work(items[i])
        except BaseException as error:
            errors.append(error)
            ending.set()

    # A helper must work and not only wait, or all of them could wait for each other.
    pool, others = _helpers(os.getpid(), threads), min(threads, len(items)) - bool(outer)
    helping = [pool.submit(copy_context().run, run) for _ in range(others)]
    try:
        if outer:
            copy_context().run(run)
            helping = [helper for helper in helping if not helper.cancel()]
        for helper in helping:
            helper.result()
    finally:
        ending.set()
    if errors:
        raise errors[0]
    return results


def in_chunks(work: Callable[[int, int], Result], count: int, chunk: int) -> list[Result]:
    """Call work(start, stop) over range(count), on threads."""
    return on_threads(lambda start: work(start, min(start + chunk, count)), range(0, count, chunk))
