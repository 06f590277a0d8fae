"""From an entity back to its CadQuery shape."""

from collections.abc import Callable
from functools import partial

import cadquery as cq
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.gp import gp_Trsf
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_WIRE

from minvo_cad._support.arrays import Floats
from minvo_cad.pieces import Body, Entities
from minvo_cad.readers._occ import Shape, compound, explore, real_edges, subshapes
from minvo_cad.readers.brep._solids import solids_in

Listed = dict[tuple[int, str], list[Shape]]  # each part's solids, faces or edges, once listed

_LISTS: dict[str, Callable[[Shape], list[Shape]]] = {
    "solid": solids_in,
    "face": partial(subshapes, kind=TopAbs_FACE),
    "edge": real_edges,
}


def member_of(parts: list[Shape], known: Listed, entities: Entities, entity: int) -> cq.Shape:
    word = "edge" if entities.word == "edge" else "face"
    members = _listed(parts, known, int(entities.part[entity]), word)
    if entities.face_number is not None:
        wires = explore(members[entities.face_number[entity]], TopAbs_WIRE)
        members = [edge for wire in wires for edge in explore(wire, TopAbs_EDGE)]
    return cq.Shape.cast(members[entities.number[entity]])


def shape_of(parts: list[Shape], known: Listed, part: int, body: Body) -> cq.Shape:
    if body.is_solid:
        return cq.Shape.cast(_listed(parts, known, part, "solid")[body.number])
    faces = _listed(parts, known, part, "face")
    return cq.Shape.cast(compound(faces[number] for number in body.faces))


def compound_of(parts: list[Shape]) -> cq.Shape:
    return cq.Shape.cast(compound(parts))


def _listed(parts: list[Shape], known: Listed, part: int, word: str) -> list[Shape]:
    if (part, word) not in known:
        known[part, word] = _LISTS[word](parts[part])
    return known[part, word]


def moved_by(shape: cq.Shape, matrix: Floats) -> cq.Shape:
    move = gp_Trsf()
    move.SetValues(*matrix.ravel().tolist())
    return cq.Shape.cast(BRepBuilderAPI_Transform(shape.wrapped, move).Shape())
