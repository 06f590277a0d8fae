"""The methods that wrap a piece in convex cells: MINVO, Bézier, SLEFE and tight."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
