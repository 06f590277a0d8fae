"""Making machine code only for the kernels that Python calls.

Numba optimises each kernel together with all that it calls, and makes machine code of the whole. A
kernel five calls deep is so compiled six times, and five of those are never run. Leaving them out
takes over a third off a first run.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler

from minvo_cad._support.first_run import compiling


class _ForCallers(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of an inner kernel."""

    def _optimize_final_module(self) -> None:
        """Keep the code for callers to link, and leave none to be compiled here."""
        module = self._final_module
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr  # which may be dropped if unused
        self._shared_module = module.clone()
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        tuning = llvm.create_pipeline_tuning_options(0)
        machine = llvm.Target.from_default_triple().create_target_machine()
        passes.run(module, llvm.create_pass_builder(machine, tuning))


class InnerCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _ForCallers(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with compiling():
            return super().compile_extra(function)
