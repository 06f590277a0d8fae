"""Kernels made with numba's private names, each of which must be listed in `numba_names`."""

from contextlib import suppress
from typing import Any

import numba

from minvo_cad._support.kernel_cache import KernelCache
from minvo_cad._support.linking import InnerCompiler
from minvo_cad._support.returning import OuterCompiler

_CONSTANTS = numba.types.IntegerLiteral, numba.types.BooleanLiteral


def jit(function: Any, outer: bool, options: dict[str, Any], hints: dict[str, bool]) -> Any:
    compiler = OuterCompiler if outer else InnerCompiler
    wrappers = {"no_cfunc_wrapper": True} | ({} if outer else {"no_cpython_wrapper": True})
    kernel = numba.njit(pipeline_class=compiler, **options, **hints, **wrappers)(function)
    kernel.compiled_with = sorted(kernel.targetoptions.items()), compiler
    with suppress(RuntimeError):  # no folder can be written, so nothing is kept
        kernel._cache = KernelCache(kernel)  # noqa: SLF001
    # Numba would compile a function afresh for each constant that a kernel passes to it.
    template = kernel.get_call_template
    kernel.get_call_template = lambda types, named: template(tuple(map(_plain, types)), named)
    return kernel


def _plain(kind: Any) -> Any:
    return kind.literal_type if isinstance(kind, _CONSTANTS) else kind
