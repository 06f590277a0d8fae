"""What counts as a solid, and what becomes of free points."""

import pickle

import cadquery as cq
import numpy as np
import pytest
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakeWire
from scipy.spatial import ConvexHull

import minvo_cad as mc
from minvo_cad.readers import as_assembly

import shapes
from oracles import escapes, split
from shapes import shell, turned

W, together = cq.Workplane, cq.Compound.makeCompound
SPECK = W().box(1, 1, 1).val()


def box(size=10, at=(0, 0, 0)):
    return W().box(size, size, size).translate(at).val()


def skin(size=10, at=(0, 0, 0)):
    return box(size, at).Shells()[0]


def meshed(size=10, groups=1, missing=0):
    points = size * (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5)
    triangles = ConvexHull(points).simplices
    inward = np.linalg.det(points[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return [shapes.of_triangles(points, own) for own in np.array_split(triangles[missing:], groups)]


def with_a_fin():
    faces = box().Faces()
    start, stop = (edge := faces[0].Edges()[0]).startPoint(), edge.endPoint()
    wire = BRepBuilderAPI_MakeWire(edge.wrapped)
    for a, b in ((stop, start * 2), (start * 2, start)):
        wire.Add(cq.Edge.makeLine(a, b).wrapped)
    return [cq.Face(BRepBuilderAPI_MakeFace(wire.Wire(), True).Face()), *faces]


def bodies(shape):
    return mc.read(shape).solids.bodies


CLOSED = {
    "shell": skin,
    "inside out": lambda: turned(skin()),
    "faces in no shell": lambda: together(box().Faces()),
    "faces any way round": lambda: together(
        [turned(face) if i % 3 else face for i, face in enumerate(box().Faces())]
    ),
    "two open shells": lambda: together([shell((f := box().Faces())[:2]), shell(f[2:])]),
    "with a fin": lambda: together(with_a_fin()),
    "with a fin in its shell": lambda: shell(with_a_fin()),
    "beside a sheet": lambda: together([cq.Face.makePlane(3, 3, (20, 0, 0)), skin()]),
    "round a body": lambda: together([skin(4), skin()]),
    "round a body, both inside out": lambda: together([turned(skin(4)), turned(skin())]),
    "inside out, round a body": lambda: together([skin(4), turned(skin())]),
    "crossed by one that is inside out": lambda: together([skin(), turned(skin(8, (2, 2, 2)))]),
    "crossed on the other side": lambda: together([skin(), turned(skin(8, (-2, -2, -2)))]),
    "two in one shell": lambda: shell([*box(4).Faces(), *box().Faces()]),
    "one face": lambda: W().sphere(5).faces().val(),
    "triangles": lambda: meshed()[0],
    "triangles in several faces": lambda: together(meshed(groups=5)),
}


@pytest.mark.parametrize("name", CLOSED)
def test_faces_that_close_have_an_inside(name):
    model = mc.read(CLOSED[name]())
    assert "solid" in model.solids.kind
    assert not any(body.fault for body in model.solids.bodies)
    cells = mc.enclose(model.solids, tolerance=2)
    assert escapes(np.zeros((1, 3)), split(cells), cells.margin, 0) == 0
    assert mc.distance(model, SPECK).state == "overlapping"


@pytest.mark.parametrize("name", ["shell", "inside out", "faces any way round", "with a fin"])
def test_a_closed_shell_leads_back_to_a_solid_that_faces_out(name):
    place = cq.Location((30, 0, 0), (0, 0, 1), 90)
    solids = mc.read(CLOSED[name]().moved(place)).solids
    assert solids.name(0) == "solid 0"
    found = mc.enclose(solids, max_cells=1).source(0)
    assert isinstance(found, cq.Solid)
    assert found.Volume() == pytest.approx(1000)
    assert found.Center().toTuple() == pytest.approx((30, 0, 0))
    body, corners = solids.bodies[0], solids.faces.source.originals.faces.sample([0, 1], [0, 1])[0]
    first, along_v, along_u, last = corners[body.faces].reshape(-1, 4, 3).swapaxes(0, 1)
    outward = (np.cross(along_u - first, along_v - first) * (first + last)).sum(axis=1)
    assert (np.sign(outward) == body.sense).all()


@pytest.mark.parametrize("as_faces", [False, True])
def test_a_shell_that_faces_in_is_a_cavity(as_faces):
    nested = [turned(skin(8)), skin(), skin(2, (2.5, 0, 0))]
    model = mc.read([face for own in nested for face in own.Faces()] if as_faces else nested)
    assert [len(body.faces) for body in model.solids.bodies] == [12, 6]
    assert mc.distance(model, SPECK).lower == pytest.approx(1, abs=1e-3)
    assert mc.distance(model, SPECK.translate((2.5, 0, 0))).state == "overlapping"


def test_a_wall_between_two_rooms_is_of_both():
    rooms = box().fuse(box(at=(0, 0, 10))).clean().split(cq.Face.makePlane(50, 50, (0, 0, 5)))
    assert len(rooms.Faces()) == 11
    for shape in (together(rooms.Faces()), together(rooms.Shells()), shell(rooms.Faces())):
        assert [(body.is_solid, len(body.faces)) for body in bodies(shape)] == [(True, 6)] * 2


def test_stored_solids_keep_their_numbers_and_the_rest_is_one_body():
    one, other, sheet = box(2), box(4, (20, 0, 0)), cq.Face.makePlane(3, 3, (0, 40, 0))
    whole = together([skin(6, (40, 0, 0)), sheet, one, one, other, one.Shells()[0], sheet.copy()])
    model = mc.read(whole)
    cells = mc.enclose(model.solids, max_cells=1)
    assert [cells.source(i).Volume() for i in range(4)] == pytest.approx([8, 64, 8, 216])
    assert [model.solids.name(i) for i in (3, 4)] == ["solid 3", "faces in no solid"]
    apart = as_assembly(model)
    assert apart.parts == ("solid_0", "solid_1", "solid_2", "solid_3", "rest")
    assert apart.part("rest").faces.entity_count == 2
    assert len(mc.merge(mc.enclose(model.faces), by="solid")) == 5


@pytest.mark.parametrize("make", [box, skin])
def test_one_body_twice_is_two(make):
    body = make()
    assert [gap.state for gap in mc.clearances(together([body, body]))] == ["overlapping"]


@pytest.mark.parametrize("wrap", [together, shell, lambda faces: shapes.solid(shell(faces))])
def test_free_edges_are_those_of_the_missing_face(wrap):
    lid, *faces = box().Faces()
    faces[2] = turned(faces[2])
    both = cq.Assembly().add(box(3), name="first").add(wrap(faces), name="second")
    model = mc.read(both)
    sound, body = model.solids.bodies
    assert not body.closed
    assert len(sound.free_edges) == 0
    middles = model.edges.sample([0.5])[0][body.free_edges, 0]
    wanted = np.round([edge.Center().toTuple() for edge in lid.Edges()], 9)
    assert sorted(middles.tolist()) == sorted(wanted.tolist())
    (whole,) = bodies(box())
    assert body.sense.tolist() == whole.sense[1:].tolist()


def test_open_triangles_have_free_sides():
    (body,) = bodies(together(meshed(groups=3, missing=1)))
    assert (body.closed, body.fault) == (False, "is an open mesh")
    sides = np.linalg.norm(np.diff(body.mesh.rim, axis=1), axis=2).ravel()
    assert sorted(sides) == pytest.approx([10, 10, 200**0.5])


def test_a_shell_from_cadquery_is_a_solid_in_a_file(tmp_path):
    W().box(40, 30, 20).faces(">Z").shell(-4).val().Shells()[0].exportStep(str(tmp_path / "t.stp"))
    model = pickle.loads(pickle.dumps(mc.read(tmp_path / "t.stp")))
    assert model.solids.kind.tolist() == ["solid"]


def test_the_koch_servo_is_twelve_solids(shared):
    solids = mc.read(shared / "assemblies/koch/Robotis_DYNAMIXEL_XL330_M077_T.STEP").solids
    assert (solids.kind == "solid").sum() == 12


def test_free_points_are_kept_in_their_parts_frames():
    cube = box()
    dotted = together([cube, cq.Vertex.makeVertex(1, 2, 30), cube.Vertices()[0]])
    whole = cq.Assembly().add(box(2), name="plain").add(cq.Vertex.makeVertex(7, 0, 0), name="dot")
    for i in range(2):
        whole.add(dotted, name=f"dotted_{i}", loc=cq.Location((50 * i, 50, 0)))
    model = mc.read(whole)
    originals = model.source.originals
    assert originals.points.tolist() == [[7, 0, 0], [1, 2, 30]]
    assert originals.point_part.tolist() == model.source.shape[1:3].tolist()
    with pytest.warns(UserWarning, match=r"^free points \(3\) are in no solid's cell"):
        mc.enclose(model.solids, max_cells=1)


def test_points_in_a_step_file_are_datums_unless_opencascade_wrote_it(tmp_path, run):
    path = tmp_path / "dotted.step"
    together([box(), cq.Vertex.makeVertex(1, 2, 30)]).exportStep(str(path))
    model = mc.read(path)
    assert (model.source.free_points, model.problems) == (1, ())
    assert "free points (1) are in no cell" in run("export", path, "-o", tmp_path / "c.npz")[2]

    path.write_text(path.read_text().replace("Open CASCADE STEP processor", "Another"))
    model = mc.read(path)
    assert (model.source.free_points, model.faces.entity_count, model.complete) == (0, 6, True)
    assert "(1) are taken for datums" in run("export", path, "-o", tmp_path / "c.npz")[2]
    with pytest.warns(UserWarning, match="taken for datums, and are not measured"):
        mc.distance(path, cq.Workplane().center(500, 0).box(1, 1, 1))


def test_datums_inside_a_real_part_are_left_out(shared):
    model = mc.read(shared / "corpus/nist_ctc_02_asme1_ap203.stp")
    assert (len(model.parts), model.source.free_points) == (3, 0)
    assert model.datums >= 8  # five of which are inside its solid
