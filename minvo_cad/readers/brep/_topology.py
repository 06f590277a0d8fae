"""Walking placed shapes for their faces, edges and trims."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve2d
from OCP.BRepLib import BRepLib
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_FORWARD, TopAbs_SOLID, TopAbs_WIRE
from OCP.TopExp import TopExp
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape

from minvo_cad._support.arrays import Floats, Ints, spread
from minvo_cad._support.errors import Refused
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad._support.text import different
from minvo_cad.pieces import Curves, Originals, Outline, Patches, Source
from minvo_cad.readers._model import Model, Problem
from minvo_cad.readers._occ import (
    SENSES,
    Geometry,
    Part,
    Shape,
    Unusable,
    coordinates,
    explore,
    free_vertices,
    index_of,
    placement,
    real_edges,
    subshapes,
    triangles_of,
)
from minvo_cad.readers.brep._curves import CurveSet
from minvo_cad.readers.brep._domains import Boundaries, domain
from minvo_cad.readers.brep._entity_table import EntityTable
from minvo_cad.readers.brep._shapes import PartShapes
from minvo_cad.readers.brep._solids import solids_in
from minvo_cad.readers.brep._surfaces import SurfaceSet
from minvo_cad.readers.brep._wires import Use, loops_of


def model_of(parts: Sequence[Part], problems: Sequence[Problem]) -> Model:
    distinct = TopTools_IndexedMapOfShape()
    shapes = np.array([distinct.Add(part.shape.Located(TopLoc_Location())) - 1 for part in parts])
    maps = np.array([placement(part.shape.Location()) for part in parts])
    names = different([part.name for part in parts])
    if not (sound := (np.abs(maps) < LARGEST_COORDINATE).all(axis=(1, 2))).all():
        lost = [
            Problem("lost", names[i], "its placement is not finite") for i in np.flatnonzero(~sound)
        ]
        kept = list(compress(parts, sound))
        if not kept:
            raise Refused("no part of it has a finite placement")
        return model_of(kept, [*problems, *lost])

    walk = _Walk()
    for index in range(distinct.Extent()):
        walk.visit(index, distinct.FindKey(index + 1))
    points, point_part = np.concatenate(walk.points), spread([len(own) for own in walk.points])[0]
    finite = (np.abs(points) < LARGEST_COORDINATE).all(axis=1)
    trim_batches = walk.trims.settle(walk.trim_curves.batches())
    own_trims = Curves.of_entities(trim_batches, walk.trims.unplaced(), 2)
    trim_face = np.array([use.face for use in walk.uses], np.int64)
    loops = loops_of(own_trims, walk.uses, len(walk.faces), walk.vertex_points)
    walk.add_surfaces(Boundaries.of(own_trims, trim_face, loops))
    face_batches = walk.faces.settle(walk.surfaces.batches())
    edge_batches = walk.edges.settle(walk.edge_curves.batches())

    originals = Originals(
        Patches.of_entities(face_batches, walk.faces.unplaced(), 3),
        Curves.of_entities(edge_batches, walk.edges.unplaced(), 3),
        own_trims,
        loops,
        np.array(walk.trim_edge, np.int64),
        np.array(walk.loose_edges),
        points[finite],
        point_part[finite],
    )
    tree = Outline(names, tuple(p.steps or (own,) for p, own in zip(parts, names, strict=True)))
    source = Source(
        originals, PartShapes([part.shape for part in parts], shapes, maps), tree, shapes, maps
    )
    found = (
        *walk.faces.problems(source, originals.faces),
        *walk.edges.problems(source, originals.edges),
        *walk.trims.problems(source, originals.trims),
        *(
            Problem("lost", f"{names[part]}: a free point".lstrip(": "), "it is not finite")
            for part in np.flatnonzero(np.isin(shapes, point_part[~finite]))
        ),
    )
    return Model(source, (*problems, *found))


def _held(
    shape: Shape, solids: list[Shape], kind: Any, members: list[Shape]
) -> list[tuple[int, int]]:
    """Pairs of an index into `members`, all the shape's of their kind, and a solid that has it."""
    if shape.ShapeType() == TopAbs_SOLID:
        return [(index, 0) for index in range(len(members))]
    known = index_of(members)
    return [
        (index - 1, number)
        for number, solid in enumerate(solids)
        for index in map(known.FindIndex, subshapes(solid, kind))
        if index
    ]


class _Walk:
    def __init__(self) -> None:
        self.faces = EntityTable("face")
        self.edges = EntityTable("edge")
        self.trims = EntityTable("trim")
        self.surfaces, self.edge_curves, self.trim_curves = SurfaceSet(), CurveSet(3), CurveSet(2)
        self.faces.approximated = self.surfaces.approximated
        self.uses: list[Use] = []  # of each trim
        self.trim_edge: list[int] = []
        self._edge_rows = index_of([]), 0  # the edges of the shape in hand, and the first one's row
        self.loose_edges: list[int] = []  # for each shape, how many bound no face
        self.points: list[Floats] = []  # for each shape, its free ones
        self._wires, self._vertices = 0, TopTools_IndexedMapOfShape()
        self._ends: dict[int, list[int]] = {}  # each edge's vertices, in its own direction
        self._waiting: list[tuple[int, Shape, Geometry, range]] = []  # faces, for their trims' box

    def visit(self, index: int, shape: Shape) -> None:
        faces = [TopoDS.Face(f.Oriented(TopAbs_FORWARD)) for f in subshapes(shape, TopAbs_FACE)]
        edges = real_edges(shape)
        self._edge_rows = index_of(edges), len(self.edges)
        self.loose_edges.append(sum(1 for _ in explore(shape, TopAbs_EDGE, TopAbs_FACE)))
        self.points.append(coordinates(map(BRep_Tool.Pnt_s, free_vertices(shape)), 3))
        solids = solids_in(shape)
        for table, kind, members, convert in (
            (self.faces, TopAbs_FACE, faces, self._face),
            (self.edges, TopAbs_EDGE, edges, self._edge),
        ):
            table.solids += [(len(table) + i, n) for i, n in _held(shape, solids, kind, members)]
            for number, member in enumerate(members):
                table.attempt(table.enter(index, number), convert, member)

    def add_surfaces(self, found: Boundaries) -> None:
        for row, face, surface, trims in self._waiting:
            self.faces.attempt(row, self._surface, face, surface, trims, found)

    def vertex_points(self, numbers: Ints) -> Floats:
        """An end that has no vertex is put at the origin."""
        vertices = (self._vertices.FindKey(n) if n > 0 else None for n in numbers.tolist())
        return np.array(
            [BRep_Tool.Pnt_s(TopoDS.Vertex(v)).Coord() if v else (0, 0, 0) for v in vertices]
        )

    def _face(self, row: int, face: Shape) -> str:
        location = TopLoc_Location()
        surface = BRep_Tool.Surface_s(face, location)
        if surface is None:
            return self._tessellated_face(row, face)
        self.faces.locate(row, location)
        first, (edges, first_edge) = len(self.trims), self._edge_rows
        for wire in explore(face, TopAbs_WIRE):
            for edge in map(TopoDS.Edge, explore(wire, TopAbs_EDGE)):
                trim = self.trims.enter(self.faces.shape[row], len(self.trims) - first)
                self.trims.face_number.append(self.faces.number[row])
                found = edges.FindIndex(edge)
                self.trim_edge.append(first_edge + found - 1 if found else -1)
                self.uses.append(self._use(row, edge, self.trim_edge[-1]))
                self.trims.attempt(trim, self._trim, edge, face)
            self._wires += 1
        self._waiting.append((row, face, surface, range(first, len(self.trims))))
        return "unknown"

    def _use(self, face: int, edge: Shape, edge_row: int) -> Use:
        if edge_row < 0 or edge_row not in self._ends:
            ends = TopExp.FirstVertex_s(edge), TopExp.LastVertex_s(edge)
            self._ends[edge_row] = [0 if end.IsNull() else self._vertices.Add(end) for end in ends]
        sense = SENSES.get(edge.Orientation(), 0)
        first, last = self._ends[edge_row][:: sense or 1]
        return Use(face, self._wires, sense, first, last or -1)

    def _surface(
        self, row: int, face: Shape, surface: Geometry, trims: range, found: Boundaries
    ) -> str:
        if any(map(self.trims.lost, trims)):
            raise Unusable("one of its trims was lost, so its extent is unknown")
        ranges, found.loops.fill[row], repair, found.loops.period[row] = domain(
            row, face, surface, found
        )
        kind = self.surfaces.add(row, surface, *ranges)
        if repair:
            self.faces.note(row, "repaired", repair)
        return kind

    def _tessellated_face(self, row: int, face: Shape) -> str:
        location = TopLoc_Location()
        points, corners = triangles_of(BRep_Tool.Triangulation_s(face, location))
        self.faces.locate(row, location)
        self.surfaces.add_triangles(row, points[corners])
        return "triangles"

    def _trim(self, row: int, edge: Shape, face: Shape) -> str:
        trim = BRepAdaptor_Curve2d(edge, face)
        if (curve := trim.Curve()) is None:
            raise Unusable("its edge has no curve on this face")
        kind = self.trim_curves.add(row, curve, trim.FirstParameter(), trim.LastParameter())
        if kind == "offset":
            self.trims.approximated.add(row)
        return kind

    def _edge(self, row: int, edge: Shape) -> str:
        location = TopLoc_Location()
        curve = BRep_Tool.Curve_s(edge, location, 0.0, 0.0)
        if curve is None:
            return self._edge_without_curve(row, edge)
        self.edges.locate(row, location)
        kind = self.edge_curves.add(row, curve, *BRep_Tool.Range_s(edge))
        if kind == "offset":
            self.edges.approximated.add(row)
        return kind

    def _edge_without_curve(self, row: int, edge: Shape) -> str:
        location = TopLoc_Location()
        if BRep_Tool.IsGeometric_s(edge):
            copy = TopoDS.Edge(edge.EmptyCopied())
            if BRepLib.BuildCurve3d_s(copy) and BRep_Tool.Curve_s(copy, 0.0, 0.0) is not None:
                self.edges.note(
                    row,
                    "repaired",
                    "it had no 3D curve, so the one that OpenCASCADE fits to its trim is enclosed, "
                    f"to about {BRep_Tool.Tolerance_s(copy):.2g} mm",
                )
                return self._edge(row, copy)
        elif (polygon := BRep_Tool.Polygon3D_s(edge, location)) and polygon.NbNodes() > 1:
            nodes = polygon.Nodes()
            points = [nodes.Value(i).Coord() for i in range(nodes.Lower(), nodes.Upper() + 1)]
            self.edges.locate(row, location)
            self.edge_curves.add_polyline(row, np.array(points))
            return "polyline"
        raise Unusable("it has neither a curve nor points")
