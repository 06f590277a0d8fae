"""Every format takes spheres: as they are if it can, or else as polytopes around them."""

import xml.etree.ElementTree as ET

import cadquery as cq
import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

import minvo_cad as mc
from minvo_cad.cli import main

TOLERANCE = 2.0


@pytest.fixture(scope="module")
def cells():
    """Two copies of a bar, and two cubes that each get one sphere, of unlike radii."""
    bar, parts = cq.Workplane().box(16, 4, 4), cq.Assembly(name="all")
    parts.add(bar, name="bar").add(bar, name="copy", loc=cq.Location((0, 30, 9), (1, 2, 3), 40))
    parts.add(cq.Workplane().box(2, 2, 2), name="small", loc=cq.Location((900, 0, 0)))
    parts.add(cq.Workplane().box(4, 4, 4), name="large", loc=cq.Location((0, -50, 0)))
    return mc.enclose(mc.read(parts).solids, shape="sphere", tolerance=TOLERANCE)


def matched(cells, centres):
    assert len(centres) == len(cells)
    return np.linalg.norm(cells.vertices[:, None] - centres, axis=2).argmin(axis=1)


def check_spheres(cells, centres, radii):
    order = matched(cells, centres)
    off = np.linalg.norm(cells.vertices - centres[order], axis=1)
    assert (off + cells.margin <= radii[order]).all()
    assert (off + radii[order] <= cells.margin + 1e-3).all()


def check_polytopes(cells, corners, tolerance=TOLERANCE):
    order = matched(cells, np.array([own.mean(axis=0) for own in corners]))
    for cell, row in zip(cells, order, strict=True):
        steps = corners[row] - cell.vertices
        assert -ConvexHull(steps).equations[:, 3].max() >= cell.margin[0]
        assert np.linalg.norm(steps, axis=1).max() - cell.margin + cell.stray <= tolerance


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "glb", "3mf"])
def test_a_mesh_holds_each_sphere_and_keeps_the_tolerance(cells, tmp_path, suffix):
    mc.export(cells, path := tmp_path / f"spheres.{suffix}")
    whole = trimesh.load_scene(path).to_mesh()
    points = 1000 * whole.vertices[:, [0, 2, 1]] * [1, -1, 1] if suffix == "glb" else whole.vertices
    pieces = trimesh.graph.connected_components(whole.edges)
    check_polytopes(cells, [points[own] for own in pieces])


def test_a_cap_on_vertices_still_holds_them(cells):
    with pytest.warns(UserWarning, match="cap of 12 vertices"):
        meshes = mc.to_trimesh(cells, max_vertices=12)
    assert max(len(mesh.vertices) for mesh in meshes) <= 12
    check_polytopes(cells, [mesh.vertices for mesh in meshes], 3 * TOLERANCE)


@pytest.mark.parametrize("suffix", ["xml", "urdf"])
def test_a_simulator_gets_true_spheres(cells, tmp_path, suffix):
    mujoco = pytest.importorskip("mujoco")
    mc.export(cells, path := tmp_path / f"spheres.{suffix}")
    assert not list(ET.parse(path).iter("mesh"))
    model = mujoco.MjModel.from_xml_path(str(path))
    mujoco.mj_forward(model, data := mujoco.MjData(model))
    assert (model.geom_type == mujoco.mjtGeom.mjGEOM_SPHERE).all()
    check_spheres(cells, 1000 * data.geom_xpos, 1000 * model.geom_size[:, 0])


def test_cad_gets_true_spheres(cells, tmp_path):
    mc.export(cells, path := tmp_path / "spheres.step")
    for solids in cq.importers.importStep(str(path)).solids().vals(), mc.to_solids(cells):
        assert {face.geomType() for solid in solids for face in solid.Faces()} == {"SPHERE"}
        radii = np.sqrt([solid.Area() / (4 * np.pi) for solid in solids])
        check_spheres(cells, np.array([solid.Center().toTuple() for solid in solids]), radii)


def test_they_are_loaded_as_spheres_and_drawn(cells, tmp_path):
    mc.export(cells, path := tmp_path / "spheres.npz", unit="m")
    loaded = mc.load(path)
    check_spheres(cells, loaded.vertices, loaded.margin)
    assert loaded.volume == pytest.approx(cells.volume)
    assert mc.plot(loaded).axes[0].get_title().startswith(f"solids: {len(cells)} spheres")


def test_the_command_writes_them(tmp_path, capsys):
    cq.exporters.export(cq.Workplane().box(10, 10, 10), part := str(tmp_path / "cube.step"))
    command = ["export", part, "-o", str(tmp_path / "cube.npz"), "--shape", "sphere"]
    assert main([*command, "--of", "solids", "--max-cells", "1"]) == 0
    assert "Wrote 1 sphere around 1 solid" in (said := capsys.readouterr().out)
    assert any(f"add about {share}%" in said for share in range(172, 183))  # sqrt(3) pi / 2 - 1
    assert main([*command, "--of", "faces"]) == 2
