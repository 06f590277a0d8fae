"""Small conveniences over OpenCASCADE's bindings, which have no type information."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.gp import gp_Pnt, gp_Pnt2d
from OCP.Message import Message
from OCP.Standard import Standard_Failure
from OCP.TopAbs import (
    TopAbs_EDGE,
    TopAbs_FACE,
    TopAbs_FORWARD,
    TopAbs_REVERSED,
    TopAbs_SHAPE,
    TopAbs_VERTEX,
)
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopoDS import TopoDS, TopoDS_Compound
from OCP.TopTools import TopTools_IndexedMapOfShape

from minvo_cad._support.arrays import Floats, Ints

Shape = Any  # a TopoDS_Shape
Geometry = Any  # a Geom_Curve, Geom2d_Curve or Geom_Surface
Result = TypeVar("Result")

SENSES = {TopAbs_FORWARD: 1, TopAbs_REVERSED: -1}

MILLIMETRE = 1e-3  # as a document's unit

# OpenCASCADE writes "no end" as 2e100, and cuts some ranges off at 1e100.
_UNBOUNDED = 1e50


@dataclass(frozen=True)
class Part:
    name: str
    shape: Shape  # with its placement in the model as its location
    steps: tuple[str, ...] = ()  # as in Outline. With none, it is at the top under its name.


class Unusable(Exception):
    """An entity can't become pieces. The message says why."""


def is_failure(error: Exception) -> bool:
    """Whether OpenCASCADE raised this. Its bindings give its exceptions no common base."""
    return isinstance(error, Standard_Failure) or type(error).__module__.startswith("OCP")


def unless_it_fails(work: Callable[[], Result], otherwise: Result) -> Result:
    try:
        return work()
    except Exception as error:
        if not is_failure(error):
            raise
        return otherwise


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


def index_of(shapes: Iterable[Shape]) -> TopTools_IndexedMapOfShape:
    """Its `FindIndex` counts from 1, and is 0 for any other shape."""
    index = TopTools_IndexedMapOfShape()
    for shape in shapes:
        index.Add(shape)
    return index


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


def free_vertices(shape: Shape) -> list[Shape]:
    """Those of no edge and no face."""
    if next(explore(shape, TopAbs_VERTEX, TopAbs_EDGE), None) is None:
        return []
    holders = compound([*subshapes(shape, TopAbs_FACE), *subshapes(shape, TopAbs_EDGE)])
    held = index_of(subshapes(holders, TopAbs_VERTEX))
    return [TopoDS.Vertex(v) for v in subshapes(shape, TopAbs_VERTEX) if not held.Contains(v)]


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
