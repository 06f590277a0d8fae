"""Keeping compiled kernels on disk, under a name that depends on all they were compiled from.

Numba checks a cached kernel against its own file only. But the machine code also holds the kernels
that it calls and the constants that it reads, and an upgrade by pip leaves the cache in place.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core import caching


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, with the kernel's fingerprint in its files' names.

    The name is settled on first use, since a kernel's callees may be defined after it. Each
    signature and processor has its own index, because two processes that add to one index at once
    can take the same file for different code.
    """

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        variant = _digest(repr((tuple(map(str, signature)), context.codegen().magic_tuple())))
        self._cache_file = caching.IndexDataCacheFile(
            cache_path=self.cache_path,
            filename_base=f"{self._impl.filename_base}.{fingerprint(self._kernel)}.{variant}",
            source_stamp=self._impl.locator.get_source_stamp(),
        )
        return super().load_overload(signature, context)


@cache
def fingerprint(kernel: Any) -> str:
    """Of a kernel's code and options, and of everything that its code names."""
    function = kernel.py_func
    names = sorted(set(_names(function.__code__)))
    used = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    options = sorted(kernel.targetoptions.items()), kernel._compiler.pipeline_class  # noqa: SLF001
    whole = function.__code__, function.__defaults__, options, used
    return _digest(_described(whole, names))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _described(value: Any, names: list[str]) -> str:
    """Text that is the same in every process, and changes when the value does."""
    if hasattr(value, "py_func"):
        return fingerprint(value)
    if isinstance(value, CodeType):
        value = value.co_code, value.co_consts, value.co_names, value.co_varnames
    elif isinstance(value, np.ndarray):
        value = value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, ModuleType):
        ours = value.__name__.startswith("minvo_cad")
        members = [getattr(value, name, None) for name in names if ours]
        value = value.__name__, getattr(value, "__version__", None), members
    elif callable(value):  # a named tuple's class, or a library's function
        value = value.__module__, value.__name__, getattr(value, "_fields", None)
    if isinstance(value, tuple | list):
        return f"({','.join(_described(item, names) for item in value)})"
    return repr(value)
