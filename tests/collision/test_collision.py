"""Collision models, run in MuJoCo with its default options."""

import json
import struct
import warnings

import cadquery as cq
import mujoco
import numpy as np
import pytest
import trimesh
import yourdfpy
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull
from weighing import by_meshes

import minvo_cad as mc

import oracles
from simulation import BOX, hulls_of, resting_gap, simulated

W = cq.Workplane

pytestmark = pytest.mark.filterwarnings("error:.*past the tolerance", "ignore:.*too thin for PhysX")


def ball(height, radius=0.005):
    return f'<body name="ball" pos="0 0 {height}"><freejoint/><geom size="{radius}"/></body>'


@pytest.mark.parametrize("wall", [20, 3])
def test_a_ball_rests_on_a_trays_floor(tmp_path, wall):
    tray = W().box(200, 200, 60, centered=(True, True, False)).faces(">Z").shell(-wall)
    mc.collision(tray, tmp_path / "tray.xml", tolerance=0.5)
    _, data = simulated(tmp_path, ["tray.xml"], ball((wall + 105) / 1000))
    assert 1000 * data.body("ball").xpos[2] == pytest.approx(wall + 5, abs=0.6)


@pytest.mark.parametrize(("wall", "radius"), [(1.5, 1), (1.5, 2), (1.5, 5), (0.5, 3), (6, 2)])
def test_a_wall_stops_a_ball_at_the_speed_that_the_manual_gives(tmp_path, wall, radius):
    mc.collision(W().rect(100, 100).extrude(-wall), tmp_path / "wall.xml", tolerance=0.1)
    speed = (radius + wall / 2) / 5  # mm in 5 ms, which is m/s
    for share in np.linspace(0.5, 1, 12):
        start = radius / 1000 + (share * speed) ** 2 / (2 * 9.81)
        _, data = simulated(tmp_path, ["wall.xml"], ball(start, radius / 1000), seconds=0.5)
        assert 1000 * data.body("ball").xpos[2] == pytest.approx(radius, abs=0.3)


def test_a_ball_falls_through_a_tube(tmp_path):
    mc.collision(W().circle(10).circle(6).extrude(40), tmp_path / "tube.xml")
    _, data = simulated(tmp_path, ["tube.xml"], ball(0.06), seconds=0.3)
    assert data.body("ball").xpos[2] < -0.2
    _, data = simulated(tmp_path, ["tube.xml"], ball(0.06, radius=0.008), seconds=0.3)
    assert data.body("ball").xpos[2] > 0.04


def test_a_peg_goes_into_a_hole(tmp_path):
    block = W().box(40, 40, 30, centered=(True, True, False)).faces(">Z").hole(20.8, 25)
    mc.collision(block, tmp_path / "block.xml", tolerance=0.2)
    peg = W().workplane(offset=32).circle(10).extrude(40)
    mc.collision(peg, tmp_path / "peg.xml", tolerance=0.2, free=True)
    model, data = simulated(tmp_path, ["block.xml", "peg.xml"])
    lowest = np.concatenate(hulls_of(model, data, "peg"))[:, 2].min()
    assert lowest == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("name", ["bearing.step", "bracket.step", "impeller.step"])
def test_the_samples_rest_on_a_box_and_on_a_table(samples, tmp_path, name):
    mc.collision(samples / name, tmp_path / "part.xml", tolerance="2%", free=True, one_body=True)
    assert abs(resting_gap(tmp_path, BOX)) < 1
    mc.collision(W().box(2000, 2000, 40).translate((0, 0, -20)), tmp_path / "table.xml")
    assert abs(resting_gap(tmp_path, "table.xml")) < 1


@pytest.mark.parametrize("tolerance", [0.05, 0.07, 0.08, 0.09, 0.1, 0.11, 0.12, 0.2])
@pytest.mark.parametrize("corner", [5, 14.9])
def test_the_merged_hull_of_a_round_plates_faces_rests_on_a_box(tmp_path, corner, tolerance):
    plate = W().box(40, 30, 6).edges("|Z").fillet(corner).faces(">Z").hole(8)
    hull = mc.merge(mc.enclose(mc.read(plate).faces, tolerance=tolerance), by="solid")
    with warnings.catch_warnings(action="ignore"):  # its body takes it just past the tolerance
        mc.export(hull, tmp_path / "part.xml")
    spec = mujoco.MjSpec.from_file(str(tmp_path / "part.xml"))
    spec.worldbody.first_body().pos = [0, 0, 0.005]
    spec.worldbody.first_body().add_freejoint()
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, size=[1, 1, 0.05], pos=[0, 0, -0.05])
    model = spec.compile()
    mujoco.mj_step(model, data := mujoco.MjData(model), 1000)
    assert 1000 * data.qpos[2] == pytest.approx(3, abs=0.5)


@pytest.fixture
def lopsided():
    shape = W().box(30, 20, 10).union(W().cylinder(40, 4).translate((11, 5, 15)))
    return shape.val().moved(cq.Location((100, -50, 20), (1, 2, 3), 40))


@pytest.mark.parametrize("suffix", ["xml", "urdf"])
@pytest.mark.parametrize(
    "options", [{"density": 2700}, {"mass": 0.5}, {"mass": 0.5, "one_body": True}]
)
def test_mujoco_reports_the_true_mass(lopsided, tmp_path, suffix, options):
    mc.collision(lopsided, path := tmp_path / f"a.{suffix}", free=suffix == "xml", **options)
    model = mujoco.MjModel.from_xml_path(str(path))
    mujoco.mj_kinematics(model, data := mujoco.MjData(model))
    volume, centre, inertia = by_meshes(lopsided)
    density = options.get("density") or 0.5e9 / volume
    mass, centre, inertia = density * volume / 1e9, centre / 1e3, density * inertia / 1e15
    axes = data.ximat[-1].reshape(3, 3)
    assert model.body_mass[-1] == pytest.approx(mass, rel=1e-5)
    assert data.xipos[-1] == pytest.approx(centre, abs=1e-7)
    found = axes @ np.diag(model.body_inertia[-1]) @ axes.T
    assert found == pytest.approx(inertia, abs=1e-4 * inertia.max())


def test_a_urdfs_cells_hold_the_part(lopsided, tmp_path):
    mc.collision(lopsided, tmp_path / "a.urdf")
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "a.urdf"))
    mujoco.mj_kinematics(model, data := mujoco.MjData(model))
    hulls, points = hulls_of(model, data), oracles.model_points(lopsided.wrapped, "faces", 30)
    assert oracles.escapes(points, hulls, 0, 1e-10) == 0
    assert np.ptp(np.concatenate(hulls), axis=0) == pytest.approx(np.ptp(points, axis=0), abs=2)


def test_cells_hold_the_part_and_its_own_mesh_does_not_collide(lopsided, tmp_path):
    cells = mc.collision(lopsided, tmp_path / "a.xml")
    model, data = simulated(tmp_path, ["a.xml"], seconds=0)
    hulls, points = hulls_of(model, data, "a"), oracles.model_points(lopsided.wrapped, "faces", 30)
    assert len(hulls) == len(cells)
    assert oracles.escapes(points, hulls, 0, 1e-10) == 0
    visual = model.geom_group == 2
    assert visual.sum() == 1
    assert not (model.geom_contype | model.geom_conaffinity)[visual].any()
    assert (model.geom_group[~visual] == 3).all()


def test_meshes_ignore_the_scenes_scale(tmp_path):
    mc.collision(W().box(10, 10, 10), tmp_path / "a.xml")
    more = '<default><mesh scale="0.001 0.001 0.001"/></default>'
    model, data = simulated(tmp_path, ["a.xml"], seconds=0, more=more)
    assert np.ptp(hulls_of(model, data, "a")[0], axis=0) == pytest.approx([10] * 3, abs=0.02)


def test_a_part_goes_on_a_robots_body(tmp_path):
    mc.collision(W().box(10, 10, 10), tmp_path / "tool.xml", mass=0.2)
    (tmp_path / "arm.xml").write_text(
        '<mujoco><asset><model name="tool" file="tool.xml"/></asset><worldbody>'
        '<body name="wrist" pos="0 0 1"><joint/><attach model="tool" body="tool" prefix=""/></body>'
        "</worldbody></mujoco>"
    )
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "arm.xml"))
    assert model.body("wrist").subtreemass == pytest.approx(0.2)


def test_cells_keep_to_physxs_limits(tmp_path):
    shapes = [W().sphere(20), W().box(300, 300, 0.1).translate((0, 0, 50))]
    mc.collision(shapes, tmp_path / "a.xml", tolerance=4)
    mc.collision(shapes[0], tmp_path / "b.xml", tolerance=0.3)
    model, data = simulated(tmp_path, ["a.xml", "b.xml"], seconds=0)
    for points in hulls_of(model, data):
        planes = ConvexHull(points).equations
        alike = np.linalg.norm(planes[:, None, :3] - planes[:, :3], axis=2) < 0.01
        sides = connected_components(alike)[0]
        assert len(points) <= 64
        assert sides <= 64
        inner = -(planes @ np.append(points.mean(axis=0), 1)).max()
        assert np.ptp(points, axis=0).max() / 2 < 100 * inner


def test_cells_that_stay_too_thin_are_counted(tmp_path):
    with pytest.warns(UserWarning, match="1 of 1 cells are too thin"):
        mc.collision(W().box(300, 300, 0.1), tmp_path / "a.xml", tolerance=0.2)


def row_of(count, name=None):
    assembly, cube = cq.Assembly(name=name), W().box(2, 2, 2).val()
    for i in range(count):
        assembly.add(cube, name=f"${{6*{i}}}" if i else "first", loc=cq.Location((3 * i, 0, 0)))
    return assembly


def test_urdf_is_ready_for_ros(tmp_path):
    mc.collision(row_of(3), path := tmp_path / "row.urdf", package="package://robot/urdf")
    robot = yourdfpy.URDF.load(str(path), load_meshes=False, build_scene_graph=False)
    assert list(robot.link_map)[:2] == ["base_link", "row_first"]
    assert robot.link_map["base_link"].inertial.mass < 1e-6
    assert "$" not in path.read_text()
    mesh = robot.link_map["row_first"].collisions[0].geometry.mesh.filename
    assert (tmp_path / mesh.removeprefix("package://robot/urdf/")).is_file()


def test_many_parts_fit_in_one_link(tmp_path):
    with pytest.warns(UserWarning, match="one-body"):
        mc.collision(row_of(130), tmp_path / "a.urdf")
    mc.collision(row_of(130), tmp_path / "a.urdf", one_body=True)
    link = list(yourdfpy.URDF.load(str(tmp_path / "a.urdf")).link_map.values())[-1]
    assert len(link.collisions) == 130
    assert link.inertial.mass == pytest.approx(130 * 8e-6)


def test_the_command_picks_parts_and_says_what_it_wrote(run, samples, tmp_path):
    arguments = "-o", tmp_path / "fan.xml", "--part", "hub", "--part", "blade_2", "--mass", "2"
    status, out, _ = run("collision", samples / "impeller.step", *arguments, "--free")
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "fan.xml"))
    assert status == 0
    assert [model.body(i).name for i in (1, 2)] == ["fan_hub", "fan_blade_2"]
    assert (model.njnt, model.body_mass.sum()) == (2, pytest.approx(2))
    assert f"{(model.geom_group == 3).sum()} cells" in out
    assert "Stray: at most" in out
    assert "Mass: 2 kg" in out


@pytest.mark.parametrize(
    "options", [{"mass": 1, "density": 1}, {"mass": -1}, {"package": "a"}, {"parts": "none"}]
)
def test_bad_options_are_refused(tmp_path, options):
    with pytest.raises(mc.ArgumentError):
        mc.collision(W().box(1, 1, 1), tmp_path / "a.xml", **options)
    assert not list(tmp_path.iterdir())


def test_a_shape_drawn_in_metres(tmp_path):
    mc.collision(mc.read(W().box(0.1, 0.1, 0.1), unit="m"), tmp_path / "a.xml")
    model, data = simulated(tmp_path, ["a.xml"], seconds=0)
    assert model.body("a").mass == pytest.approx(1)
    assert np.ptp(hulls_of(model, data)[0], axis=0) == pytest.approx([100] * 3, abs=0.02)


def test_copies_share_a_mesh_that_holds_each(tmp_path):
    assembly, pin = cq.Assembly(), W().cylinder(9, 2).val()
    for i in range(20):
        assembly.add(pin, name=f"pin{i}", loc=cq.Location((500 * i, 7, 0), (1, i, 3), 17 * i))
    with warnings.catch_warnings(action="error"):
        cells = mc.enclose(mc.read(assembly).solids, max_cells=1)
    mc.export(cells, tmp_path / "all.glb")
    glb = (tmp_path / "all.glb").read_bytes()
    document = json.loads(glb[20 : 20 + struct.unpack_from("<I", glb, 12)[0]])
    assert len({mesh["primitives"][0]["indices"] for mesh in document["meshes"]}) == 1
    scene = trimesh.load_scene(tmp_path / "all.glb")
    for i, own in enumerate(oracles.split(cells)):
        pose, name = scene.graph[document["nodes"][i]["name"]]
        local, pose = np.float32(scene.geometry[name].vertices), np.float32(pose)
        x, y, z = 1000 * np.float64(local @ pose[:3, :3].T + pose[:3, 3]).T
        assert oracles.escapes(own, [np.stack([x, -z, y], axis=1)], 0, 1e-11) == 0


@pytest.mark.parametrize("name", ["bearing.step", "bracket.step", "impeller.step"])
def test_meshes_have_at_most_twice_their_cells_corners(samples, tmp_path, name):
    cells = mc.enclose(mc.read(samples / name).faces, tolerance="0.5%")
    mc.export(cells, tmp_path / "a.ply")
    assert len(oracles.read_mesh(tmp_path / "a.ply").vertices) <= 2 * len(cells.vertices)


def test_a_refusal_quotes_the_tolerance_that_was_given(tmp_path):
    with pytest.raises(mc.ToleranceError, match=r"tolerance 1e-7% is too fine.*Try [\d.e-]+%"):
        mc.collision(W().sphere(10), tmp_path / "a.xml", tolerance="1e-7%")


def test_faces_for_a_simulator_keep_their_tolerance(run, samples, tmp_path):
    options = "-o", tmp_path / "a.xml", "--tolerance", 0.745
    status, out, err = run("export", samples / "bearing.step", *options)
    assert (status, err) == (0, "")
    assert 0.6 < float(out.partition("at most ")[2].split()[0]) <= 0.745


def test_a_lone_body_has_its_files_name(tmp_path):
    mc.collision(cq.Assembly(W().box(9, 9, 9), name="Part 1"), tmp_path / "block.xml")
    assert mujoco.MjModel.from_xml_path(str(tmp_path / "block.xml")).body(1).name == "block"


@pytest.mark.parametrize(("place", "warns"), [((10, 0, 0), True), ((0, 0, 11), False)])
def test_free_parts_that_meet_are_warned_of(tmp_path, place, warns):
    cube = W().box(10, 10, 10)
    pair = cq.Assembly(cube, name="a").add(cube, name="b", loc=cq.Location(place))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mc.collision(pair, tmp_path / "a.xml", free=True)
    assert any("push them apart" in str(own.message) for own in caught) == warns


def test_a_density_in_the_wrong_unit_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="2700"):
        mc.collision(W().box(10, 10, 10), tmp_path / "a.xml", density=2.7)
