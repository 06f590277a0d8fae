"""A robot's own MJCF, with new colliders on some bodies. Their meshes are in the file."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

from minvo_cad.exporters._edits import Edits, path_from
from minvo_cad.exporters._mjcf import HIDDEN, exclusion_rows, form_of, mesh_row
from minvo_cad.readers import WORLD, Document, Element, Reference, RobotModel
from minvo_cad.robots import Link, Mesh, Shape

# What a new geom takes from the one that it replaces.
_KEPT = (
    *("contype", "conaffinity", "condim", "priority", "friction", "solmix", "solref", "solimp"),
    *("margin", "gap", "group", "rgba", "material", "user"),
)


def write(
    robot: RobotModel,
    colliders: Mapping[str, Sequence[Shape]],
    replaced: Mapping[Shape, Shape],
    excluded: Sequence[tuple[str, str]],
    path: Path,
    stream: BinaryIO,
) -> None:
    """`replaced` has the old collider that each new one is to be like, if there is one."""
    document, edits = robot.document, Edits()
    assert document
    for link in robot.description.links:
        if (shapes := colliders.get(link.name)) is not None:
            rows = [_geom(shape, replaced.get(shape), link, document) for shape in shapes]
            _swap(link, rows, document, edits)
    every = dict.fromkeys(shape.geometry for own in colliders.values() for shape in own)
    if meshes := [f"  {mesh_row(own)}" for own in every if isinstance(own, Mesh)]:
        edits.append(document.top, ["<asset>", *meshes, "</asset>"])
    edits.append(document.top, list(exclusion_rows(excluded)))
    for name in {name for pair in excluded for name in pair} - {WORLD}:
        if not document.links[name].get("name"):
            edits.set(document.links[name], "name", name)
    _lead_to_assets(document, edits, path.parent)
    _lead_to_includes(document.top, document, edits, path.parent)
    stream.write(document.top.file.saved(edits.content(document.top.file)))


def _geom(shape: Shape, old: Shape | None, link: Link, document: Document) -> str:
    """It has no mass, so the body's stays as it was."""
    own = {"class": "main", "contype": "1", "conaffinity": "1", "group": str(HIDDEN)}
    if old:
        resolved, written = document.attributes[old], document.shapes[old].attributes
        # These cannot be undone, so a class that may have one is spelt out instead.
        is_spelt_out = "fromto" in resolved or ("mesh" in resolved and "mesh" not in written)
        own = {"class": "main" if is_spelt_out else resolved["class"]}
        own |= {k: resolved[k] for k in _KEPT if k in (resolved if is_spelt_out else written)}
        if _is_shown(old, link):
            own["group"] = str(HIDDEN)
        if resolved.get("fluidshape", "none") != "none":
            own["fluidshape"] = "none"
    settings = " ".join(f"{key}={quoteattr(value)}" for key, value in own.items())
    return f'<geom name="{shape.name}" {settings} {form_of(shape)} mass="0"/>'


def _is_shown(collider: Shape, link: Link) -> bool:
    return collider in (link.visuals or link.colliders)


def _swap(link: Link, rows: list[str], document: Document, edits: Edits) -> None:
    """An old collider stays, with no contacts, if it does anything besides colliding."""
    body = document.links[link.name]
    for shape in link.colliders:
        element = document.shapes[shape]
        if _is_shown(shape, link) or _does_more(shape, body, document):
            edits.set(element, "contype", "0")
            edits.set(element, "conaffinity", "0")
            if not _is_shown(shape, link):
                edits.set(element, "rgba", "0 0 0 0")
        elif rows and element.parent is body:  # one in a frame is placed from that
            edits.replace(element, rows)
            rows = []
        else:
            edits.replace(element, [])
    if rows and (child := body.first("body")):
        edits.put_before(child, rows)
    elif rows:
        edits.append(body, rows)


def _does_more(shape: Shape, body: Element, document: Document) -> bool:
    """Whether something may name it, or the body's inertia or drag comes from it."""
    own, source = document.attributes[shape], document.compiler("inertiafromgeom") or "auto"
    is_asked = source == "true" or (source == "auto" and not body.first("inertial"))
    weighs = is_asked and float(own.get("mass", own.get("density", 1))) != 0
    return weighs or own.get("fluidshape", "none") != "none" or shape.name in document.named


def _lead_to_assets(document: Document, edits: Edits, folder: Path) -> None:
    """By the compiler's folders where it has them, or else by each file's own path."""
    home, strips = document.top.file.path.parent, document.compiler("strippath") == "true"
    is_moved = not folder.samefile(home)
    starts = {"": folder}
    for key in ("meshdir", "texturedir"):
        setters = [(own, k) for own in document.compilers for k in ("assetdir", key) if own.get(k)]
        starts[key] = folder
        if setters or strips:
            compiler, name = setters[-1] if setters else (document.compilers[-1], key)
            starts[key] = home / compiler.get(name).replace("\\", "/")
            if is_moved and not Path(compiler.get(name)).is_absolute():
                edits.set(compiler, name, path_from(folder, starts[key]))
    for reference in document.references:
        _lead_to(reference, starts[reference.folder], strips, edits)


def _lead_to(reference: Reference, start: Path, strips: bool, edits: Edits) -> None:
    element, key, target = reference[:3]
    name = element.get(key).replace("\\", "/")
    found = start / (name.rpartition("/")[2] if strips else name)
    if target and not (found.is_file() and found.samefile(target)):
        edits.set(element, key, path_from(start, target))


def _lead_to_includes(top: Element, document: Document, edits: Edits, folder: Path) -> None:
    """A file that must change is written in its <include>'s place, since it is the input's."""
    for element in top.walk():
        if (inner := document.included.get(element)) is None:
            continue
        _lead_to_includes(inner, document, edits, folder)
        if edits.touches(inner.file):
            content = edits.content(inner.file, inner.opened, inner.closed)
            edits.replace(element, [content.decode().strip()])
        elif not _is_same(folder / element.get("file"), inner.file.path):
            edits.set(element, "file", path_from(folder, inner.file.path))


def _is_same(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)
