"""From an entity back to its CadQuery shape."""

import cadquery as cq
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.gp import gp_Trsf
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SOLID, TopAbs_WIRE

from minvo_cad._support.arrays import Floats
from minvo_cad.pieces import Body, Entities
from minvo_cad.readers._occ import Shape, compound, explore, real_edges, subshapes


def member_of(
    parts: list[Shape], known: dict[tuple[int, bool], list[Shape]], entities: Entities, entity: int
) -> cq.Shape:
    """`known` keeps each part's edges or faces once they have been listed."""
    key = part, is_edge = int(entities.part[entity]), entities.word == "edge"
    if key not in known:
        known[key] = real_edges(parts[part]) if is_edge else subshapes(parts[part], TopAbs_FACE)
    members = known[key]
    if entities.face_number is not None:
        wires = explore(members[entities.face_number[entity]], TopAbs_WIRE)
        members = [edge for wire in wires for edge in explore(wire, TopAbs_EDGE)]
    return cq.Shape.cast(members[entities.number[entity]])


def shape_of(part: Shape, body: Body) -> cq.Shape:
    if body.is_solid:
        return cq.Shape.cast(subshapes(part, TopAbs_SOLID)[body.number])
    faces = subshapes(part, TopAbs_FACE)
    return cq.Shape.cast(compound(faces[number] for number in body.faces))


def moved_by(shape: cq.Shape, matrix: Floats) -> cq.Shape:
    move = gp_Trsf()
    move.SetValues(*matrix.ravel().tolist())
    return cq.Shape.cast(BRepBuilderAPI_Transform(shape.wrapped, move).Shape())
