"""Triangles of shapes, for pictures."""

from contextlib import suppress

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.TopAbs import TopAbs_FACE
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad.readers._occ import (
    SENSES,
    Shape,
    Unusable,
    bounded,
    is_failure,
    placement,
    quiet,
    subshapes,
    triangles_of,
)

# As a share of a part's diagonal, about a pixel; and in radians.
_DEFLECTION, _ANGLE = 1e-3, 0.5

Mesh = tuple[Floats, Ints]


def tessellate(shapes: list[Shape]) -> list[Mesh]:
    """Each shape before it is placed, with its triangles facing out."""
    with quiet():
        return [_mesh(shape.Located(TopLoc_Location())) for shape in shapes]


def _deflection(shape: Shape) -> float:
    BRepBndLib.Add_s(shape, box := Bnd_Box())
    size = 0 if box.IsVoid() else box.FinitePart().SquareExtent() ** 0.5
    return _DEFLECTION * (size if size and bounded(size) else 1.0)


def _mesh(shape: Shape) -> Mesh:
    faces = []
    try:
        copy = BRepBuilderAPI_Copy(shape, False, True).Shape()  # meshing changes a shape
        BRepMesh_IncrementalMesh(copy, _deflection(shape), False, _ANGLE, False)
        for face in subshapes(copy, TopAbs_FACE):
            location = TopLoc_Location()
            with suppress(Unusable):
                points, corners = triangles_of(
                    BRep_Tool.Triangulation_s(TopoDS.Face(face), location)
                )
                corners = corners[:, :: SENSES.get(face.Orientation(), 1)]
                faces.append(_moved((points, corners), location))
    except Exception as error:  # the picture then shows this part's edges and cells alone
        if not is_failure(error):
            raise
    return _joined(faces)


def _moved(mesh: Mesh, location: TopLoc_Location) -> Mesh:
    affine = placement(location)
    return mesh[0] @ affine[:, :3].T + affine[:, 3], mesh[1]


def _joined(meshes: list[Mesh]) -> Mesh:
    points, triangles, start = [np.empty((0, 3))], [np.empty((0, 3), np.int64)], 0
    for own, corners in meshes:
        points.append(own)
        triangles.append(corners + start)
        start += len(own)
    return np.concatenate(points), np.concatenate(triangles)
