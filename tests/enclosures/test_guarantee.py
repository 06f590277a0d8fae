"""The margins, audited in exact rational arithmetic on hard cases, from the shape to the file.

No slack is allowed: a point passes only if some exact combination of a cell's vertices is within
its margin, and for a mesh only if it is on the inner side of every triangle of a cell.
"""

import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
from OCP import Geom
from OCP.BRep import BRep_Builder
from OCP.gp import gp_Ax1, gp_Ax2, gp_Ax3, gp_Dir, gp_Pnt, gp_Trsf, gp_Vec
from OCP.TColgp import TColgp_Array1OfPnt, TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal, TColStd_Array2OfReal
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Edge, TopoDS_Face

import minvo_cad as mc

from oracles import escapes, exact, read_mesh, split
from shapes import array, grid

METHODS = ["minvo", "minvo-model", "bezier", "slefe", "tight"]
KILOMETRE, MICRON = 1e6, 1e-3


def de_boor(knots, degree, values, t):
    """A spline's value in fractions, for values along the first axis."""
    span = max(i for i in range(degree, len(values)) if knots[i] <= t and knots[i] < knots[i + 1])
    points = list(values[span - degree : span + 1])
    for level in range(1, degree + 1):
        for j in range(degree, level - 1, -1):
            low, high = knots[j + span - degree], knots[j + 1 + span - level]
            points[j] = points[j - 1] + (t - low) / (high - low) * (points[j] - points[j - 1])
    return points[degree]


def knots_for(degree, close):
    inner = np.array([0.25, 0.25 + 1e-12, 0.25 + 2e-12, 0.75] if close else [0.5])
    return np.array([0, *inner, 1]), [degree + 1, *[1] * len(inner), degree + 1]


def spline_case(rng, degrees, *, close=False, spread=0, size=1.0, collapsed=False):
    axes = [knots_for(degree, close) for degree in degrees]
    counts = [sum(repeats) - degree - 1 for (_, repeats), degree in zip(axes, degrees, strict=True)]
    poles = size * rng.normal(size=(*counts, 3))
    weights = 10 ** rng.uniform(-spread, spread, counts)
    weights.flat[:2] = 10.0**-spread, 10.0**spread
    if collapsed:
        poles[0], poles[:, -1] = poles[0, 0], poles[0, 0]
    knots = [array(TColStd_Array1OfReal, own) for own, _ in axes]
    repeats = [array(TColStd_Array1OfInteger, own) for _, own in axes]
    if len(degrees) == 1:
        net = array(TColgp_Array1OfPnt, [gp_Pnt(*pole) for pole in poles])
        arguments = net, array(TColStd_Array1OfReal, weights), *knots, *repeats, *degrees
        shape = edge(Geom.Geom_BSplineCurve(*arguments), 0, 1)
    else:
        net = grid(TColgp_Array2OfPnt, poles, lambda pole: gp_Pnt(*pole))
        arguments = net, grid(TColStd_Array2OfReal, weights, float), *knots, *repeats, *degrees
        shape = face(Geom.Geom_BSplineSurface(*arguments))
    lifted = np.concatenate([exact(poles), exact(np.ones((*counts, 1)))], axis=-1)
    lifted *= exact(weights)[..., None]
    special, points = [0, 1, 0.25, 0.25 + 5e-13, 0.25 + 1.5e-12, 0.5, 2**-20], []
    for i in range(12):
        value = lifted
        for (own, repeats), degree in zip(axes, degrees, strict=True):
            t = rng.choice(special) if i < 8 else rng.integers(256) / 256
            value = de_boor(exact(np.repeat(own, repeats)), degree, value, Fraction(t))
        points.append(value[:3] / value[3])
    return shape, points


def edge(curve, first, last):
    """Built bare, since OpenCASCADE's constructors would judge these cases degenerate."""
    made = TopoDS_Edge()
    BRep_Builder().MakeEdge(made, curve, 1e-7)
    BRep_Builder().Range(made, first, last)
    return made


def face(surface):
    made = TopoDS_Face()
    BRep_Builder().MakeFace(made, surface, 1e-7)
    return made


def frame_of(axes):
    columns = axes.XDirection(), axes.YDirection(), axes.Direction(), axes.Location()
    return exact([column.Coord() for column in columns])


def on_circle(rng):
    t = Fraction(int(rng.choice([0, 64, -64, *rng.integers(-400, 400, 5)])), 64)
    return (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)


def conic_case(rng, kind, size):
    axes = gp_Ax2(gp_Pnt(*size * rng.normal(size=3)), gp_Dir(*rng.normal(size=3)))
    big, small = 3 * size, size
    a, b, local = Fraction(big), Fraction(small), []
    for _ in range(12):
        (cos, sin), (out, up) = on_circle(rng), on_circle(rng)
        t = Fraction(int(rng.integers(8, 512)), 64)
        local.append(
            {
                "ellipse": (a * cos, b * sin, 0),
                "hyperbola": (a * (t + 1 / t) / 2, b * (t - 1 / t) / 2, 0),
                "parabola": ((b * t) ** 2 / (4 * a), b * t, 0),
                "sphere": (a * abs(out) * cos, a * abs(out) * sin, a * up),
                "torus": ((a + b * out) * cos, (a + b * out) * sin, b * up),
            }[kind]
        )
    shape = {
        "ellipse": lambda: edge(Geom.Geom_Ellipse(axes, big, small), -1, math.tau),
        "hyperbola": lambda: edge(Geom.Geom_Hyperbola(axes, big, small), -2.1, 2.1),
        "parabola": lambda: edge(Geom.Geom_Parabola(axes, big), 0, 8 * small),
        "sphere": lambda: face(Geom.Geom_SphericalSurface(gp_Ax3(axes), big)),
        "torus": lambda: face(Geom.Geom_ToroidalSurface(gp_Ax3(axes), big, small)),
    }[kind]()
    return shape, [np.array([*point, 1]) @ frame_of(axes) for point in local]


CASES = {
    "degree 25": lambda rng, size: spline_case(rng, [25], size=size),
    "degree 25, wild weights": lambda rng, size: spline_case(rng, [25], spread=4, size=size),
    "close knots": lambda rng, size: spline_case(rng, [5], close=True, spread=4, size=size),
    "patch of degree 25": lambda rng, size: spline_case(rng, [25, 1], spread=0.2, size=size),
    "patch, wild weights": lambda rng, size: spline_case(rng, [2, 2], spread=4, size=size),
    "patch, close knots": lambda rng, size: spline_case(rng, [3, 2], close=True, size=size),
    "collapsed sides": lambda rng, size: spline_case(
        rng, [3, 3], spread=1, size=size, collapsed=True
    ),
    **{
        kind: lambda rng, size, kind=kind: conic_case(rng, kind, size)
        for kind in ("ellipse", "hyperbola", "parabola", "sphere", "torus")
    },
}


@pytest.fixture(scope="module", params=["near", "a micron, a kilometre away"])
def far(request):
    return request.param != "near"


@pytest.fixture(scope="module", params=CASES)
def case(request, far):
    """The placed pieces, and exact points of them."""
    rng = np.random.default_rng([far, list(CASES).index(request.param)])
    shape, points = CASES[request.param](rng, MICRON if far else 1.0)
    move = gp_Trsf()
    move.SetRotation(gp_Ax1(gp_Pnt(), gp_Dir(*rng.normal(size=3))), 1.0)
    move.SetTranslationPart(gp_Vec(*rng.normal(size=3) * (KILOMETRE if far else 1)))
    affine = exact([[move.Value(i, j) for j in (1, 2, 3, 4)] for i in (1, 2, 3)])
    model = mc.read(shape.Moved(TopLoc_Location(move)))
    pieces = model.faces if len(model.faces) else model.edges
    return pieces, [affine @ np.array([*point, 1]) for point in points]


@pytest.mark.parametrize("method", METHODS)
def test_exact_points_are_within_the_margin(case, method):
    pieces, points = case
    for subdivisions in (1, 3):
        cells = mc.enclose(pieces, method=method, subdivisions=subdivisions, breakpoints=3)
        assert cells.margin.max() < 1e-9 * np.abs(cells.vertices).max()
        assert escapes(points, split(cells), cells.margin) == 0


def test_exact_points_are_in_cells_cut_to_a_tolerance_and_in_their_hull(case):
    pieces, points = case
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        cells = mc.enclose(pieces, tolerance="20%")
    assert bool(told) == (cells.stray.max() > cells.tolerance)
    for own in (cells, mc.merge(cells)):
        assert escapes(points, split(own), own.margin) == 0


@pytest.mark.parametrize("suffix", ["stl", "obj"])
def test_exact_points_are_in_the_written_mesh(case, tmp_path, suffix):
    pieces, points = case
    mc.export(mc.enclose(pieces, method="bezier"), tmp_path / f"a.{suffix}")
    solids = read_mesh(tmp_path / f"a.{suffix}").split(only_watertight=False, repair=False)
    for point in points:
        rough = point.astype(float)
        near = (s for s in solids if ((s.bounds[0] <= rough) & (rough <= s.bounds[1])).all())
        assert any(holds(solid.triangles, point) for solid in near)


def holds(triangles, point):
    for corners in triangles:
        a, b, c = exact(corners) - point
        if a @ (b[[1, 2, 0]] * c[[2, 0, 1]] - b[[2, 0, 1]] * c[[1, 2, 0]]) < 0:
            return False
    return True


def test_the_audit_fails_without_the_margin():
    shape, points = spline_case(np.random.default_rng(0), [1], size=MICRON)
    move = gp_Trsf()
    move.SetTranslation(gp_Vec(*3 * [KILOMETRE]))
    cells = mc.enclose(mc.read(shape.Moved(TopLoc_Location(move))).edges)
    assert escapes([point + Fraction(KILOMETRE) for point in points], split(cells)) > 0
