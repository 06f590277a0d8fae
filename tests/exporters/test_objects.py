"""Cells in CadQuery, trimesh and shapely, and in STEP and DXF."""

import copy
import pickle

import cadquery as cq
import ezdxf
import numpy as np
import pytest
import shapely
import trimesh
from OCP.Interface import Interface_Static

import minvo_cad as mc

import oracles


@pytest.mark.parametrize("name", ["bearing", "bracket", "impeller"])
def test_cutting_a_sample_by_its_enclosure_leaves_nothing(samples, name):
    whole = cq.importers.importStep(str(samples / f"{name}.step")).val()
    hulls = mc.to_solids(mc.merge(mc.enclose(mc.read(whole).faces), by="solid"))
    assert len(hulls) == len(whole.Solids())
    for solid, hull in zip(whole.Solids(), hulls, strict=True):
        assert hull.isValid()
        assert solid.cut(hull).Faces() == []
    assert solid.cut(hull.translate((0, 0, 3))).Volume() > 0.01


def test_solids_are_valid_and_hold_their_cells(samples):
    model = mc.read(samples / "bracket.step")
    for cells in (mc.enclose(model.faces, tolerance="1%"), mc.enclose(model.edges)):
        for solid, own, volume in zip(
            mc.to_solids(cells), oracles.split(cells), cells.volume, strict=True
        ):
            corners = np.array([vertex.toTuple() for vertex in solid.Vertices()])
            assert solid.isValid()
            assert volume < solid.Volume() < volume + 3e-4 * solid.Area()
            assert oracles.escapes(own, [corners], 0, 1e-12) == 0


def test_an_assembly_and_a_step_file_keep_part_names(samples, tmp_path, capfd):
    model = mc.read(samples / "bearing.step")
    hulls = mc.merge(mc.enclose(model.faces), by="solid")
    assembly = mc.to_assembly(hulls, max_vertices=16)
    assert tuple(child.name for child in assembly.children) == model.parts
    before = Interface_Static.CVal_s("write.surfacecurve.mode")
    mc.export(hulls, tmp_path / "ours.step")
    assert capfd.readouterr().out == ""
    assert Interface_Static.CVal_s("write.surfacecurve.mode") == (before or "On")
    assembly.export(str(tmp_path / "theirs.step"))
    for path in tmp_path.iterdir():
        solids = cq.importers.importStep(str(path)).solids().vals()
        assert mc.read(path).parts == model.parts
        for solid, own in zip(solids, oracles.split(hulls), strict=True):
            corners = np.array([vertex.toTuple() for vertex in solid.Vertices()])
            assert oracles.escapes(own, [corners], 0, 1e-12) == 0


def test_trimesh(samples):
    cells = mc.enclose(mc.read(samples / "impeller.step").faces)
    meshes = mc.to_trimesh(cells)
    oracles.assert_convex_solids(trimesh.util.concatenate(meshes), len(cells))
    np.testing.assert_allclose([mesh.volume for mesh in meshes], cells.volume, rtol=1e-4, atol=0.2)
    assert (meshes[0].metadata["name"], meshes[-1].metadata["name"]) == ("hub", "blade_7")


def test_shapely_and_dxf_hold_the_trims(run, samples, tmp_path):
    part = cq.importers.importStep(str(samples / "bracket.step")).val()
    assert run("export", samples / "bracket.step", "-o", tmp_path / "a.dxf")[0] == 0
    drawing, rng = ezdxf.readfile(tmp_path / "a.dxf"), np.random.default_rng(0)
    assert not drawing.audit().has_errors
    for number, face in enumerate(oracles.faces_of(part.wrapped)):
        layer = drawing.modelspace().query(f'LWPOLYLINE[layer=="0_bracket_face_{number}"]')
        rings = [np.array(line.get_points("xy")) for line in layer]
        points = np.concatenate([oracles.curve_points(t, 9, rng) for t in oracles.face_trims(face)])
        assert oracles.escapes(points, rings, 0, oracles.slack_for(points)) == 0
    cells = mc.enclose(mc.read(part).trims)
    polygons = mc.to_shapely(cells)
    assert {polygon.geom_type for polygon in polygons} == {"Polygon"}
    np.testing.assert_allclose(shapely.area(polygons), cells.area, atol=1e-9)


def test_a_glbs_parts_and_cells_have_colours(samples, tmp_path):
    model = mc.read(samples / "impeller.step")
    mc.export(mc.enclose(model.faces), tmp_path / "a.glb")
    visuals = [mesh.visual for mesh in trimesh.load_scene(tmp_path / "a.glb").geometry.values()]
    assert len({tuple(visual.material.baseColorFactor) for visual in visuals}) == len(model.parts)
    assert len(np.unique(visuals[0].vertex_attributes["color"], axis=0)) == 5


def test_a_cell_leads_back_to_its_shape():
    part = cq.Workplane().box(9, 9, 2).faces(">Z").hole(3).union(cq.Workplane().sphere(1))
    top = part.faces(">Z")
    assert mc.enclose(mc.read(top).faces).source(0).isSame(top.val())
    model = mc.read(part)
    for pieces, shapes in ((model.faces, part.val().Faces()), (model.edges, part.val().Edges())):
        cells = mc.enclose(pieces)
        assert all(cells.source(i).isSame(shapes[entity]) for i, entity in enumerate(cells.entity))
    cells = mc.enclose(mc.read(top).trims)
    assert [cells.source(i).geomType() for i in (0, -1)] == ["LINE", "CIRCLE"]
    assert copy.deepcopy(cells).source(0).isSame(cells.source(0))


def test_a_files_cell_leads_back_to_its_placed_face(samples):
    cells = mc.enclose(mc.read(samples / "bearing.step").faces)
    face = cells.source(-1)
    assert face.geomType() == "SPHERE"
    assert face.Center().toTuple() == pytest.approx((14.5623059, -10.5801345, 0), abs=1e-6)


def test_bad_arguments(tmp_path):
    arch = mc.enclose(mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]]))
    model = mc.read(cq.Workplane().box(1, 1, 1))
    box, pickled = (mc.enclose(own.faces) for own in (model, pickle.loads(pickle.dumps(model))))
    for call, message in [
        (lambda: arch.source(0), "from arrays"),
        (lambda: pickled.source(0), "pickled"),
        (lambda: box.source(6), "no cell 6"),
        (lambda: mc.to_solids(model), "takes Cells"),
        (lambda: mc.to_shapely(box), "2D cells"),
        (lambda: mc.to_trimesh(box, max_vertices=7), "at least 8"),
        (lambda: mc.export(box, tmp_path / "a.npz", max_vertices=8), "no cap"),
        (lambda: mc.export(box, tmp_path / "a.xml", unit="mm"), "always in m"),
        (lambda: mc.export(arch, tmp_path / "a.urdf"), "cannot hold 2D"),
        (lambda: mc.plot(), "needs cells"),
        (lambda: mc.plot(3), "not int"),
        (lambda: mc.plot(model.trims, face=6), "no trim of face 6"),
    ]:
        with pytest.raises(mc.ArgumentError, match=message):
            call()
