"""A name for a kernel that depends on all that it is compiled from.

A kernel's machine code also holds the kernels that it calls and the constants that it reads, which
may be in other files. And an upgrade by pip leaves the cache in place.
"""

import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from types import CodeType, ModuleType
from typing import Any

import numpy as np


@cache
def fingerprint(kernel: Any) -> str:
    """Of a kernel's code and options, and of everything that its code names."""
    function = kernel.py_func
    names = sorted(set(_names(function.__code__)))
    used = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    used += [("", cell.cell_contents) for cell in function.__closure__ or ()]
    whole = function.__code__, function.__defaults__, kernel.compiled_with, used
    return digest(_described(whole, names))


def callees(kernel: Any) -> list[Any]:
    """The kernels that its code names."""
    function = kernel.py_func
    named = (function.__globals__.get(name) for name in _names(function.__code__))
    return [value for value in named if hasattr(value, "py_func")]


def described_types(kinds: Iterable[Any]) -> str:
    """Numba's types as text. Its own names for them leave out the fields of named tuples."""
    return ",".join(
        f"{kind}{getattr(kind, 'fields', '')}({described_types(_members(kind))})" for kind in kinds
    )


def _members(kind: Any) -> Iterable[Any]:
    """Of a tuple, a list or an array."""
    return [kind.dtype] if hasattr(kind, "dtype") else getattr(kind, "types", ())


def digest(text: str) -> str:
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
