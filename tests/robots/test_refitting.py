"""New colliders on robots' own files, judged by MuJoCo and by their text."""

import re
import shutil
import sys
import xml.etree.ElementTree as ET

import mujoco
import numpy as np
import pytest
import trimesh
import yaml
import yourdfpy
from scipy.spatial import ConvexHull

import minvo_cad as mc

from robot_files import in_mujoco, joint, link, real_robots, save_elbow, touching, urdf, written
from simulation import hulls_of

ELBOW, BOX = '<mesh filename="meshes/elbow.stl"/>', '<box size="0.01 0.01 0.01"/>'
UP = (
    '<origin xyz="0 0 {}"/><axis xyz="0 0 1"/><limit lower="-1" upper="2" effort="1" velocity="1"/>'
)

ON_ELBOW = np.array([[100, 0, 0], [100, 20, 20], [0, 100, 20], [20, 20, 10], [10, 60, 10]])
IN_ITS_CROOK = np.array([[40, 40, 10]])


def outside(points, hulls):
    """How far each is past the sides of every hull."""
    sides = (ConvexHull(hull).equations for hull in hulls)
    return np.min([(points @ own[:, :3].T + own[:, 3]).max(axis=1) for own in sides], axis=0)


def colliders(path, name):
    return ET.parse(path).findall(f"link[@name='{name}']/collision")


@pytest.fixture
def arm(tmp_path):
    save_elbow(tmp_path / "in/meshes/elbow.stl")
    text = urdf(
        "<!-- kept -->\n<unknown  a = 'b'\n   c='&amp;'/>\n",
        '<mujoco><compiler fusestatic="false"/></mujoco>',
        link("base", ELBOW, collider=BOX),
        link("finger", ELBOW, '<origin rpy="0 0 1"/>', collider=BOX),
        link("decal", BOX),
        link("pad", ELBOW, collider=BOX).replace("</collision>", "<mu>2</mu></collision>"),
        link("shin", ELBOW, collider=BOX),
        link("block", BOX, collider=BOX),
        joints="".join(
            joint(f"to_{name}", "base", name, more=UP.format(0.1 * k))
            for k, name in enumerate(["finger", "decal", "pad", "shin", "block"], 1)
        )
        + "<gazebo><sensor><collision>shin_collision</collision></sensor></gazebo>",
    )
    return written(tmp_path / "in/arm.urdf", text.replace("\n", "\r\n"))


def test_only_the_colliders_of_a_urdf_change(run, arm, tmp_path):
    before = arm.read_bytes()
    status, out, err = run("collision", arm, "-o", tmp_path / "new.urdf", "--tolerance", 1)
    assert (status, err, arm.read_bytes()) == (0, "", before)
    for said in ("others have one: decal", "friction: pad", "names: shin", "exactly: block"):
        assert said in out
    after = (tmp_path / "new.urdf").read_bytes()
    ours = rb"<collision name=.*?</collision>(\r\n)?"
    old = f"<collision><geometry>{BOX}</geometry></collision>".encode()
    assert re.sub(ours, b"", after) == before.replace(old, b"", 2).replace(
        b'"meshes', b'"in/meshes'
    )
    hulls = hulls_of(*in_mujoco(tmp_path / "new.urdf"), "base")
    assert outside(ON_ELBOW, hulls).max() < 0 < 19 < outside(IN_ITS_CROOK, hulls)[0]
    assert len(list((tmp_path / "new_meshes").iterdir())) == len(hulls) == 2  # the finger's too
    turn = trimesh.transformations.rotation_matrix(1, [0, 0, 1])[:3, :3]
    hulls = hulls_of(*in_mujoco(tmp_path / "new.urdf"), "finger")
    assert outside(ON_ELBOW @ turn.T + [0, 0, 100], hulls).max() < 0


@pytest.mark.filterwarnings("ignore:Left alone")
def test_links_are_chosen_and_sized_by_name(arm, tmp_path):
    new = tmp_path / "new.urdf"
    named = {"part_max_cells": {"p*": 1}, "part_tolerances": {"decal": 1}}
    cells = mc.collision(mc.read_robot(arm), new, skip="base", no_collide="finger", **named)
    counts = [len(colliders(new, name)) for name in ("base", "finger", "decal", "pad")]
    assert (counts, cells.entities.parts) == ([1, 0, 1, 1], ("decal", "pad"))
    assert colliders(new, "pad")[0].findtext("mu") == "2"
    assert colliders(new, "base")[0].find("geometry/box") is not None
    assert cells[1].vertices[:, 2].min() == pytest.approx(300, abs=0.5)
    cells = mc.collision(arm, new, of="collision", parts="base")
    assert np.ptp(cells.vertices, axis=0) == pytest.approx([10] * 3, abs=0.4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "in/arm.urdf"], "is the input"),
        (["-o", "a.xml"], "must end in .urdf"),
        (["-o", "a.urdf", "--mass", "0"], "mass is not for one"),
        (["-o", "a.urdf", "--part", "fingre"], "no link 'fingre'. There is 'finger'"),
        (["-o", "a.urdf", "--part-max-cells", "pad=x"], "whole number"),
        (["-o", "a.urdf", "--find", "arm"], "PACKAGE=FOLDER"),
        (["-o", "a.urdf", "--of", "faces"], "visual, collision"),
        (["-o", "a.yml", "--shape", "hull"], "only spheres"),
    ],
)
def test_wrong_usage(arguments, message, run, arm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, err = run("collision", arm, *arguments)
    assert (status, message in err, len(list(tmp_path.iterdir()))) == (2, True, 1)


def test_the_inputs_own_cells_are_not_replaced(run, arm, tmp_path):
    run("collision", arm, "-o", tmp_path / "a.urdf")
    shutil.copy(tmp_path / "a.urdf", tmp_path / "b.urdf")
    status, _, err = run("collision", tmp_path / "b.urdf", "-o", tmp_path / "a.urdf")
    assert (status, "the input has meshes there" in err) == (1, True)
    assert (
        run("collision", tmp_path / "b.urdf", "-o", tmp_path / "c.urdf", "--skip", "base")[0] == 0
    )
    assert len(hulls_of(*in_mujoco(tmp_path / "c.urdf"), "finger")) == 2


def test_addresses_in_a_package_are_kept_where_they_still_lead(tmp_path):
    save_elbow(tmp_path / "a/b/c/d/src/meshes/elbow.stl")
    home = written(
        tmp_path / "a/b/c/d/src/package.xml", "<package><name>arm</name></package>"
    ).parent
    text = urdf(link("a", ELBOW.replace("meshes", "package://arm/meshes")))
    path = written(home / "urdf/r.urdf", text)

    def files(output, **options):
        mc.collision(path, output, max_cells=1, **options)
        return [own.get("filename") for own in ET.parse(output).iter("mesh")]

    kept = "package://arm/meshes/elbow.stl"
    assert files(home / "urdf/n.urdf") == [kept, "package://arm/urdf/n_meshes/a_cell_0.obj"]
    assert files(tmp_path / "n.urdf") == ["a/b/c/d/src/meshes/elbow.stl", "n_meshes/a_cell_0.obj"]
    assert files(tmp_path / "n.urdf", package="p") == [kept, "package://p/n_meshes/a_cell_0.obj"]


def test_a_link_that_would_lose_most_of_its_reach_is_named(tmp_path):
    path = written(tmp_path / "r.urdf", urdf(link("a", BOX, collider='<sphere radius="0.1"/>')))
    with pytest.warns(UserWarning, match="visual geometry of a is far smaller.*--of collision"):
        mc.collision(path, tmp_path / "n.urdf")


def test_a_missing_mesh_stops_only_a_link_that_needs_it(run, tmp_path):
    gone = '<mesh filename="package://arm/{}.stl"/>'
    links = (
        link("a", BOX, collider=gone.format("old")),
        link("b", gone.format("seen"), collider=BOX),
    )
    path = written(
        tmp_path / "r.urdf", urdf(*links, joints=joint("j", "a", "b", more=UP.format(1)))
    )
    status, _, err = run("collision", path, "-o", tmp_path / "n.urdf")
    assert (status, "seen.stl is missing" in err, "--find arm=FOLDER" in err) == (1, True, True)
    status, _, err = run("collision", path, "-o", tmp_path / "n.urdf", "--skip", "b")
    assert (status, err.count("old.stl"), err.count("seen.stl")) == (0, 1, 1)


def test_a_urdf_with_mujocos_mesh_folder_still_loads(tmp_path):
    save_elbow(tmp_path / "in/meshes/elbow.stl")
    setting = '<mujoco><compiler meshdir="meshes" strippath="true" discardvisual="false"/></mujoco>'
    mesh = '<mesh filename="package://gone/stl/elbow.stl"/>'
    path = written(tmp_path / "in/r.urdf", urdf(setting, link("a", mesh, collider=mesh)))
    mc.collision(path, tmp_path / "n.urdf")
    assert (in_mujoco(path)[0].nmesh, in_mujoco(tmp_path / "n.urdf")[0].nmesh) == (1, 3)


def test_curved_primitives_are_held_within_the_tolerance(tmp_path):
    rod = '<visual><geometry><cylinder radius="0.01" length="0.2"/></geometry></visual>'
    path = written(tmp_path / "r.urdf", urdf(link("a", '<sphere radius="0.05"/>', more=rod)))
    mc.collision(path, tmp_path / "n.urdf", tolerance=6)
    hulls = hulls_of(*in_mujoco(tmp_path / "n.urdf"))
    ways = np.random.default_rng(0).normal(size=(3000, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    rims = np.insert(10 * ways[:, :2] / np.hypot(*ways.T[:2])[:, None], 2, 100, axis=1)
    assert outside(np.concatenate([50 * ways, rims]), hulls).max() < 0
    corners = np.concatenate(hulls)
    past_rod = np.maximum([np.hypot(*corners.T[:2]) - 10, np.abs(corners[:, 2]) - 100], 0)
    assert np.minimum(np.linalg.norm(corners, axis=1) - 50, np.hypot(*past_rod)).max() <= 6
    with pytest.raises(mc.ToleranceError, match="curved primitives of a"):
        mc.collision(path, tmp_path / "n.urdf", tolerance=0.05)


def test_links_of_a_urdf_that_were_clear_are_parted_or_named(tmp_path):
    ball = '<sphere radius="0.05"/>'
    text = urdf(
        link("a", ball, collider=BOX),
        link("b", ball, '<origin rpy="1 2 3"/>', collider=BOX),
        joints=joint("j", "a", "b", more=UP.format(0.1004)),
    )
    path, new = written(tmp_path / "r.urdf", text), tmp_path / "n.urdf"
    mc.collision(path, new, max_cells=1, max_vertices=32)
    assert touching(new) == touching(path) == set()
    on_b = 50 * trimesh.creation.icosphere(3).vertices + [0, 0, 100.4]
    assert outside(on_b, hulls_of(*in_mujoco(new), "b")).max() < 0
    written(path, text.replace("0.1004", "0.09"))
    with pytest.warns(UserWarning, match="now start in contact: a and b. URDF cannot exclude"):
        mc.collision(path, new, max_cells=1)


def test_spheres_are_made_finer_where_a_urdfs_links_would_meet(tmp_path):
    save_elbow(tmp_path / "meshes/elbow.stl")
    joints = joint("j", "a", "b", more=UP.format(0.028)) + joint("k", "b", "c", more=UP.format(1))
    links = (link(name, ELBOW, collider=ELBOW) for name in "abc")
    path, new = written(tmp_path / "r.urdf", urdf(*links, joints=joints)), tmp_path / "n.urdf"
    cells = mc.collision(path, new, shape="sphere", tolerance=12)
    assert touching(new) == touching(path) == set()
    assert cells.stray[cells.entity < 2].max() <= 6 < cells.stray[cells.entity == 2].max() <= 12


def test_a_pair_is_named_if_only_its_old_hulls_met(tmp_path):
    save_elbow(tmp_path / "meshes/elbow.stl")
    in_the_crook = UP.replace("0 0 {}", "0.04 0.04 0.01")
    links = link("a", ELBOW, collider=ELBOW), '<link name="b"/>', link("c", BOX, collider=BOX)
    joints = joint("j", "a", "b") + joint("k", "b", "c", more=in_the_crook)
    path = written(tmp_path / "r.urdf", urdf(*links, joints=joints))
    with pytest.warns(UserWarning, match="Left alone|now start in contact: a and c") as said:
        mc.collision(path, tmp_path / "n.urdf", max_cells=1)
    assert len(said) == 2


MJCF = """<mujoco>
  <compiler meshdir="meshes"/>
  <default>
    <default class="seen">
      <geom type="mesh" mesh="elbow" contype="0" conaffinity="0" group="2"/></default>
    <default class="solid"><geom type="box" size=".004 .004 .004" condim="4" group="3"/></default>
    <default class="rod">
      <geom type="capsule" size=".004" fromto="0 0 0 .01 0 0" condim="6"/></default>
  </default>
  <asset><mesh file="elbow.stl"/></asset>
  <include file="parts/lights.xml"/>
  <worldbody>
    <geom type="plane" size="1 1 1" pos="0 0 -1"/>
    <body name="weighed"><joint name="j" axis="1 1 0"/>
      <inertial pos="0 0 0" mass="1" diaginertia=".1 .1 .1"/>
      <geom class="seen"/>
      <geom class="solid" pos=".09 .01 .01" solref=".01 1"/>
      <frame pos=".01 .09 .01" euler="0 30 0"><geom class="solid" contype="3"/></frame>
      <include file="parts/more.xml"/>
    </body>
    <body pos=".01 .01 .01"><joint axis="0 1 0"/><geom class="seen"/><geom class="rod"/></body>
    <body name="sensed" pos="1 0 0"><joint/>
      <geom class="seen"/><geom class="solid" name="tip"/></body>
  </worldbody>
  <sensor><framepos objtype="geom" objname="tip"/></sensor>
</mujoco>"""

MORE = """<mujoco><!-- from more.xml -->
<body name="both" pos="0 0 .3"><joint axis="1 0 0"/><geom type="mesh" mesh="elbow"/></body>
</mujoco>"""


def swung(path):
    model, data = in_mujoco(path)
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT
    mujoco.mj_step(model, data, 200)
    return data.qpos.copy()


@pytest.mark.parametrize("shape", ["hull", "sphere"])
def test_an_mjcf_moves_as_before_and_keeps_its_settings(shape, run, tmp_path):
    save_elbow(tmp_path / "in/meshes/elbow.stl")
    written(tmp_path / "in/parts/more.xml", MORE)
    written(tmp_path / "in/parts/lights.xml", "<mujoco><worldbody><light/></worldbody></mujoco>")
    path, new = written(tmp_path / "in/r.xml", MJCF), tmp_path / "new.xml"
    status, out, _ = run("collision", path, "-o", new, "--shape", shape, "--tolerance", 6)
    assert (status, "something names: sensed" in out) == (0, True)
    assert "would start in contact: weighed and body3" in out
    assert touching(new) == touching(path) == set()
    assert np.abs(swung(path)).max() > 0.1
    assert np.array_equal(swung(new), swung(path))
    text, (model, data) = new.read_text(), in_mujoco(new)
    assert ("from more.xml" in text, '"in/parts/lights.xml"' in text) == (True, True)

    def settings(body):
        own = np.flatnonzero((model.geom_bodyid == model.body(body).id) & (model.geom_contype > 0))
        each = zip(model.geom_condim, model.geom_contype, model.geom_solref[:, 0], strict=True)
        return {row for k, row in enumerate(each) if k in own}

    assert settings("weighed") == {(4, 1, 0.01), (4, 3, 0.02)}
    assert settings("body3") == {(6, 1, 0.02)}
    points = ON_ELBOW + np.array([0, 0, 300])
    if shape == "hull":
        assert outside(points, hulls_of(model, data, "both")).max() < 0
    else:
        own = (model.geom_bodyid == model.body("both").id) & (model.geom_contype > 0)
        far = np.linalg.norm(points[:, None] / 1000 - data.geom_xpos[own], axis=2)
        assert (far < model.geom_size[own, 0]).any(axis=1).all()
    again = mc.read_robot(new)  # what is kept for its mass is not taken for a picture
    assert np.ptp(again.links["body3"].source.shapes.mesh()[0], axis=0) == pytest.approx(
        [100, 100, 20]
    )
    assert run("collision", new, "-o", tmp_path / "twice.xml", "--part", "*")[0] == 0
    assert np.array_equal(swung(tmp_path / "twice.xml"), swung(path))


@pytest.mark.filterwarnings("ignore:Left alone")
def test_curobos_files_have_spheres_that_hold_each_link(arm, tmp_path):
    for name in ("a.yml", "a.xrdf"):
        mc.collision(arm, tmp_path / name, tolerance=8)
    own = yaml.safe_load((tmp_path / "a.yml").read_text())["robot_cfg"]["kinematics"]
    xrdf = yaml.safe_load((tmp_path / "a.xrdf").read_text())
    spheres, driven = (
        own["collision_spheres"],
        yourdfpy.URDF.load(own["urdf_path"], load_meshes=False),
    )
    assert (
        own["collision_link_names"] == list(spheres) == ["base", "finger", "pad", "shin", "block"]
    )
    assert (
        own["cspace"]["joint_names"] == xrdf["cspace"]["joint_names"] == driven.actuated_joint_names
    )
    assert own["cspace"]["default_joint_position"] == [0.5] * 5
    assert own["base_link"] == driven.base_link
    assert own["self_collision_ignore"] == {"base": ["finger", "pad", "shin", "block"]}
    assert xrdf["self_collision"]["ignore"] == own["self_collision_ignore"]
    assert xrdf["geometry"][xrdf["collision"]["geometry"]]["spheres"] == spheres
    centres, radii = (np.float32([s[key] for s in spheres["pad"]]) for key in ("center", "radius"))
    points = trimesh.sample.sample_surface(
        trimesh.load(arm.parent / "meshes/elbow.stl"), 5000, seed=0
    )[0]
    points = np.concatenate([points, ON_ELBOW / 1000])
    assert (np.linalg.norm(points[:, None] - centres, axis=2) <= radii).any(axis=1).all()
    assert radii.max() < 0.023


def test_a_cad_part_gets_spheres(run, samples, tmp_path):
    command = "collision", samples / "bracket.step", "--shape", "sphere", "--max-cells", 12
    for name in ("b.xml", "b.urdf", "b.yml"):
        assert run(*command, "-o", tmp_path / name)[::2] == (0, "")
    model, data = in_mujoco(tmp_path / "b.xml")
    own, points = model.geom_contype > 0, mc.read(samples / "bracket.step").source.shapes.mesh()[0]
    assert set(model.geom_type[own]) == {mujoco.mjtGeom.mjGEOM_SPHERE.value}
    far = np.linalg.norm(points[:, None] / 1000 - data.geom_xpos[own], axis=2)
    assert (far <= model.geom_size[own, 0]).any(axis=1).all()
    planner = yaml.safe_load((tmp_path / "b.yml").read_text())["robot_cfg"]["kinematics"]
    assert len(planner["collision_spheres"]["b"]) == len(colliders(planner["urdf_path"], "b")) <= 12


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("shape", ["hull", "sphere"])
def test_real_robots_pass_an_outside_judge(shape, shared, tmp_path, request, monkeypatch):
    pytest.importorskip("igl")
    monkeypatch.setattr(sys, "path", [str(shared / "tools"), *sys.path])
    check = pytest.importorskip("check_robot").check
    paths = real_robots(shared)
    if not request.config.getoption("--full-corpus"):
        paths = [own for own in paths if own.name == "fanuc.urdf"]
    for path in paths:
        cells = mc.collision(path, new := tmp_path / path.name, shape=shape)
        reports, changed = check(path, new, tolerance=cells.tolerance, samples=200)
        assert (changed, [name for name in reports if not reports[name]["ok"]]) == ([], []), path
        try:
            before = touching(path)
        except ValueError:  # MuJoCo does not load the original
            continue
        assert touching(new) <= before, path
        assert np.array_equal(swung(new), swung(path)), path
