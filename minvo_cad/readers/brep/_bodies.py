"""A part's solids: their faces, their gaps, their faults and their masses."""

from collections import Counter
from contextlib import suppress

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SOLID, TopAbs_VERTEX
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from minvo_cad._support.arrays import Ints
from minvo_cad.pieces import Body, Mass
from minvo_cad.readers._occ import (
    SENSES,
    Shape,
    Unusable,
    explore,
    is_failure,
    placement,
    real_edges,
    subshapes,
    triangles_of,
)


def bodies_of(part: Shape, checked: bool) -> list[Body]:
    """Before the part is placed. Faces and edges are numbered within it.

    Masses, and faults other than being open, take long to find, and only `checked` ones have them.
    """
    shape = part.Located(TopLoc_Location())
    faces, edges = _index(subshapes(shape, TopAbs_FACE)), _index(real_edges(shape))
    solids = subshapes(shape, TopAbs_SOLID)
    bodies = [_body(number, solid, faces, edges, checked) for number, solid in enumerate(solids)]
    loose = np.setdiff1d(
        np.arange(faces.Extent()), np.concatenate([[], *(b.faces for b in bodies)])
    )
    return bodies + [Body.of_loose(loose, len(solids))] * bool(len(loose))


def _index(shapes: list[Shape]) -> TopTools_IndexedMapOfShape:
    index = TopTools_IndexedMapOfShape()
    for shape in shapes:
        index.Add(shape)
    return index


def _body(
    number: int,
    solid: Shape,
    faces: TopTools_IndexedMapOfShape,
    edges: TopTools_IndexedMapOfShape,
    checked: bool,
) -> Body:
    sense, uses = Counter[int](), Counter[int]()
    meetings = []  # a face, and an edge that it has
    for face in explore(solid, TopAbs_FACE):
        own = faces.FindIndex(face) - 1
        sense[own] += SENSES.get(face.Orientation(), 0)
        for edge in explore(face, TopAbs_EDGE):
            meetings.append((own, edges.FindIndex(edge) - 1))
            uses[meetings[-1][1]] += SENSES.get(edge.Orientation(), 0)
    del uses[-1]  # a degenerate edge, which is used once
    sums = [*uses.values(), *_uses_of_sides(solid)]
    closed, oriented = not any(n % 2 for n in sums), not any(sums)
    vertices = list(map(TopoDS.Vertex, subshapes(solid, TopAbs_VERTEX)))
    mass, valid = _mass_and_validity(solid) if checked else (None, True)
    faults = {
        "is open": not closed,
        "is inside out": oriented and mass is not None and mass.volume < 0,
        "is not valid": not valid,
    }
    if mass is not None and mass.volume < 0:
        mass = Mass(-mass.volume, mass.centre, -mass.inertia)
    return Body(
        number,
        np.array(list(sense), np.int64),
        np.array(list(sense.values()), np.int64),
        is_solid=True,
        closed=closed,
        oriented=oriented,
        fault=next((fault for fault, found in faults.items() if found), None),
        mass=mass if oriented else None,
        shells=_one_of_each_shell(list(sense), meetings),
        edges=np.array(list(uses), np.int64),
        edge_gaps=np.array(
            [BRep_Tool.Tolerance_s(TopoDS.Edge(edges.FindKey(i + 1))) for i in uses]
        ),
        vertices=np.array([BRep_Tool.Pnt_s(vertex).Coord() for vertex in vertices]).reshape(-1, 3),
        vertex_gaps=np.array([BRep_Tool.Tolerance_s(vertex) for vertex in vertices]),
    )


def _one_of_each_shell(faces: list[int], meetings: list[tuple[int, int]]) -> Ints:
    face, edge = np.array([pair for pair in meetings if pair[1] >= 0], np.int64).reshape(-1, 2).T
    first_edge = max(faces, default=0) + 1
    size = first_edge + edge.max(initial=0) + 1
    graph = coo_array((np.ones(len(face)), (face, first_edge + edge)), shape=(size, size))
    shell = connected_components(graph, directed=False)[1][faces]
    return np.array(faces, np.int64)[np.unique(shell, return_index=True)[1]]


def _uses_of_sides(solid: Shape) -> list[int]:
    """For faces that are only triangles, with no edges: each side's uses forward less backward."""
    corners = [np.empty((0, 3, 3))]
    for face in explore(solid, TopAbs_FACE):
        if next(explore(face, TopAbs_EDGE), None) is None:
            location = TopLoc_Location()
            with suppress(Unusable):
                points, rows = triangles_of(BRep_Tool.Triangulation_s(TopoDS.Face(face), location))
                affine = placement(location)
                points = points @ affine[:, :3].T + affine[:, 3]
                corners.append(points[rows[:, :: SENSES.get(face.Orientation(), 1)]])
    node = np.unique(np.concatenate(corners).reshape(-1, 3), axis=0, return_inverse=True)[1]
    start, end = node.ravel(), np.roll(node.reshape(-1, 3), -1, axis=1).ravel()
    key = np.minimum(start, end) * len(start) + np.maximum(start, end)
    side = np.unique(key, return_inverse=True)[1]
    return list(np.unique(np.bincount(side, np.sign(end - start)).astype(np.int64)))


def _mass_and_validity(solid: Shape) -> tuple[Mass | None, bool]:
    try:
        BRepGProp.VolumeProperties_s(solid, found := GProp_GProps(), False, False, False)
        matrix = found.MatrixOfInertia()
        inertia = np.array([[matrix.Value(i, j) for j in (1, 2, 3)] for i in (1, 2, 3)])
        mass = Mass(found.Mass(), np.array(found.CentreOfMass().Coord()), inertia)
        return mass if np.isfinite(inertia).all() else None, BRepCheck_Analyzer(solid).IsValid()
    except Exception as error:
        if not is_failure(error):
            raise
        return None, False
