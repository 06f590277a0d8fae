"""How trims become a region: loops, gaps, seams, overshoots, offsets and instances."""

import itertools
import math
import warnings

import cadquery as cq
import numpy as np
import pytest
import shapely
from OCP import Geom
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
)
from OCP.BRepLib import BRepLib
from OCP.GCE2d import GCE2d_MakeSegment
from OCP.GeomConvert import GeomConvert
from OCP.gp import gp_Ax3, gp_Dir, gp_Pln, gp_Pnt, gp_Pnt2d, gp_Trsf
from OCP.TColgp import TColgp_Array2OfPnt
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Face, TopoDS_Wire
from scipy.spatial import cKDTree

import minvo_cad as mc

import oracles
import shapes
from oracles import escapes, face_escapes, faces_of, split

W, TAU, PI = cq.Workplane, math.tau, math.pi


def face_on(surface, *wires):
    """A face whose wires are runs of straight trims, or lists of such runs. Nothing is checked."""
    builder, face = BRep_Builder(), TopoDS_Face()
    builder.MakeFace(face, surface, 1e-7)
    for runs in wires:
        builder.MakeWire(wire := TopoDS_Wire())
        for corners in runs if isinstance(runs[0], list) else [runs]:
            for start, stop in itertools.pairwise(corners):
                line = GCE2d_MakeSegment(gp_Pnt2d(*start), gp_Pnt2d(*stop)).Value()
                edge = BRepBuilderAPI_MakeEdge(line, surface).Edge()
                BRepLib.BuildCurve3d_s(edge)
                builder.Add(wire, edge)
        builder.Add(face, wire)
    return cq.Face(face)


def grid_on(surface, u, v, count, keep=lambda u, v: True):
    places = ((a, b) for a in np.linspace(*u, count) for b in np.linspace(*v, count))
    return np.array([surface.Value(*at).Coord() for at in places if keep(*at)])


def assert_is_region(cells, surface, u, v, keep=lambda u, v: True):
    """The cells hold that part of the surface, and are within their strays of it."""
    assert escapes(grid_on(surface, u, v, 17, keep), split(cells), cells.margin, 1e-12) == 0
    cloud = cKDTree(grid_on(surface, u, v, 150, keep))
    spacing = max(u[1] - u[0], v[1] - v[0]) / 149 * 11
    centres = [hull.mean(axis=0) for hull in split(cells)]
    assert (cloud.query(centres)[0] <= cells.stray + spacing).all()
    assert (
        cloud.query(cells.vertices)[0] <= cells.stray.repeat(np.diff(cells.offsets)) + spacing
    ).all()


def shadow(cells):
    return shapely.union_all([shapely.MultiPoint(v[:, :2]).convex_hull for v in split(cells)])


@pytest.mark.parametrize("tolerance", [0.05, 6])
def test_short_edges_in_any_stored_order(tolerance):
    t = np.linspace(0, TAU, 600, endpoint=False)
    ring = np.stack([np.cos(t), np.sin(t)], axis=1) * (10 + 3 * np.sin(5 * t))[:, None]
    tool = W().polyline(list(map(tuple, ring))).close().extrude(9, both=True)
    inside = shapely.Polygon(ring)
    for part, region in (
        (W().box(99, 99, 2).intersect(tool), inside),
        (W().box(99, 99, 2).cut(tool), shapely.box(-49.5, -49.5, 49.5, 49.5) - inside),
    ):
        cells = mc.enclose(mc.read(part.faces(">Z")).faces, tolerance=tolerance)
        assert (region - shadow(cells)).area == 0
        assert region.buffer(1.01 * cells.stray.max()).covers(shadow(cells))
        assert cells.stray.max() <= tolerance


@pytest.mark.parametrize("tip", [(1.1, 1), (0.5, -0.3), (-0.05, 2.1)])
@pytest.mark.parametrize("tolerance", [None, 0.03])
def test_a_trim_that_leaves_the_knots_at_a_slant(tip, tolerance):
    surface, corners = shapes.free_form(False), [(0.3, 0.4), tip, (0.4, 1.5)]
    corners = corners if shapely.LinearRing(corners).is_ccw else corners[::-1]
    face = face_on(surface, [*corners, corners[0]])
    cells = mc.enclose(mc.read(face).faces, tolerance=tolerance)
    assert face_escapes(cells, [face.wrapped], 300) == 0


def test_a_surface_that_cannot_go_on_is_kept_up_to_its_end():
    net = shapes.grid(TColgp_Array2OfPnt, shapes.sheet(2, 2), lambda p: gp_Pnt(*p))
    weights = shapes.grid(shapes.TColStd_Array2OfReal, np.array([[1, 1], [0.2, 0.2]]), float)
    surface = Geom.Geom_BezierSurface(net, weights)  # whose weight is zero at u = 1.25
    model = mc.read(face_on(surface, [(0, 0), (1, 0), (1.2, 0.5), (1, 1), (0, 1), (0, 0)]))
    assert not model.problems
    wide = TopoDS_Face()
    BRep_Builder().MakeFace(wide, surface, 1e-7)
    wire = BRepBuilderAPI_MakeWire()
    for a, b in (((0, 0), (2, 0.5)), ((2, 0.5), (0, 1)), ((0, 1), (0, 0))):
        line = GCE2d_MakeSegment(gp_Pnt2d(*a), gp_Pnt2d(*b)).Value()
        wire.Add(BRepBuilderAPI_MakeEdge(line, surface).Edge())
    BRep_Builder().Add(wide, wire.Wire())
    model = mc.read(wide, allow_incomplete=True)
    assert "cannot go on" in model.problems[0].message
    assert model.faces.range[:, 0].max() == 1


@pytest.mark.parametrize("turn", [0, 30, 45])
@pytest.mark.parametrize("name", ["disc", "ball", "ring"])
def test_a_percentage_is_of_the_true_diagonal(name, turn):
    shape = {
        "disc": W().circle(10).extrude(1),
        "ball": W().sphere(7),
        "ring": W(obj=cq.Solid.makeTorus(9, 2)),
    }[name]
    axis = (0, 0, 1) if name == "disc" else (1, 2, 0)
    normal = np.array(cq.Vertex.makeVertex(0, 0, 1).rotate((0, 0, 0), axis, turn).toTuple())
    sides = {"disc": [20, 20, 1], "ball": [14] * 3, "ring": 18 * np.sqrt(1 - normal**2) + 4}[name]
    found = mc.enclose(mc.read(shape.rotate((0, 0, 0), axis, turn)).faces, tolerance="1%").tolerance
    assert 0.999 <= 100 * found / np.linalg.norm(sides) <= 1 + 1e-12


def triangle_with_a_gap(size, gap):
    corners = size * np.array([(0, 0), (1, 0.3), (0.3, 1), (0.3 * gap, gap)])
    vertices = [cq.Vertex.makeVertex(*p, 0).wrapped for p in corners[:3]]
    BRep_Builder().UpdateVertex(vertices[0], 2 * size * gap)
    wire = BRepBuilderAPI_MakeWire()
    for i, (a, b) in enumerate(itertools.pairwise(corners)):
        line = Geom.Geom_Line(gp_Pnt(*a, 0), gp_Dir(*(b - a), 0))
        ends = vertices[i], vertices[(i + 1) % 3]
        wire.Add(BRepBuilderAPI_MakeEdge(line, *ends, 0.0, math.dist(a, b)).Edge())
    return cq.Face(BRepBuilderAPI_MakeFace(gp_Pln(), wire.Wire()).Face()), corners


@pytest.mark.parametrize(("size", "gap"), [(0.1, 0.07), (0.1, 0.2), (10, 0.002)])
def test_a_gap_at_a_vertex_meets_the_tolerance_and_counts_in_the_stray(size, gap):
    face, corners = triangle_with_a_gap(size, gap)
    cells = mc.enclose(mc.read(face).faces, tolerance=0.03)
    assert np.linalg.norm(corners[3]) / 2 <= cells.stray.max() <= 0.03
    assert shadow(cells).covers(shapely.Polygon(corners))


CYLINDER = Geom.Geom_CylindricalSurface(shapes.FRAME, 5)
SPHERE = Geom.Geom_SphericalSurface(shapes.FRAME, 6)
TORUS = Geom.Geom_ToroidalSurface(shapes.FRAME, 8, 2)
CONE = Geom.Geom_ConicalSurface(shapes.FRAME, 0.5, 2)
APEX, TURN = -2 / math.sin(0.5), (0, TAU)


def ring(v, start=0.0, way=1):
    return [(start + way * k * PI, v) for k in range(3)]


def outside_of(u0, u1, v0, v1):
    return lambda u, v: not ((u - u0) % TAU < u1 - u0 and v0 < v < v1)


HOLE = [(-1, 1), (-1, 3), (1, 3), (1, 1), (-1, 1)]
DIP = [(0, 1.5), (2, 1.5), (2, 0), (4, 0), (4, 1.5), (TAU, 1.5)]


def box(u0, u1, v0, v1):
    return [(u0, v0), (u1, v0), (u1, v1), (u0, v1), (u0, v0)]


def tube(periodic, crack=0.0):
    trimmed = Geom.Geom_RectangularTrimmedSurface(
        Geom.Geom_CylindricalSurface(gp_Ax3(), 2), 0.0, TAU, 0.0, 4.0
    )
    surface = GeomConvert.SurfaceToBSplineSurface_s(trimmed)
    surface.SetUPeriodic() if periodic else surface.SetUNotPeriodic()
    surface.SetPole(1, 1, surface.Pole(1, 1).Translated(gp_Pnt(), gp_Pnt(crack, 0, 0)))
    return surface


SEAMLESS = {
    "offset tube": (
        Geom.Geom_OffsetSurface(tube(True), 0.2),
        [ring(0), ring(4, TAU, -1)],
        TURN,
        (0, 4),
    ),
    "tube that nearly closes": (tube(False, 2e-7), [ring(0), ring(4, TAU, -1)], TURN, (0, 4)),
    "hole a turn from its place": (
        CYLINDER,
        [box(0, 3, 0, 4), box(1 + TAU, 2 + TAU, 1, 3)[::-1]],
        (0, 3),
        (0, 4),
        outside_of(1, 2, 1, 3),
    ),
    "hole in a dip of a band": (
        TORUS,
        [DIP, ring(3, TAU, -1), box(2.5, 3.5, 0.2, 0.9)[::-1]],
        TURN,
        (0, 3),
        lambda u, v: (v >= 1.5 or 2 <= u <= 4) and outside_of(2.5, 3.5, 0.2, 0.9)(u, v),
    ),
    "ball with a hole in two halves": (
        SPHERE,
        [
            [
                [(5.5, -0.5), (5.5, 0.5), (TAU, 0.5)],
                [(0, 0.5), (1, 0.5), (1, -0.5), (0, -0.5)],
                [(TAU, -0.5), (5.5, -0.5)],
            ]
        ],
        TURN,
        (-PI / 2, PI / 2),
        outside_of(5.5, 1 + TAU, -0.5, 0.5),
    ),
    "tip of an offset cone": (
        Geom.Geom_OffsetSurface(CONE, 0.3),
        [ring(3, 0, -1)],
        TURN,
        (APEX + 1e-6, 3),
    ),
    "tip of a revolved line": (
        Geom.Geom_SurfaceOfRevolution(Geom.Geom_Line(gp_Pnt(), gp_Dir(1, 0, 2)), gp_Pln().Axis()),
        [ring(3, 0, -1)],
        TURN,
        (0, 3),
    ),
    "band": (CYLINDER, [ring(0), ring(4, TAU, -1)], TURN, (0, 4)),
    "band out of phase": (CYLINDER, [ring(0, 1), ring(4, -9, -1)], TURN, (0, 4)),
    "band backward": (CYLINDER, [ring(4), ring(0, TAU, -1)], TURN, (0, 4)),
    "band with a hole over the seam": (
        CYLINDER,
        [ring(0), ring(4, TAU, -1), HOLE],
        TURN,
        (0, 4),
        outside_of(-1, 1, 1, 3),
    ),
    "stepped band": (
        CYLINDER,
        [[(0, 0), (3, 0), (3, 2), (5, 2), (5, 0), (TAU, 0)], ring(4, 2, -1)],
        TURN,
        (0, 4),
        outside_of(3, 5, -1, 2),
    ),
    "a trim a turn off": (
        CYLINDER,
        [[[(0, 0), (2, 0), (2, 4)], [(2 + TAU, 4), (TAU, 4)], [(0, 4), (0, 0)]]],
        (0, 2),
        (0, 4),
    ),
    "north cap": (SPHERE, [ring(0.5)], TURN, (0.5, PI / 2)),
    "south cap": (SPHERE, [ring(0.5, 1, -1)], TURN, (-PI / 2, 0.5)),
    "lune with no poles": (
        SPHERE,
        [[[(0, PI / 2), (0, -PI / 2)], [(6, -PI / 2), (6, PI / 2)]]],
        (0, 6),
        (-PI / 2, PI / 2),
    ),
    "ball with no poles": (
        SPHERE,
        [[[(0, PI / 2), (0, -PI / 2)], [(TAU, -PI / 2), (TAU, PI / 2)]]],
        TURN,
        (-PI / 2, PI / 2),
    ),
    "ball with a hole": (
        SPHERE,
        [[(-1, -0.5), (-1, 0.5), (1, 0.5), (1, -0.5), (-1, -0.5)]],
        TURN,
        (-PI / 2, PI / 2),
        outside_of(-1, 1, -0.5, 0.5),
    ),
    "tip of a cone": (CONE, [ring(3, 0, -1)], TURN, (APEX, 3)),
    "outside of a torus": (TORUS, [ring(5), ring(1, 0, -1)], TURN, (5, 1 + TAU)),
    "inside of a torus": (TORUS, [ring(1), ring(5, 0, -1)], TURN, (1, 5)),
    "bend of a pipe": (TORUS, [[(2, 0), (2, TAU)], [(1, TAU), (1, 0)]], (1, 2), TURN),
}


@pytest.mark.parametrize("name", SEAMLESS)
def test_faces_with_no_seam_meet_the_tolerance(name):
    surface, wires, *region = SEAMLESS[name]
    model = mc.read(face_on(surface, *wires), allow_incomplete=True)
    assert_is_region(cells := mc.enclose(model.faces, tolerance=0.1), surface, *region)
    assert cells.stray.max() <= 0.1
    assert_is_region(mc.enclose(model.faces, subdivisions=3), surface, *region)


@pytest.mark.parametrize("surface", [CYLINDER, CONE], ids=["cylinder", "cone"])
def test_a_loop_that_ends_a_turn_from_its_start_keeps_its_band(surface):
    model = mc.read(face_on(surface, [(0, 4), (0, 0), (PI, 0), (PI, 4), (TAU, 4)]))
    assert "the band that its edges span" in model.problems[0].message
    with pytest.warns(match="not met on face 0"):
        cells = mc.enclose(model.faces, tolerance=0.1)
    band = grid_on(surface, TURN, (0, 4), 30)
    assert escapes(band[::7], split(cells), cells.margin, 1e-12) == 0
    diameter = np.linalg.norm(band[:, None] - band, axis=2).max()
    for own in (cells, mc.enclose(model.faces)):
        reach = cKDTree(band).query(own.vertices)[0].max()
        assert own.stray.max() <= diameter + reach


def test_a_lune_over_the_seam_with_no_poles_is_kept_aloud():
    meridians = [[(5.5, PI / 2), (5.5, -PI / 2)], [(0.5, -PI / 2), (0.5, PI / 2)]]
    model = mc.read(face_on(SPHERE, meridians))
    assert "do not close" in model.problems[0].message
    with pytest.warns(match="not met"):
        cells = mc.enclose(model.faces, tolerance=0.3)
    assert_is_region(cells, SPHERE, (5.5, 0.5 + TAU), (-PI / 2, PI / 2))


def test_a_long_tube_with_a_wide_crack_keeps_its_band():
    cone = Geom.Geom_CylindricalSurface(gp_Ax3(), 2)
    surface = GeomConvert.SurfaceToBSplineSurface_s(
        Geom.Geom_RectangularTrimmedSurface(cone, 0.0, 6.2, 0.0, 400.0)
    )
    face = face_on(surface, [(0, 0), (6.2, 0)], [(6.2, 400), (0, 400)])
    with pytest.warns(match="not met"):
        cells = mc.enclose(mc.read(face).faces, tolerance=0.1)
    assert escapes(grid_on(surface, (0, 6.2), (0, 400), 9), split(cells), cells.margin, 1e-11) == 0


def test_a_lone_ring_on_a_cylinder_is_lost_aloud():
    with pytest.raises(mc.ReadError, match="unbounded"):
        mc.read(face_on(CYLINDER, ring(0)))


def test_holes_alone_on_a_trimmed_surface_keep_no_more_than_that():
    surface = Geom.Geom_RectangularTrimmedSurface(CYLINDER, 0.0, 1.0, 0.0, 4.0)
    ranges = mc.read(face_on(surface, box(0.2, 0.5, 1, 2)[::-1])).faces.range
    np.testing.assert_allclose(ranges[0], [[0, 1], [0, 4]], atol=1e-12)


@pytest.mark.parametrize("past", [0, 1e-11, 1e-10, 1e-8, 1e-5])
def test_an_offset_whose_range_ends_just_past_a_knot(past):
    face = shapes.face(
        Geom.Geom_OffsetSurface(shapes.free_form(False), 0.7), 0, 0.4 + past, 0.7 - past, 2
    )
    cells = mc.enclose(mc.read(face).faces, tolerance=0.1)
    assert len(cells) < 30
    assert face_escapes(cells, [face.wrapped], 100) == 0


@pytest.mark.parametrize("through_step", [False, True])
def test_half_of_a_shelled_dome_meets_the_tolerance(through_step, tmp_path):
    profile = (
        W("XZ").lineTo(10, 0).spline([(8, 6), (0, 10)], [(0, 1), (-1, 0)], includeCurrent=True)
    )
    dome = profile.close().revolve(360, (0, 0, 0), (0, 1, 0)).faces("<Z").shell(-1)
    half = dome.intersect(W().box(99, 99, 99).translate((0, 49.5, 0))).val()
    half.exportStep(str(tmp_path / "a.step"))
    cells = mc.enclose(mc.read(tmp_path / "a.step" if through_step else half).faces, tolerance=0.1)
    assert len(cells) < 500
    assert cells.stray.max() <= 0.1


def test_a_gap_grows_with_its_instance():
    face, corners = triangle_with_a_gap(10, 0.03)
    scaling = gp_Trsf()
    scaling.SetScale(gp_Pnt(), 100)
    cells = mc.enclose(
        mc.read(face.wrapped.Moved(TopLoc_Location(scaling), False)).faces, subdivisions=32
    )
    assert cells.stray[0] >= 100 * np.linalg.norm(corners[3]) / 2


def test_a_slit_and_rings_that_touch_take_few_cells():
    plane = Geom.Geom_Plane(gp_Pln())
    keyhole = [
        (0, 0),
        (9, 0),
        (9, 9),
        (0, 9),
        (0, 5),
        (4, 4),
        (4, 6),
        (6, 6),
        (6, 4),
        (4, 4),
        (0, 5),
        (0, 0),
    ]
    squares = [[(a, a), (a + 5, a), (a + 5, a + 5), (a, a + 5), (a, a)] for a in (0, 5)]
    for wires, area in (([keyhole], 77), (squares, 50)):
        cells = mc.enclose(mc.read(face_on(plane, *wires)).faces, tolerance=1e-3)
        assert shadow(cells).area == pytest.approx(area)
        assert len(cells) < 12


@pytest.mark.parametrize("seed", range(20))
def test_tangled_rings_hold_what_they_wind_round_and_no_more(seed):
    rng = np.random.default_rng(seed)
    draw = (lambda: rng.integers(0, 6, (7, 2))) if seed % 2 else (lambda: rng.uniform(0, 5, (7, 2)))
    rings = [np.unique(draw(), axis=0).astype(float) for _ in range(1 + seed % 3)]
    rings = [np.vstack([own := rng.permutation(points), own[:1]]) for points in rings]
    face = face_on(Geom.Geom_Plane(gp_Pln()), *(list(map(tuple, own)) for own in rings))
    cells = mc.enclose(mc.read(face).faces, tolerance=0.05)

    def winding(point):
        turns = (np.diff(np.angle((own - point) @ [1, 1j])) for own in rings)
        return round(sum(((turn + PI) % TAU - PI).sum() for turn in turns) / TAU)

    lines = shapely.union_all([shapely.LineString(own) for own in rings])
    areas = shapely.get_parts(shapely.polygonize([lines]))
    held = [area for area in areas if winding(area.representative_point().coords[0])]
    assert (shapely.union_all(held) - shadow(cells)).area < 1e-12
    assert (lines - shadow(cells).buffer(1e-6)).is_empty
    region = shapely.union_all(
        [
            shape.buffer(1.01 * cells.stray.max() + 1e-6)
            for shape in [*held, *shapely.get_parts(lines)]
        ]
    )
    assert (shadow(cells) - region).area < 1e-12


@pytest.mark.parametrize("tolerance", [1, 0.1, 0.01])
def test_an_offset_wall_takes_about_the_cells_of_its_base(tolerance):
    part = W().ellipse(10, 4).extrude(10).faces(">Z").shell(-1)
    model = mc.read(part)
    cells = mc.enclose(model.faces, tolerance=tolerance)
    kind = model.faces.kind[cells.piece]
    assert 0 < (kind == "offset").sum() <= 1.5 * (kind == "extrusion").sum()
    assert face_escapes(cells, faces_of(part.val().wrapped), 100) == 0


def test_an_offset_with_no_normal_at_its_corners_costs_only_those():
    net = [
        [(-5, -5, 0), (-10, 0, 0), (-5, 5, 0)],
        [(0, -10, 0), (0, 0, 6), (0, 10, 0)],
        [(5, -5, 0), (10, 0, 0), (5, 5, 0)],
    ]
    base = Geom.Geom_BezierSurface(
        shapes.grid(TColgp_Array2OfPnt, np.array(net, float), lambda p: gp_Pnt(*p))
    )
    surface = Geom.Geom_OffsetSurface(base, 1.0)
    model = mc.read(
        [shapes.face(surface), cq.Solid.makeBox(5, 5, 5, (20, 0, 0))], allow_incomplete=True
    )
    with pytest.warns(match="not met on face 0, where"):
        cells = mc.enclose(model.faces, tolerance=0.1)
    points = grid_on(surface, (1e-6, 1 - 1e-6), (1e-6, 1 - 1e-6), 33)
    assert escapes(points, split(cells), cells.margin, 1e-12) == 0
    far = np.array([hull.mean(axis=0) for hull in split(cells)])[cells.stray > 0.1]
    assert np.linalg.norm(np.abs(far) - (5, 5, 0), axis=1).max() < 1
    assert cells.stray.max() < 2.5


LEFT_CONE = Geom.Geom_ConicalSurface(shapes.LEFT_HANDED, 0.5, 2)
SPINDLE = Geom.Geom_ToroidalSurface(shapes.FRAME, 2, 5)


@pytest.mark.parametrize("distance", [0.7, -0.7, -1.9])
@pytest.mark.parametrize(
    ("base", "v"),
    [
        (Geom.Geom_Plane(shapes.LEFT_HANDED), (0, 1)),
        (Geom.Geom_CylindricalSurface(shapes.LEFT_HANDED, 3), (0, 1)),
        (CONE, (0, 3)),
        (CONE, (APEX - 3, APEX - 1)),
        (LEFT_CONE, (APEX - 3, APEX - 1)),
        (SPHERE, (-1, 1)),
        (SPINDLE, (-1, 1)),
        (SPINDLE, (2.5, 3.5)),
    ],
)
def test_an_offset_quadric_is_exact_on_either_side_of_its_axis(base, v, distance):
    model = mc.read(shapes.face(Geom.Geom_OffsetSurface(base, distance), 0.5, 2, *v))
    assert model.faces.kind[0] != "offset"
    points, places = (x.reshape(-1, x.shape[-1]) for x in model.faces.sample([0, 0.4], [0.3, 1]))
    for point, at in zip(points, places, strict=True):
        normal = base.DN(*at, 1, 0).Crossed(base.DN(*at, 0, 1)).Normalized()
        expected = base.Value(*at).Translated(normal.Multiplied(distance)).Coord()
        np.testing.assert_allclose(point, expected, atol=1e-12)


def test_an_offset_cone_across_its_apex_is_not_taken_for_a_cone():
    surface = Geom.Geom_OffsetSurface(CONE, 0.7)
    assert set(mc.read(shapes.face(surface, 0, 1, APEX - 1, APEX + 2)).faces.kind) == {"offset"}


def test_work_follows_the_trimmed_face(monkeypatch):
    monkeypatch.setenv("MINVO_CAD_MAX_CELLS", "20000")
    slab = W().box(3000, 3000, 1).rotate((0, 0, 0), (1, 0, 0), 55)
    cells = mc.enclose(
        mc.read(W().sphere(1000).intersect(slab).faces("%SPHERE")).faces, tolerance=0.01
    )
    assert len(cells) < 6000
    assert np.abs(np.linalg.norm(cells.vertices, axis=1) - 1000).max() <= 0.01


def test_the_distance_between_parts_costs_no_cells():
    part = W().box(20, 20, 5).faces(">Z").hole(8).val()
    alone = len(mc.enclose(mc.read(part).faces, tolerance=0.05))
    both = mc.enclose(mc.read([part, part.translate((1e6, 0, 0))]).faces, tolerance=0.05)
    assert len(both) <= 2.1 * alone


@pytest.mark.parametrize("of", ["faces", "edges", "trims"])
def test_instances_get_the_cells_of_their_part(of):
    part, assembly = W().cylinder(4, 3).cut(W().center(1, 0).sphere(2.5)).val(), cq.Assembly()
    for i in range(4):
        assembly.add(part, loc=cq.Location((1000 * i, 5, 0), (1, 2, 3), 50 * i))
        assembly.add(W().box(1, 1, 1 + i))
    pieces = getattr(mc.read(assembly), of)
    cells = mc.enclose(pieces, tolerance=0.05)
    counts = np.bincount(pieces.entities.part[cells.entity])
    assert len(set(counts[::2])) == 1
    assert (np.diff(cells.piece) >= 0).all()
    whole = assembly.toCompound().wrapped
    if of == "faces":
        assert face_escapes(cells, faces_of(whole), 20) == 0
        assert oracles.understatement(cells, faces_of(whole), 20) < 1e-6
    elif of == "edges":
        points = oracles.model_points(whole, of, 10)
        assert escapes(points, split(cells), cells.margin, oracles.slack_for(points)) == 0


@pytest.mark.parametrize("factor", [-1, 0.1, 20])
def test_a_scaled_instance_meets_the_tolerance(factor):
    scaling = gp_Trsf()
    scaling.SetScale(gp_Pnt(1, 2, 3), factor)
    ball = cq.Solid.makeSphere(2, angleDegrees1=-90).wrapped.Moved(TopLoc_Location(scaling), False)
    cells = mc.enclose(mc.read(ball).faces, tolerance=0.1)
    centre, radius = (1 - factor) * np.array([1, 2, 3]), 2 * abs(factor)
    off = np.abs(np.linalg.norm(cells.vertices - centre, axis=1) - radius)
    assert (off <= cells.stray.repeat(np.diff(cells.offsets))).all()
    assert 0.03 < cells.stray.max() <= 0.1


def test_a_real_ring_that_folds_back_gives_no_warning(shared):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        faces = mc.read(shared / "cases/block.stp").faces
        assert len(mc.enclose(faces)) > 0
        assert mc.enclose(faces, tolerance="0.2%").stray.max() > 0
