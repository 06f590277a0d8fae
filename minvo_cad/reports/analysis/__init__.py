"""Showing a model's cells: the text, page and plot of `analyze`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
