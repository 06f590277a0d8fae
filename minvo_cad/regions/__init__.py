"""The part of its parameter plane that each face occupies, as a polygon."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
