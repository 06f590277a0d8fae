"""A collision model in someone else's scene or robot, and with parts of every size and place."""

import pickle
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import cadquery as cq
import mujoco
import numpy as np
import pytest
import trimesh

import minvo_cad as mc

import oracles
from simulation import hulls_of, simulated

W, L = cq.Workplane, cq.Location
CUBE = W().box(10, 10, 10)
TRAY = W().box(120, 80, 30).faces(">Z").shell(-4)
PAIR = cq.Assembly(name="top").add(TRAY, name="tray").add(CUBE, name="cube", loc=L((200, 0, 0)))

pytestmark = pytest.mark.filterwarnings("error:.*past the tolerance", "ignore:.*too thin for PhysX")


def loaded(path):
    model = mujoco.MjModel.from_xml_path(str(path))
    mujoco.mj_kinematics(model, data := mujoco.MjData(model))
    return model, data


def names(path, tag):
    return [own.get("name") for own in ElementTree.parse(path).iterfind(tag)]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder, rod = tmp_path_factory.mktemp("written"), W().cylinder(20, 30)
    turned = cq.Assembly(rod, name="a").add(CUBE, name="b", loc=L((90, 0, 0), (1, 2, 3), 40))
    cells = mc.collision(turned, folder / "collision.xml", tolerance=0.2, mass=0.3, one_body=True)
    mc.export(cells, folder / "export.xml")
    return folder


@pytest.mark.parametrize("file", ["collision.xml", "export.xml"])
@pytest.mark.parametrize(
    "settings",
    [
        '<compiler inertiafromgeom="true"/>',
        '<compiler inertiafromgeom="true"/><default><geom mass="3" density="9000"/></default>',
        '<compiler angle="radian" eulerseq="zyx"/>',
        '<default><geom contype="0" conaffinity="0" group="4" type="capsule"/></default>',
        '<default><geom pos="1 0 0" euler="10 20 30"/></default>',
        '<default><mesh maxhullvert="5" scale="2 2 2" inertia="shell"/></default>',
    ],
)
def test_a_scenes_settings_change_no_shape_mass_or_contact(written, file, settings):
    alone, there = loaded(written / file), simulated(written, [file], seconds=0, more=settings)
    for array in ("body_mass", "body_inertia", "geom_contype", "geom_conaffinity", "geom_group"):
        assert np.array_equal(getattr(alone[0], array), getattr(there[0], array)), array
    assert np.array_equal(np.concatenate(hulls_of(*alone)), np.concatenate(hulls_of(*there)))
    assert max(map(len, hulls_of(*there))) > 20


@pytest.mark.parametrize("suffix", ["xml", "urdf"])
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("sides", [(1, 0.5, 0.35), (0.02, 0.01, 0.01), (20, 0.01, 0.01)])
def test_a_tiny_part_has_its_inertia_or_is_named(tmp_path, suffix, free, sides):
    board = cq.Assembly(name="top").add(W().box(50, 30, 1.6), name="board")
    board.add(W().box(*sides), name="chip", loc=L((0, 0, 30), (1, 2, 3), 40))
    with warnings.catch_warnings(record=True, action="always") as caught:
        mc.collision(board, path := tmp_path / f"a.{suffix}", free=free)
    chip, squares = loaded(path)[0].body("a_chip"), np.square(sides) / 1e6
    mass = np.prod(sides) / 1e6
    true = np.sort(mass * (squares.sum() - squares) / 12)
    said = [str(own.message) for own in caught if "too small" in str(own.message)]
    assert chip.mass[0] == pytest.approx(mass, rel=1e-6, abs=0)
    if true[0] < (2e-14 if suffix == "urdf" else 2e-15 * free):
        assert [("a_chip" in own, "a_board" in own) for own in said] == [(True, False)]
        assert np.sort(chip.inertia) == pytest.approx(true, abs=2.1e-14)
    else:
        assert not said
        assert np.sort(chip.inertia) == pytest.approx(true, rel=1e-4, abs=0)


@pytest.mark.parametrize("suffix", ["xml", "urdf"])
def test_a_foil_has_moments_that_a_body_can_have(tmp_path, suffix):
    foil = W().box(900, 700, 1e-3).rotate((0, 0, 0), (1, 2, 3), 40)
    mc.collision(foil, path := tmp_path / f"a.{suffix}")
    true = 0.63e-3 * np.array([0.49, 0.81, 1.3]) / 12
    assert np.sort(loaded(path)[0].body("a").inertia) == pytest.approx(true, rel=1e-4)


def test_free_parts_float_from_the_world_in_urdf(tmp_path):
    with pytest.warns(UserWarning, match="pybullet|Drake") as caught:
        mc.collision(PAIR, path := tmp_path / "a.urdf", free=True)
    assert str(caught[-1].message).endswith("set the pose of a_cube")
    model, data = loaded(path)
    assert model.nv == 12
    assert data.body("a_cube").xpos == pytest.approx([0.2, 0, 0])
    assert names(path, "link") == ["world", "a_tray", "a_cube", "base_link"]
    assert not len(ElementTree.parse(path).find("link"))  # Drake refuses the world an inertia
    with pytest.warns(UserWarning, match="pybullet|Drake") as caught:
        mc.collision(PAIR, path, free=True, root="bin")
    assert any("a root with no mass" in str(own.message) for own in caught)


def test_no_joint_has_a_links_name(tmp_path):
    parts = cq.Assembly(name="top")
    for i, name in enumerate(["a", "a_joint", "a_joint_joint"]):
        parts.add(CUBE, name=name, loc=L((20 * i, 0, 0)))
    mc.export(mc.collision(parts, tmp_path / "a.urdf"), tmp_path / "b.urdf")
    for path in (tmp_path / "a.urdf", tmp_path / "b.urdf"):
        assert len({*names(path, "link"), *names(path, "joint")}) == 7


def test_two_files_go_in_one_robot_and_one_adds_no_mass(tmp_path):
    """As xacro includes them: each file's elements go into the robot's."""
    robot = ElementTree.fromstring(
        '<robot name="arm"><mujoco><compiler fusestatic="false" strippath="false"/></mujoco>'
        '<link name="base_link"/></robot>'
    )
    for name, mass in (("tool", 0.5), ("skin", 0)):
        mc.collision(PAIR, tmp_path / f"{name}.urdf", root=f"{name}_mount", mass=mass)
        robot.extend(ElementTree.parse(tmp_path / f"{name}.urdf").getroot())
        ends = f'<parent link="base_link"/><child link="{name}_mount"/>'
        robot.append(ElementTree.fromstring(f'<joint name="{name}" type="fixed">{ends}</joint>'))
    ElementTree.ElementTree(robot).write(path := tmp_path / "arm.urdf")
    assert len(set(names(path, "*"))) == len(robot)
    assert loaded(path)[0].body_mass.sum() == pytest.approx(0.5)
    masses = robot.iterfind("link[collision]/inertial/mass")
    assert min(float(own.get("value")) for own in masses) > 0  # which Gazebo divides by


@pytest.mark.parametrize("settings", ["", '<compiler inertiafromgeom="true"/>'])
def test_cells_go_on_a_body_that_has_its_mass(run, samples, tmp_path, settings):
    options = "-o", tmp_path / "skin.xml", "--mass", 0, "--one-body", "--max-cells", 2
    assert "Mass: 0 kg\n" in run("collision", samples / "bracket.step", *options)[1]
    (tmp_path / "arm.xml").write_text(
        f'<mujoco>{settings}<asset><model name="skin" file="skin.xml"/></asset><worldbody>'
        '<body name="wrist"><joint/><inertial pos="0 0 0" mass="2" diaginertia="1 1 1"/>'
        '<attach model="skin" body="skin" prefix=""/></body></worldbody></mujoco>'
    )
    model, data = loaded(tmp_path / "arm.xml")
    assert (model.body("wrist").subtreemass, len(hulls_of(model, data))) == (2, 2)


@pytest.mark.parametrize(
    "options",
    [{"mass": 0, "free": True}, {"density": 0}, {"mass": False}, {"package": 1}]
    + [{"root": root} for root in ("", "a", "${b}", "b\nc", 1)],
)
def test_bad_options_for_urdf_are_refused(tmp_path, options):
    with pytest.raises(mc.ArgumentError):
        mc.collision(CUBE, tmp_path / "a.urdf", **options)
    assert not list(tmp_path.iterdir())


def test_mesh_files_have_outward_normals_and_say_their_unit(tmp_path):
    mc.export(mc.collision(CUBE, tmp_path / "a.urdf"), tmp_path / "b.urdf")
    files = sorted(tmp_path.rglob("*.obj"))
    assert [path.read_text().splitlines()[0] for path in files] == [
        f"# minvo_cad {what}, unit: 1/1024 m, or 0.9765625 mm. Scale it by 0.0009765625 for metres"
        for what in ("convex cell", "picture")
    ] + ["# minvo_cad convex cell, unit: m"]
    for path, unit in zip(files, (1000 / 1024, 1000 / 1024, 1000), strict=True):
        rows = [row.split() for row in path.read_text().splitlines()]
        points, normals = (np.float64([r[1:] for r in rows if r[0] == key]) for key in ("v", "vn"))
        corners = np.int64([own.split("//") for r in rows if r[0] == "f" for own in r[1:]]) - 1
        assert unit * np.ptp(points, axis=0) == pytest.approx([10] * 3, abs=0.02)
        assert np.linalg.norm(normals, axis=1) == pytest.approx(1, abs=1e-5)
        assert unit * (points[corners[:, 0]] * normals[corners[:, 1]]).sum(axis=1).min() > 4.99
    assert trimesh.load_mesh(files[0]).is_volume


def test_the_releases_folder_is_replaced(tmp_path):
    (tmp_path / "a_meshes").mkdir()
    (tmp_path / "a_meshes/old.obj").write_text("# minvo_cad convex cell, unit: m\n# Enlarged")
    for _ in range(2):
        mc.collision(CUBE, tmp_path / "a.urdf")
    assert not (tmp_path / "a_meshes/old.obj").exists()


def test_the_command_gives_the_address_that_rviz_needs(run, samples, tmp_path):
    (folder := tmp_path / "src/urdf").mkdir(parents=True)
    (tmp_path / "src/package.xml").write_text("<package><name> arm_description </name></package>")
    command = "collision", samples / "bracket.step", "--max-cells", 1, "-o", folder / "a.urdf"
    assert "--package package://arm_description/urdf\n" in run(*command)[1]
    assert "RViz" not in run(*command, "--package", "/opt/arm")[1]
    assert '"file:///opt/arm/a_meshes/a_0.obj"' in (folder / "a.urdf").read_text()


def test_parts_with_equal_cells_have_their_own_pictures(tmp_path):
    parts = cq.Assembly(name="top")
    square, slot = (
        W().box(40, 40, 10).faces(">Z").workplane().rect(*size).cutBlind(-0.3)
        for size in ((20, 20), (10, 30))
    )
    for i, shape in enumerate([square, slot, square]):
        parts.add(shape, name=f"p{i}", loc=L((60 * i, 0, 0), (0, 1, 0), 25 * i))
    mc.collision(parts, tmp_path / "a.urdf")
    links = ElementTree.parse(tmp_path / "a.urdf").findall("link[visual]")
    files = [link.find("visual//mesh").get("filename") for link in links]
    volumes = [trimesh.load_mesh(tmp_path / file).volume / 1.024**3 for file in files]
    assert volumes == pytest.approx([16000 - 120, 16000 - 90, 16000 - 120], rel=1e-5)
    assert len(set(files)) == 2


def test_a_pickled_model_differs_only_in_its_picture_and_says_so(tmp_path):
    model = mc.read(TRAY)
    pickled = pickle.loads(pickle.dumps(model))
    for suffix, cells in (("xml", ".//geom[@contype='1']"), ("urdf", ".//collision")):
        path = tmp_path / f"a.{suffix}"
        mc.collision(model, path)
        found = [ElementTree.tostring(own) for own in ElementTree.parse(path).iterfind(cells)]
        with pytest.warns(UserWarning, match="pickled"):
            mc.collision(pickled, path)
        assert len(found) == 5
        assert found == [*map(ElementTree.tostring, ElementTree.parse(path).iterfind(cells))]
    assert (loaded(tmp_path / "a.xml")[0].geom_group == 2).sum() == 5


@pytest.mark.parametrize("suffix", ["xml", "urdf"])
@pytest.mark.parametrize("how", ["placed", "drawn", "drawn and copied"])
def test_a_far_part_is_held_as_closely_as_a_near_one(tmp_path, suffix, how):
    far, parts, corners = np.array([1e6, -3e5, 7]), cq.Assembly(name="top"), []
    drawn = CUBE if how == "placed" else W(obj=cq.Solid.makeBox(10, 10, 10, tuple(far - 5)))
    for i in range(1 + ("copied" in how)):
        place = L(tuple(far * (how == "placed")), (1, 2, 3), 40 + 50 * i)
        parts.add(drawn, name=f"p{i}", loc=place)
        corners.append(np.array([own.toTuple() for own in drawn.val().moved(place).Vertices()]))
    cells = mc.collision(parts, tmp_path / f"a.{suffix}", max_cells=1)
    mc.export(cells, tmp_path / f"b.{suffix}")
    for name in "ab":
        hulls = hulls_of(*loaded(tmp_path / f"{name}.{suffix}"))
        for own, hull, stray in zip(corners, hulls, cells.stray, strict=True):
            centre = own.mean(axis=0)
            assert oracles.escapes(own - centre, [hull - centre], 0, 1e-9) == 0
            assert np.linalg.norm(hull - centre, axis=1).max() < 75**0.5 + stray + 0.02


@pytest.mark.parametrize(
    "first",
    [
        "import minvo_cad.collision",
        "from minvo_cad.collision import Options",
        "import minvo_cad.collision._options",
        "import minvo_cad; minvo_cad.collision; import minvo_cad.collision",
    ],
)
def test_the_package_never_takes_the_functions_place(first):
    check = "from minvo_cad import collision; assert inspect.isfunction(collision)"
    same = "assert pickle.loads(pickle.dumps(minvo_cad.collision)) is collision"
    code = f"{first}; import inspect, pickle, minvo_cad; {check}; {same}"
    subprocess.run([sys.executable, "-c", code], check=True)
