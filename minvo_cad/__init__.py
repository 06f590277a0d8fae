"""Convex cells that are guaranteed to contain a CAD model.

The names in `__all__` are the whole public interface. They load on first use, so that importing
the package costs nothing and array work never loads OpenCASCADE.
"""

import lazy_loader

from minvo_cad._support.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")
