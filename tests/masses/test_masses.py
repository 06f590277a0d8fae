"""Masses against closed forms, and against a second integral."""

import math
import pickle
from dataclasses import replace
from xml.etree import ElementTree

import cadquery as cq
import numpy as np
import pytest
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
from OCP.gp import gp_Ax2, gp_Trsf
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Face, TopoDS_Wire
from scipy.spatial import ConvexHull
from weighing import about_the_centre, by_meshes, misfit, raw_moments

import minvo_cad as mc
from minvo_cad.masses import masses_of

import shapes
from parts import random_part
from shapes import shell, solid, turned

W, S, together, PI = cq.Workplane, cq.Solid, cq.Compound.makeCompound, math.pi
PLACE = cq.Location((100, -50, 20), (1, 2, 3), 40)
OPEN, INVALID = "is open, and its holes are capped", "is not valid"

pytestmark = pytest.mark.filterwarnings("ignore:.*too thin for PhysX", "ignore:.*Its faces are")


def weighed(shape, doubt=None):
    """Volume, centre and inertia of the only body, in its own frame."""
    ((mass,),) = masses_of((shape if isinstance(shape, mc.Model) else mc.read(shape)).solids)
    assert mass.doubt == doubt
    return mass.volume, mass.centre, np.trace(mass.moments) * np.eye(3) - mass.moments


def written(model, path):
    """Of each link in a URDF file, in millimetres and in the link's frame."""
    mc.collision(model, path / "a.urdf", max_cells=1)
    found = []
    for own in ElementTree.parse(path / "a.urdf").iterfind("link[collision]/inertial"):
        entry = own.find("inertia").attrib
        inertia = [[float(entry["i" + min(a + b, b + a)]) for a in "xyz"] for b in "xyz"]
        centre = np.array(own.find("origin").get("xyz").split(), float)
        volume = 1e6 * float(own.find("mass").get("value"))
        found.append((volume, 1e3 * centre, 1e12 * np.array(inertia)))
    return found


def form(volume, squares, centre=(0, 0, 0)):
    """From the mean square of each coordinate."""
    squares = np.broadcast_to(squares, 3)
    return volume, np.array(centre, float), volume * np.diag(squares.sum() - squares)


def block(*sides):
    return form(math.prod(sides), np.square(sides) / 12)


def tube(outer, inner, height):
    across = (outer**2 + inner**2) / 4
    volume = PI * (outer**2 - inner**2) * height
    return form(volume, [across, across, height**2 / 12], (0, 0, height / 2))


def ball(outer, inner=0):
    return form(
        4 * PI / 3 * (outer**3 - inner**3), (outer**5 - inner**5) / (outer**3 - inner**3) / 5
    )


def ring(major, minor):
    across = major**2 / 2 + 3 * minor**2 / 8
    return form(2 * PI**2 * major * minor**2, [across, across, minor**2 / 4])


def lidless(size=10):
    return shell(W().box(size, size, size).val().Faces()[1:])


def knob():
    turn = np.linspace(0, math.tau, 640, endpoint=False)
    radius = 20 + 2 * np.cos(20 * turn)
    points = np.column_stack([radius * np.cos(turn), radius * np.sin(turn)])
    return W().spline(list(map(tuple, points)), periodic=True, makeWire=True).extrude(10)


def without_seams(shape):
    """As some exporters write closed faces: with only their rings."""
    faces = []
    for face in shape.Faces():
        bare, builder = face.wrapped.EmptyCopied(), BRep_Builder()
        for given in face.Wires():
            edges = [e for e in given.Edges() if not BRep_Tool.IsClosed_s(e.wrapped, face.wrapped)]
            for ring in [[e] for e in edges] if all(e.IsClosed() for e in edges) else [edges]:
                builder.MakeWire(wire := TopoDS_Wire())
                for edge in ring:
                    builder.Add(wire, edge.wrapped)
                builder.Add(bare, wire)
        faces.append(cq.Face(bare))
    return solid(shell(faces))


CONE = form(PI * 25 * 4, [15 / 4, 15 / 4, 3 * 144 / 80], (0, 0, 3))
DOME = form(2 * PI * 1000 / 3, [20, 20, 20 - 3.75**2], (0, 0, 3.75))
KNOB = (20**4 + 3 * 400 * 4 + 3 * 16 / 8) / 402 / 4
FORMS = {
    "block": (lambda: W().box(3, 20, 100), block(3, 20, 100)),
    "foil": (lambda: W().box(1000, 1000, 0.001), block(1000, 1000, 0.001)),
    "speck": (lambda: W().box(1e-3, 1e-3, 2e-3), block(1e-3, 1e-3, 2e-3)),
    "inside out": (lambda: turned(W().box(3, 4, 5).val()), block(3, 4, 5)),
    "closed shell": (lambda: W().box(3, 4, 5).val().Shells()[0], block(3, 4, 5)),
    "cylinder": (lambda: S.makeCylinder(10, 20), tube(10, 0, 20)),
    "NURBS cylinder": (lambda: S.makeCylinder(10, 20).toNURBS(), tube(10, 0, 20)),
    "thin tube": (lambda: W().circle(100).circle(99.99).extrude(50), tube(100, 99.99, 50)),
    "cone": (lambda: S.makeCone(5, 0, 12), CONE),
    "ball": (lambda: W().sphere(7), ball(7)),
    "NURBS ball": (lambda: W().sphere(7).val().toNURBS(), ball(7)),
    "bubble": (lambda: W().sphere(100).cut(W().sphere(99.99)), ball(100, 99.99)),
    "cavity of shells": (
        lambda: [W().sphere(9).val().Shells()[0], turned(W().sphere(8).val().Shells()[0])],
        ball(9, 8),
    ),
    "torus": (lambda: S.makeTorus(20, 3), ring(20, 3)),
    "NURBS torus": (lambda: S.makeTorus(20, 3).toNURBS(), ring(20, 3)),
    "tube with no seams": (
        lambda: without_seams(W().circle(9).circle(7).extrude(5).val()),
        tube(9, 7, 5),
    ),
    "dome with no seam": (lambda: without_seams(S.makeSphere(10)), DOME),
    "torus with no edges": (lambda: without_seams(S.makeTorus(20, 3)), ring(20, 3)),
}


@pytest.mark.parametrize("name", FORMS)
def test_closed_forms(name):
    make, true = FORMS[name]
    assert misfit(weighed(make(), INVALID if "no seam" in name else None), true) < 1e-6


def test_an_extruded_spline_of_many_knots():
    true = form(4020 * PI, [KNOB, KNOB, 100 / 12], (0, 0, 5))
    assert misfit(weighed(knob()), true) < 1e-5  # the spline is not quite the cosine


def test_a_thin_wall_of_offset_surfaces():
    cup = W().ellipse(20, 10).workplane(offset=30).circle(8).loft().faces(">Z").shell(-1).val()
    assert "offset" in mc.read(cup).faces.kind
    assert misfit(weighed(cup), by_meshes(cup)) < 1e-5


@pytest.mark.parametrize("nurbs", [False, True])
def test_trims_that_cross_knot_lines(nurbs):
    """A ball with a bore that passes its poles and seam at a slant."""
    bore = S.makeCylinder(6, 40, (-12, -9.6, -12.8), (0.6, 0.48, 0.64))
    bead = W().sphere(10).val().cut(bore)
    volume, centre, inertia = weighed(bead.toNURBS() if nurbs else bead)
    assert volume == pytest.approx(PI * 16**3 / 6, rel=1e-6)
    assert centre == pytest.approx(0, abs=1e-5)
    assert np.linalg.eigvalsh(inertia)[2] / volume == pytest.approx(36 + 0.4 * 64, rel=1e-6)


@pytest.mark.parametrize("major", [20, None])
def test_a_closed_surface_with_holes_and_no_outer_loop(major):
    whole = S.makeTorus(major, 5) if major else W().sphere(24).val()
    dented = whole.cut(W().sphere(3).translate((-16, 16, 4)).val())
    assert misfit(weighed(without_seams(dented), INVALID), weighed(dented)) < 1e-6


def test_a_torus_cut_across_with_no_seams():
    elbow = W().moveTo(20, 0).circle(3).revolve(100, (0, 0), (0, 1)).val()
    assert weighed(without_seams(elbow), INVALID)[0] == pytest.approx(
        PI * 9 * 20 * math.radians(100)
    )


def test_far_from_the_origin():
    far = S.makeCylinder(1, 2, (1e7, -1e7, 1e7))
    volume, centre, inertia = weighed(far)
    assert misfit((volume, centre - (1e7, -1e7, 1e7), inertia), tube(1, 0, 2)) < 1e-6


@pytest.mark.parametrize("missing", [0, 1])
def test_bare_triangles(missing):
    points = np.random.default_rng(0).normal(size=(40, 3))
    triangles = ConvexHull(points).simplices
    inward = np.linalg.det(points[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    faces = [shapes.of_triangles(points, own) for own in np.array_split(triangles[missing:], 3)]
    found = weighed([turned(faces[0]), *faces[1:]], OPEN if missing else None)
    assert misfit(found, about_the_centre(raw_moments(points[triangles]))) < 1e-12


def test_a_slit_lets_in_no_more_than_its_own_volume():
    """One side of a plate is short by a strip, whose cone would be a tenth of the plate."""
    plate, sewing = W().box(100, 100, 0.5).val(), BRepBuilderAPI_Sewing(0.1)
    for face in plate.Faces():
        short = W("YZ").rect(100, 0.45).extrude(50).faces(">X").val()
        sewing.Add((short if face.Center().x > 49 else face).wrapped)
    sewing.Perform()
    assert misfit(weighed(cq.Shape.cast(sewing.SewedShape())), block(100, 100, 0.5)) < 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_random_parts_against_meshes(seed):
    for own in random_part(seed, fine=False).Solids():
        own = own.copy().located(cq.Location())
        assert misfit(weighed(own), by_meshes(own)) < 1e-4


@pytest.mark.parametrize("name", ["headback.stp", "NIST_MBE_PMI_11.stp"])
def test_real_parts_against_meshes(shared, name):
    own = cq.importers.importStep(str(shared / "corpus" / name)).val().Solids()[0]
    own = own.located(cq.Location())
    assert misfit(weighed(own), by_meshes(own)) < 1e-4


@pytest.mark.parametrize("wrap", [solid, lambda own: own])
def test_flat_holes_are_capped_exactly(wrap):
    assert misfit(weighed(wrap(lidless()), OPEN), block(10, 10, 10)) < 1e-9
    pipe = W().circle(9).circle(7).extrude(200).val()
    bare = [face for face in pipe.Faces() if face.Center().z < 199]
    assert misfit(weighed(wrap(shell(bare)), OPEN), tube(9, 7, 200)) < 1e-7


def test_caps_that_only_cancel_their_faces_give_no_volume():
    ends = solid(shell(S.makeCylinder(5, 10).Faces()[1:]))
    assert masses_of(mc.read(ends).solids) == [[]]


def test_a_lost_face_is_capped():
    lid, *faces = W().box(10, 10, 10).val().Faces()
    BRep_Builder().MakeFace(lost := TopoDS_Face())
    BRep_Builder().Add(lost, lid.outerWire().wrapped)
    model = mc.read(solid(shell([cq.Face(lost), *faces])), allow_incomplete=True)
    assert misfit(weighed(model, "has lost a face"), block(10, 10, 10)) < 1e-9


def test_an_estimate_is_the_same_in_every_pose():
    faces = W().box(30, 20, 10).edges("|Z").fillet(6).val().Faces()
    holed = solid(shell([face for face in faces if face.Center().x < 10 or face.Center().y < 0]))
    found = [weighed(holed.rotate((5, 0, 0), (1, 2, 3), turn), OPEN) for turn in (0, 50, 170)]
    for volume, _, inertia in found[1:]:
        assert volume == pytest.approx(found[0][0], rel=1e-9)
        assert np.linalg.eigvalsh(inertia) == pytest.approx(np.linalg.eigvalsh(found[0][2]))


def test_faces_that_leak_are_named():
    model = mc.read(W().box(10, 10, 10))
    originals = model.source.originals
    edgeless = replace(originals, trim_edge=np.full_like(originals.trim_edge, -1))
    edgeless.faces.batches[0].points[0, :, :, 1] *= 0.99
    leaky = replace(model, content=replace(model.source, originals=edgeless))
    assert weighed(leaky, "has faces that do not fit closely enough")[0] == pytest.approx(
        1000, 0.01
    )


def test_an_open_solid_counts_beside_a_sound_one(tmp_path):
    both = together([solid(lidless(100)), W().box(10, 10, 10).translate((100, 0, 0)).val()])
    with pytest.warns(UserWarning, match="the mass of solid 0 is an estimate, since it is open"):
        ((volume, *_),) = written(both, tmp_path)
    assert volume == pytest.approx(1_001_000)


def test_a_sheet_weighs_nothing_beside_a_solid_and_the_same_in_every_copy(tmp_path):
    sheet, whole = cq.Face.makePlane(30, 20), cq.Assembly(name="top")
    whole.add(sheet, name="a").add(sheet, name="b", loc=PLACE)
    whole.add(together([sheet, W().box(2, 2, 2).val()]), name="c")
    with pytest.warns(UserWarning, match="top/b: faces in no solid is its box's|no mass") as said:
        a, b, c = written(whole, tmp_path)
    assert misfit(a, b) < 1e-6
    assert c[0] == pytest.approx(8)
    text = " ".join(str(own.message) for own in said)
    assert "no mass is counted for top/c" in text
    assert "top/b: faces in no solid is its box's" in text


@pytest.mark.filterwarnings("ignore:.*is not valid")  # OpenCASCADE says so of a scale
@pytest.mark.filterwarnings("ignore:there is no mesh to show")
@pytest.mark.parametrize("factor", [-1, 2.5, -0.5])
def test_mirrored_scaled_and_pickled(tmp_path, factor):
    (change := gp_Trsf()).SetScale(gp_Ax2().Location(), factor)
    cone = S.makeCone(5, 0, 12).wrapped.Moved(TopLoc_Location(change), False)
    for shape in (cone, together([cq.Shape.cast(cone)])):
        ((volume, centre, inertia),) = written(pickle.loads(pickle.dumps(mc.read(shape))), tmp_path)
        found = volume / abs(factor) ** 3, np.abs(centre / factor), inertia / abs(factor) ** 5
        assert misfit(found, CONE) < 1e-6
