"""Free points, which in a STEP file are nearly always datums and the ends of leader lines.

Nothing in the file marks them as such, and many lie inside its solids. OpenCASCADE's writer, which
is CadQuery's, adds no points of its own, so those in its files are kept.
"""

import re

from OCP.TopAbs import TopAbs_COMPOUND, TopAbs_VERTEX
from OCP.TopoDS import TopoDS_Iterator

from minvo_cad.readers._occ import Shape, compound, free_vertices

_WRITER = re.compile(rb"Open CASCADE STEP processor")


def points_are_meant(text: bytes) -> bool:
    return bool(_WRITER.search(text, 0, text.find(b"ENDSEC")))


def without_points(shape: Shape) -> Shape:
    if shape.ShapeType() != TopAbs_VERTEX and not free_vertices(shape):
        return shape
    if shape.ShapeType() != TopAbs_COMPOUND:
        return compound([]) if shape.ShapeType() == TopAbs_VERTEX else shape
    members, kept = TopoDS_Iterator(shape, True, False), []
    while members.More():
        kept.append(without_points(members.Value()))
        members.Next()
    return compound(kept).Located(shape.Location(), False)
