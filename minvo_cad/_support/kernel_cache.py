"""Keeping compiled kernels on disk, in a file for each signature and processor.

A file's name says all that its code was made from, and nothing of where or when. So a cache can be
copied, and read where it cannot be written. Numba's own is not read from a read-only folder, hangs
on the package's path, and in some releases on the times of its files.
"""

import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

from minvo_cad._support.errors import WriteError
from minvo_cad._support.files import check_writable, whole_file
from minvo_cad._support.fingerprints import described_types, digest, fingerprint
from minvo_cad._support.first_run import start_helpers
from minvo_cad._support.version import __version__

_MAKERS = __version__, sys.implementation.cache_tag, *(x.__version__ for x in (numba, llvmlite, np))


def folders() -> list[Path]:
    """All are read, and the first that can be is written."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "minvo_cad")]
    beside = Path(__file__).parents[1] / "__pycache__" / "kernels"
    return [beside, Path(user_cache_dir("minvo_cad", appauthor=False))]


def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError, WriteError):
            folder.mkdir(parents=True, exist_ok=True)
            check_writable(folder / "any")
            return folder
    return None


@cache
def stem(kernel: Any) -> str:
    """What the names of its files start with, for this processor."""
    function = kernel.py_func
    made = digest(repr((function.__module__, fingerprint(kernel), _MAKERS, _processor(kernel))))
    return f"{function.__name__}.{made}"


def _processor(kernel: Any) -> Any:
    return kernel.targetctx.codegen().magic_tuple()


def stems_on_disk() -> set[str]:
    names: list[str] = []
    for folder in folders():
        with suppress(OSError):
            names += os.listdir(folder)  # noqa: PTH208
    return {name.rsplit(".", 2)[0] for name in names}


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Names are settled on first use, since a kernel's callees may be defined after it."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def _name(self, signature: Any) -> str:
        return f"{stem(self._kernel)}.{digest(described_types(signature))}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # the rest of numba's compiler is not needed to run code
        for folder in folders():
            try:
                parts = pickle.loads((folder / self._name(signature)).read_bytes())
            except Exception:  # it is not there, or was cut short in copying
                continue
            return compiler.CompileResult._rebuild(context, *parts)  # noqa: SLF001
        if numba.config.NUMBA_NUM_THREADS > 1 and writable_folder():
            start_helpers()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """A full disk, or code that holds an address, only means compiling again."""
        if not compiled.library.has_dynamic_globals and (folder := writable_folder()):
            with suppress(WriteError), whole_file(folder / self._name(signature)) as stream:
                stream.write(serialize.dumps(compiled._reduce()))  # noqa: SLF001
