"""One face or edge of each kind of geometry that OpenCASCADE has."""

import math

import cadquery as cq
import numpy as np
from OCP import Geom, Geom2d
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace
from OCP.gp import gp_Ax1, gp_Ax2, gp_Ax3, gp_Dir, gp_Pnt, gp_Pnt2d
from OCP.Poly import Poly_Triangle, Poly_Triangulation
from OCP.TColgp import TColgp_Array1OfPnt, TColgp_Array1OfPnt2d, TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal, TColStd_Array2OfReal
from OCP.TopoDS import TopoDS_Face, TopoDS_Shell, TopoDS_Solid

AXES = gp_Ax2(gp_Pnt(3, -7, 11), gp_Dir(1, 2, 3), gp_Dir(3, 0, -1))
FRAME = gp_Ax3(AXES)
LEFT_HANDED = gp_Ax3(AXES)
LEFT_HANDED.YReverse()


def array(kind, values):
    result = kind(1, len(values))
    for i, value in enumerate(values):
        result.SetValue(i + 1, value)
    return result


def grid(kind, values, make):
    result = kind(1, values.shape[0], 1, values.shape[1])
    for i, j in np.ndindex(values.shape[:2]):
        result.SetValue(i + 1, j + 1, make(values[i, j]))
    return result


def wavy(count):
    t = np.linspace(0, 1, count)
    return np.stack([10 + 3 * np.sin(5 * t), 2 * np.cos(7 * t), 20 * t], axis=1)


def loop(count):
    t = np.arange(count) * math.tau / count
    return np.stack([10 * np.cos(t), 7 * np.sin(t), np.sin(2 * t)], axis=1)


def weights_for(*shape):
    return np.random.default_rng(1).uniform(0.7, 1.5, shape)


def spline(poles, knots, multiplicities, degree, periodic=False, rational=True):
    flat = poles.shape[1] == 2
    points = [(gp_Pnt2d if flat else gp_Pnt)(*pole) for pole in poles]
    return (Geom2d.Geom2d_BSplineCurve if flat else Geom.Geom_BSplineCurve)(
        array(TColgp_Array1OfPnt2d if flat else TColgp_Array1OfPnt, points),
        array(TColStd_Array1OfReal, weights_for(len(poles)) if rational else [1] * len(poles)),
        array(TColStd_Array1OfReal, knots),
        array(TColStd_Array1OfInteger, multiplicities),
        degree,
        periodic,
    )


def clamped(rational=True):
    return spline(wavy(7), [0, 0.3, 1.1, 2], [4, 1, 2, 4], 3, rational=rational)


def periodic():
    return spline(loop(6), [1, 1.5, 2.5, 3, 4.2, 5, 6], [1] * 7, 3, periodic=True)


def sheet(rows, columns):
    x, y = np.meshgrid(np.linspace(0, 20, rows), np.linspace(0, 12, columns), indexing="ij")
    return np.stack([x, y, 2 * np.sin(x / 4) * np.cos(y / 5)], axis=-1)


def spline_surface(poles, u, v, periodic=False, rational=True):
    """`u` and `v` are each (knots, multiplicities, degree)."""
    weights = weights_for(*poles.shape[:2]) if rational else np.ones(poles.shape[:2])
    return Geom.Geom_BSplineSurface(
        grid(TColgp_Array2OfPnt, poles, lambda p: gp_Pnt(*p)),
        grid(TColStd_Array2OfReal, weights, float),
        *(array(TColStd_Array1OfReal, axis[0]) for axis in (u, v)),
        *(array(TColStd_Array1OfInteger, axis[1]) for axis in (u, v)),
        u[2],
        v[2],
        periodic,
        False,
    )


def free_form(rational=True):
    u, v = ([0, 0.4, 0.5, 1], [4, 1, 1, 4], 3), ([0, 0.7, 2], [3, 1, 3], 2)
    return spline_surface(sheet(6, 4), u, v, rational=rational)


def tube():
    poles = loop(6)[:, None] * np.array([1, 1.3, 0.8])[:, None] + np.outer([0, 5, 10], [0, 0, 1])
    return spline_surface(poles, (range(7), [1] * 7, 3), ([0, 1], [3, 3], 2), periodic=True)


def edge(curve, first, last):
    return cq.Edge(BRepBuilderAPI_MakeEdge(curve, first, last).Edge())


def face(surface, *ranges):
    return cq.Face(BRepBuilderAPI_MakeFace(surface, *ranges, 1e-7).Face())


def bezier(count):
    points = array(TColgp_Array1OfPnt, [gp_Pnt(*p) for p in wavy(count)])
    return Geom.Geom_BezierCurve(points, array(TColStd_Array1OfReal, weights_for(count)))


def revolution(curve):
    return Geom.Geom_SurfaceOfRevolution(curve, gp_Ax1(gp_Pnt(-1, 2, 0), gp_Dir(0.1, 0.2, 1)))


def extrusion(curve):
    return Geom.Geom_SurfaceOfLinearExtrusion(curve, gp_Dir(1, 3, 0.5))


EDGES = {
    "line": lambda: edge(Geom.Geom_Line(AXES.Axis()), -3, 40),
    "circle": lambda: edge(Geom.Geom_Circle(AXES, 5), 0, math.tau),
    "circle across the seam": lambda: edge(Geom.Geom_Circle(AXES, 5), 5, 8),
    "ellipse": lambda: edge(Geom.Geom_Ellipse(AXES, 9, 2), 0.3, 5),
    "hyperbola": lambda: edge(Geom.Geom_Hyperbola(AXES, 2, 3), -2.5, 3),
    "parabola": lambda: edge(Geom.Geom_Parabola(AXES, 0.7), -4, 9),
    "bezier": lambda: edge(bezier(5), 0.1, 0.9),
    "bspline": lambda: edge(clamped(rational=False), 0, 2),
    "bspline rational": lambda: edge(clamped(), 0.1, 1.7),
    "bspline periodic": lambda: edge(periodic(), 1, 6),
    "bspline across the seam": lambda: edge(periodic(), 4.7, 7.9),
    "bspline unclamped": lambda: edge(spline(wavy(6), range(10), [1] * 10, 3), 3, 6),
}

FACES = {
    "plane": lambda: face(Geom.Geom_Plane(FRAME), -2, 5, 1, 9),
    "cylinder": lambda: face(Geom.Geom_CylindricalSurface(FRAME, 4), 0, math.tau, -2, 5),
    "cylinder left-handed": lambda: face(Geom.Geom_CylindricalSurface(LEFT_HANDED, 4), 5, 8, 0, 1),
    "cone": lambda: face(Geom.Geom_ConicalSurface(FRAME, -0.4, 3), 0.2, 4, 0, 5),
    "cone with its tip": lambda: cq.Solid.makeCone(4, 0, 9).Faces()[0],
    "sphere": lambda: face(Geom.Geom_SphericalSurface(FRAME, 6)),
    "torus": lambda: face(Geom.Geom_ToroidalSurface(FRAME, 9, 2)),
    "torus across both seams": lambda: face(Geom.Geom_ToroidalSurface(FRAME, 9, 2), 5, 7, 4, 9),
    "revolution": lambda: face(revolution(clamped()), 0.5, 5, 0.2, 2),
    "revolution of a parabola": lambda: face(revolution(Geom.Geom_Parabola(AXES, 2)), 0, 2, 1, 4),
    "extrusion": lambda: face(extrusion(periodic()), 4.7, 7.9, -3, 4),
    "extrusion of an ellipse": lambda: face(extrusion(Geom.Geom_Ellipse(AXES, 9, 2)), 0, 4, 0, 4),
    "bezier": lambda: face(
        Geom.Geom_BezierSurface(grid(TColgp_Array2OfPnt, sheet(3, 5), lambda p: gp_Pnt(*p)))
    ),
    "bspline": lambda: face(free_form(rational=False)),
    "bspline rational": lambda: face(free_form(), 0.1, 0.8, 0.3, 2),
    "bspline across the seam": lambda: face(tube(), 4.5, 8.2, 0, 1),
    "bspline unclamped": lambda: face(
        spline_surface(sheet(5, 4), (range(9), [1] * 9, 3), (range(7), [1] * 7, 2))
    ),
    "sphere by offset": lambda: face(
        Geom.Geom_OffsetSurface(Geom.Geom_SphericalSurface(FRAME, 6), -1), 0, 3, 0, 1
    ),
}


def smooth(rational):
    return spline(wavy(6), [0, 0.6, 1.1, 2], [4, 1, 1, 4], 3, rational=rational)


def offset_curve(curve, distance):
    return Geom.Geom_OffsetCurve(curve, distance, gp_Dir(0.1, 1, 0.2))


OFFSET_EDGES = {
    "of a spline": lambda: edge(offset_curve(smooth(False), 1.5), 0, 2),
    "of a rational spline": lambda: edge(offset_curve(smooth(True), -0.8), 0.1, 1.9),
    "of an ellipse": lambda: edge(offset_curve(Geom.Geom_Ellipse(AXES, 9, 4), 1), 0, 6),
}

OFFSET_FACES = {
    "of a spline": lambda: face(Geom.Geom_OffsetSurface(free_form(False), 0.7), 0, 1, 0, 2),
    "of a rational spline": lambda: face(Geom.Geom_OffsetSurface(free_form(), -0.5), 0, 1, 0, 2),
    "of a revolution": lambda: face(
        Geom.Geom_OffsetSurface(revolution(smooth(False)), 1), 0, 2, 0, 2
    ),
    "extruded": lambda: face(extrusion(offset_curve(smooth(False), 1)), 0, 2, 0, 3),
}


def of_triangles(points, triangles):
    """A face with no surface and no edges."""
    mesh, face = Poly_Triangulation(len(points), len(triangles), False), TopoDS_Face()
    for i, point in enumerate(points):
        mesh.SetNode(i + 1, gp_Pnt(*cq.Vector(*point).toTuple()))
    for i, corners in enumerate(triangles):
        mesh.SetTriangle(i + 1, Poly_Triangle(*(int(k) + 1 for k in corners)))
    BRep_Builder().MakeFace(face, mesh)
    return cq.Face(face)


def shell(faces):
    """Of the faces as they are: nothing is sewn or turned."""
    builder, whole = BRep_Builder(), TopoDS_Shell()
    builder.MakeShell(whole)
    for own in faces:
        builder.Add(whole, own.wrapped)
    return cq.Shell(whole)


def solid(*shells):
    builder, whole = BRep_Builder(), TopoDS_Solid()
    builder.MakeSolid(whole)
    for own in shells:
        builder.Add(whole, own.wrapped)
    return cq.Solid(whole)


def turned(shape):
    return cq.Shape.cast(shape.wrapped.Reversed())
