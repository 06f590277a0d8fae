"""Optimising each kernel once, and making machine code only for those that Python calls.

Numba optimises each kernel together with all that it calls, and makes machine code of the whole. A
kernel five calls deep is so compiled six times, and five of those are never run. Leaving them out
takes over a third off a first run.
"""

from functools import cache
from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen

# What the names of compiled Python functions start with, unlike those of numba's runtime.
_MANGLED = "_ZN"


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Only tidy up. The full passes come once all is linked, and need not come twice."""
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        _run(passes, module)


class ForCallers(_Library):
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
        _run(passes, module)


class ForPython(_Library):
    """The code of an outer kernel, with all that it calls."""

    def _optimize_final_module(self) -> None:
        """A callee is passed every word of a named tuple and reads a few, so the rest are dropped.

        It then fits no other module's calls, and must end up internal. It is not so while it is
        optimised, since LLVM would inline all that are called once, and take longer over that.
        """
        module, shared, own = self._final_module, llvm.Linkage.linkonce_odr, llvm.Linkage.internal
        callees = {
            function.name
            for function in module.functions
            if function.linkage == shared and function.name.startswith(_MANGLED)
        }
        _set_linkage(module, callees, own)
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.add_dead_arg_elimination_pass()
        _run(passes, module)
        _set_linkage(module, callees, shared)
        super()._optimize_final_module()
        _set_linkage(self._final_module, callees, own)


def _set_linkage(module: Any, names: set[str], linkage: Any) -> None:
    for function in module.functions:
        if function.name in names:
            function.linkage = linkage


def _run(passes: Any, module: Any) -> None:
    passes.run(module, llvm.create_pass_builder(_machine(), llvm.create_pipeline_tuning_options(0)))


@cache
def _machine() -> Any:
    return llvm.Target.from_default_triple().create_target_machine()
