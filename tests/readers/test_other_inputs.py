"""BREP files, inputs that are no model, and a process whose C++ streams are broken."""

import json
import re
from types import SimpleNamespace

import cadquery as cq
import numpy as np
import pytest
import trimesh

import minvo_cad as mc
from minvo_cad.readers.brep import _file, _poles

from step_text import geometry


@pytest.fixture(scope="module")
def part():
    return cq.Workplane().sphere(3).cut(cq.Workplane().cylinder(9, 1)).translate((5, 0, 0)).val()


@pytest.fixture
def untried(monkeypatch):
    """Spares the trial in another process, which takes a second."""
    monkeypatch.setattr(_file, "is_worker", lambda: True)


@pytest.mark.parametrize("how", ["text", "binary", "utf-8-sig", "utf-16", "meshed"])
def test_a_brep_file_is_its_shape(part, tmp_path, untried, how):
    path, shape = tmp_path / "ring.brep", part.copy()
    if how == "meshed":
        shape.mesh(0.5)
    (shape.exportBin if how == "binary" else shape.exportBrep)(str(path))
    if how.startswith("utf"):
        path.write_bytes(path.read_text().replace("\n", " \r\n").encode(how))
    model = mc.read(path)
    assert (model.parts, model.problems) == (("ring",), ())
    np.testing.assert_allclose(geometry(model), geometry(mc.read(part)), atol=1e-9)


def test_the_command_reads_brep(run, part, tmp_path):
    part.exportBrep(str(tmp_path / "a.brep"))
    status, out, _ = run("analyze", tmp_path / "a.brep", "--of", "faces", "--json")
    assert (status, json.loads(out)["results"][0]["entities"]) == (0, 2)


@pytest.mark.parametrize("write", ["exportBrep", "exportBin"])
def test_a_brep_file_cut_anywhere_is_refused(part, tmp_path, untried, write):
    getattr(part, write)(str(path := tmp_path / "a.brep"))
    content = path.read_bytes().rstrip(b" \n")
    for length in [*range(30, len(content), 41), *range(len(content) - 100, len(content))]:
        path.write_bytes(content[:length])
        with pytest.raises(mc.ReadError, match=r"cut off|damaged"):
            mc.read(path)


def test_a_face_that_a_brep_file_no_longer_reaches_is_refused(tmp_path, untried):
    cq.Solid.makeBox(1, 2, 3).exportBrep(str(path := tmp_path / "a.brep"))
    path.write_text(re.sub(r"(Sh\s+\d+\s+)[-+]\d+ 0 ", r"\1", path.read_text()))
    with pytest.raises(mc.ReadError, match="lists 34 shapes, and 32 could be read"):
        mc.read(path)


def test_a_brep_file_is_tried_in_another_process_first(tmp_path, monkeypatch):
    cq.Solid.makeBox(1, 2, 3).exportBrep(str(path := tmp_path / "a.brep"))
    assert mc.read(path).faces.entity_count == 6
    path.write_text(re.sub(r"(Sh\s+\d+\s+[-+])\d+", r"\g<1>1", path.read_text()))
    with pytest.raises(mc.ReadError, match="damaged"):
        mc.read(path)


def test_shared_compounds_in_a_brep_file_are_held_to_the_limits(tmp_path, untried, monkeypatch):
    shape = cq.Solid.makeBox(1, 1, 1)
    for _ in range(3):
        shape = cq.Compound.makeCompound([shape.moved(x=i) for i in range(4)])
    shape.exportBrep(str(tmp_path / "a.brep"))
    monkeypatch.setenv("MINVO_CAD_MAX_INSTANCES", "63")
    with pytest.raises(mc.ReadError, match="63 instances"):
        mc.read(tmp_path / "a.brep")


def test_broken_streams_are_named_as_the_cause_for_brep(part, tmp_path, monkeypatch):
    part.exportBrep(str(tmp_path / "a.brep"))
    broken = SimpleNamespace(Write_s=lambda _, stream: stream.write(b"\nLocations "))
    monkeypatch.setattr(_file, "BRepTools", broken)
    with pytest.raises(mc.ReadError, match="import cadquery before it"):
        mc.read(tmp_path / "a.brep")


@pytest.mark.parametrize(
    "spoil",
    [lambda data: b"", lambda data: data[:-5], lambda data: data[:13] + bytes(len(data) - 13)],
)
def test_splines_are_read_though_streams_are_broken(samples, monkeypatch, spoil):
    """After `import coacd` a stream ends at the first number that it is given as text."""
    points = [cq.Vector(i, i * i, i % 2) for i in range(1, 5)]
    ring = cq.Edge.makeSpline(points, periodic=True)
    shapes = [cq.importers.importStep(str(samples / "impeller.step")), ring]
    shapes.append(cq.Solid.makeCylinder(1, 2).toNURBS())
    expected, written = geometry(mc.read(shapes)), _poles._written
    monkeypatch.setattr(_poles, "_written", lambda *curve: spoil(written(*curve)))
    np.testing.assert_array_equal(geometry(mc.read(shapes)), expected)


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "off", "glb", "3mf"])
def test_a_mesh_with_another_suffix_is_told_what_to_do(tmp_path, suffix):
    trimesh.creation.box().export(path := tmp_path / "a.step", file_type=suffix)
    with pytest.raises(mc.ReadError, match=f"but {suffix.upper()}, which is read if.*suffix"):
        mc.read(path)


def test_iges_and_a_list_of_meshes_are_told_what_to_do(tmp_path):
    (tmp_path / "a.igs").write_bytes(b" " * 72 + b"S      1\n")
    with pytest.raises(mc.ReadError, match="IGES: export STEP"):
        mc.read(tmp_path / "a.igs")
    with pytest.raises(mc.ArgumentError, match=r"as one trimesh\.Trimesh or"):
        mc.read([trimesh.creation.box()])


def test_a_folder_and_several_files_are_told_what_to_do(run, samples):
    files = sorted(samples.glob("*.step"))
    for source in (samples, files, samples / "*.step"):
        with pytest.raises(mc.MinvoCadError, match=r"one file at a time.*mc\.study"):
            mc.read(source)
    status, _, err = run("analyze", *files)
    assert (status, err.count("\n")) == (2, 1)
    assert "minvo-cad study" in err
