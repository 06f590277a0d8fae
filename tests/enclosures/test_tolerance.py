import math
import re
from contextlib import nullcontext

import cadquery as cq
import numpy as np
import pytest
import shapely
from OCP import Geom
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakePolygon
from OCP.gp import gp_Pln, gp_Pnt
from OCP.TopoDS import TopoDS_Face, TopoDS_Wire
from scipy.spatial import cKDTree

import minvo_cad as mc

import oracles
import shapes
from oracles import escapes, exact_point, face_escapes, faces_of, split, understatement

METHODS = ["minvo", "minvo-model", "bezier", "slefe", "tight"]

# BRepExtrema's own accuracy.
EXTREMA = 1e-6


def assert_sound(shape, tolerance, method="minvo", points=150):
    """The cells contain the faces, and their strays are true and within the tolerance."""
    cells = mc.enclose(mc.read(shape).faces, method=method, tolerance=tolerance)
    faces = faces_of(shape.wrapped)
    assert face_escapes(cells, faces, points) == 0
    assert understatement(cells, faces, 25) < EXTREMA
    assert tolerance is None or cells.stray.max() <= tolerance
    return cells


def plate():
    return cq.Workplane().box(30, 20, 3).faces(">Z").hole(5).val()


def polygon(points):
    wire = BRepBuilderAPI_MakePolygon()
    for x, y in points:
        wire.Add(gp_Pnt(x, y, 0))
    wire.Close()
    return wire.Wire()


def flat_face(*wires):
    face = TopoDS_Face()
    BRep_Builder().MakeFace(face, Geom.Geom_Plane(gp_Pln()), 1e-7)
    for wire in wires:
        BRep_Builder().Add(face, wire)
    return cq.Face(face)


def shadow(cells):
    return shapely.union_all([shapely.MultiPoint(v[:, :2]).convex_hull for v in split(cells)])


TRIMMED = {
    "pierced sphere": lambda: (
        cq.Workplane().sphere(8).cut(cq.Workplane().center(2, 1).box(5, 4, 30))
    ),
    "crossed pipes": lambda: cq.Workplane().cylinder(20, 6).cut(cq.Workplane("YZ").cylinder(20, 4)),
    "sliced cone": lambda: cq.Workplane(obj=cq.Solid.makeCone(8, 0, 12)).cut(
        cq.Workplane().box(9, 30, 30).rotate((0, 0, 0), (0, 1, 0), 20).translate((8, 0, 0))
    ),
    "notched torus": lambda: cq.Workplane(obj=cq.Solid.makeTorus(9, 3)).cut(
        cq.Workplane().center(10, 1).sphere(3.5)
    ),
    "drilled spline": lambda: cq.Workplane(
        obj=shapes.FACES["bspline"]().cut(
            cq.Workplane().pushPoints([(5, 4), (13, 7), (20, 0)]).cylinder(20, 2.5).val()
        )
    ),
    "slotted disc": lambda: (
        cq.Workplane().circle(15).polarArray(9, 0, 360, 7).slot2D(6, 2).extrude(1)
    ),
}


@pytest.mark.parametrize("name", TRIMMED)
@pytest.mark.parametrize("tolerance", [None, 1, 0.03])
def test_trimmed_faces(name, tolerance):
    assert_sound(TRIMMED[name]().val(), tolerance)


@pytest.mark.parametrize("name", shapes.FACES)
def test_every_kind_of_face(name):
    assert_sound(shapes.FACES[name](), 0.05)


@pytest.mark.parametrize("name", shapes.OFFSET_FACES)
def test_offset_faces(name):
    shape = shapes.OFFSET_FACES[name]()
    cells = mc.enclose(mc.read(shape).faces, tolerance=0.1)
    assert face_escapes(cells, faces_of(shape.wrapped), 200) == 0
    assert cells.stray.max() <= 0.1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tolerance", [None, 0.1])
def test_every_method(method, tolerance):
    assert_sound(TRIMMED["crossed pipes"]().val(), tolerance, method)


@pytest.mark.parametrize("name", shapes.EDGES)
@pytest.mark.parametrize("tolerance", [None, 0.01])
def test_every_kind_of_edge(name, tolerance):
    edge = shapes.EDGES[name]()
    points = oracles.model_points(edge.wrapped, "edges", 100)
    for method in METHODS:
        cells = mc.enclose(mc.read(edge).edges, method=method, tolerance=tolerance)
        assert escapes(points, split(cells), cells.margin, oracles.slack_for(points)) == 0
        assert understatement(cells, [edge.wrapped], 8) < EXTREMA
        assert cells.stray.max() <= (tolerance or math.inf)


@pytest.mark.parametrize("axes", [1, 2], ids=["curves", "patches"])
def test_random_pieces_in_exact_arithmetic(axes):
    rng = np.random.default_rng(axes)
    kind = mc.Curves if axes == 1 else mc.Patches
    dense = [np.linspace(0, 1, 20_000 if axes == 1 else 400)] * axes
    for trial in range(20):
        shape, dimension = (
            rng.integers(1, 8 // axes + 1, axes) + 1,
            3 if axes == 2 else 1 + trial % 5,
        )
        scale = 10 ** rng.uniform(-4, 4)
        points = scale * (rng.normal(size=(*shape, dimension)) + 100 * rng.normal(size=dimension))
        weights = rng.uniform(0.3, 3, shape) ** (trial % 2)
        pieces, tolerance = kind.from_bezier([points], [weights]), 0.05 * scale
        cells = mc.enclose(pieces, method=METHODS[trial % 5], tolerance=tolerance)
        places = [[0] * axes, [1] * axes, *rng.random((25, axes)).round(3)]
        samples = [exact_point(points, weights, at) for at in places]
        assert escapes(samples, split(cells), cells.margin, 1e-15 * scale) == 0
        cloud = pieces.sample(*dense)[0][0]
        spacing = max(np.linalg.norm(np.diff(cloud, axis=k), axis=-1).max() for k in range(axes))
        distance = cKDTree(cloud.reshape(-1, dimension)).query(cells.vertices)[0]
        assert (distance <= np.repeat(cells.stray, np.diff(cells.offsets)) + spacing).all()
        assert cells.stray.max() <= tolerance


@pytest.mark.parametrize("seed", range(12))
def test_random_polygons_with_holes_are_covered_closely(seed):
    rng = np.random.default_rng(seed)
    # Unit squares give long runs of edges in line with each other and with the cuts.
    squares = shapely.box(*(at := rng.integers(0, 9, (2, 70))), *(at + 1))
    discs = shapely.buffer(shapely.points(rng.uniform(0, 9, (25, 2))), rng.uniform(0.3, 1.5, 25))
    union = shapely.union_all(squares if seed % 2 else discs)
    region = shapely.orient_polygons(max(shapely.get_parts(union), key=shapely.area))
    face = flat_face(*(polygon(ring.coords[:-1]) for ring in shapely.get_rings(region)))
    cells = mc.enclose(mc.read(face).faces, tolerance=0.02)
    assert not cells.width.any()
    assert shadow(cells).buffer(1e-12).covers(region)
    assert region.buffer(cells.stray.max() * 1.01).covers(shadow(cells))


def test_a_pin_passes_through_a_hole_and_cells_grow_with_the_root():
    faces = mc.read(plate()).faces
    cells = mc.enclose(faces, tolerance=0.1)
    assert shadow(cells).distance(shapely.Point(0, 0)) > 4.7 / 2 + cells.margin.max()
    assert len(mc.enclose(faces, tolerance=0.01)) < 5 * len(cells)


def test_a_box_is_six_flat_rectangles():
    cells = mc.enclose(mc.read(cq.Workplane().box(1, 2, 3)).faces, tolerance=1e-3)
    assert np.diff(cells.offsets).tolist() == [4] * 6
    assert cells.area.sum() == pytest.approx(2 * 22)


def test_a_cylinder_is_cut_only_around():
    cells = mc.enclose(mc.read(cq.Solid.makeCylinder(5, 500).Faces()[0]).faces, tolerance=0.01)
    fewest = math.pi / math.acos(1 - 0.01 / 5)
    assert fewest <= len(cells) < 1.5 * fewest
    assert all(np.ptp(vertices[:, 2]) >= 500 for vertices in split(cells))


@pytest.mark.parametrize("method", METHODS)
def test_uneven_parametrisation_alone_forces_no_split(method):
    t = np.array([0, 0.001, 0.002, 1])
    line = mc.Curves.from_bezier([np.outer(t, [3, 4, 5])], [[1, 3, 2, 1]])
    square = mc.Patches.from_bezier([np.stack(np.meshgrid(t, t, [0]), axis=-1)[:, :, 0]])
    assert [len(mc.enclose(p, method=method, tolerance=1e-3)) for p in (line, square)] == [1, 1]


def test_tiny_spans_are_joined():
    x = np.linspace(0, 10, 600)
    edge = cq.Edge.makeSpline([cq.Vector(t, math.sin(t / 3), 0) for t in x])
    model = mc.read(cq.Face.makeRuledSurface(edge, edge.translate((0, 0, 5))))
    assert len(model.faces) > 500
    for pieces, most in ((model.faces, 8), (model.edges, 16)):
        cells = mc.enclose(pieces, tolerance=0.05)
        assert len(cells) <= most
        assert cells.piece[0] == 0
        assert (np.diff(cells.piece) >= 0).all()


@pytest.mark.parametrize("method", ["minvo", "slefe"])
def test_cells_wholly_outside_the_trims_are_dropped(method):
    ring = cq.Face.makeFromWires(cq.Workplane().rect(7, 7).val(), [cq.Workplane().rect(4, 4).val()])
    split_by = {"subdivisions": 7} if method == "minvo" else {"breakpoints": 8}
    cells = mc.enclose(mc.read(ring).faces, method=method, **split_by)
    assert len(cells) == 49 - 9
    assert face_escapes(cells, [ring.wrapped], 300) == 0


SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1.0]])


def test_an_island_in_a_hole_is_kept():
    face = flat_face(polygon(5 * SQUARE), polygon(3 * SQUARE[::-1]), polygon(SQUARE))
    assert shadow(mc.enclose(mc.read(face).faces, tolerance=0.01)).area == pytest.approx(
        68, rel=1e-3
    )


def test_a_loop_that_runs_backward_is_kept():
    model = mc.read(flat_face(polygon([[0, 0], [0, 2], [2, 0]])))
    assert [problem.kind for problem in model.problems] == ["repaired"]
    assert shadow(mc.enclose(model.faces, tolerance=0.01)).area == pytest.approx(2, rel=1e-2)


def test_a_loop_that_crosses_itself_keeps_both_sides():
    face = flat_face(polygon([[0, 0], [6, 4], [6, -4], [-1, 1], [-1, -1]]))
    assert shadow(mc.enclose(mc.read(face).faces, tolerance=0.01)).contains(
        shapely.MultiPoint([(4, 0), (-0.8, 0)])
    )


@pytest.mark.parametrize("tolerance", [None, 1])
def test_a_lens_whose_sides_are_one_chord_each(tolerance):
    lens = cq.Workplane().threePointArc((49.99, 50.01), (100, 100)).close().extrude(5)
    assert_sound(lens.val(), tolerance)


def test_a_plate_with_many_holes():
    holes = [shapely.Point(3 * i, 3 * j).buffer(1, 3) for i in range(9) for j in range(9)]
    region = shapely.orient_polygons(shapely.box(-2, -2, 26, 26) - shapely.MultiPolygon(holes))
    face = flat_face(*(polygon(ring.coords[:-1]) for ring in shapely.get_rings(region)))
    covered = shadow(mc.enclose(mc.read(face).faces, tolerance=0.1))
    assert covered.buffer(1e-12).covers(region)
    assert region.buffer(0.101).covers(covered)


def test_twist_counts_toward_the_limit():
    saddle = mc.Patches.from_bezier([[[[0, 0, 0], [0, 99, 99]], [[99, 0, 99], [99, 99, 0]]]])
    with pytest.raises(mc.ToleranceError, match="limit"):
        mc.enclose(saddle, tolerance=5e-5)


@pytest.mark.parametrize("overshoot", [1e-7, 1e-5, 1e-3])
def test_trims_that_cross_at_their_corners_still_cut(overshoot):
    corners = np.array([[0, 0], [90, 0], [90, 1], [40, 1], [40, 2], [0, 2.0]])
    steps = np.sign(np.roll(corners, -1, axis=0) - corners) * overshoot
    path = np.stack([corners - steps, np.roll(corners, -1, axis=0) + steps], axis=1).reshape(-1, 2)
    cells = mc.enclose(mc.read(flat_face(polygon(path))).faces, tolerance=0.01)
    assert shadow(cells).area == pytest.approx(130, rel=1e-2)


@pytest.mark.parametrize("gap", [1e-4, 0.02, 3])
def test_a_wire_out_of_order_and_with_gaps(gap):
    corners = np.array([[0, 0, 0], [10, 0, 0], [10, 4, 0], [4, 4, 0], [4, 10, 0], [0, 10, 0.0]])
    wire, builder = TopoDS_Wire(), BRep_Builder()
    builder.MakeWire(wire)
    for i in (3, 0, 5, 2, 4, 1):
        start, stop = corners[i], corners[(i + 1) % 6]
        stop = stop - gap * (stop - start) / np.linalg.norm(stop - start)
        builder.Add(wire, cq.Edge.makeLine(tuple(start), tuple(stop)).wrapped)
    face = BRepBuilderAPI_MakeFace(gp_Pln(), wire, False).Face()
    with pytest.warns(match="not met on face 0") if gap > 1 else nullcontext():
        cells = mc.enclose(mc.read(face).faces, tolerance=0.1)
    covered = shadow(cells)
    assert (cells.stray.max() > 6) == (gap > 1)
    assert covered.buffer(1e-9).covers(shapely.Polygon(corners[:, :2]))
    assert covered.area < (70 if gap < 1 else 100.001)  # in doubt, all of its rectangle is kept


def test_a_percentage_is_of_the_trimmed_models_diagonal():
    cap = (
        cq.Workplane().sphere(10).intersect(cq.Workplane().workplane(offset=8).circle(9).extrude(5))
    )
    model = mc.read(cap)
    for pieces in (model.faces, model.edges):
        tolerance = mc.enclose(pieces, tolerance="1%").tolerance
        assert 0.99 <= tolerance / (0.01 * math.hypot(2, 12, 12)) <= 1 + 1e-12


@pytest.mark.parametrize("suffix", ["glb", "stl"])
def test_meshes_meet_the_tolerance_with_their_padding(tmp_path, suffix):
    ball = cq.Workplane().center(10_000, 0).sphere(2)
    cells = mc.enclose(mc.read(ball).faces, tolerance=0.03)
    mc.export(cells, tmp_path / f"a.{suffix}")
    mesh = oracles.read_mesh(tmp_path / f"a.{suffix}")
    oracles.assert_convex_solids(mesh, len(cells))
    points = np.concatenate([mesh.vertices, mesh.triangles_center])
    assert np.abs(np.linalg.norm(points - (10_000, 0, 0), axis=1) - 2).max() <= 0.03


def advice(caught):
    return re.search(r"Try ([\d.e+%-]+)", str(caught.value))[1]


def test_a_tolerance_too_fine_for_float32_is_refused_only_for_meshes(tmp_path):
    faces = mc.read(cq.Workplane().center(10_000, 0).box(1, 1, 1)).faces
    mc.export(cells := mc.enclose(faces, tolerance=0.0012), tmp_path / "a.npz")
    with pytest.raises(mc.ToleranceError, match="float32") as caught:
        mc.export(cells, tmp_path / "a.stl")
    assert not (tmp_path / "a.stl").exists()
    mc.export(mc.enclose(faces, tolerance=advice(caught)), tmp_path / "a.stl")


@pytest.mark.parametrize("of", ["faces", "edges"])
@pytest.mark.parametrize("tolerance", [1e-15, "1e-14%"])
@pytest.mark.parametrize(("round_part", "reason"), [(False, "margin"), (True, "limit")])
def test_a_refusal_names_a_tolerance_that_works(monkeypatch, of, tolerance, round_part, reason):
    monkeypatch.setenv("MINVO_CAD_MAX_CELLS", "2000")
    part = cq.Workplane().sphere(5) if round_part else cq.Workplane().box(1, 2, 3)
    pieces = getattr(mc.read(part), of)
    with pytest.raises(mc.ToleranceError, match=reason) as caught:
        mc.enclose(pieces, tolerance=tolerance)
    cells = mc.enclose(pieces, tolerance=advice(caught))
    assert cells.stray.max() <= cells.tolerance


@pytest.mark.parametrize("tolerance", [0, -1, math.nan, math.inf, "fine", "%", True, [1]])
def test_bad_tolerances(tolerance):
    with pytest.raises(mc.ArgumentError, match="positive length"):
        mc.enclose(mc.Curves.from_bezier([SQUARE]), tolerance=tolerance)


@pytest.mark.parametrize("tolerance", [None, 0.1, "1%"])
def test_pieces_with_no_extent(tolerance):
    line = np.outer([0, 1, 2], [1, 1, 0])
    patches = [np.ones((1, 1, 3)), np.ones((3, 3, 3)), line[None], line[:, None].repeat(2, axis=1)]
    for pieces in (
        *(mc.Patches.from_bezier([p]) for p in patches),
        mc.Curves.from_bezier([[[1, 1]]]),
    ):
        cells = mc.enclose(pieces, method="bezier", tolerance=tolerance)
        assert len(cells) == 1
        assert cells.stray[0] < 1e-6
