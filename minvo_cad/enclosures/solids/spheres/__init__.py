"""Spheres that hold a solid: a search among points, and then a proof against its skin."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
