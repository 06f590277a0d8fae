"""minvo-cad compile."""

import logging
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial

from minvo_cad._support.errors import MinvoCadError, WriteError
from minvo_cad._support.files import temporary_folder
from minvo_cad._support.isolation import Allowance, CannotStart, Pool, Stopped
from minvo_cad._support.progress import report
from minvo_cad._support.text import one_line
from minvo_cad.cli._rehearsals import every_rehearsal
from minvo_cad.cli._shared import DONE, tell, working

# An image for another processor may be built in an emulator.
_ALLOWANCE = Allowance(seconds=4 * 3600, memory=float("inf"))

_LOOK_EVERY = 0.5  # seconds


def compile_kernels() -> int:
    """Compile every kernel now, on all cores, so that no first run has to."""
    from numba import config

    from minvo_cad._support.numba_names import missing_names

    if config.DISABLE_JIT:
        raise MinvoCadError("nothing can be compiled while NUMBA_DISABLE_JIT is set")
    if missing_names():
        with working("compiling"):
            _rehearse(config.NUMBA_NUM_THREADS, lambda: None)
        print("Compiled the kernels into numba's own cache")
        return DONE

    from minvo_cad._support.census import all_kernels, uncached
    from minvo_cad._support.kernel_cache import folders, writable_folder

    kernels, folder = all_kernels(), writable_folder()
    if folder is None and uncached(kernels):
        places = " or ".join(map(str, folders()))
        raise WriteError(f"cannot write to {places}: NUMBA_CACHE_DIR chooses another place")

    def count() -> str:
        return f"{len(kernels) - len(uncached(kernels))} of {len(kernels)} kernels"

    with working("compiling"):
        _rehearse(config.NUMBA_NUM_THREADS, lambda: report(count()))
    if uncached(kernels):
        tell("warning: some kernels were not kept, and will be compiled when they are needed")
    where = " and ".join(str(own) for own in folders() if own.is_dir() and any(own.iterdir()))
    print(one_line(f"{count()} are compiled, in {where}"))
    return DONE


def _rehearse(cores: int, look: Callable[[], None]) -> None:
    """Numba compiles on one thread at a time, so each core gets a process."""
    with (
        temporary_folder() as scratch,
        ThreadPoolExecutor(cores) as threads,
        closing(Pool()) as pool,
    ):
        quiet = partial(logging.disable, logging.INFO)
        left = {
            threads.submit(pool.call, rehearsal, _ALLOWANCE, quiet)
            for rehearsal in every_rehearsal(scratch)
        }
        while left:
            look()
            done, left = wait(left, _LOOK_EVERY, FIRST_EXCEPTION)
            try:
                for call in done:
                    call.result()
            except (Stopped, CannotStart) as error:
                raise MinvoCadError(f"compiling failed: {error.args[-1]}") from error
