"""Kernels made with numba's private names, each of which must be listed in `numba_names`."""

from typing import Any

import numba
from numba.core import compiler, registry, typed_passes
from numba.core.runtime import rtsys

from minvo_cad._support import first_run
from minvo_cad._support.fingerprints import callees
from minvo_cad._support.kernel_cache import KernelCache, stem, stems_on_disk
from minvo_cad._support.linking import ForCallers, ForPython
from minvo_cad._support.lowering import Lowering
from minvo_cad._support.returning import returning_quietly

_CONSTANTS = numba.types.IntegerLiteral, numba.types.BooleanLiteral

_outer_kernels: list[Any] = []  # of the modules that are loaded


class _InnerCompiler(compiler.Compiler):  # type: ignore[misc]
    library_class: Any = ForCallers

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [
                (Lowering if step is typed_passes.NativeLowering else step, what)
                for step, what in pipeline.passes
            ]
        return pipelines

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        with first_run.compiling(function, _to_come):
            return super().compile_extra(function)


class _OuterCompiler(_InnerCompiler):
    library_class = ForPython

    def compile_extra(self, function: Any) -> Any:
        self.state.targetctx = returning_quietly(self.state.targetctx)
        return super().compile_extra(function)


def jit(function: Any, outer: bool, options: dict[str, Any], hints: dict[str, bool]) -> Any:
    pipeline = _OuterCompiler if outer else _InnerCompiler
    wrappers = {"no_cfunc_wrapper": True} | ({} if outer else {"no_cpython_wrapper": True})
    kernel = numba.njit(pipeline_class=pipeline, **options, **hints, **wrappers)(function)
    kernel.compiled_with = sorted(kernel.targetoptions.items()), pipeline
    if function.__module__.startswith("minvo_cad."):
        kernel._cache = KernelCache(kernel)  # noqa: SLF001
        _outer_kernels.extend([kernel] * outer)
    # Numba would compile a function afresh for each constant that a kernel passes to it.
    template = kernel.get_call_template
    kernel.get_call_template = lambda types, named: template(tuple(map(_plain, types)), named)
    return kernel


def start_runtime() -> None:
    """Do now what must be done before the first kernel is loaded."""
    rtsys.initialize(registry.cpu_target.target_context)


def _to_come() -> set[Any]:
    """The functions that have no code yet, and that a call into a loaded module may need."""
    on_disk, missing, waiting = stems_on_disk(), set(), list(filter(_is_whole, _outer_kernels))
    while waiting:
        kernel = waiting.pop()
        if not (kernel.py_func in missing or kernel.signatures or stem(kernel) in on_disk):
            missing.add(kernel.py_func)
            waiting += callees(kernel)
    return missing


def _is_whole(kernel: Any) -> bool:
    """While its module is loading, a kernel may lack callees, and must not get a fingerprint."""
    return not getattr(kernel.py_func.__globals__.get("__spec__"), "_initializing", False)


def _plain(kind: Any) -> Any:
    return kind.literal_type if isinstance(kind, _CONSTANTS) else kind
