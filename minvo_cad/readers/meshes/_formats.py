"""The formats of meshes. Each has a module, whose `read(content, path, encoding)` gives a Scene."""

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from minvo_cad._support.errors import ReadError, Refused

if TYPE_CHECKING:
    from minvo_cad.readers.meshes._scene import Scene

_MODULES = {
    ".stl": "_stl",
    ".obj": "_obj",
    ".ply": "_ply",
    ".off": "_off",
    ".glb": "_gltf",
    ".gltf": "_gltf",
    ".dae": "_dae",
    ".3mf": "_3mf",
}

_POINTER = b"version https://git-lfs"


def is_mesh(source: object) -> bool:
    """A file is known by its suffix."""
    if isinstance(source, str | os.PathLike):
        return Path(os.fsdecode(source)).suffix.lower() in _MODULES
    trimesh = sys.modules.get("trimesh")  # whoever holds one of its objects has loaded it
    return trimesh is not None and isinstance(source, trimesh.Trimesh | trimesh.Scene)


def scene_of(source: object, encoding: str | None) -> "Scene":
    """Of what `is_mesh`."""
    if isinstance(source, str | os.PathLike):
        return mesh_file(Path(os.fsdecode(source)), encoding)
    from minvo_cad.readers.meshes._trimesh import scene_from

    try:
        return scene_from(source).checked()
    except Refused as error:
        raise ReadError(f"cannot read the {type(source).__name__}: {error}") from error


def mesh_file(path: Path, encoding: str | None = None) -> "Scene":
    try:
        if (module := _MODULES.get(path.suffix.lower())) is None:
            raise Refused(f"a mesh's name ends in one of {', '.join(_MODULES)}")
        if path.exists() and not path.is_file():
            raise Refused("it is not a file")
        if not (content := path.read_bytes()):
            raise Refused("it is empty")
        if content.startswith(_POINTER):
            raise Refused("it is a Git LFS pointer, not the file itself: run git lfs pull")
        scene: Scene = import_module(f"{__package__}.{module}").read(content, path, encoding)
        return scene.checked()
    except (Refused, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ReadError(f"cannot read {path}: {reason}") from error
