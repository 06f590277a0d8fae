"""Triangle meshes, from files and from trimesh's objects. Nothing here loads OpenCASCADE."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
