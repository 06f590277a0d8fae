"""Distances over a motion, against closed forms and against poses that are placed by themselves."""

import json
import math
import warnings

import cadquery as cq
import numpy as np
import pyarrow.csv
import pytest
import trimesh
from scipy.interpolate import BSpline, CubicSpline, PPoly
from scipy.optimize import brentq

import minvo_cad as mc

W = cq.Workplane
Z = {"point": [0, 0, 0], "direction": [0, 0, 1]}


def ball(radius, *centre):
    return W().sphere(radius).translate(centre)


def block(low, high):
    return W(obj=cq.Solid.makeBox(*np.subtract(high, low).tolist(), tuple(low)))


@pytest.fixture
def chain(tmp_path):
    """A robot of one shape for each link, with a joint (kind, point, direction) before each but the
    first. All are drawn so far `away`.
    """

    def chain(shapes, joints, away=(0, 0, 0)):
        whole, names = cq.Assembly(), "abcde"[: len(shapes)]
        for name, shape in zip(names, shapes, strict=True):
            whole.add(shape.translate(away), name=name)
        whole.export(str(tmp_path / "robot.step"))
        lines = ['model = "robot.step"', "[links]", *(f'{own} = ["{own}"]' for own in names)]
        for k, (kind, point, way) in enumerate(joints):
            lines += [f"[joints.j{k}]", f'kind = "{kind}"', "range = [-720, 720]"]
            lines += [f'parent = "{names[k]}"', f'child = "{names[k + 1]}"']
            lines += [
                f"axis = {{ point = {np.add(point, away).tolist()}, direction = {list(way)} }}"
            ]
        (tmp_path / "robot.toml").write_text("\n".join(lines))
        return mc.read_robot(tmp_path / "robot.toml")

    return chain


TURN, SLIDE = ("revolute", (0, 0, 0), (0, 0, 1)), ("prismatic", (0, 0, 0), (1, 0, 0))
PLACES = pytest.mark.parametrize("away", [(0, 0, 0), (6000, -7000, 4000)])


def holds(gap, distance):
    return gap.lower <= distance + 1e-9 and distance - 1e-9 <= gap.upper <= gap.lower + 0.01


@PLACES
def test_a_turn_passes_a_wall(chain, away):
    robot = chain([block((-80, 60, -9), (80, 70, 9)), ball(3, 50, 0, 0)], [TURN], away)
    (gap,) = mc.sweep(robot, {"j0": (0.2, 2.2)}, within=10)
    assert (gap.state, gap.parts, holds(gap, 7)) == ("apart", ("a", "b"), True)
    assert gap.time == pytest.approx((math.pi / 2 - 0.2) / 2, abs=0.011)
    assert gap.points - away == pytest.approx(np.array([[0, 60, 0], [0, 53, 0]]), abs=1.2)
    assert mc.sweep(robot, {"j0": (0.2, 2.2)}, within=6.9) == []


@PLACES
def test_a_slide_passes_a_ball(chain, away):
    robot = chain([ball(4, 30, 6, 8), ball(2, 0, 0, 0)], [SLIDE], away)
    (gap,) = mc.sweep(robot, {"j0": (-0.02, 0.08)}, within=5)
    assert holds(gap, 4)
    assert gap.time == pytest.approx(0.5, abs=0.005)


@PLACES
def test_a_chain_of_both_draws_its_curve(chain, away):
    """The last link's ball is on a spiral, and turns about a second axis as well."""
    shapes = [
        block((-99, 90, -9), (99, 95, 9)),
        ball(1, 0, 0, 50),
        ball(1, 0, 0, 90),
        ball(2, 50, 0, 0),
    ]
    robot = chain(shapes, [TURN, SLIDE, ("revolute", (40, 0, 0), (0, 0, -1))], away)
    motion = {"j0": (0, 3), "j1": CubicSpline([0, 0.5, 1], [0, 0.02, 0.01]), "j2": (0, 1, 5)}
    t = np.linspace(0, 1, 200_001)
    last = 3 * t - np.interp(t, [0, 0.5, 1], [0, 1, 5])
    heights = (40 + 1000 * motion["j1"](t)) * np.sin(3 * t) + 10 * np.sin(last)
    (gap,) = mc.sweep(robot, motion, within=25)
    assert holds(gap, 88 - heights.max())
    assert 88 - np.interp(gap.time, t, heights) <= gap.upper + 1e-6


@PLACES
def test_a_clash_is_free_until_the_first_contact(chain, away):
    robot = chain([block((-80, 40, -9), (80, 70, 9)), ball(3, 50, 0, 0)], [TURN], away)
    (gap,) = mc.sweep(robot, {"j0": (0, 2)})
    contact = math.asin(37 / 50) / 2
    assert (gap.state, gap.lower, gap.upper) == ("overlapping", 0, 0)
    assert contact - 1e-6 < gap.time <= contact


def test_a_wire_that_every_degree_misses_is_found(chain):
    angle = math.radians(40.5)
    wire = W().cylinder(20, 0.1).translate((300 * math.cos(angle), 300 * math.sin(angle), 0))
    robot = chain([wire, block((290, -0.1, -1), (310, 0.1, 1))], [TURN])
    for degrees in (40, 41):
        assert mc.clearances(robot.at({"j0": math.radians(degrees)}), within=2) == []
    (gap,) = mc.sweep(robot, {"j0": (0, math.pi / 2)})
    contact = brentq(lambda own: 300 * math.sin(angle - own) - 0.2, 0, angle) / (math.pi / 2)
    assert gap.state == "overlapping"
    assert contact - 1e-6 < gap.time <= contact


def test_a_part_that_is_buried_all_the_way_overlaps_from_the_start(chain):
    robot = chain([block((-80, -80, -9), (80, 80, 9)), ball(3, 50, 0, 0)], [TURN])
    (gap,) = mc.sweep(robot, {"j0": (0, 2)})
    assert (gap.state, gap.time) == ("overlapping", 0)


def knuckle(play):
    """A bore in a plate, and a pin with an arm that lies on that."""
    plate = block((-20, -20, 0), (20, 20, 8)).cut(W().cylinder(40, 5 + play))
    return plate, W().cylinder(24, 5).union(block((-7, -7, 8 + play), (40, 7, 14)))


@pytest.mark.parametrize(
    ("play", "state"), [(0.2, "apart"), (0.03, "apart"), (0, "touching"), (-0.1, "overlapping")]
)
def test_a_pin_in_its_bore(chain, play, state):
    (gap,) = mc.sweep(chain(knuckle(play), [TURN]), {"j0": (-3, 3)})
    assert (gap.state, holds(gap, max(0, play))) == (state, True)


def test_a_pin_in_its_bore_hides_no_clash(chain):
    plate, arm = knuckle(0)
    robot = chain([plate.union(block((-2, 15, 0), (0, 19, 12))), arm], [TURN])
    (gap,) = mc.sweep(robot, {"j0": (0, 3)})
    contact = (math.pi / 2 - math.asin(7 / 15)) / 3
    assert gap.state == "overlapping"
    assert contact - 0.003 < gap.time <= contact
    assert [own.state for own in mc.sweep(robot, {"j0": (0, 3 * contact)})] == ["touching"]


@pytest.mark.parametrize(
    "shapes",
    [
        (block((0, -9, -9), (30, 9, 9)).cut(W("YZ").cylinder(99, 4)), W("YZ").cylinder(50, 4)),
        (
            block((0, -9, -9), (30, 9, 9)).cut(block((0, -4, 0), (30, 4, 9))),
            block((0, -4, 0), (20, 4, 5)),
        ),
    ],
)
def test_a_rod_and_a_drawer_slide_in_touch(chain, shapes):
    (gap,) = mc.sweep(chain(shapes, [SLIDE]), {"j0": (-0.03, 0.04)})
    assert gap.state == "touching"


@pytest.mark.parametrize(
    ("sunk", "states"), [(0.1, ["overlapping"]), (0.06, ["overlapping", "undecided"])]
)
def test_a_slow_descent_along_a_face_is_not_taken_for_sliding(chain, sunk, states):
    joint = "prismatic", (0, 0, 0), (1, 0, -sunk / 60)
    robot = chain([block((-9, -9, -5), (99, 9, 0)), block((0, -4, 0), (20, 4, 5))], [joint])
    with warnings.catch_warnings(action="ignore"):
        (gap,) = mc.sweep(robot, {"j0": (0, 0.06)})
    assert gap.state in states
    assert gap.time <= 0.05 / sunk


def urdf(folder, random=None, mimic=""):
    """Three boxes on joints, which point anywhere if there is a `random`."""

    def numbers(size, usual):
        return " ".join(map(str, random.uniform(-size, size, 3))) if random else usual

    text = ""
    for k in range(4):
        shape = f'<origin xyz="0.03 0 0" rpy="{numbers(1, "0 0 0")}"/>'
        shape += '<geometry><box size="0.03 0.01 0.006"/></geometry>'
        text += f'<link name="l{k}"><visual>{shape}</visual></link>'
    for k in range(3):
        kind = "prismatic" if random and k == random.integers(4) else "revolute"
        text += f'<joint name="j{k}" type="{kind}"><parent link="l{k}"/><child link="l{k + 1}"/>'
        text += f'<origin xyz="{numbers(0.05, "0.06 0 0")}" rpy="{numbers(3, "0 0 0")}"/>'
        text += f'<axis xyz="{numbers(1, "0 0 1")}"/><limit lower="-3" upper="3"/>'
        text += f"{mimic * (k == 2)}</joint>"
    (folder / "robot.urdf").write_text(f'<robot name="r">{text}</robot>')
    return folder / "robot.urdf"


@pytest.mark.parametrize("seed", range(8))
def test_no_pose_is_nearer_than_the_bounds(seed, tmp_path):
    random = np.random.default_rng(seed)
    robot, motion = mc.read_robot(urdf(tmp_path, random)), {}
    for k, joint in enumerate(robot.joints):
        values = random.uniform(-1, 1, 4 + k) * (2 if joint.kind == "revolute" else 0.05)
        knots = np.r_[[2] * (k + 1), np.linspace(2, 5, 4), [5] * (k + 1)]
        motion[joint.name] = BSpline(knots, values, k + 1)
    if seed % 2:
        motion[f"j{seed % 3}"] = BSpline([2, 5], [0.03], 0)
    scene = mc.read(ball(10, *random.uniform(-60, 60, 3)))
    gaps = mc.sweep(robot, motion, other=scene, within=math.inf)
    assert len(gaps) == 6 + 4

    def at(time, gap):
        posed = robot.at({name: own(time) for name, own in motion.items()})
        other = posed.part(gap.parts[1]) if gap.parts[1] in posed.parts else scene
        return mc.distance(posed.part(gap.parts[0]), other, sizes=False)

    for gap in gaps:
        assert gap.upper - gap.lower <= 0.01
        if gap.state == "overlapping":
            assert all(
                at(t, gap).state == "apart"
                for t in np.linspace(2, gap.time, 12)[:-1]
                if gap.time > 2
            )
            assert at(gap.time, gap).lower <= 1e-3
        else:
            assert min(at(t, gap).upper for t in random.uniform(2, 5, 12)) >= gap.lower
            assert at(gap.time, gap).lower <= gap.upper
            assert np.linalg.norm(np.diff(gap.points, axis=0)) == pytest.approx(gap.upper, abs=1e-3)


def test_a_mimic_joint_follows_and_a_limit_is_warned_of(tmp_path):
    path = urdf(tmp_path, mimic='<mimic joint="j1" multiplier="2" offset="0.1"/>')
    with pytest.warns(UserWarning, match="j2 goes to 3.3 rad, past its limits"):
        followed = mc.sweep(path, {"j1": (0, 1.6)}, within=30)
    with pytest.warns(UserWarning, match="limits"):
        named = mc.sweep(urdf(tmp_path), {"j1": (0, 1.6), "j2": (0.1, 3.3)}, within=30)
    assert [(g.parts, g.state) for g in followed] == [(g.parts, g.state) for g in named]
    assert followed[0].time == pytest.approx(named[0].time, abs=1e-6)


@pytest.mark.parametrize(
    ("motion", "words"),
    [
        ({"j9": (0, 1)}, "no joint 'j9'"),
        ({"j0": (0, math.nan)}, "finite"),
        ({"j0": PPoly([[0.0, 1]], [0, 1, 2])}, "jumps at the time 1"),
        ({"j0": CubicSpline([0, 1], [0, 1]), "j1": CubicSpline([0, 2], [0, 1])}, "one time"),
        ({"j0": CubicSpline([0, 1], np.eye(2))}, "one value"),
        ([0, 1], "maps joints"),
    ],
)
def test_a_motion_that_makes_no_sense_is_refused(motion, words, tmp_path):
    with pytest.raises(mc.ArgumentError, match=words):
        mc.sweep(urdf(tmp_path), motion)


def test_the_command_says_how_far_a_joint_is_free_and_counts_what_is_disabled(run, tmp_path):
    path, srdf = urdf(tmp_path), tmp_path / "robot.srdf"
    status, out, _ = run(
        "clearance", path, "--sweep", "j1=0:170", "--require", 0, "--table", tmp_path / "a.csv"
    )
    contact = 180 - 2 * math.degrees(math.atan(5 / 15))
    assert status == 4
    assert f"proven free until t = {contact / 170:.5g}, j1 {contact:.2f} deg" in out
    assert pyarrow.csv.read_csv(tmp_path / "a.csv")["time"][0].as_py() == pytest.approx(
        contact / 170
    )

    srdf.write_text('<robot><disable_collisions link1="l2" link2="l1"/></robot>')
    status, out, _ = run(
        "clearance", path, "--sweep", "j1=0:150", "--srdf", srdf, "--require", 1, "--json"
    )
    assert (status, json.loads(out)["ignored"], json.loads(out)["passed"]) == (0, 1, True)
    assert (
        run("clearance", path, "--sweep", "j1=0:150", "--ignore", "l1:l2", "--require", 1)[0] == 0
    )
    assert run("clearance", path, "--require", 29)[0] == 0
    assert run("clearance", path, "--require", 31)[0] == 4


@pytest.mark.parametrize(
    "saved",
    [
        b"time,j1\n10,0\n12,0.5\n14,2.9\n",
        "My path\r\n Time ;j1;\r\n10;0;\r\n;;\r\n12;0,5;\r\n14;2,9;".encode("utf-16"),
        '"j1"\t"time"\r0\t10\r5e-1\t12\r2.9\t14\r'.encode("utf-8-sig"),
    ],
)
def test_a_path_is_read_as_people_save_it(saved, run, tmp_path):
    (tmp_path / "path.csv").write_bytes(saved)
    _, out, _ = run("clearance", urdf(tmp_path), "--path", tmp_path / "path.csv", "--json")
    contact = math.pi - 2 * math.atan(5 / 15)
    assert json.loads(out)["pairs"][0]["time"] == pytest.approx(
        12 + (contact - 0.5) / 1.2, abs=1e-6
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,j1\n0,0\n1,1", "row of names"),
        ("time,j1\n0,0\n1,0,5", "line 3: it has a value in a column with no name"),
        ("time,j1\n0,0\n1,", "line 3, j1: '' is not a number"),
        ("time,j1\n1,0\n1,1", "must rise"),
        ("time,elbow\n0,0\n1,1", "no joint 'elbow'"),
    ],
)
def test_a_path_that_is_wrong_is_refused_with_its_place(text, words, run, tmp_path):
    (tmp_path / "path.csv").write_text(text)
    status, _, err = run("clearance", urdf(tmp_path), "--path", tmp_path / "path.csv")
    assert (status, words in err) == (1, True)


def test_the_sample_hinge_swings_free(run, samples):
    assert run("clearance", samples / "hinge.toml", "--sweep", "swing", "--require", 0)[0] == 0


def test_the_page_has_a_slider_and_a_plot(run, visit, tmp_path):
    run("clearance", urdf(tmp_path), "--sweep", "j1=0:170", "--report", tmp_path / "a.html")
    page = visit(tmp_path / "a.html")
    page.wait_for_selector("body[data-shown]")
    assert "j1 143.13 deg" in page.text_content("#when")
    farthest = "Math.max(...document.getElementById('view').data[0].x)"
    before = page.evaluate(farthest)
    page.fill("#frame", "0")
    page.wait_for_function(f"{farthest} > {before + 100}")
    assert page.text_content("#when") == "t = 0, j1 0 deg"
    assert page.evaluate("document.getElementById('curves').data[0].y[0]") == pytest.approx(
        30, abs=0.1
    )


def test_an_open_mesh_is_clear_only_as_far_as_its_hole_is(tmp_path):
    """A cube slides toward the mouth of a box with no lid, and stops 4 mm short."""
    box = trimesh.creation.box((40, 40, 40))
    cup = box.submesh([box.face_normals[:, 0] > -0.5], append=True).apply_translation((50, 0, 0))
    (tmp_path / "robot.xml").write_text(
        '<mujoco><worldbody><body name="cube"><joint name="j" type="slide" axis="1 0 0"/>'
        '<geom type="box" size="0.002 0.002 0.002"/></body></worldbody></mujoco>'
    )
    options = {"other": mc.read(cup, unit="mm"), "within": 50}
    with warnings.catch_warnings(action="ignore"):
        (short,) = mc.sweep(tmp_path / "robot.xml", {"j": (0, 0.024)}, **options)
        (inside,) = mc.sweep(tmp_path / "robot.xml", {"j": (0, 0.05)}, **options)
    assert (short.state, short.lower) == ("apart", pytest.approx(4, abs=0.02))
    assert inside.state in ("undecided", "overlapping")
    assert inside.time <= 28 / 50
