"""Convex cells that are guaranteed to contain a CAD model.

The names in `__all__` are the whole public interface. They load on first use, so that importing
the package costs nothing and array work never loads OpenCASCADE.
"""

import sys as _sys
from types import ModuleType as _Module

import lazy_loader

from minvo_cad._support.version import __version__ as __version__


class _Package(_Module):
    """`collision` is a function, and Python would put the package of that name in its place."""

    def __setattr__(self, name: str, value: object) -> None:
        if name != "collision" or not isinstance(value, _Module):
            super().__setattr__(name, value)


_sys.modules[__name__].__class__ = _Package

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")
