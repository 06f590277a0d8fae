"""A second integral, which shares nothing with ours or with OpenCASCADE's.

It sums tetrahedra over a mesh. Then it puts the middle of each side on the true edge or surface,
sums again, and extrapolates: a chord's error falls with the square of its length.
"""

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.TopAbs import TopAbs_EDGE, TopAbs_REVERSED
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]


def raw_moments(triangles):
    """The integral of (1, x) times (1, x), over tetrahedra from the origin."""
    corners = np.ones((len(triangles), 4, 4))
    corners[:, 0, 1:], corners[:, 1:, 1:] = 0, triangles
    total = corners.sum(axis=1)
    each = np.einsum("tci,tcj->tij", corners, corners) + total[:, :, None] * total[:, None]
    return np.tensordot(np.linalg.det(triangles) / 120, each, 1)


def about_the_centre(raw, origin=0):
    """Volume, centre and inertia."""
    centre = raw[0, 1:] / raw[0, 0]
    second = np.sign(raw[0, 0]) * (raw[1:, 1:] - raw[0, 0] * np.outer(centre, centre))
    return abs(raw[0, 0]), origin + centre, np.trace(second) * np.eye(3) - second


def _six_point_triangles(face):
    mesh = BRep_Tool.Triangulation_s(face.wrapped, place := TopLoc_Location())
    nodes = range(1, mesh.NbNodes() + 1)
    points = {i: mesh.Node(i).Transformed(place.Transformation()).Coord() for i in nodes}
    uv, middles = {i: mesh.UVNode(i).Coord() for i in nodes}, {}
    edges = TopExp_Explorer(face.wrapped, TopAbs_EDGE)
    while edges.More():
        edge = TopoDS.Edge(edges.Value())
        line = BRep_Tool.PolygonOnTriangulation_s(edge, mesh, place)
        if line is not None and not BRep_Tool.Degenerated_s(edge):
            curve = BRepAdaptor_Curve(edge)
            for i in range(1, line.NbNodes()):
                t = (line.Parameter(i) + line.Parameter(i + 1)) / 2
                middles[frozenset((line.Node(i), line.Node(i + 1)))] = curve.Value(t).Coord()
        edges.Next()
    surface, found = BRepAdaptor_Surface(face.wrapped), []
    for i in range(1, mesh.NbTriangles() + 1):
        a, b, c = mesh.Triangle(i).Get()
        if face.wrapped.Orientation() == TopAbs_REVERSED:
            a, c = c, a
        sides = [frozenset(side) for side in ((a, b), (b, c), (c, a))]
        for side in sides:
            if side not in middles:
                (u, v), (to_u, to_v) = (uv[node] for node in side)
                middles[side] = surface.Value((u + to_u) / 2, (v + to_v) / 2).Coord()
        found.append([points[a], points[b], points[c], *map(middles.get, sides)])
    return np.reshape(found, (-1, 6, 3))


def by_meshes(shape, share=3e-4, angle=0.2):
    """Volume, centre and inertia, from a mesh within a share of the diagonal."""
    shape = cq.Shape.cast(shape.wrapped).copy()
    box = shape.BoundingBox()
    BRepMesh_IncrementalMesh(shape.wrapped, share * box.DiagonalLength, False, angle, False)
    origin = np.array(box.center.toTuple())
    six = np.concatenate([_six_point_triangles(face) for face in shape.Faces()]) - origin
    coarse, fine = raw_moments(six[:, :3]), raw_moments(six[:, QUARTERS].reshape(-1, 3, 3))
    return about_the_centre((4 * fine - coarse) / 3, origin)


def misfit(found, true):
    """The worst of three shares: of the volume, the radius of gyration and each axis's inertia."""
    radius = np.sqrt(np.trace(true[2]) / 2 / true[0])
    scale = np.linalg.inv(np.linalg.cholesky(true[2]))
    inertia = np.linalg.norm(scale @ (found[2] - true[2]) @ scale.T, 2)
    return max(abs(found[0] / true[0] - 1), np.linalg.norm(found[1] - true[1]) / radius, inertia)
