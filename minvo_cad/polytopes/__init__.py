"""Kernels on plain arrays of points: hulls, metrics, clipping, and a tree of boxes."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
