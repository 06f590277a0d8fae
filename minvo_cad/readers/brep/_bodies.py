"""A part's solids: their faces, their gaps and their faults."""

from collections import Counter
from dataclasses import replace

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.TopAbs import TopAbs_FACE, TopAbs_VERTEX
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

from minvo_cad import meshes
from minvo_cad._support.arrays import Ints
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad.pieces import Body
from minvo_cad.readers._occ import (
    SENSES,
    Shape,
    compound,
    explore,
    index_of,
    real_edges,
    subshapes,
    unless_it_fails,
)
from minvo_cad.readers.brep._joints import Joints
from minvo_cad.readers.brep._solids import is_inside_out, is_meshed, solids_in


def bodies_of(part: Shape, checked: bool) -> list[Body]:
    """Before the part is placed. Faces and edges are numbered within it.

    Faults other than being open take long to find, and only `checked` ones have them.
    """
    shape = part.Located(TopLoc_Location())
    faces, edges = subshapes(shape, TopAbs_FACE), real_edges(shape)
    known, joints, bodies = index_of(faces), Joints.of(faces, edges), []
    for number, solid in enumerate(solids_in(shape)):
        sense = Counter[int]()
        for face in explore(solid, TopAbs_FACE):
            sense[known.FindIndex(face) - 1] += SENSES.get(face.Orientation(), 0)
        rows, stored = np.array(list(sense), np.int64), np.array(list(sense.values()), np.int64)
        own = joints.among(rows)
        body = _with_gaps(
            _solid(_joined(number, rows, stored, own), stored, own), solid, own, edges
        )
        if meshed := _as_a_mesh(body, joints):
            bodies.append(meshed)
        else:
            bodies.append(replace(body, fault=_fault(body, solid)) if checked else body)
    taken = np.concatenate([np.empty(0, np.int64), *(body.faces for body in bodies)])
    if len(loose := np.flatnonzero(np.bincount(taken, minlength=len(faces)) == 0)):
        stored = np.array([SENSES.get(faces[face].Orientation(), 1) for face in loose])
        own = joints.among(loose)
        body = _joined(len(bodies), loose, stored, own)
        body = _with_gaps(body, compound(faces[face] for face in loose), own, edges)
        bodies.append(_as_a_mesh(body, joints) or body)
    return bodies


def _as_a_mesh(body: Body, joints: Joints) -> Body | None:
    """If all its faces are bare triangles."""
    faces = np.sort(body.faces)
    if not len(faces) or not all(len(joints.meshes.get(face, ())) for face in faces.tolist()):
        return None
    corners = np.concatenate([joints.meshes[face] for face in faces.tolist()])
    if not (np.abs(corners) < LARGEST_COORDINATE).all():  # then a face is lost
        return None
    return meshes.body_of(corners, replace(Body.of_loose(faces), number=body.number))


def _joined(number: int, faces: Ints, stored: Ints, own: Joints) -> Body:
    """What any faces have: which way each looks, which hang together, and where they end."""
    sense = own.agreeing(stored)
    used, turns = own.totals(sense)
    free, turns = used[turns % 2 == 1], turns[turns % 2 == 1]
    is_edge = free < own.edge_count
    sides = own.sides[free[~is_edge] - own.edge_count]
    sides = np.where(turns[~is_edge, None, None] > 0, sides, sides[:, ::-1])
    return Body(number, faces, sense, own.shells(), free_edges=free[is_edge], free_sides=sides)


def _solid(body: Body, stored: Ints, own: Joints) -> Body:
    turns, closed = own.totals(stored)[1], own.close(stored)
    oriented, fault = closed and not turns.any(), None if closed else "is open"
    return replace(body, is_solid=True, closed=closed, oriented=oriented, fault=fault)


def _with_gaps(body: Body, shape: Shape, own: Joints, edges: list[Shape]) -> Body:
    used = own.used[own.used < own.edge_count]
    vertices = list(map(TopoDS.Vertex, subshapes(shape, TopAbs_VERTEX)))
    return replace(
        body,
        edges=used,
        edge_gaps=np.array([BRep_Tool.Tolerance_s(edges[edge]) for edge in used.tolist()]),
        vertices=np.array([BRep_Tool.Pnt_s(vertex).Coord() for vertex in vertices]).reshape(-1, 3),
        vertex_gaps=np.array([BRep_Tool.Tolerance_s(vertex) for vertex in vertices]),
    )


def _fault(body: Body, solid: Shape) -> str | None:
    if body.fault:
        return body.fault
    if is_meshed(solid):  # in part, which nothing can judge
        return None if body.oriented else "is not valid"
    if body.oriented and is_inside_out(solid):
        return "is inside out"
    valid = unless_it_fails(lambda: BRepCheck_Analyzer(solid).IsValid(), False)
    return None if valid else "is not valid"
