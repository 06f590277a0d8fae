"""Triangles of placed shapes, for pictures."""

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
from OCP.TopTools import TopTools_IndexedMapOfShape

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad.readers._occ import (
    Shape,
    Unusable,
    bounded,
    is_failure,
    placement,
    quiet,
    subshapes,
    triangles_of,
)

# As a share of the diagonal, under a pixel; and in radians.
_DEFLECTION, _ANGLE = 5e-4, 0.5

Mesh = tuple[Floats, Ints]


def tessellate(shapes: list[Shape]) -> Mesh:
    distinct, box = TopTools_IndexedMapOfShape(), Bnd_Box()
    index = [distinct.Add(shape.Located(TopLoc_Location())) - 1 for shape in shapes]
    for shape in shapes:
        BRepBndLib.Add_s(shape, box)
    box = box.FinitePart()
    size = box.SquareExtent() ** 0.5
    deflection = _DEFLECTION * (size if size and bounded(size) else 1.0)
    with quiet():
        own = [_mesh(distinct.FindKey(i + 1), deflection) for i in range(distinct.Extent())]
    return _joined([_moved(own[i], s.Location()) for i, s in zip(index, shapes, strict=True)])


def _mesh(shape: Shape, deflection: float) -> Mesh:
    faces = []
    try:
        copy = BRepBuilderAPI_Copy(shape, False, True).Shape()  # meshing changes a shape
        BRepMesh_IncrementalMesh(copy, deflection, False, _ANGLE, False)
        for face in subshapes(copy, TopAbs_FACE):
            location = TopLoc_Location()
            with suppress(Unusable):
                mesh = triangles_of(BRep_Tool.Triangulation_s(TopoDS.Face(face), location))
                faces.append(_moved(mesh, location))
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
