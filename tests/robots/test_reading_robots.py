"""URDF and MJCF, against yourdfpy and MuJoCo."""

import subprocess
import sys

import cadquery as cq
import numpy as np
import pytest
import yourdfpy
from scipy.spatial import ConvexHull

import minvo_cad as mc
from minvo_cad import readers, robots

from robot_files import in_mujoco, joint, link, real_robots, save_elbow, urdf, written

BOX = '<box size="0.1 0.2 0.3"/>'


def box_of(model):
    points = model.source.shapes.mesh()[0]
    return np.array([points.min(axis=0), points.max(axis=0)])


def test_a_urdf_moves_as_yourdfpy_has_it(tmp_path):
    save_elbow(tmp_path / "elbow.stl", unit=1e-3)
    mesh = '<mesh filename="elbow.stl" scale="0.001 -0.002 0.001"/>'
    origin = '<origin xyz="0.1 0.2 0.3" rpy="0.3 -0.5 1.1"/>'
    limit = '<limit lower="-1" upper="2" effort="1" velocity="1"/>'
    mimic = '<mimic joint="turn" multiplier="-0.1" offset="0.02"/>'
    text = urdf(
        link("tip", BOX, origin),
        link("base", BOX),
        '<link name="frame"/>',
        link("arm", mesh, origin),
        joints=joint("slide", "frame", "tip", "prismatic", origin + limit + mimic)
        + joint("weld", "arm", "frame", "fixed", origin)
        + joint("turn", "base", "arm", "revolute", f'{origin}<axis xyz="0 0.6 0.8"/>{limit}'),
    )
    robot = mc.read_robot(path := written(tmp_path / "r.urdf", text))
    assert list(robot.links) == ["tip", "base", "arm"]
    assert [(own.name, own.kind, own.parent, own.child, own.range) for own in robot.joints] == [
        ("slide", "prismatic", "frame", "tip", (-1, 2)),
        ("weld", "fixed", "arm", "frame", None),
        ("turn", "revolute", "base", "arm", (-1, 2)),
    ]
    assert robot.joints[0].axis == (1, 0, 0)
    theirs = yourdfpy.URDF.load(path, mesh_dir=tmp_path)
    theirs.update_cfg({"turn": 0.7})
    posed = robot.at({"turn": 0.7})
    assert posed.parts == ("tip", "base", "arm")
    assert box_of(posed) == pytest.approx(1000 * theirs.scene.bounds, abs=1e-4)
    assert mc.bounding_box(posed.faces).high == pytest.approx(box_of(posed)[1], abs=1e-4)
    by_follower = robot.at({"slide": 0.02 - 0.07})
    assert box_of(by_follower) == pytest.approx(box_of(posed))
    with pytest.raises(mc.ArgumentError, match=r"no joint 'trun'\. There is 'turn'"):
        robot.at({"trun": 1})
    with pytest.raises(mc.ArgumentError, match="is fixed"):
        robot.at({"weld": 1})


MJCF = """<mujoco>
  <compiler meshdir="meshes" eulerseq="zYx"/>
  <default><geom contype="0" conaffinity="0" size="0.01 0.02 0.03"/><mesh scale=".001 .002 .001"/>
    <default class="a"><geom type="box" euler="10 20 30"/><joint axis="1 1 0" range="-30 60"/>
      <default class="b"><geom size="0.04" pos="0 0.1 0"/></default></default></default>
  <asset><mesh file="elbow.stl" refpos="10 20 30" refquat="1 2 3 4"/>
    <mesh name="tet" vertex="0 0 0 50 0 0 0 50 0 0 0 50"/></asset>
  <worldbody><geom type="plane" size="1 1 1"/>
    <frame pos="0 0 1" axisangle="1 0 1 40" childclass="a">
      <body name="one" pos=".1 0 0" xyaxes="0 1 1 -1 0 0.3">
        <joint name="p" pos="0 .1 0" ref="20"/><joint name="q" type="slide" ref=".1"/>
        <frame zaxis="1 2 3" pos="0 0 .2"><joint name="r" pos=".1 0 0"/><geom class="b"/></frame>
        <include file="more/two.xml"/>
      </body></frame></worldbody>
  <equality><joint joint1="r" joint2="p" polycoef="0.1 2"/></equality>
</mujoco>"""

INCLUDED = """<mujocoinclude><!-- a -- b -->
  <body name="two" quat="1 1 0 1"><geom type="mesh" mesh="elbow" quat="0 1 0 0"/>
    <body pos="0 .3 0"><geom class="main" type="mesh" mesh="tet" pos=".1 0 0"/>
      <body name="four"><geom fromto="0 0 0 .1 .2 .3"/></body></body></body>
</mujocoinclude>"""


def corners_in_mujoco(model, data, body):
    (geom,) = np.flatnonzero(model.geom_bodyid == body)
    points = np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T * model.geom_size[geom]
    if (mesh := model.geom_dataid[geom]) >= 0:
        points = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]]
    return 1000 * (points @ data.geom_xmat[geom].reshape(3, 3).T + data.geom_xpos[geom])


def test_an_mjcf_is_where_mujoco_puts_it(tmp_path):
    save_elbow(tmp_path / "meshes/elbow.stl", unit=1e-3)
    written(tmp_path / "more/two.xml", INCLUDED)
    robot = mc.read_robot(path := written(tmp_path / "r.xml", MJCF))
    assert list(robot.links) == ["one", "two", "body3", "four"]
    assert robot.joints[0].range == pytest.approx(np.radians([-30, 60]))
    for given in ({}, {"p": 0.9, "q": -0.2}):
        follower = 0.1 + 2 * (given.get("p", np.radians(20)) - np.radians(20))
        model, data = in_mujoco(path, given | {"r": follower})
        posed = robot.at(given)
        for body, name in enumerate(posed.parts, 1):
            ours, theirs = (
                posed.part(name).source.shapes.mesh()[0],
                corners_in_mujoco(model, data, body),
            )
            assert np.linalg.norm(ours[:, None] - theirs, axis=2).min(axis=0).max() < 1e-3, name


def test_real_robots_are_where_other_readers_put_them(shared):
    rng = np.random.default_rng(0)
    for path in real_robots(shared):
        robot = readers.open_robot(path).description
        free = [own for own in robot.joints if own.takes_value and not own.mimic]
        values = robots.joint_values(robot, {own.name: rng.uniform(*own.range) for own in free})
        if path.suffix == ".xml":
            named = {name: value for name, value in values.items() if name in path.read_text()}
            data = in_mujoco(path, named)[1]
        else:
            theirs = yourdfpy.URDF.load(path, load_meshes=False)
            theirs.update_cfg({own.name: values[own.name] for own in free})
        for name, pose in robots.link_poses(robot, values).items():
            if path.suffix == ".xml":
                wanted = np.column_stack([data.body(name).xmat.reshape(3, 3), data.body(name).xpos])
            else:
                wanted = theirs.get_transform(name)[:3]
            assert pose == pytest.approx(wanted, abs=1e-9), (path, name)
        shapes = [own for each in robot.links for own in each.visuals + each.colliders]
        assert not any(isinstance(own.geometry, robots.Unreadable) for own in shapes)


@pytest.mark.parametrize(
    ("primitive", "reach"),
    [
        (robots.Sphere(2), lambda way: 2),
        (robots.Cylinder(2, 3), lambda way: 2 * np.hypot(*way[:2]) + 3 * abs(way[2])),
        (robots.Capsule(2, 3), lambda way: 2 + 3 * abs(way[2])),
        (robots.Ellipsoid((1, 2, 3)), lambda way: np.linalg.norm(way * [1, 2, 3])),
        (robots.Box((1, 2, 3)), lambda way: np.abs(way) @ [1, 2, 3]),
    ],
)
def test_facets_hold_a_primitive_and_stand_off_by_their_excess(primitive, reach):
    points, triangles, excess = robots.facets_of(primitive)
    assert all(-plane[3] >= reach(plane[:3]) - 1e-14 for plane in ConvexHull(points).equations)
    ways = np.random.default_rng(0).normal(size=(300, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    assert all((points @ way).max() <= reach(way) + excess + 1e-14 for way in ways)
    assert excess < 0.004
    assert (np.linalg.det(points[triangles]) > 0).all()


def test_a_step_file_joins_a_links_other_shapes(tmp_path):
    cq.exporters.export(cq.Workplane().cylinder(20, 5), str(tmp_path / "peg.step"))
    peg = '<origin xyz="0.1 0 0"/><geometry><mesh filename="peg.step"{}/></geometry>'
    for scale in ("", ' scale="0.001 0.001 0.001"'):
        text = urdf(
            link("a", BOX, more=f"<visual>{peg.format(scale)}</visual>"),
            link("b", '<sphere radius="0.01"/>'),
            joints=joint("j", "a", "b", "prismatic"),
        )
        robot = mc.read_robot(written(tmp_path / "r.urdf", text))
        assert mc.bounding_box(robot.links["a"].faces).high == pytest.approx([105, 100, 150], 1e-3)
    posed = robot.at({"j": 0.2})
    assert mc.bounding_box(posed.part("b").faces).low == pytest.approx([190, -10, -10], abs=0.02)
    assert posed.parts == ("a", "b")


def package(folder, name):
    written(folder / "package.xml", f"<package><name> {name} </name></package>")
    return folder


def test_packages_are_found_by_name(tmp_path, monkeypatch):
    text = urdf(link("a", '<mesh filename="package://arm_meshes/stl/my%20elbow.stl"/>'))
    path = written(package(tmp_path / "ws/src/own", "arm") / "urdf/r.urdf", text)
    save_elbow(tmp_path / "ws/src/own/stl/my elbow.stl", unit=0.5)  # another package's
    with pytest.raises(
        mc.ReadError, match=r"line 2.*elbow.stl is missing.*--find arm_meshes=FOLDER"
    ):
        mc.read_robot(path)

    def width(**options):
        return box_of(mc.read_robot(path, **options).links["a"])[1, 0]

    save_elbow(package(tmp_path / "ws/src/repo/renamed", "arm_meshes") / "stl/my elbow.stl")
    assert width() == pytest.approx(100)
    save_elbow(tmp_path / "opt/share/arm_meshes/stl/my elbow.stl", unit=2)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "opt"))
    assert width() == pytest.approx(50)
    assert width(packages={"arm_meshes": tmp_path / "ws/src/own"}) == pytest.approx(200)


TWO = link("a", BOX), link("b", BOX)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE r [<!ENTITY e SYSTEM "x.txt">]><robot>&e;</robot>', "external entity 'e'"),
        ('<!DOCTYPE r SYSTEM "r.dtd"><robot/>', "external entity"),
        ("<robot>\n<xacro:arm/></robot>", r'line 2: this is xacro.*xacro ".*r\.urdf" -o'),
        ("<robot>\n<link></robot>", "line 2: it is not sound XML"),
        ("<sdf/>", "SDFormat"),
        (urdf(link("a", '<box size="0,1 1 1"/>')), "line 2: the size of <box> must be 3 numbers"),
        (urdf(link("a", '<mesh filename="ftp://nowhere.invalid/a.stl"/>')), "is not fetched"),
        (urdf(link("a", "<cone/>")), "<cone> is no geometry"),
        (urdf(*TWO, joints=joint("j", "a", "c")), "line 4: there is no link 'c'"),
        (urdf(*TWO, joints=joint("j", "a", "b") + joint("k", "b", "a")), "on a loop"),
        (urdf(TWO[0], TWO[0]), "link 'a' already"),
        ('<mujoco><worldbody><replicate count="2"/></worldbody></mujoco>', "mj_saveLastXML"),
        ('<mujoco><include file="r.urdf"/></mujoco>', "included twice"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_place(text, message, tmp_path):
    with pytest.raises(mc.ReadError, match=message):
        mc.read_robot(written(tmp_path / "r.urdf", text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "shift_jis"])
def test_any_encoding(encoding, tmp_path):
    name = "腕" if encoding == "shift_jis" else "Gerät"
    text = f'\n<?xml version="1.0" encoding="{encoding}"?>\n{urdf(link(name, BOX))}'
    (tmp_path / "r.urdf").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert list(mc.read_robot(tmp_path / "r.urdf").links) == [name]


def test_meshes_and_primitives_need_no_opencascade(tmp_path):
    path = written(tmp_path / "r.urdf", urdf(link("a", '<cylinder radius="1" length="1"/>')))
    code = "import sys, minvo_cad as m; m.read_robot(sys.argv[1]).at(); print('OCP' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "False"
