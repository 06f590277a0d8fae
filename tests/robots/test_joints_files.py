"""From a CAD assembly and a joints file to a robot that moves."""

import math
import shutil
from pathlib import Path

import cadquery as cq
import mujoco
import numpy as np
import pytest
import yourdfpy

import minvo_cad as mc
from minvo_cad import readers

from robot_files import in_mujoco, touching, written
from simulation import hulls_of


@pytest.fixture
def hinge(samples, tmp_path):
    """Writes the sample's joints file with some text replaced."""
    shutil.copy(samples / "hinge.step", tmp_path)

    def changed(*pairs):
        text = (samples / "hinge.toml").read_text()
        for old, new in pairs:
            assert old in text
            text = text.replace(old, new)
        return written(tmp_path / "hinge.toml", text)

    return changed


def test_the_hinge_turns_about_its_pin(samples):
    robot = mc.read_robot(samples / "hinge.toml")
    (swing,) = robot.joints
    assert (swing.name, swing.kind, swing.parent, swing.child) == (
        "swing",
        "revolute",
        "frame",
        "door",
    )
    assert (swing.axis, swing.range) == ((0, 1, 0), (math.radians(-170), 0))
    assert robot.links["frame"].parts == ("fixed_leaf", "pin")
    posed = robot.at({"swing": -math.pi / 2})
    box = mc.bounding_box(posed.part("door").faces)
    assert np.array([box.low, box.high]) == pytest.approx(
        np.array([[-5, -20, -5], [5, 20, 30]]), abs=0.05
    )
    assert mc.distance(posed.part("door"), posed.part("frame")).upper == pytest.approx(
        0.2, abs=2e-3
    )


ELLIPSE = cq.Workplane().ellipse(5, 4.8).extrude(3)
TURNED = cq.Workplane("XZ").spline([(3, 0), (5, 4), (2, 9)]).lineTo(0, 9).lineTo(0, 0).close()


@pytest.mark.parametrize(
    ("shape", "round_ones"),
    [
        (cq.Solid.makeCylinder(3, 500), 3),
        (cq.Solid.makeCylinder(300, 1, angleDegrees=4), 1),
        (cq.Solid.makeCylinder(3, 5).toNURBS(), 3),
        (cq.Solid.makeCone(3, 0, 5), 2),
        (cq.Solid.makeTorus(9, 2), 1),
        (TURNED.revolve(360, (0, 0, 0), (0, 1, 0)).val(), 3),
        (cq.Workplane().box(9, 9, 2).faces(">Z").hole(3).val(), 1),
        (cq.Workplane().sphere(3).val(), 0),
        (ELLIPSE.val(), 0),
        (cq.Workplane().center(3, 0).rect(1, 1).twistExtrude(9, 360).val(), 0),
    ],
)
def test_round_faces_give_their_axis_wherever_they_are(shape, round_ones):
    place = cq.Location((1e4, -200, 30), (1, 2, 3), 50)
    way = np.array(cq.Plane(cq.Location((0, 0, 0), (1, 2, 3), 50)).zDir.toTuple())
    axes = list(readers.round_faces(mc.read(shape.moved(place)).source, 0))
    assert len(axes) == round_ones
    for own in axes:
        assert own.direction == pytest.approx(way, abs=1e-7)
        assert np.linalg.norm(np.cross(own.point - [1e4, -200, 30], way)) < 1e-4


@pytest.mark.parametrize("suffix", [".xml", ".urdf"])
@pytest.mark.filterwarnings("ignore:.*start in contact")
def test_a_simulator_gets_true_masses_and_limits(suffix, samples, tmp_path):
    path = tmp_path / f"hinge{suffix}"
    mc.collision(samples / "hinge.toml", path, density=7800, tolerance=2)
    model, data = in_mujoco(path, {"swing": -math.pi / 2})
    solids = cq.importers.importStep(str(samples / "hinge.step")).solids().vals()
    (door,) = (own for own in solids if own.Center().x > 1)
    assert model.body("door").mass == pytest.approx(7800e-9 * door.Volume(), rel=1e-4)
    assert model.body_mass.sum() == pytest.approx(7800e-9 * sum(s.Volume() for s in solids), 1e-4)
    turned = door.rotate((0, 0, 0), (0, 1, 0), -90)
    assert 1000 * data.body("door").xipos == pytest.approx(turned.Center().toTuple(), abs=1e-3)
    moments = np.linalg.eigvalsh(cq.Shape.matrixOfInertia(door)) * 7800e-15
    assert np.sort(model.body("door").inertia) == pytest.approx(moments, rel=1e-3)
    assert model.joint("swing").range == pytest.approx(np.radians([-170, 0]))
    assert 30 <= np.concatenate(hulls_of(model, data, "door"))[:, 2].max() <= 32
    if suffix == ".xml":
        assert touching(path) == set()
    else:
        assert yourdfpy.URDF.load(path, load_meshes=False).validate()


SLIDING = """[joints.lift]
kind = "prismatic"
parent = "frame"
child = "peg"
axis = { direction = [0, 2, 0] }
reverse = true
range = [-5, 20]
mimic = { joint = "swing", multiplier = -0.1 }

[joints.tool]
kind = "fixed"
parent = "door"
child = "handle"
axis = { point = [30, 0, -2] }

[joints.swing]"""


def test_slides_mimics_frames_and_parts_left_out(hinge, run, tmp_path):
    links = '["fixed_leaf", "pin"]', '"fixed*"\npeg = "pin"\nhandle = []'
    path = hinge(links, ("[joints.swing]", SLIDING), ("range = [-170, 0]", ""))
    robot = mc.read_robot(path)
    assert [own.range for own in robot.joints] == [(-0.005, 0.02), None, None]
    box = mc.bounding_box(robot.at({"swing": -math.pi / 2}).part("peg").faces)
    assert box.low[1] == pytest.approx(-29, abs=1e-3)
    options = "--max-cells", 1, "--no-collide", "pin", "--mass", 2
    assert run("collision", path, "-o", tmp_path / "h.xml", "--free", *options)[0] == 0
    model, data = in_mujoco(tmp_path / "h.xml")
    assert (model.nq, model.body_mass.sum()) == (9, pytest.approx(2))
    assert 1000 * data.body("handle").xpos == pytest.approx([30, 0, -2])
    assert (len(hulls_of(model, data)), model.eq_data[0, 1]) == (2, pytest.approx(-0.018 / math.pi))
    assert run("collision", path, "-o", tmp_path / "h.urdf", *options)[0] == 0
    joints = yourdfpy.URDF.load(tmp_path / "h.urdf", load_meshes=False).joint_map
    assert (joints["swing"].type, joints["lift"].mimic.joint) == ("continuous", "swing")
    status, _, err = run("collision", path, "-o", tmp_path / "h.xml", "--skip", "pin")
    assert (status, "'peg' moves, so it needs a mass" in err) == (2, True)


BACK = '[joints.back]\nkind = "fixed"\nparent = "door"\nchild = "frame"\n\n[joints.swing]'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', "pin"]', "]", "line 4: no link has 'pin'"),
        (', "pin"]', ',\n  "pim",\n]', "line 6: there is no part 'pim'. There is 'pin'"),
        ('["fixed_leaf", "pin"]', '"*"', "line 6: no part is left for 'door'"),
        ("[joints.swing]", BACK, "line 13: there is a loop through back; swing"),
        ("[joints.swing]", BACK.replace('d = "frame', 'd = "door'), "line 16: .* makes a loop"),
        ("door = ", "spare = []\ndoor = ", "line 6: the link 'spare' is the child of no joint"),
        ("pin: face 0", "fixed_leaf: face 0", "line 12: face 0 .* plane face, is not round.* 5;"),
        ("pin: face 0", "pin: face 9", "line 12: 'pin' has no face 9"),
        ("pin: face 0", "*_leaf: face 5", "line 12: the axis must be a face of one part"),
        ('axis = "pin: face 0"', "", "line 8: joints.swing.axis is missing"),
        ("range", "rnage", "line 13: unknown key 'rnage'. Is it 'range'"),
        ("[-170, 0]", "[-170,5, 0]", r"line 13: joints.swing.range must be \[least, greatest\]"),
        ('"revolute"', '"hinge"', 'line 9: joints.swing.kind must be "revolute"'),
        ('"revolute"', "revolute", "line 9: it is not sound TOML"),
        ('t = "frame"', 't = "farme"', "line 10: .* one of the links: frame; door"),
        ("format = 1", "format = 2", "line 1: format must be 1"),
        ("hinge.step", "gone.step", "line 2: cannot read .*gone.step"),
    ],
)
def test_a_fault_is_told_with_its_line(old, new, message, hinge):
    with pytest.raises(mc.ReadError, match=rf"hinge\.toml, {message}"):
        mc.read_robot(hinge((old, new)))


def test_a_range_in_radians_is_doubted(hinge):
    with pytest.warns(UserWarning, match="line 13: a range is in degrees"):
        mc.read_robot(hinge(("-170", "-2.97")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_may_be_saved_as_people_save_it(encoding, hinge, tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "hinge.step").rename(tmp_path / "new/teil.step")
    path = hinge(("hinge.step", r"new\teil.step"), ('"door"', "“Tür”"), ("door =", '"Tür" ='))
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert list(mc.read_robot(path).links) == ["frame", "Tür"]


def test_parts_lists_axes_and_prints_a_file_to_start_from(run, samples, tmp_path):
    out = run("parts", samples / "hinge.step", "--axes", "--part", "moving*")[1]
    assert " ".join(out.splitlines()[1].split()).endswith("10 0 1 0 0 0 0 fixed_leaf; pin")
    text = run("parts", samples / "hinge.step", "--joints")[1]
    assert list(mc.read_robot(written(tmp_path / "a.toml", text)).links) == ["base"]
    text = text.replace('    "moving_leaf",\n', "").replace("# arm = []", 'arm = ["moving_leaf"]')
    head, mark, rest = text.partition("# [joints")
    text = head + "\n".join(line[2:] for line in (mark + rest).splitlines())
    assert mc.read_robot(written(tmp_path / "a.toml", text)).joints[0].axis == (0, 1, 0)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_real_arm_moves_in_mujoco(shared, tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "data/arm.toml", tmp_path))
    shutil.copy(shared / "assemblies/arm.step", tmp_path)
    robot = mc.read_robot(path)
    mc.collision(robot, tmp_path / "arm.xml", tolerance="10% each", no_collide="XL*v1:*")
    assert (len(path.read_text().splitlines()) < 60, touching(tmp_path / "arm.xml")) == (
        True,
        set(),
    )
    values = {joint.name: 0.3 for joint in robot.joints}
    model, data = in_mujoco(tmp_path / "arm.xml", values)
    points = np.concatenate(hulls_of(model, data, "jaw"))
    box = mc.bounding_box(robot.at(values).part("jaw").faces)
    assert (points.min(axis=0) <= box.low).all()
    assert (box.low - points.min(axis=0)).max() < 8
    mujoco.mj_step(model, data, 50)
    assert np.abs(data.qpos - 0.3).max() > 0.1
    assert not data.warning.number.any()


def test_parts_lists_a_robots_links(run, samples):
    out = run("parts", samples / "hinge.toml")[1]
    assert [line.split()[:6] for line in out.splitlines()[1:3]] == [
        [name, "35", "x", "40", "x", "10"] for name in ("frame", "door")
    ]
