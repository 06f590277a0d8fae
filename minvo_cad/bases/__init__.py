"""Polynomial bases: minvo, minvo-model, bezier, bspline and lagrange."""

import lazy_loader

# The stub also has what other packages use. Only these names are public.
__getattr__, _, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["Spans", "convert", "evaluate", "matrix", "spans"]


def __dir__() -> list[str]:
    return __all__
