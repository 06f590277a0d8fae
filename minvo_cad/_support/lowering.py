"""Giving LLVM less to read.

Kernels pass each other named tuples of dozens of arrays, which are hundreds of words each. Numba
stores such a value on the stack, loads all of it at each use, takes it apart for each call, and
clears it on each way out. LLVM then spends much of a first run in undoing that.
"""

from collections import Counter
from typing import Any

import numba
from llvmlite import ir as llvm_ir
from numba.core import compiler_machinery, ir, lowering, typed_passes


class _Builder(llvm_ir.IRBuilder):  # type: ignore[misc]
    def extract_value(self, agg: Any, idx: Any, name: str = "") -> Any:
        """A member that was put into a structure is at hand already."""
        while isinstance(agg, llvm_ir.InsertValue) and isinstance(idx, int):
            if len(agg.indices) != 1:
                break
            if agg.indices[0] == idx:
                return agg.value
            agg = agg.aggregate
        return super().extract_value(agg, idx, name)


class _Lower(lowering.Lower):  # type: ignore[misc]
    """Stack slots are for variables that change, and for those whose references are counted."""

    def setup_function(self, fndesc: Any) -> None:
        super().setup_function(fndesc)
        self.builder: Any = _Builder(self.builder.block)
        times = Counter(name for block in self.blocks.values() for name in _assigned(block))
        # Every path goes through the first block, so what only that one sets is known everywhere.
        first = () if self.context.enable_nrt else _assigned(self.blocks[self.firstblk])
        large = numba.types.BaseTuple, numba.types.Array
        self._fixed = {
            name: None
            for name in first
            if times[name] == 1 and isinstance(self.typeof(name), large)
        }

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._fixed:
            self._fixed[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._fixed[name] if name in self._fixed else super().loadvar(name)

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt:
            super().delvar(name)


def _assigned(block: Any) -> list[str]:
    return [statement.target.name for statement in block.find_insts(ir.Assign)]


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "minvo_cad_lowering"
    lowering_class = _Lower
