"""CadQuery's objects, and others that wrap OpenCASCADE's shapes, as parts."""

import os
import sys
from collections.abc import Iterator
from typing import Any

from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape

from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.text import ONE_FILE, different
from minvo_cad.readers._occ import Part, Shape, compound


def parts_of(source: Any) -> list[Part]:
    if _is_cadquery(source, "Assembly"):
        return list(_members(source, source.name, (), TopLoc_Location()))
    return [Part(getattr(source, "label", "") or "", shape) for shape in _whole(source)]


def _members(assembly: Any, name: str, steps: tuple[str, ...], location: Any) -> Iterator[Part]:
    # An assembly's own iterator leaves out sketches.
    location = location.Multiplied(assembly.loc.wrapped)
    # The top is no step, so a shape of its own stands beside its members.
    *below, top = different([*(child.name for child in assembly.children), name])
    for shape in () if assembly.obj is None else _whole(assembly.obj):
        yield Part(name, shape.Moved(location), steps or (top,))
    for child, step in zip(assembly.children, below, strict=True):
        yield from _members(child, f"{name}/{child.name}", (*steps, step), location)


def _whole(source: Any) -> list[Shape]:
    """All of a source as one shape, or none."""
    shapes = [shape for shape in _shapes(source) if not shape.IsNull()]
    return shapes if len(shapes) < 2 else [compound(shapes)]


def _is_cadquery(source: Any, name: str) -> bool:
    # Importing CadQuery is slow, and whoever holds one of its objects has done it already.
    return isinstance(source, getattr(sys.modules.get("cadquery"), name, ()))


def _shapes(source: Any) -> Iterator[Shape]:
    if isinstance(shape := getattr(source, "wrapped", source), TopoDS_Shape):
        yield shape
    elif _is_cadquery(source, "Workplane"):
        for item in source.vals():  # its stack also holds points and locations, which are no shapes
            if not _is_cadquery(item, "Vector") and not _is_cadquery(item, "Location"):
                yield from _shapes(item)
    elif _is_cadquery(source, "Sketch"):
        # It lists its loose edges only while it has no faces.
        edges = source._edges  # noqa: SLF001
        yield from _shapes([*source, *(edge for edge in edges if not edge.forConstruction)])
    elif isinstance(source, str | os.PathLike):
        raise ArgumentError(f"cannot read a list of files: {ONE_FILE}")
    elif isinstance(source, list | tuple):
        for item in source:
            yield from _shapes(item)
    elif type(source).__module__.partition(".")[0] in ("trimesh", "open3d", "pyvista"):
        raise ArgumentError(
            f"cannot read this {type(source).__name__}: give meshes as one trimesh.Trimesh or "
            "trimesh.Scene"
        )
    else:
        raise ArgumentError(
            f"cannot read a {type(source).__name__}: give the path of a STEP, BREP or mesh file, "
            "or a Workplane, Shape, Assembly, TopoDS_Shape or Trimesh"
        )
