import cadquery as cq
import mujoco
import numpy as np
import pytest
import yourdfpy

import minvo_cad as mc

import oracles
from simulation import hulls_of

CORPUS = [
    "abc-0000.step",
    "as1-oc-214.stp",
    "misc1.step",
    "M6-1x12-countersunk-screw.step",
    "io1-cm-214.stp",
]


def hulls_in(path):
    model = mujoco.MjModel.from_xml_path(str(path))
    mujoco.mj_kinematics(model, data := mujoco.MjData(model))
    return hulls_of(model, data)


def assert_each_holds_its_cell(hulls, cells):
    assert len(hulls) == len(cells)
    own = oracles.split(cells)
    for i in np.random.default_rng(0).permutation(len(cells))[:150]:
        assert oracles.escapes(own[i], [hulls[i]], 0, 1e-13 * np.abs(hulls[i]).max()) == 0


@pytest.mark.parametrize("name", ["bearing.step", "bracket.step", "impeller.step", *CORPUS])
def test_mujoco_loads_real_parts_and_keeps_them_enclosed(samples, request, tmp_path, name):
    folder = request.getfixturevalue("shared") / "corpus" if name in CORPUS else samples
    model = mc.read(folder / name)
    for pieces, tolerance in ((model.faces, "1%"), (model.faces, None), (model.edges, None)):
        cells = mc.enclose(pieces, tolerance=tolerance)
        mc.export(cells, tmp_path / "a.xml")
        assert_each_holds_its_cell(hulls_in(tmp_path / "a.xml"), cells)


@pytest.mark.parametrize("suffix", ["xml", "urdf"])
@pytest.mark.parametrize("offset", [0, 1e4])
@pytest.mark.parametrize("size", [1e-4, 1, 1e4])
def test_points_segments_and_flat_cells(tmp_path, suffix, offset, size):
    rng = np.random.default_rng(0)
    curves = [rng.normal(size=(4, rank)) @ rng.normal(size=(rank, 3)) for rank in [0, 1, 2, 3] * 9]
    cells = mc.enclose(mc.Curves.from_bezier(size * np.array(curves) + offset))
    mc.export(cells, tmp_path / f"a.{suffix}")
    assert_each_holds_its_cell(hulls_in(tmp_path / f"a.{suffix}"), cells)


def test_a_thin_cell_that_qhull_fails_on(shared, tmp_path):
    faces = mc.read(shared / "corpus/nist_mtc_crada_plate.STEP").faces
    mc.export(cells := mc.enclose(faces, tolerance="0.2%"), tmp_path / "a.xml")
    assert_each_holds_its_cell(hulls_in(tmp_path / "a.xml"), cells)


def drop(part, tmp_path, **options):
    """The height, in mm, of a ball of radius 4 a second after it is let go from 60."""
    cells = mc.enclose(mc.read(part).faces, tolerance=0.2)
    mc.export(mc.merge(cells, **options) if options else cells, tmp_path / "part.xml")
    (tmp_path / "scene.xml").write_text(
        '<mujoco><include file="part.xml"/><option timestep="0.0002"/><worldbody>'
        '<body pos="0 0 0.06"><freejoint/><geom size="0.004" solref="0.001 1" priority="1"/></body>'
        "</worldbody></mujoco>"
    )
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "scene.xml"))
    data = mujoco.MjData(model)
    mujoco.mj_step(model, data, 5000)
    return 1000 * data.qpos[2], 1000 * np.abs(data.qvel[:3]).max()


def test_a_ball_drops_through_a_tube_and_rests_on_a_plate(tmp_path):
    tube = cq.Workplane().workplane(offset=20).circle(7).circle(4.5).extrude(30)
    plate = cq.Workplane().rect(60, 60).extrude(-5)
    height, speed = drop([tube, plate], tmp_path)
    assert height == pytest.approx(4, abs=0.05)
    assert speed < 0.1
    assert drop([tube, plate], tmp_path, by="solid")[0] == pytest.approx(54, abs=0.25)


def test_yourdfpy_loads_the_urdf(run, samples, tmp_path):
    path = tmp_path / "my bearing.urdf"
    status, out, _ = run("export", samples / "bearing.step", "-o", path)
    assert (status, "a hollow skin" in out and "minvo-cad collision" in out) == (0, True)
    robot = yourdfpy.URDF.load(
        str(path),
        load_collision_meshes=True,
        build_collision_scene_graph=True,
        force_collision_mesh=False,
    )
    model = mc.read(samples / "bearing.step")
    cells, meshes = mc.enclose(model.faces), list(robot.collision_scene.geometry.values())
    assert robot.validate()
    assert tuple(robot.link_map) == ("base_link", *model.parts)
    assert all(mesh.is_volume for mesh in meshes)
    hulls = [1000 * mesh.vertices for mesh in robot.collision_scene.dump()]
    assert len(hulls) == len(cells)
    boxes = np.array([[hull.min(axis=0), hull.max(axis=0)] for hull in hulls])
    for own in oracles.split(cells):
        match = np.abs(boxes - [own.min(axis=0), own.max(axis=0)]).sum(axis=(1, 2)).argmin()
        assert oracles.escapes(own, [hulls[match]], 0, 1e-13 * np.abs(own).max()) == 0


def test_a_urdfs_folder_is_replaced_only_if_it_is_an_exports(samples, tmp_path):
    cells = mc.enclose(mc.read(samples / "bracket.step").faces)
    for own in (cells, mc.merge(cells)):
        mc.export(own, tmp_path / "a.urdf")
        assert len(list((tmp_path / "a_meshes").iterdir())) == len(own)
    (tmp_path / "a_meshes/mine.obj").write_text("v 0 0 0")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    with pytest.raises(mc.WriteError, match="not an earlier export's"):
        mc.export(cells, tmp_path / "a.urdf")
    assert before == {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}


@pytest.mark.parametrize("most", [8, 9, 20, 64])
@pytest.mark.parametrize("suffix", ["xml", "stl", "glb"])
def test_a_cap_on_vertices_only_grows_cells(samples, tmp_path, most, suffix):
    faces = mc.read(samples / "impeller.step").faces
    cells, path = mc.enclose(faces, subdivisions=2), tmp_path / f"a.{suffix}"
    points = oracles.model_points(
        cq.importers.importStep(str(samples / "impeller.step")).val().wrapped, "faces", 5, 200
    )
    for own in (cells, mc.merge(cells, by="solid")):
        mc.export(own, path, max_vertices=most)
        if suffix == "xml":
            assert_each_holds_its_cell(hulls := hulls_in(path), own)
        else:
            oracles.assert_convex_solids(mesh := oracles.read_mesh(path), len(own))
            hulls = oracles.components(mesh)
        assert max(map(len, hulls)) <= most
        assert oracles.escapes(points, hulls, 0, oracles.slack_for(points)) == 0


def test_capped_cells_that_coincide_stay_apart(tmp_path):
    patch = np.random.default_rng(0).normal(size=(4, 4, 3))
    mc.export(mc.enclose(mc.Patches.from_bezier(40 * [patch])), tmp_path / "a.stl", max_vertices=8)
    oracles.assert_convex_solids(oracles.read_mesh(tmp_path / "a.stl"), 40)


def test_a_cap_reports_the_stray_that_it_costs(run, tmp_path):
    cq.Workplane().sphere(10).val().exportStep(str(tmp_path / "ball.step"))
    options = "--tolerance", 0.05, "--merge", "all", "--max-vertices", 64
    status, out, err = run("export", tmp_path / "ball.step", "-o", tmp_path / "a.obj", *options)
    stray = float(out.partition("at most ")[2].split()[0])
    true = np.linalg.norm(oracles.read_mesh(tmp_path / "a.obj").vertices, axis=1).max() - 10
    assert (status, "past the tolerance" in err) == (0, True)
    assert true <= stray <= true + 0.1 < 1.1
