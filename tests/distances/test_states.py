"""What is touching, what overlaps, and what cannot be told."""

from collections import Counter

import cadquery as cq
import numpy as np
import pytest
from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
from scipy.interpolate import BPoly, make_interp_spline

import minvo_cad as mc
from minvo_cad.distances import _contacts

import pairs
from pairs import box

W = cq.Workplane
CUBE = W().box(10, 10, 10).val()

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def line(start, stop):
    return make_interp_spline([0, 1], np.array([start, stop], float), k=1)


def undecided(a, b, why, **options):
    with pytest.warns(UserWarning, match=why):
        gap = mc.distance(a, b, **options)
    return (gap.state, gap.lower) == ("undecided", 0)


def beam_with_a_slit(width):
    """Its end face at x = -100 is that far from its sides."""
    sewing = BRepBuilderAPI_Sewing(4 * width)
    for face in W().box(200, 50, 50).val().Faces():
        sewing.Add((face.translate((-width, 0, 0)) if face.Center().x < -99 else face).wrapped)
    sewing.Perform()
    return cq.Solid.makeSolid(cq.Shape.cast(sewing.SewedShape()).Shells()[0])


@pytest.mark.parametrize("first", range(0, 210, 35))
def test_pairs_whose_verdict_is_known_by_construction(first):
    assert [fault for seed in range(first, first + 35) if (fault := pairs.judge(seed))] == []


def test_a_slit_matters_only_near_it():
    beam = mc.read(beam_with_a_slit(0.12))
    for x, state in ((110, "touching"), (109.8, "overlapping")):
        gap = mc.distance(beam, W().box(20, 50, 50).translate((x, 0, 0)))
        assert (gap.state, gap.depth) == (state, 0.05)
    over_the_slit = CUBE.translate((-100, 0, 30))
    assert undecided(beam, over_the_slit, "gaps as wide as the depth")
    assert mc.distance(beam, over_the_slit, depth=1).state == "touching"


@pytest.mark.parametrize("form", ["solid", "open shell"])
def test_nothing_gets_in_through_a_slit(form):
    beam = beam_with_a_slit(0.12)
    if form == "open shell":
        faces = [face for face in beam.Faces() if face.Center().x < 99]
        beam = cq.Shell.makeShell(faces)
    assert undecided(beam, line([-100.06, 0, 90], [-100.06, 0, 24.99]), "not settled", depth=0.001)


@pytest.mark.parametrize("slope", [90, 30, 1])
def test_the_place_where_a_path_crosses_a_sheet(slope):
    step = np.array([np.cos(np.radians(slope)), 0, np.sin(np.radians(slope))])
    gap = mc.distance(cq.Face.makePlane(50, 50), line([3, 4, 0] - 9 * step, [3, 4, 0] + 18 * step))
    assert gap.state == "overlapping"
    assert gap.points[0] == pytest.approx([3, 4, 0], abs=1e-6)
    assert gap.parameters == (None, pytest.approx(1 / 3))


SHEET = cq.Face.makePlane(20, 20)
MEETING = {
    "a path on a sheet": (SHEET, line([-5, 0, 0], [5, 3, 0])),
    "a path that ends on a sheet": (SHEET, line([0, 0, 0], [1, 2, 9])),
    "paths that cross": (line([-5, 0, 0], [5, 0, 0]), line([0, -5, 1], [0, 5, -1])),
    "a sheet on a larger one": (SHEET, cq.Face.makePlane(2, 2)),
    "sheets side by side": (SHEET, SHEET.translate((20, 0, 0))),
    "a sheet on a solid": (box(30, 30, 5), SHEET),
    "stacked foils": (box(20, 20, 0.002), box(20, 20, 0.002, 0.002)),
    "a foil in a gap": (box(20, 20, 9, 4).cut(box(30, 10, 0.01)), box(30, 10, 0.01)),
    "a feather edge": (
        box(40, 40, 5),
        box(8, 8, 4, 4).cut(W("XZ").center(0, 4).circle(4).extrude(9, both=True).val()),
    ),
}


@pytest.mark.parametrize("name", MEETING)
def test_thin_things_may_touch(name):
    for a, b in (MEETING[name], MEETING[name][::-1]):
        assert mc.distance(a, b).state == "touching"


def test_copies_of_a_sheet_do_not_pass():
    assert undecided(SHEET, SHEET.copy(), "fill one place")


def test_a_foil_that_is_sunk_into_a_face_overlaps():
    for x in (0, 12):
        assert (
            mc.distance(box(30, 30, 9), box(20, 20, 0.01).translate((x, 0, 0))).state
            == "overlapping"
        )


WIRE, UPRIGHT = cq.Solid.makeCylinder(0.02, 10, (-5, 0, 0), (1, 0, 0)), line([0, 0, -5], [0, 0, 5])
NARROW = {
    "a wire": (WIRE, UPRIGHT),
    "a hair": (cq.Solid.makeCylinder(0.0004, 10, (-5, 0, 0), (1, 0, 0)), UPRIGHT),
    "a strip": (cq.Face.makePlane(10, 0.06), UPRIGHT),
    "a rib, from top to bottom": (box(10, 0.04, 5, 2), UPRIGHT),
    "a wire, along its axis": (WIRE, SHEET),
    "a wire, by another": (WIRE, WIRE.rotate((0, 0, 0), (0, 0, 1), 70)),
}


@pytest.mark.parametrize("name", NARROW)
def test_piercing_what_is_narrower_than_the_depth(name):
    for a, b in (NARROW[name], NARROW[name][::-1]):
        assert mc.distance(a, b).state == "overlapping"


def test_a_buried_face_whose_first_pieces_are_trimmed_away():
    knife = box(30, 30, 30, 15).translate((12, 0, 0))
    for axis, angle in zip(np.eye(3).tolist(), (30, 40, 50), strict=True):
        knife = knife.rotate((0, 0, 0), axis, angle)
    cap = W().sphere(10).val().cut(knife)
    assert mc.distance(W().box(200, 200, 200), cap).state == "overlapping"


def test_each_run_of_a_spline_that_jumps_is_tried():
    jumping = BPoly(np.array([[[30.0, 0, 0], [0, 0, 0]], [[40, 0, 0], [1, 0, 0]]]), [0, 1, 2])
    assert mc.distance(jumping, CUBE).state == "overlapping"


def test_faces_that_are_not_sewn_may_enclose_whatever_else_there_is():
    faces = [face.copy() for face in W().box(20, 20, 20).val().Faces()]
    for extra in ([cq.Face.makePlane(20, 20, (0, 0, 15))], [f.translate((1, 2, 3)) for f in faces]):
        assert undecided(cq.Compound.makeCompound(faces + extra), W().box(2, 2, 2), "inside")
    lines = [cq.Edge.makeLine((0, 0, z), (0, 0, z + 1)) for z in (0, 10)]
    assert undecided(*map(cq.Compound.makeCompound, (faces, lines)), "not settled")


def test_loose_edges_elsewhere_do_not_spoil_a_contact():
    part = cq.Compound.makeCompound([CUBE, cq.Edge.makeLine((0, 30, 0), (0, 40, 0))])
    assert mc.distance(part, part.translate((10, 0, 0))).state == "touching"


def test_an_opening_is_in_the_way_as_a_face_would_be():
    lidless = cq.Solid.makeSolid(pairs.without_its_bottom(box(50, 50, 50, 50)))
    assert undecided(lidless, CUBE, "solid 0 is open")
    with pytest.warns(UserWarning, match="solid 0 is open"):
        gap = mc.distance(lidless, CUBE.translate((0, 0, -7)))
    assert (gap.state, 1.5 < gap.lower <= 2) == ("apart", True)
    with pytest.warns(UserWarning, match="solid 0 is open"):
        assert mc.distance(lidless, CUBE.translate((0, 0, 55))).state == "touching"
    with pytest.warns(UserWarning, match="open"):
        lower, upper = mc.signed_distance(lidless, [[0, 0, -2], [0, 0, 40]])
    assert (1.99 < lower[0] <= 2, lower[1] <= -10, upper[1] >= 10) == (True, True, True)


def test_faces_have_no_inside():
    gap = mc.distance(mc.read(CUBE).faces, W().sphere(1))
    assert (gap.state, gap.lower <= 4 <= gap.upper) == ("apart", True)
    assert mc.signed_distance(mc.read(CUBE).faces, [0, 0, 1])[0] == pytest.approx(4, abs=1e-3)


def test_free_points_are_measured():
    def with_a_point(*at):
        return cq.Compound.makeCompound([CUBE.translate((50, 0, 0)), cq.Vertex.makeVertex(*at)])

    states = [mc.distance(with_a_point(x, 1, 2), CUBE).state for x in (0, 5, 7)]
    assert states == ["overlapping", "touching", "apart"]
    gap = mc.distance(with_a_point(7, 1, 2), CUBE)
    assert (gap.names[0], gap.parameters, gap.lower <= 2 <= gap.upper) == (
        "point 0",
        (None, None),
        True,
    )


@pytest.mark.parametrize("size", [30, 3000])
def test_flat_contacts_take_few_nodes_whatever_their_size(size, monkeypatch):
    counts, bend = [], _contacts.bend

    def counted(task):
        outcome = bend(task)
        counts.append(np.count_nonzero(task.bench.marks))
        return outcome

    monkeypatch.setattr(_contacts, "bend", counted)
    wall = W().polyline([(-16, 0), (0, 0), (-1, 1), (-16, 1)]).close().extrude(9).val().scale(size)
    lap = box(20, 1, 1, 0.5).cut(box(1, 1, 1, 1)).scale(size)
    across = lap.rotate((0, 0, 0), (1, 1, 0), 180)
    pane = box(20, 20, 0.02).scale(size)
    frame = box(22, 22, 1, 0.5).cut(box(19, 19, 3, 1)).scale(size).cut(pane)
    for a, b in ((wall, wall.mirror((1, 1, 0))), (lap, across), (pane, frame)):
        assert mc.distance(a, b).state == "touching"
    assert len(counts) == 3
    assert max(counts) < 600


def test_a_real_arm_whose_servos_are_closed_shells(shared):
    """CadQuery's booleans find a common volume in three pairs, and none in the others."""
    arm = mc.read(shared / "assemblies" / "koch" / "Leader_Arm.STEP")
    states = Counter(gap.state for gap in mc.clearances(arm))
    assert states == {"overlapping": 3, "touching": 12, "apart": 6}

    servo = arm.part(next(name for name in arm.parts if "XL330" in name))
    centre = mc.bounding_box(servo.faces).center
    assert mc.distance(servo, W().box(1, 1, 1).translate(tuple(centre))).state == "overlapping"


def test_a_contact_that_needs_many_nodes_gets_them(monkeypatch):
    monkeypatch.setattr(_contacts, "_USUAL_NODES", 20)
    monkeypatch.setattr(_contacts, "_FEW_NODES", 20)
    pin = W().cylinder(20, 3)
    assert mc.distance(W().box(10, 10, 10).cut(pin), pin).state == "touching"
