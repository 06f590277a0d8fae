"""Small conveniences over OpenCASCADE's bindings, which have no type information."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.gp import gp_Pnt, gp_Pnt2d
from OCP.Message import Message
from OCP.Standard import Standard_Failure
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FORWARD, TopAbs_REVERSED, TopAbs_SHAPE, TopAbs_SOLID
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopoDS import TopoDS, TopoDS_Compound
from OCP.TopTools import TopTools_IndexedMapOfShape

from minvo_cad._support.arrays import Floats, Ints

Shape = Any  # a TopoDS_Shape
Geometry = Any  # a Geom_Curve, Geom2d_Curve or Geom_Surface

SENSES = {TopAbs_FORWARD: 1, TopAbs_REVERSED: -1}

MILLIMETRE = 1e-3  # as a document's unit

# OpenCASCADE writes "no end" as 2e100, and cuts some ranges off at 1e100.
_UNBOUNDED = 1e50


@dataclass(frozen=True)
class Part:
    name: str
    shape: Shape  # with its placement in the model as its location


class Unusable(Exception):
    """An entity can't become pieces. The message says why."""


def is_failure(error: Exception) -> bool:
    """Whether OpenCASCADE raised this. Its bindings give its exceptions no common base."""
    return isinstance(error, Standard_Failure) or type(error).__module__.startswith("OCP")


@contextmanager
def quiet() -> Iterator[None]:
    """Keep OpenCASCADE's messages off standard output, where results go."""
    messenger = Message.DefaultMessenger_s()
    printers = items(messenger.Printers())
    messenger.ChangePrinters().Clear()
    try:
        yield
    finally:
        for printer in printers:
            messenger.AddPrinter(printer)


def items(sequence: Any) -> list[Any]:
    return [sequence.Value(i + 1) for i in range(sequence.Length())]


def bounded(*parameters: float) -> bool:
    return sum(map(abs, parameters)) < _UNBOUNDED


def compound(shapes: Iterable[Shape]) -> Shape:
    builder, whole = BRep_Builder(), TopoDS_Compound()
    builder.MakeCompound(whole)
    for shape in shapes:
        builder.Add(whole, shape)
    return whole


def subshapes(shape: Shape, kind: Any) -> list[Shape]:
    found = TopTools_IndexedMapOfShape()
    TopExp.MapShapes_s(shape, kind, found)
    return [found.FindKey(i) for i in range(1, found.Extent() + 1)]


def explore(shape: Shape, kind: Any, outside: Any = TopAbs_SHAPE) -> Iterator[Shape]:
    """Every use of a subshape, so a seam comes twice."""
    explorer = TopExp_Explorer(shape, kind, outside)
    while explorer.More():
        yield explorer.Value()
        explorer.Next()


def real_edges(shape: Shape) -> list[Shape]:
    """A degenerate edge, at a pole, has no 3D curve. Its point is the end of its neighbours."""
    edges = map(TopoDS.Edge, subshapes(shape, TopAbs_EDGE))
    return [edge for edge in edges if not BRep_Tool.Degenerated_s(edge)]


def solid_members(shape: Shape, kind: Any, members: list[Shape]) -> list[tuple[int, int]]:
    """Pairs of an index into `members`, all the shape's of their kind, and a solid that has it."""
    if shape.ShapeType() == TopAbs_SOLID:
        return [(index, 0) for index in range(len(members))]
    known = TopTools_IndexedMapOfShape()
    for member in members:
        known.Add(member)
    return [
        (index - 1, number)
        for number, solid in enumerate(subshapes(shape, TopAbs_SOLID))
        for index in map(known.FindIndex, subshapes(solid, kind))
        if index
    ]


def triangles_of(mesh: Any) -> tuple[Floats, Ints]:
    """A face's triangulation as points, and triples of their indices."""
    if mesh is None or not mesh.NbTriangles():
        raise Unusable("it has neither a surface nor triangles")
    corners = np.array([mesh.Triangle(i + 1).Get() for i in range(mesh.NbTriangles())])
    if corners.min() < 1 or corners.max() > mesh.NbNodes():
        raise Unusable("its triangles name points that it does not have")
    return np.array([mesh.Node(i + 1).Coord() for i in range(mesh.NbNodes())]), corners - 1


def coordinates(points: Iterable[Any], dimension: int) -> Floats:
    each = map((gp_Pnt if dimension == 3 else gp_Pnt2d).Coord, points)
    return np.fromiter(chain.from_iterable(each), np.float64).reshape(-1, dimension)


def numbers(array: Any) -> list[float]:
    return list(map(array.Value, range(array.Lower(), array.Upper() + 1)))


def placement(location: Any) -> Floats:
    """A location as an affine map (3, 4)."""
    value = location.Transformation().Value
    return np.array([[value(i, j) for j in (1, 2, 3, 4)] for i in (1, 2, 3)])
