import math

import cadquery as cq
import numpy as np
import pytest
from OCP import Geom, Geom2d
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace
from OCP.BRepLib import BRepLib
from OCP.gp import gp_Ax2d, gp_Dir2d, gp_Pln, gp_Pnt, gp_Pnt2d, gp_Trsf
from OCP.Interface import Interface_Static
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Face, TopoDS_Shell

import minvo_cad as mc

import shapes
from oracles import escapes, evaluators, exact_point, mismatch, model_points, slack_for, split

METHODS = ["minvo", "bezier", "slefe"]
PLACE = cq.Location((100, -40, 7), (1, 2, 0.5), 33)


def assert_enclosed(shape, of, model=None, methods=METHODS):
    points = model_points(shape.wrapped, of, 40, most=400)
    for method in methods:
        cells = mc.enclose(getattr(model or mc.read(shape), of), method=method)
        assert escapes(points, split(cells), cells.margin, slack_for(points)) == 0


@pytest.mark.parametrize(
    ("of", "name"), [*(("edges", n) for n in shapes.EDGES), *(("faces", n) for n in shapes.FACES)]
)
def test_every_kind_is_exact_and_enclosed(of, name):
    shape = (shapes.FACES if of == "faces" else shapes.EDGES)[name]().moved(PLACE)
    model = mc.read(shape)
    pieces = getattr(model, of)
    assert set(pieces.kind) == {name.split()[0]}
    assert mismatch(pieces, evaluators([shape.wrapped], of)) < 1e-13
    assert mc.enclose(pieces).margin.max() < 1e-9
    assert_enclosed(shape, of, model)
    assert not [p for p in model.problems if of[:-1] in p.where]


@pytest.mark.parametrize("name", shapes.EDGES)
def test_pieces_tile_the_range_that_an_edge_uses(name):
    edge = shapes.EDGES[name]()
    ranges = mc.read(edge).edges.range
    np.testing.assert_allclose([ranges[0, 0], ranges[-1, 1]], edge.bounds(), atol=1e-13)
    np.testing.assert_allclose(ranges[1:, 0], ranges[:-1, 1], atol=1e-13)
    assert np.diff(ranges).min() > 1e-3


def test_the_highest_degree_against_exact_arithmetic():
    # OpenCASCADE's adaptors go through monomials, and at this degree are off by 1e-6.
    curves, t = mc.read(shapes.edge(shapes.bezier(26), 0.25, 0.75)).edges, np.linspace(0, 1, 9)
    expected = [exact_point(shapes.wavy(26), shapes.weights_for(26), [x]) for x in 0.25 + t / 2]
    np.testing.assert_allclose(curves.sample(t)[0][0], np.array(expected, float), atol=1e-13)


def test_a_range_that_overshoots_a_knot_by_rounding_makes_no_sliver():
    edge = shapes.edge(shapes.clamped(), np.nextafter(0.3, 0), 1.1 + 1e-15)
    assert mc.read(edge).edges.range.tolist() == [[0.3, 1.1]]
    assert_enclosed(edge, "edges")


def test_a_range_past_the_knots_continues_the_spline():
    edge = shapes.edge(shapes.clamped(), 0, 2)
    BRep_Builder().Range(edge.wrapped, -0.02, 2.03)
    assert mismatch(mc.read(edge).edges, evaluators([edge.wrapped], "edges")) < 1e-13
    assert_enclosed(edge, "edges")


@pytest.mark.parametrize(
    ("of", "name"),
    [*(("edges", n) for n in shapes.OFFSET_EDGES), *(("faces", n) for n in shapes.OFFSET_FACES)],
)
def test_offsets_are_approximated_within_their_margin(of, name):
    shape = (shapes.OFFSET_FACES if of == "faces" else shapes.OFFSET_EDGES)[name]()
    model = mc.read(shape)
    assert model.complete
    assert [p.kind for p in model.problems if p.where == f"{of[:-1]} 0"] == ["approximated"]
    pieces, (entity,) = getattr(model, of), evaluators([shape.wrapped], of)
    t = [0.1, 0.4, 0.9]
    points, parameters = pieces.sample(*[t] * (2 if of == "faces" else 1))
    margin = mc.enclose(pieces, method="bezier").margin
    assert margin.max() < 1e-4
    for i in range(0, len(pieces), 1 + len(pieces) // 200):
        mine = points[i].reshape(-1, 3)
        theirs = [entity.Value(*at).Coord() for at in parameters[i].reshape(len(mine), -1)]
        assert np.linalg.norm(mine - theirs, axis=1).max() <= margin[i] + 1e-13
    assert_enclosed(shape, of, model, ["minvo"])


def test_an_offset_with_a_pole_is_still_enclosed():
    dome = shapes.spline(np.array([[0, 0, 5], [3, 0, 5], [5, 0, 0.0]]), [0, 1], [3, 3], 2)
    surface = Geom.Geom_OffsetSurface(Geom.Geom_SurfaceOfRevolution(dome, gp_Pln().Axis()), 0.5)
    face = shapes.face(surface, 0, 2, 0, 1)
    model = mc.read(face)
    assert_enclosed(face, "faces", model, ["minvo"])
    assert mc.enclose(model.faces).margin.max() < 1e-5


AXIS_2D = gp_Ax2d(gp_Pnt2d(1, 2), gp_Dir2d(3, 1))


@pytest.mark.parametrize(
    "curve",
    [
        Geom2d.Geom2d_Circle(AXIS_2D, 3, False),
        Geom2d.Geom2d_Ellipse(AXIS_2D, 4, 1, True),
        Geom2d.Geom2d_Hyperbola(AXIS_2D, 2, 1, False),
        Geom2d.Geom2d_Parabola(AXIS_2D, 0.5, False),
        Geom2d.Geom2d_OffsetCurve(Geom2d.Geom2d_Ellipse(AXIS_2D, 4, 3, True), 0.5),
        shapes.spline(shapes.loop(5)[:, :2], range(6), [1] * 6, 2, periodic=True),
    ],
    ids=lambda curve: type(curve).__name__,
)
def test_every_kind_of_trim(curve):
    plane = Geom.Geom_Plane(shapes.FRAME)
    arc = cq.Edge(BRepBuilderAPI_MakeEdge(curve, plane, -1.0, 1.5).Edge())
    assert "had no 3D curve" in mc.read(arc).problems[0].message
    assert BRep_Tool.Curve_s(arc.wrapped, 0.0, 0.0) is None  # the caller's shape is as it was
    BRepLib.BuildCurve3d_s(arc.wrapped)
    wire = cq.Wire.assembleEdges([arc, cq.Edge.makeLine(arc.endPoint(), arc.startPoint())])
    face = cq.Face(BRepBuilderAPI_MakeFace(plane, wire.wrapped).Face())
    approximated = isinstance(curve, Geom2d.Geom2d_OffsetCurve)
    model = mc.read(face)
    assert [p.kind for p in model.problems if "trim" in p.where] == ["approximated"] * approximated
    limit = 1e-6 if approximated else 1e-13
    assert mismatch(model.trims, evaluators([face.wrapped], "trims")) < limit
    assert_enclosed(face, "trims", model)
    assert_enclosed(face, "faces", model)


def test_a_faces_pieces_stop_at_its_trims_extremes():
    disc = cq.Face.makeFromWires(cq.Wire.makeCircle(5, (0, 0, 0), (0, 0, 1)))
    half = disc.intersect(
        cq.Solid.makeBox(20, 20, 2, (-10, 0, -1)).rotate((0, 0, 0), (0, 0, 1), 30)
    )
    extent = np.diff(mc.read(half).faces.range[0]).ravel()
    np.testing.assert_allclose(extent, [5 + 5 * math.cos(math.pi / 6), 7.5], rtol=1e-10)


def test_a_face_with_a_hole_and_no_outer_loop_keeps_its_whole_surface():
    sphere = Geom.Geom_SphericalSurface(shapes.FRAME, 6)
    ring = BRepBuilderAPI_MakeEdge(
        Geom2d.Geom2d_Circle(gp_Ax2d(gp_Pnt2d(2, 0), gp_Dir2d()), 0.3, False), sphere
    )
    BRepLib.BuildCurve3d_s(ring.Edge())
    wire = cq.Wire.assembleEdges([cq.Edge(ring.Edge())])
    model = mc.read(BRepBuilderAPI_MakeFace(sphere, wire.wrapped, False).Face())
    assert [p.kind for p in model.problems] == ["repaired"]
    assert_enclosed(shapes.FACES["sphere"](), "faces", model)


def test_a_cap_with_no_seam_is_enclosed():
    sphere = Geom.Geom_SphericalSurface(shapes.FRAME, 6)
    line = Geom2d.Geom2d_Line(gp_Pnt2d(0, 0.5), gp_Dir2d(1, 0))
    ring = BRepBuilderAPI_MakeEdge(line, sphere, 0, math.tau).Edge()
    BRepLib.BuildCurve3d_s(ring)
    wire = cq.Wire.assembleEdges([cq.Edge(ring)])
    model = mc.read(BRepBuilderAPI_MakeFace(sphere, wire.wrapped, False).Face())
    assert [p.kind for p in model.problems] == ["repaired"]
    assert_enclosed(shapes.face(sphere, 0, math.tau, 0.5, math.pi / 2), "faces", model)


def test_an_unbounded_face_is_lost_aloud():
    both = [BRepBuilderAPI_MakeFace(gp_Pln()).Face(), cq.Workplane().box(1, 1, 1)]
    with pytest.raises(mc.IncompleteError, match="face 0 was lost: it is unbounded"):
        mc.read(both)
    model = mc.read(both, allow_incomplete=True)
    assert not model.complete
    assert model.faces.entity.tolist() == [1, 2, 3, 4, 5, 6]


def test_a_tessellated_face_is_enclosed_by_its_triangles():
    meshed = shapes.FACES["cone"]()
    nodes, triangles = meshed.tessellate(0.1, 0.5)
    face = TopoDS_Face()
    BRep_Builder().MakeFace(face, BRep_Tool.Triangulation_s(meshed.wrapped, TopLoc_Location()))
    model = mc.read(face)
    assert set(model.faces.kind) == {"triangles"}
    corners = np.array([node.toTuple() for node in nodes])[triangles]
    found = mc.enclose(model.faces).vertices.reshape(-1, 4, 3)[:, :3]
    np.testing.assert_array_equal(np.sort(found, axis=1), np.sort(corners, axis=1))
    assert set(mc.read(meshed).faces.kind) == {"cone"}  # a surface wins over its own mesh


@pytest.mark.parametrize("factor", [-1, 2.5])
def test_mirrored_and_scaled_placements(factor):
    scaling = gp_Trsf()
    scaling.SetScale(gp_Pnt(1, 2, 3), factor)
    solid = cq.Solid.makeCone(4, 1, 9).moved(PLACE).wrapped.Moved(TopLoc_Location(scaling), False)
    for of in ("faces", "edges"):
        assert mismatch(getattr(mc.read(solid), of), evaluators([solid], of)) < 1e-13


def nested_assembly():
    pin, plate = cq.Workplane().cylinder(4, 1), cq.Workplane().box(9, 5, 1)
    pair = cq.Assembly(name="pair").add(pin, name="left", loc=cq.Location((-3, 0, 2)))
    pair.add(pin, name="right", loc=cq.Location((3, 0, 2), (1, 0, 0), 90))
    return cq.Assembly(name="top").add(plate, name="Grundplatte ä").add(pair, loc=PLACE)


def test_an_assembly_keeps_its_names_and_placements(tmp_path):
    assembly = nested_assembly()
    assembly.export(str(tmp_path / "a.step"))
    direct, from_file = mc.read(assembly), mc.read(tmp_path / "a.step")
    assert direct.parts == ("top/Grundplatte ä", "top/pair/left", "top/pair/right")
    assert from_file.parts == ("Grundplatte ä", "left", "right")
    assert from_file.faces.name(11) == "right: face 2"
    for model in (direct, from_file):
        assert (model.faces.entity_count, model.edges.entity_count) == (12, 18)
        points = model_points(assembly.toCompound().wrapped, "faces", 20)
        cells = mc.enclose(model.faces)
        assert escapes(points, split(cells), cells.margin, 1e-9) == 0  # STEP text has 13 digits


def test_what_can_be_read():
    box = cq.Workplane().box(1, 2, 3)

    class Wrapper:
        wrapped = box.val().wrapped

    for source in (box, box.val(), box.val().wrapped, Wrapper(), box.faces(), box.faces().vals()):
        assert mc.read(source).faces.entity_count == 6
    assert mc.read(box.faces(">Z")).edges.entity_count == 4
    assert mc.read(cq.Sketch().rect(1, 2)).trims.entity_count == 4
    with pytest.raises(mc.ArgumentError, match="cannot read a int"):
        mc.read(3)
    with pytest.raises(mc.ReadError, match="no faces or edges"):
        mc.read(cq.Workplane())


@pytest.mark.parametrize(("unit", "size"), [("MM", 1), ("M", 1000), ("INCH", 25.4)])
def test_lengths_are_millimetres_whatever_the_global_unit(tmp_path, unit, size):
    path = str(tmp_path / "cube.step")
    try:
        cq.Workplane().box(1, 1, 1).val().exportStep(path, unit=unit)
        Interface_Static.SetCVal_s("xstep.cascade.unit", "CM")
        vertices = mc.enclose(mc.read(path).edges).vertices
        assert Interface_Static.CVal_s("xstep.cascade.unit") == "CM"
    finally:
        for name in ("xstep.cascade.unit", "write.step.unit"):
            Interface_Static.SetCVal_s(name, "MM")
    np.testing.assert_allclose(np.ptp(vertices, axis=0), size)


def test_a_tessellated_step_file(tmp_path, request):
    part = cq.Workplane().cylinder(4, 2).val()
    nodes, triangles = part.tessellate(0.1, 0.5)
    STEPControl_Writer()  # this defines the settings
    schema = Interface_Static.CVal_s("write.step.schema")
    request.addfinalizer(lambda: Interface_Static.SetCVal_s("write.step.schema", schema))
    Interface_Static.SetCVal_s("write.step.schema", "AP242DIS")
    writer = STEPControl_Writer()
    faces = [TopoDS_Face() for _ in part.Faces()]
    for bare, face in zip(faces, part.Faces(), strict=True):
        BRep_Builder().MakeFace(bare, BRep_Tool.Triangulation_s(face.wrapped, TopLoc_Location()))
    shell = TopoDS_Shell()
    BRep_Builder().MakeShell(shell)
    for face in faces:
        BRep_Builder().Add(shell, face)
    writer.Transfer(shell, STEPControl_AsIs)
    writer.Write(str(tmp_path / "t.step"))
    model, points = mc.read(tmp_path / "t.step"), np.array([node.toTuple() for node in nodes])
    assert len(model.faces) == len(triangles)
    for tolerance in (None, 0.01):
        cells = mc.enclose(model.faces, tolerance=tolerance)
        assert escapes(points, split(cells), cells.margin, 1e-9) == 0
        assert cells.stray.max() < 0.01


def test_sketches_in_an_assembly():
    placed = cq.Workplane().center(50, 0).sketch().rect(4, 4).finalize()
    loose = cq.Sketch().rect(4, 4).segment((10, 0), (20, 0))
    model = mc.read(cq.Assembly().add(placed).add(loose))
    assert (model.faces.entity_count, model.edges.entity_count) == (2, 9)


def test_a_cylinder_offset_past_its_axis():
    surface = Geom.Geom_OffsetSurface(Geom.Geom_CylindricalSurface(shapes.FRAME, 3), -7)
    assert_enclosed(shapes.face(surface, 0.2, 1, 0, 2), "faces")
