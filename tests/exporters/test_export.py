import json
import struct
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import cadquery as cq
import numpy as np
import pytest
import trimesh

import minvo_cad as mc

from oracles import (
    assert_convex_solids,
    components,
    curve_points,
    escapes,
    face_trims,
    faces_of,
    model_points,
    read_mesh,
    slack_for,
    split,
    svg_panels,
)

MESHES = ["glb", "obj", "ply", "stl", "3mf"]


@pytest.fixture(scope="module")
def part():
    """Flat, ruled and doubly curved faces, with poles where many cells meet."""
    return (
        cq.Workplane()
        .box(20, 12, 4)
        .faces(">Z")
        .hole(5)
        .union(cq.Workplane().center(9, 5).sphere(4))
        .val()
    )


@pytest.mark.parametrize("suffix", MESHES)
@pytest.mark.parametrize("distance", [0, 10_000])
@pytest.mark.parametrize("of", ["faces", "edges"])
def test_meshes_are_convex_solids_around_the_model(part, tmp_path, suffix, distance, of):
    placed = part.moved(
        cq.Location((distance, -distance / 3, distance / 7), (1, 1, 0), distance / 900)
    )
    points, path = model_points(placed.wrapped, of, 20, most=300), tmp_path / f"a.{suffix}"
    for method in ("minvo", "bezier", "slefe"):
        cells = mc.enclose(getattr(mc.read(placed), of), method=method, breakpoints=3)
        mc.export(cells, path)
        mesh = read_mesh(path)
        assert_convex_solids(mesh, len(cells))
        assert escapes(points, components(mesh), 0, slack_for(points)) == 0


@pytest.mark.parametrize("suffix", MESHES)
def test_trimesh_accepts_each_cell_with_its_default_settings(part, tmp_path, suffix):
    cells = mc.enclose(mc.read(part).faces, method="bezier")
    mc.export(cells, tmp_path / f"a.{suffix}")
    solids = trimesh.load_mesh(tmp_path / f"a.{suffix}").split(only_watertight=False, repair=False)
    assert len(solids) == len(cells)
    assert all(solid.is_watertight and solid.is_convex and solid.volume > 0 for solid in solids)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_each_mesh_holds_its_cell_and_margin_and_little_more(tmp_path, scale):
    rng = np.random.default_rng(0)
    points = np.array(
        [rng.normal(size=(5, k)) @ rng.normal(size=(k, 3)) for k in [0, 1, 2, 3] * 10]
    )
    cells = mc.enclose(mc.Curves.from_bezier(scale * (points + rng.normal(size=(40, 1, 3)))))
    mc.export(cells, tmp_path / "a.ply")
    mesh = trimesh.load_mesh(tmp_path / "a.ply", process=False)
    assert_convex_solids(mesh, 40)
    solids = sorted(trimesh.graph.connected_components(mesh.edges), key=min)
    directions = trimesh.creation.icosphere(3).vertices.T
    body = max(2**-23 * np.abs(cells.vertices).max(), min(2**-25, 2**-15 * np.ptp(cells.vertices)))
    for solid, cell, margin in zip(solids, split(cells), cells.margin, strict=True):
        beyond = (mesh.vertices[solid] @ directions).max(axis=0) - (cell @ directions).max(axis=0)
        assert margin <= beyond.min() <= beyond.max() <= 4 * body


def test_cells_that_coincide_stay_apart(tmp_path):
    mc.export(mc.enclose(mc.Curves.from_bezier(np.ones((500, 2, 3)))), tmp_path / "a.stl")
    mesh = read_mesh(tmp_path / "a.stl")
    assert_convex_solids(mesh, 500)
    assert np.abs(mesh.vertices - 1).max() < 1e-5


@pytest.mark.parametrize("suffix", MESHES)
def test_a_file_written_in_several_runs(tmp_path, monkeypatch, part, suffix):
    cells = mc.enclose(mc.read(part).faces)
    mc.export(cells, tmp_path / f"one.{suffix}")
    monkeypatch.setattr("minvo_cad.exporters._meshes._RUN", 20)
    mc.export(cells, tmp_path / f"many.{suffix}")
    one, many = (read_mesh(tmp_path / f"{name}.{suffix}") for name in ("one", "many"))
    assert_convex_solids(many, len(cells))
    assert many.volume == pytest.approx(one.volume, rel=1e-4)


@pytest.mark.parametrize("suffix", ["obj", "ply", "stl", "3mf", "npz"])
@pytest.mark.parametrize(("unit", "size"), [("m", 0.0254), ("in", 1), ("um", 25400)])
def test_units(tmp_path, suffix, unit, size):
    path = tmp_path / f"a.{suffix}"
    mc.export(mc.enclose(mc.read(cq.Workplane().box(25.4, 25.4, 25.4)).faces), path, unit=unit)
    vertices = np.load(path)["vertices"] if suffix == "npz" else read_mesh(path).vertices
    np.testing.assert_allclose(np.ptp(vertices, axis=0), size, rtol=1e-5)


def test_npz_holds_the_cells_as_they_are(part, tmp_path):
    cells = mc.enclose(mc.read(part).faces)
    mc.export(cells, tmp_path / "A.NPZ")
    with np.load(tmp_path / "A.NPZ", allow_pickle=False) as data:
        assert data["format"] == 2
        for name in ("vertices", "offsets", "margin", "entity"):
            np.testing.assert_array_equal(data[name], getattr(cells, name))


def test_npz_keeps_the_arrays_of_format_1(tmp_path):
    curves = mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]], [[2, 0], [3, -1], [5, 0]]])
    mc.export(mc.enclose(curves), tmp_path / "now.npz")
    with (
        np.load(Path(__file__).parents[1] / "data/cells_1.npz") as then,
        np.load(tmp_path / "now.npz") as now,
    ):
        for name in then:
            assert (now[name].dtype, now[name].shape) == (then[name].dtype, then[name].shape)
        np.testing.assert_allclose(now["vertices"], then["vertices"], atol=1e-14)


def test_part_names_stay_text(tmp_path):
    name = '<b a="1">&ü\nv 1 2 3\\'
    cells = mc.enclose(mc.read(cq.Assembly(cq.Workplane().box(1, 1, 1), name=name)).faces)
    for suffix in ("obj", "3mf", "glb"):
        mc.export(cells, tmp_path / f"a.{suffix}")
        assert_convex_solids(read_mesh(tmp_path / f"a.{suffix}"), 6)
    assert 'o <b a="1">&ü v 1 2 3/\n' in (tmp_path / "a.obj").read_text(encoding="utf-8")
    model = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "a.3mf").read("3D/3dmodel.model"))
    assert model.find(".//{*}object").get("name") == name.replace("\n", " ")
    data = (tmp_path / "a.glb").read_bytes()
    size, text = struct.unpack("<II", data[8:16])
    assert size == len(data)
    assert json.loads(data[20 : 20 + text])["nodes"][0]["name"] == name.replace("\n", " ")


@pytest.mark.parametrize("method", ["minvo", "bezier", "slefe"])
def test_svg_polygons_contain_each_faces_trims(part, tmp_path, method):
    mc.export(mc.enclose(mc.read(part).trims, method=method), tmp_path / "a.svg")
    rng = np.random.default_rng(0)
    for face, polygons in zip(faces_of(part.wrapped), svg_panels(tmp_path / "a.svg"), strict=True):
        points = np.concatenate([curve_points(trim, 10, rng) for trim in face_trims(face)])
        assert escapes(points, polygons, 0, 1e-14 * np.abs(points).max()) == 0


def test_a_failed_write_leaves_the_old_file_and_no_other(part, tmp_path, monkeypatch):
    def fill_the_disk(job, stream):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("minvo_cad.exporters._obj.write", fill_the_disk)
    (tmp_path / "a.obj").write_text("old")
    with pytest.raises(mc.WriteError, match="No space left"):
        mc.export(mc.enclose(mc.read(part).faces), tmp_path / "a.obj")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.obj", "old")]


@pytest.mark.parametrize(
    ("name", "unit", "points", "message"),
    [
        ("a.fbx", None, np.ones((1, 2, 3)), "choose from .glb"),
        ("a.svg", None, np.ones((1, 2, 3)), "for trims"),
        ("a.stl", None, np.ones((1, 2, 4)), "cannot hold 4D"),
        ("a.glb", "mm", np.ones((1, 2, 3)), "always in m"),
        ("a.obj", "yard", np.ones((1, 2, 3)), "unknown unit"),
        ("a.obj", None, np.ones((0, 2, 3)), "no cells"),
        ("a.obj", None, np.full((1, 2, 3), 1e50), "too large"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, name, unit, points, message):
    with pytest.raises(mc.ArgumentError, match=message):
        mc.export(mc.enclose(mc.Curves.from_bezier(points)), tmp_path / name, unit=unit)
    assert not list(tmp_path.iterdir())
