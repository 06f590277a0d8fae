"""Cells as values, and what is made of them alone: merged hulls and outlines."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
