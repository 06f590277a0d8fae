"""Handing a kernel's result to Python without running any Python code.

Numba finds the class of each array or named tuple that a kernel returns by calling a Python
function. That is where the handler of a signal that came during the kernel then runs. If it raises,
as Ctrl-C's does, numba goes on with a null pointer, and the process may crash. With no Python code
on the way out, the handler runs after the call, as it does for any compiled function.
"""

from functools import partial
from typing import Any

import numba
from numba.core import pythonapi


class _Boxing(pythonapi.PythonAPI):  # type: ignore[misc]
    """Takes classes from among the kernel's constants, where numba itself keeps dtypes."""

    def __init__(self, context: Any, builder: Any, constants: Any) -> None:
        super().__init__(context, builder)
        self._constants = constants

    def _constant(self, value: object) -> Any:
        return self._constants.read_const(self._constants.add_const(value))

    def serialize_object(self, value: object) -> Any:
        return self._constant(value)

    def unserialize(self, constant: Any) -> Any:
        self.incref(constant)  # the caller owns what this returns
        return constant

    def from_native_value(self, kind: Any, value: Any, env_manager: Any = None) -> Any:
        if not isinstance(kind, numba.types.BaseNamedTuple):
            return super().from_native_value(kind, value, env_manager)
        # Its own `__new__` is Python code.
        items = super().from_native_value(numba.types.Tuple(tuple(kind)), value, env_manager)
        named = self.call_function_objargs(
            self._constant(tuple.__new__), [self._constant(kind.instance_class), items]
        )
        self.decref(items)
        return named


class _Interface(pythonapi.PythonAPI):  # type: ignore[misc]
    def from_native_return(self, kind: Any, value: Any, env_manager: Any) -> Any:
        boxing = _Boxing(self.context, self.builder, env_manager)
        return boxing.from_native_return(kind, value, env_manager)


def returning_quietly(context: Any) -> Any:
    """A copy of numba's context, for a kernel that Python calls."""
    return context.subtarget(get_python_api=partial(_Interface, context))
