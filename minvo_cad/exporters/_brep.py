"""Cells as OpenCASCADE's solids, with one planar face for each flat side. A sphere stays one."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from math import gcd
from typing import Any

import numpy as np
from OCP.BRep import BRep_Builder
from OCP.BRepLib import BRepLib_MakeEdge
from OCP.BRepPrimAPI import BRepPrimAPI_MakeSphere
from OCP.Geom import Geom_Plane
from OCP.gp import gp_Dir, gp_Pnt
from OCP.TopoDS import (
    TopoDS_Face,
    TopoDS_Shell,
    TopoDS_Solid,
    TopoDS_Vertex,
    TopoDS_Wire,
)

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad.cells import are_spheres
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters._sharing import Sharing

_TOLERANCE = 1e-7  # OpenCASCADE's: it takes closer points for one

# Booleans go wrong where faces nearly touch, so a cell clears the model by a thousand times that
# tolerance, and has no edge much shorter. This also holds the rounding of STEP's twelve digits.
_CLEARANCE, _FINEST_STEP = 1e-4, 2.0**-14


def solids_by_part(
    outgoing: Outgoing, sharing: Sharing | None = None
) -> Iterator[tuple[str, list[Any]]]:
    if are_spheres(cells := outgoing.cells if sharing is None else sharing.distinct):
        (centres, radii), names = outgoing.spheres(sharing, _CLEARANCE), outgoing.names()
        part = cells.entities.part[cells.entity].tolist()
        for own, rows in groupby(range(len(cells)), part.__getitem__):
            balls = (BRepPrimAPI_MakeSphere(gp_Pnt(*centres[i]), radii[i]) for i in rows)
            yield names[own], [ball.Solid() for ball in balls]
        return
    for name, runs in outgoing.parts(
        sharing=sharing, padding=_CLEARANCE, finest=_FINEST_STEP, apart=False
    ):
        yield name, [_solid(*own) for mesh in runs for own in mesh.each()]


def _sides(points: Floats, triangles: Ints) -> dict[tuple[int, ...], dict[int, int]]:
    """For each flat side, by its exact normal: the corner that follows each of its corners."""
    step = 2.0 ** (np.frexp(np.abs(points).max())[1] - 60)  # of which all are whole multiples
    whole = (points / step).astype(np.int64).astype(object)
    u, v = (whole[triangles[:, k]] - whole[triangles[:, 0]] for k in (1, 2))
    normals = u[:, [1, 2, 0]] * v[:, [2, 0, 1]] - u[:, [2, 0, 1]] * v[:, [1, 2, 0]]
    edges: dict[tuple[int, ...], set[tuple[int, int]]] = defaultdict(set)
    for (x, y, z), (a, b, c) in zip(normals.tolist(), triangles.tolist(), strict=True):
        factor = gcd(x, y, z)
        edges[x // factor, y // factor, z // factor] |= {(a, b), (b, c), (c, a)}
    return {normal: {a: b for a, b in own if (b, a) not in own} for normal, own in edges.items()}


def _solid(points: Floats, triangles: Ints) -> Any:
    builder, shell, solid = BRep_Builder(), TopoDS_Shell(), TopoDS_Solid()
    places = [gp_Pnt(*point) for point in points.tolist()]
    vertices = [TopoDS_Vertex() for _ in places]
    for vertex, place in zip(vertices, places, strict=True):
        builder.MakeVertex(vertex, place, _TOLERANCE)
    builder.MakeShell(shell)
    backward: dict[tuple[int, int], Any] = {}
    for normal, following in _sides(points, triangles).items():
        face, wire, a = TopoDS_Face(), TopoDS_Wire(), min(following)
        builder.MakeFace(face, Geom_Plane(places[a], gp_Dir(*map(float, normal))), _TOLERANCE)
        builder.MakeWire(wire)
        for _ in following:
            b = following[a]
            if (edge := backward.pop((a, b), None)) is None:
                edge = BRepLib_MakeEdge(vertices[a], vertices[b]).Edge()
                backward[b, a] = edge.Reversed()
            builder.Add(wire, edge)
            a = b
        wire.Closed(True)
        builder.Add(face, wire)
        builder.Add(shell, face)
    shell.Closed(True)
    builder.MakeSolid(solid)
    builder.Add(solid, shell)
    return solid
