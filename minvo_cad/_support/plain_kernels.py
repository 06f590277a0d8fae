"""Kernels made with only what numba documents, for a release that lacks a private name.

Numba names a function's cache after the function. So for each signature it is given a copy whose
name holds the fingerprint, to the same end as in `kernel_cache`.
"""

from functools import cache, wraps
from types import FunctionType
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name
from numba.extending import overload

from minvo_cad._support.fingerprints import described_types, digest, fingerprint


def jit(function: Any, outer: bool, options: dict[str, Any], hints: dict[str, bool]) -> Any:
    """Any kernel can be called from Python here, and no hint is taken."""

    @cache
    def compiled_for(*signature: Any) -> Any:
        variant = digest(repr((described_types(signature), get_host_cpu_name())))
        copy = _renamed(function, f"{function.__qualname__}_{fingerprint(kernel)}_{variant}")
        try:
            return numba.njit(cache=True, **options)(copy)
        except RuntimeError:  # no folder can be written, so nothing is kept
            return numba.njit(**options)(copy)

    @wraps(function)
    def kernel(*values: Any, **named: Any) -> Any:
        types = map(numba.typeof, (*values, *named.values()))
        return compiled_for(*types, *named)(*values, **named)

    # This is what other kernels call.
    overload(kernel, jit_options=options, strict=False)(lambda *types, **named: function)
    vars(kernel).update(py_func=function, compiled_with=sorted(options.items()))
    return kernel


def start_runtime() -> None:
    """Numba documents no way to do that ahead."""


def _renamed(function: Any, name: str) -> FunctionType:
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = name
    return copy
