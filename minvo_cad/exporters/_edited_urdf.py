"""A robot's own URDF, with new colliders on some links."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

from minvo_cad._support.errors import WriteError
from minvo_cad.exporters._edits import Edits, path_from
from minvo_cad.exporters._urdf import collider_row, folder_for, write_meshes
from minvo_cad.readers import Document, Element, Finder, RobotModel, package_name
from minvo_cad.robots import Mesh, Shape

_FILTERS = ("group", "mask")  # Bullet's


def write(
    robot: RobotModel,
    colliders: Mapping[str, Sequence[Shape]],
    replaced: Mapping[Shape, Shape],
    path: Path,
    package: str | None,
    stream: BinaryIO,
) -> None:
    document, edits, folder = robot.document, Edits(), folder_for(path)
    assert document
    plain = _set_aside_mesh_folder(document, edits, package)
    if package is None and not plain and _uses_packages(document):
        package = package_address(path)
    prefix = f"{package.rstrip('/')}/" if package else ""
    gone = set()
    for name, shapes in colliders.items():
        likes = (document.shapes[replaced[own]] if own in replaced else None for own in shapes)
        rows = [
            collider_row(shape, prefix + folder.name, *_settings(like))
            for shape, like in zip(shapes, likes, strict=True)
        ]
        old = document.links[name].all("collision")
        for number, element in enumerate(old):
            edits.replace(element, [] if number else rows)
            gone |= set(element.walk())
        if not old:
            edits.append(document.links[name], rows)
    finder = Finder(path, robot.packages)
    for element, key, target, _ in document.references:
        if target and element not in gone:
            address = element.get(key)
            if plain or not _still_leads(address, target, finder, path, bool(package)):
                edits.set(element, key, path_from(path.parent, target))
    stream.write(document.top.file.saved(edits.content(document.top.file)))
    every = dict.fromkeys(shape.geometry for own in colliders.values() for shape in own)
    write_meshes([own for own in every if isinstance(own, Mesh)], folder, stream)


def _settings(old: Element | None) -> tuple[str, str]:
    """The attributes and the elements by which some simulator tunes an old collider."""
    if old is None:
        return "", ""
    attributes = (f" {key}={quoteattr(old.get(key))}" for key in _FILTERS if old.get(key))
    others = (own for own in old.children if own.tag not in ("origin", "geometry", "material"))
    return "".join(attributes), "".join(
        old.file.content[own.start : own.end].decode() for own in others
    )


def check_folder(document: Document, path: Path) -> None:
    """An earlier export's meshes are replaced, but not while the input has them."""
    folder = os.path.realpath(folder_for(path))
    if any(own.path and os.path.realpath(own.path.parent) == folder for own in document.references):
        raise WriteError(
            f"cannot write {folder_for(path)}: the input has meshes there. Choose another name "
            "for the output"
        )


def package_address(path: Path) -> str | None:
    """Of a file's folder, if a ROS package has it."""
    folder = path.resolve().parent
    for top in (folder, *folder.parents):
        if name := package_name(top):
            return "/".join([f"package://{name}", *folder.relative_to(top).parts])
    return None


def _uses_packages(document: Document) -> bool:
    addresses = (own.element.get(own.attribute) for own in document.references)
    return any(own.startswith("package://") for own in addresses)


def _still_leads(address: str, target: Path, finder: Finder, path: Path, for_ros: bool) -> bool:
    """A plain path must lead there from the file's own folder, since readers look nowhere else."""
    if "://" in address or "$(" in address:
        if for_ros and address.startswith("package://"):
            return True
        found = finder.find(address)
    else:
        found = path.parent / address
    return isinstance(found, Path) and found.is_file() and found.samefile(target)


def _set_aside_mesh_folder(document: Document, edits: Edits, package: str | None) -> bool:
    """Whether the file had MuJoCo look for every mesh in one folder, where the new ones are not.

    Then each path is written out instead.
    """
    wanted = {"meshdir": "", "assetdir": "", "strippath": "false"}
    changes = [
        (own, key, value)
        for own in document.compilers
        for key, value in wanted.items()
        if own.get(key, value) != value
    ]
    if changes and package:
        warnings.warn("with a package's address, MuJoCo will not find the new meshes", stacklevel=2)
        return False
    for change in changes:
        edits.set(*change)
    return bool(changes)
