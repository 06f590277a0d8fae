"""The experiments of Tordesillas and How (2022), which `minvo-cad reproduce` runs."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
