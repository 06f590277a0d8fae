"""Bounds on escape and stray, against closed forms and against samples."""

import json
import warnings

import cadquery as cq
import numpy as np
import pytest
import shapely
import trimesh
from scipy.spatial.transform import Rotation

import minvo_cad as mc
from minvo_cad.cli import main

from pages import coloured, pixels

ROOT2, ROOT3 = 2**0.5, 3**0.5
CUBE = '<box size="0.1 0.1 0.1"/>'


def holds(bounds, truth):
    lower, upper = bounds
    return lower <= truth + 1e-9 and truth <= upper and upper - lower <= max(0.1, 0.02 * lower)


def box(sides, centre=(0, 0, 0)):
    return trimesh.creation.box(sides).apply_translation(centre)


def link(name, visual, *colliders):
    pose = '<origin xyz="0.3 -0.1 0.2" rpy="0.4 1 2"/>'
    rows = [("visual", visual), *(("collision", own) for own in colliders)]
    shapes = "".join(f"<{tag}>{pose}<geometry>{own}</geometry></{tag}>" for tag, own in rows)
    return f'<link name="{name}">{shapes}</link>'


def urdf(folder, **links):
    first, *rest = links
    joints = (
        f'<joint name="to_{own}" type="fixed"><parent link="{first}"/><child link="{own}"/>'
        f'<origin xyz="{0.2 * (k + 1)} 0 0"/></joint>'
        for k, own in enumerate(rest)
    )
    body = "".join([*(link(name, *shapes) for name, shapes in links.items()), *joints])
    (path := folder / "robot.urdf").write_text(f'<robot name="r">{body}</robot>')
    return path


@pytest.mark.parametrize(
    ("collider", "escape", "stray"),
    [
        (CUBE, 0, 0),
        ('<box size="0.09 0.08 0.13"/>', 125**0.5, 15),
        ('<sphere radius="0.06"/>', 50 * ROOT3 - 60, 10),
        ('<sphere radius="0.1"/>', 0, 50),
        ('<cylinder radius="0.06" length="0.1"/>', 50 * ROOT2 - 60, 10),
        ('<cylinder radius="0.08" length="0.18"/>', 0, 50),
    ],
)
def test_a_cube_in_each_primitive(tmp_path, collider, escape, stray):
    (row,) = mc.audit(urdf(tmp_path, only=(CUBE, collider)))
    assert holds(row["escape"], escape)
    assert holds(row["stray"], stray)
    assert (row["escape_at"] is None) == (not escape)


def test_a_capsule_in_mjcf_and_the_places(tmp_path):
    seen = '<geom type="box" size=".05 .05 .05" pos="1 0 0" contype="0" conaffinity="0"/>'
    solid = '<geom type="capsule" size=".04" fromto="1 0 -.01 1 0 .06"/>'
    text = (
        f'<mujoco><worldbody><body name="a" pos="0 5 0">{seen}{solid}</body></worldbody></mujoco>'
    )
    (path := tmp_path / "robot.xml").write_text(text)
    (row,) = mc.audit(mc.read_robot(path))
    assert holds(row["escape"], np.linalg.norm([50, 50, 40]) - 40)
    assert holds(row["stray"], 50)
    assert np.abs(np.subtract(row["escape_at"], [1000, 0, 0])) == pytest.approx(50, abs=0.5)
    assert row["stray_at"] == pytest.approx([1000, 0, 100], abs=6)


def test_in_urdf_each_piece_of_a_mesh_is_a_hull(tmp_path):
    """The cube's middle is in neither, and its faces there are nearer than its inside."""
    halves = box([0.04, 0.1, 0.1], [0.03, 0, 0]) + box([0.04, 0.1, 0.1], [-0.03, 0, 0])
    halves.export(tmp_path / "halves.stl")
    (row,) = mc.audit(urdf(tmp_path, only=(CUBE, '<mesh filename="halves.stl"/>')))
    assert row["colliders"] == 2
    assert row["escape"] == pytest.approx([10, 10], abs=0.2)


def test_an_escape_inside_and_a_stray_in_a_cavity_are_found():
    walls = [
        box(np.roll([4, 20, 20], k), np.roll([8 * s, 0, 0], k)) for k in range(3) for s in (1, -1)
    ]
    (row,) = mc.audit(box([20, 20, 20]), [own.vertices for own in walls])
    assert holds(row["escape"], 6)
    assert row["escape_at"] == pytest.approx([0, 0, 0], abs=0.2)
    hollow = cq.Workplane().box(20, 20, 20).cut(cq.Workplane().sphere(7))
    assert holds(mc.audit(hollow, box([20, 20, 20]))[0]["stray"], 7)


@pytest.mark.parametrize("seed", range(4))
def test_bounds_hold_samples_among_random_hulls(seed):
    random, half = np.random.default_rng(seed), np.array([30, 20, 10])
    turn, shift = Rotation.random(random_state=random), random.uniform(-500, 500, 3)
    centres, sides = random.uniform(-1, 1, (7, 3)) * half, random.uniform(4, 20, (7, 3))
    part = box(2 * half).subdivide().subdivide()
    part.vertices = turn.apply(np.array(part.vertices)) + shift
    corners = np.array([box(2 * s, c).vertices for c, s in zip(centres, sides, strict=True)])
    (row,) = mc.audit(part, [turn.apply(own) + shift for own in corners])

    def escape(points):
        steps = (np.abs(points[:, None] - centres) - sides).clip(0)
        return np.linalg.norm(steps, axis=2).min(axis=1).max()

    points = (random.uniform(-1.5, 1.5, (50_000, 3)) * half).clip(-half, half)
    place = turn.inv().apply([row["escape_at"] - shift])
    assert (np.abs(place) <= half + 1e-3).all()
    assert holds(row["escape"], max(escape(points), escape(place.clip(-half, half))))
    assert holds(row["stray"], np.linalg.norm((np.abs(corners) - half).clip(0), axis=2).max())


def test_a_curved_part_in_other_units():
    (row,) = mc.audit(mc.read(cq.Workplane().cylinder(2, 1), unit="in"), box([40, 60, 50.8]))
    assert holds(row["escape"], 5.4)
    assert holds(row["stray"], np.hypot(20, 30) - 25.4)


@pytest.mark.parametrize(
    ("shape", "suffix"), [("hull", "urdf"), ("hull", "glb"), ("sphere", "npz")]
)
def test_our_own_cells_are_proven_to_hold_a_mesh(tmp_path, shape, suffix):
    ring = trimesh.creation.annulus(10, 16, 8).apply_translation([5, 30, 0])
    cells = mc.enclose(mc.read(ring).solids, shape=shape, tolerance=3)
    mc.export(cells, path := tmp_path / f"cells.{suffix}")
    (row,) = mc.audit(ring, path)
    assert row["colliders"] == len(cells)
    assert row["escape"][0] == 0
    assert row["escape"][1] <= (0.1 if suffix == "glb" else 0)
    assert 1 < row["stray"][0] <= cells.stray.max() + 0.01


def test_hulls_that_touch_in_one_file_stay_apart(tmp_path, capsys):
    arms = box([10, 10, 30], [0, 0, 10]), box([10, 10, 10], [10, 0, 0])
    trimesh.util.concatenate(arms).export(part := tmp_path / "part.stl")
    trimesh.util.concatenate(arms).apply_scale(0.001).export(hulls := tmp_path / "hulls.obj")
    assert main(["audit", str(part), str(hulls), "--hulls-in", "m", "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["links"]
    assert (row["name"], row["colliders"]) == ("part", 2)
    assert holds(row["stray"], 0)


@pytest.fixture
def robot(tmp_path):
    tight, loose = '<box size="0.1 0.1 0.098"/>', '<sphere radius="0.09"/>'
    return str(urdf(tmp_path, tight=(CUBE, tight), loose=(CUBE, loose), bare=(CUBE,)))


def test_a_link_with_no_collider_is_named(robot, capsys):
    with pytest.warns(UserWarning, match="no collider: bare"):
        rows = mc.audit(robot)
    assert [rows[2][key] for key in ("name", "colliders", "escape")] == ["bare", 0, None]
    assert main(["audit", robot, "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["format"], document["links"]) == (1, rows)
    assert main(["audit", robot]) == 0
    assert "With no collider: bare." in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--require 5", "with no collider: bare"),
        ("--require 0.999 --skip bare", "out by over 0.999 mm: tight"),
        ("--require 1 --skip bare", "not proven to be within 1 mm: tight"),
        ("--require 1.001 --skip bare", ""),
        ("--require 0 --skip bare --skip t*", ""),
    ],
)
def test_only_what_is_proven_passes(robot, capsys, options, said):
    assert main(["audit", robot, *options.split()]) == (4 if said else 0)
    assert said in capsys.readouterr().err


def test_bounds_still_hold_when_the_steps_run_out(monkeypatch):
    monkeypatch.setenv("MINVO_CAD_MAX_STEPS", "100")
    ring = trimesh.creation.annulus(10, 16, 8)
    with pytest.warns(UserWarning, match="could not be brought within"):
        (row,) = mc.audit(ring, [box([20, 40, 8], [x, 0, 0]).vertices for x in (-12, 12)])
    assert row["escape"][0] <= 2 <= row["escape"][1]
    far = shapely.MultiPoint(ring.vertices[:, :2]).convex_hull.distance(shapely.Point(22, 20))
    assert row["stray"][0] <= far <= row["stray"][1]


def test_wrong_arguments_are_refused(robot):
    part = box([50, 50, 50])
    for given in [part], [robot, part], [part, []], [part, [[0, 1]]], [part, "hulls.step"]:
        with pytest.raises(mc.ArgumentError):
            mc.audit(*given)
    with pytest.raises(mc.ArgumentError, match="require"):
        mc.audit(part, part, require=float("nan"))
    assert main(["audit", "part.stl"]) == 2


def test_the_page_shows_both_in_colour(robot, tmp_path, visit):
    path = tmp_path / "audit.html"
    assert main(["audit", robot, "--report", str(path)]) == 0
    page = visit(path)
    page.wait_for_selector("body[data-shown=all]")
    for view in "#escape", "#stray":
        assert coloured(pixels(page.locator(view).screenshot())) > 0.02
    assert "green has no collider" in page.inner_text("#caption")
    page.click("#pairs tbody tr:nth-child(2)")
    page.wait_for_selector("body[data-shown='1']")
    assert page.evaluate("Math.max(...$('stray').data[0].intensity)") == pytest.approx(40, abs=1)
    assert page.evaluate("Math.max(...$('escape').data[0].intensity)") == 0


def test_the_pandas_worst_hull_is_found(shared):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "these are open")
        rows = mc.audit(shared / "robots/vamp_panda/resources/panda/panda.urdf")
    row = max(rows, key=lambda own: own["stray"][0])
    assert row["name"] == "panda_link5"
    assert row["stray"] == pytest.approx([70, 70], abs=1)
