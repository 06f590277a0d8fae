"""Motions that were made to break the proof, against closed forms and MuJoCo's kinematics."""

import math
import warnings

import cadquery as cq
import mujoco
import numpy as np
import pytest
import trimesh
from scipy.interpolate import BPoly, BSpline, PPoly

import minvo_cad as mc
from minvo_cad.distances.motions._mates import agree, on_axis


def words(numbers):
    return " ".join(map(str, numbers))


def box(low, high):
    middle, size = np.add(low, high) / 2000, np.subtract(high, low) / 1000
    return f'<origin xyz="{words(middle)}"/><geometry><box size="{words(size)}"/></geometry>'


@pytest.fixture
def pair(tmp_path):
    def pair(a, b, kind="continuous", axis=(0, 0, 1)):
        text = f'<link name="a"><visual>{a}</visual></link>'
        text += f'<link name="b"><visual>{b}</visual></link>'
        text += f'<joint name="j" type="{kind}"><parent link="a"/><child link="b"/>'
        text += f'<axis xyz="{words(axis)}"/><limit lower="-9" upper="9"/></joint>'
        (tmp_path / "pair.urdf").write_text(f'<robot name="r">{text}</robot>')
        return tmp_path / "pair.urdf"

    return pair


@pytest.fixture
def stopped(pair):
    """Its arm meets a stop, face to face, after a quarter turn."""
    return pair(box((-10, 40, -5), (0, 60, 5)), box((40, -5, -3), (60, 0, 3)))


@pytest.mark.parametrize(
    ("values", "contact"),
    [
        ((0, 128 * math.pi), 1 / 256),
        ((0, 2000 * math.pi), 1 / 4000),
        ([0, 2] * 64 + [0], math.pi / 4 / 128),
    ],
)
def test_a_motion_that_repeats_hides_no_clash(stopped, values, contact):
    (gap,) = mc.sweep(stopped, {"j": values})
    assert gap.state == "overlapping"
    assert contact * (1 - 1e-6) < gap.time <= contact


def test_a_mate_that_is_square_to_the_axis_keeps_its_normal():
    mate = np.array([50, 0, 0, 0, 1, 0, 0, 1, 0.0])
    assert on_axis(mate, np.eye(3, 4)).tolist() == mate.tolist()


def test_a_pin_that_is_radial_to_a_large_cylinder_does_not_agree_with_it():
    """They meet near (0, 8, 39.2), where the cosine between their normals is -0.2."""
    pin, bore = np.array([[0, 0, 0, 0, 0, 1, 8, 1, 0], [0, 0, 0, 1, 0, 0, 40, -1, 0.0]])
    assert not agree(pin, bore, np.array([0, 0, 40.0]), 10, 0.05)


@pytest.mark.parametrize("is_first", [True, False])
def test_an_opening_counts_as_a_face(pair, tmp_path, is_first):
    cup = trimesh.creation.box((0.04, 0.04, 0.04))
    cup.update_faces(cup.face_normals[:, 0] > -0.5)
    cup.export(tmp_path / "cup.obj")
    shapes = '<geometry><mesh filename="cup.obj"/></geometry>', box((-52, -2, -2), (-48, 2, 2))
    way = 1 if is_first else -1
    robot = pair(*shapes[::way], "prismatic", (way, 0, 0))
    with warnings.catch_warnings(action="ignore"):
        (short,) = mc.sweep(robot, {"j": (0, 0.02)}, within=50)
        (inside,) = mc.sweep(robot, {"j": (0, 0.05)})
    assert (short.state, short.lower) == ("apart", pytest.approx(8, abs=0.02))
    assert inside.state in ("overlapping", "undecided")
    assert 0.5 < inside.time <= 28 / 50


def test_a_link_and_a_part_of_the_scene_are_never_one_whole(stopped):
    scene = cq.Assembly(name="scene")
    for name, x in (("b", 50), ("c", 500)):
        scene.add(cq.Workplane().box(10, 10, 10).translate((x, 0, 0)), name=name)
    (gap,) = mc.sweep(stopped, {"j": (0, 0.1)}, other=scene, whole="*")
    assert (gap.parts, gap.state) == (("b", "scene/b"), "overlapping")
    assert mc.sweep(stopped, {"j": (0, 0.1)}, other=scene, ignore=iter([("b", "scene/b")])) == []


@pytest.mark.parametrize("start", [0, 20_000, 1_800_000_000])
@pytest.mark.parametrize("way", [1, -1])
def test_no_time_or_angle_is_rounded_past_the_contact(pair, run, tmp_path, start, way):
    ys = sorted([way * 40, way * 60]), sorted([0, -way * 5])
    robot = pair(
        box((-10, ys[0][0], -5), (0.005, ys[0][1], 5)), box((40, ys[1][0], -3), (60, ys[1][1], 3))
    )
    angle = math.acos(0.005 / 40)  # 89.9928 degrees
    for speed in (1.7, 1.8, 1.9, 2.3):
        (gap,) = mc.sweep(robot, {"j": BPoly([[0], [way * speed]], [start, start + 1])})
        assert angle / speed - 1e-6 < gap.time - start <= angle / speed
    (tmp_path / "path.csv").write_text(f"time,j\n{start},0\n{start + 1},{way * 1.7}")
    out = run("clearance", robot, "--path", tmp_path / "path.csv")[1]
    assert f"until t = {start}.92392, j {way * 89.99} deg" in " ".join(out.split())


def splines(random, size):
    """Of each sort, from the time 2 to 5, with uneven, repeated or falling knots."""
    unclamped = BSpline([0, 1, 1.5, 2, 3, 3, 4.5, 5, 6, 7, 9], random.uniform(-size, size, 7), 3)
    clamped = BSpline([2, 2, 2, 2.1, 4, 4, 5, 5, 5], random.uniform(-size, size, 6), 2)
    points = random.uniform(-size, size, (5, 3))
    points[0, 1:] = points[-1, :-1]
    falling = BPoly(points, [5, 4.2, 2.5, 2])
    return [unclamped, PPoly.from_spline(clamped), falling, PPoly.from_bernstein_basis(falling)]


@pytest.mark.parametrize("seed", range(4))
def test_two_branches_move_as_in_mujoco(seed, tmp_path):
    """Each body has a turn and a slide, off its origin and with a `ref`."""
    random, text, motion = np.random.default_rng(seed), "", {}

    def numbers(size, count=3):
        return words(random.uniform(-size, size, count))

    for name, closed in (("a", 0), ("b", 2), ("c", 1)):
        text += f'<body name="{name}" pos="{numbers(0.1)}" quat="{numbers(1, 4)}">'
        for kind, size in (("hinge", 4), ("slide", 0.03)):
            motion[name + kind] = splines(random, size)[(seed + len(motion)) % 4]
            text += f'<joint name="{name}{kind}" type="{kind}" axis="{numbers(1)}"'
            text += f' pos="{numbers(0.03)}" ref="{numbers(size, 1)}"/>'
        text += f'<geom size="0.001" pos="{numbers(0.03)}"/>' + "</body>" * closed
    text = f'<mujoco><compiler angle="radian"/><worldbody>{text}</worldbody></mujoco>'
    (tmp_path / "tree.xml").write_text(text)
    model = mujoco.MjModel.from_xml_string(text)
    data = mujoco.MjData(model)

    def centres(values):
        data.qpos[:] = values
        mujoco.mj_kinematics(model, data)
        return 1000 * data.geom_xpos

    gaps = mc.sweep(tmp_path / "tree.xml", motion, within=math.inf)
    assert [gap.state for gap in gaps] == ["apart"] * 3
    for gap in gaps:
        times = np.append(np.linspace(2, 5, 3000), gap.time)
        path = np.array([centres(row) for row in np.array([q(times) for q in motion.values()]).T])
        one, other = (path[:, "abc".index(name)] for name in gap.parts)
        apart = np.linalg.norm(one - other, axis=1) - 2
        assert gap.lower <= apart.min()
        assert apart[-1] <= gap.upper + 0.05  # the facets are just outside each ball


def test_a_link_is_free_only_until_the_first_of_its_parts_is_grazed(tmp_path):
    whole = cq.Assembly()
    for name, centre in {"a0": (20, 0, 5.998), "a1": (60, 0, 5.996), "b": (0, 0, 0)}.items():
        whole.add(cq.Workplane().sphere(3).translate(centre), name=name)
    whole.export(str(tmp_path / "c.step"))
    (tmp_path / "c.toml").write_text(
        'model = "c.step"\n[links]\na = ["a*"]\nb = ["b"]\n[joints.j]\nkind = "prismatic"\n'
        'range = [0, 99]\nparent = "a"\nchild = "b"\naxis = { direction = [1, 0, 0] }'
    )
    with warnings.catch_warnings(action="ignore"):
        (gap,) = mc.sweep(tmp_path / "c.toml", {"j": (0, 0.08)})
    assert gap.state == "touching" or gap.time < 0.25
