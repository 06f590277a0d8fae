"""Solids' cells, judged by OpenCASCADE's classifier and its distances."""

import json
import math
import os
import subprocess
import sys

import cadquery as cq
import numpy as np
import pytest
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
from OCP.BRepClass3d import BRepClass3d_SolidClassifier
from OCP.gp import gp_Pnt
from OCP.Poly import Poly_Triangle, Poly_Triangulation
from OCP.TopAbs import TopAbs_IN
from OCP.TopoDS import TopoDS_Face, TopoDS_Shell, TopoDS_Solid

import minvo_cad as mc

import oracles
from parts import random_part, turned

W = cq.Workplane


def inside(shape, points):
    found = np.zeros(len(points), bool)
    for solid in shape.Solids():
        classifier = BRepClass3d_SolidClassifier(solid.wrapped)
        for i, point in enumerate(points):
            classifier.Perform(gp_Pnt(*point), 1e-9)
            found[i] |= classifier.State() == TopAbs_IN
    return found


def points_of(shape, rng, count=300):
    """On its faces, and inside it."""
    skin = oracles.model_points(shape.wrapped, "faces", 30)
    cloud = rng.uniform(skin.min(axis=0), skin.max(axis=0), (count, 3))
    return np.vstack([skin, cloud[inside(shape, cloud)]])


def escapes(cells, points):
    return oracles.escapes(points, oracles.split(cells), cells.margin, oracles.slack_for(points))


def assert_strays_hold(cells, shape, rng, count=6):
    faces = cq.Compound.makeCompound(shape.Faces()).wrapped
    for hull, stray in zip(oracles.split(cells), cells.stray, strict=True):
        corners = hull[rng.integers(len(hull), size=(count, 3))]
        points = np.vstack([corners[:, 0], corners[:, :2].mean(axis=1), corners.mean(axis=1)])
        for point in points[~inside(shape, points)]:
            assert oracles.distance_within(point, faces, stray) <= stray + 1e-6


def cells_of(shape, **options):
    return mc.enclose(mc.read(shape).solids, **options)


def u_block():
    return W().box(30, 20, 20).cut(W().box(14, 30, 20).translate((0, 0, 5))).val()


@pytest.mark.parametrize("seed", range(10))
def test_random_booleans_are_held_closely(seed):
    shape, rng = random_part(seed, fine=False), np.random.default_rng(seed)
    cells = cells_of(shape, **({"max_cells": 4} if seed % 3 == 2 else {"tolerance": "3%"}))
    points = points_of(shape, rng)
    assert escapes(cells, points) == 0
    assert cells.tolerance is None or cells.stray.max() <= cells.tolerance
    assert_strays_hold(cells, shape, rng)
    if len(cells) > 1:
        assert escapes(cells[np.arange(len(cells)) != cells.volume.argmax()], points) > 0


def tube_cells_at_least(tolerance, radius):
    """A cell that spans an angle reaches into the bore by the sagitta of its chord."""
    return math.ceil(math.pi / math.acos(1 - tolerance / radius))


BARS = W().box(40, 6, 6).union(W().box(6, 40, 6)).union(W().box(6, 6, 40))
SIMPLE = {
    "ball": (W().sphere(15), 1),
    "cone": (W().add(cq.Solid.makeCone(10, 2, 20)), 1),
    "L": (W().polyline([(0, 0), (30, 0), (30, 8), (8, 8), (8, 30), (0, 30)]).close().extrude(9), 2),
    "bars": (BARS, 4),
    "cavity": (W().box(30, 30, 30).cut(W().box(20, 20, 20)), 8),
    "tube": (W().circle(14).circle(10).extrude(20), 1.3 * tube_cells_at_least(0.4, 10)),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", SIMPLE)
def test_simple_solids_take_few_cells_turned_any_way(name, seed):
    rng = np.random.default_rng(seed)
    shape = turned(SIMPLE[name][0].val(), rng, 100)
    cells = cells_of(shape, tolerance=0.4)
    assert len(cells) <= SIMPLE[name][1]
    assert cells.stray.max() <= 0.4
    assert escapes(cells, points_of(shape, rng)) == 0


def test_a_count_gives_the_least_stray_and_wins_over_a_tolerance():
    tube = SIMPLE["tube"][0]
    cells = cells_of(tube, max_cells=8)
    least = 10 * (1 - math.cos(math.pi / 8))
    assert len(cells) <= 8
    assert least <= cells.stray.max() < 1.6 * least
    with pytest.warns(UserWarning, match="needs over 3 cells"):
        assert len(cells_of(tube, max_cells=3, tolerance=0.2)) <= 3


def test_a_cap_on_vertices_is_met_by_more_cells():
    ball, rng = W().sphere(10).val(), np.random.default_rng(0)
    cells = cells_of(ball, tolerance=0.5, max_vertices=16)
    assert len(cells) > 1
    assert np.diff(cells.offsets).max() <= 16
    assert np.linalg.norm(cells.vertices, axis=1).max() - 10 <= cells.stray.max() <= 0.5
    assert escapes(cells, points_of(ball, rng)) == 0


@pytest.mark.parametrize(
    ("shape", "core", "radius", "tolerance", "most"),
    [(W().sphere(10).val(), 0, 10, 0.4, 5), (cq.Solid.makeTorus(20, 6), 20, 6, 1.2, 18)],
    ids=["ball", "ring"],
)
def test_a_cap_on_vertices_costs_round_shapes_few_cells(shape, core, radius, tolerance, most):
    cells = cells_of(shape, tolerance=tolerance, max_vertices=60)
    assert len(cells) <= most
    assert np.diff(cells.offsets).max() <= 60
    x, y, z = cells.vertices.T
    assert np.hypot(np.hypot(x, y) - core, z).max() - radius <= cells.stray.max() <= tolerance
    assert escapes(cells, points_of(shape, np.random.default_rng(0))) == 0


def solid_of(faces):
    builder, shell, solid = BRep_Builder(), TopoDS_Shell(), TopoDS_Solid()
    builder.MakeShell(shell)
    builder.MakeSolid(solid)
    for face in faces:
        builder.Add(shell, face)
    builder.Add(solid, shell)
    return cq.Solid(solid)


def test_a_solid_that_is_sewn_across_a_gap():
    sewing, faces = BRepBuilderAPI_Sewing(0.2), u_block().Faces()
    for face in faces:
        sewing.Add(face.translate(0.05 * face.normalAt()).wrapped)
    sewing.Perform()
    cells = cells_of(solid_of(oracles.faces_of(sewing.SewedShape())), tolerance=1)
    assert escapes(cells, points_of(u_block(), np.random.default_rng(0))) == 0
    assert len(cells) <= 4


@pytest.mark.parametrize("fault", ["is open", "is inside out"])
def test_a_faulty_solid_is_covered_and_named(fault):
    block, rng = u_block(), np.random.default_rng(0)
    faces = sorted(block.Faces(), key=cq.Face.Area)
    if fault == "is open":
        solid = solid_of(face.wrapped for face in faces[1:])
    else:
        solid = solid_of(face.wrapped.Reversed() for face in faces)
    with pytest.warns(UserWarning, match=f"solid 0 {fault}"):
        cells = cells_of(solid, tolerance=0.5)
    points = points_of(block, rng)
    on_the_gap = (points[:, 2] > 9.5) * (fault == "is open")  # where a top face is missing
    assert escapes(cells, points[~on_the_gap]) == 0
    assert escapes(cells, oracles.model_points(solid.wrapped, "faces", 30)) == 0
    assert escapes(cells, np.array([[0.0, 0, 0], [6, 0, -4]])) == 2  # the slot stays open


def triangles_face(points, triangles):
    mesh, face = Poly_Triangulation(len(points), len(triangles), False), TopoDS_Face()
    for i, point in enumerate(points, 1):
        mesh.SetNode(i, gp_Pnt(*point))
    for i, corners in enumerate(triangles, 1):
        mesh.SetTriangle(i, Poly_Triangle(*(corner + 1 for corner in corners)))
    BRep_Builder().MakeFace(face, mesh)
    return face


@pytest.mark.parametrize("which", [0, 6])
def test_one_face_whose_normal_points_in_does_not_fill_a_slot(which):
    block, rng = u_block(), np.random.default_rng(0)
    faces = [face.wrapped for face in block.Faces()]
    wires, faces[which] = block.Faces()[which].Wires(), faces[which].EmptyCopied().Reversed()
    for wire in wires:
        BRep_Builder().Add(faces[which], wire.wrapped)
    with pytest.warns(UserWarning, match="solid 0 is"):
        cells = cells_of(solid_of(faces), tolerance=0.5)
    assert escapes(cells, points_of(block, rng)) == 0
    assert_strays_hold(cells, block, rng)


def test_a_mesh_with_a_missing_triangle_is_open():
    points, triangles = u_block().tessellate(0.1)
    face = triangles_face([point.toTuple() for point in points], triangles[1:])
    with pytest.warns(UserWarning, match="solid 0 is an open mesh"):
        cells = cells_of(solid_of([face]), tolerance=0.5)
    assert escapes(cells, np.array([[11.0, 0, 0], [-11, 0, 0], [0, 0, -8]])) == 0
    assert escapes(cells, np.array([[0.0, 0, 3]])) == 1


@pytest.mark.parametrize("count", [1, 2])
def test_a_face_that_is_one_point(count):
    cells = cells_of(cq.Face(triangles_face([(1, 1, 1)] * 3, [(0, 1, 2)])), max_cells=count)
    assert len(cells) == 1
    assert escapes(cells, np.ones((1, 3))) == 0


def test_faces_in_no_solid_are_a_skin_and_loose_edges_are_named():
    sheet = cq.Solid.makeSphere(10, angleDegrees1=-80).Faces()[0]
    with pytest.warns(UserWarning, match=r"edges that bound no face \(1\)"):
        cells = cells_of([sheet, cq.Edge.makeLine((0, 0, 20), (0, 0, 30))], tolerance=2)
    assert escapes(cells, oracles.model_points(sheet.wrapped, "faces", 300)) == 0
    assert escapes(cells, np.array([[0.0, 0, 0], [7.5, 0, 0]])) == 2


@pytest.mark.parametrize("options", [{"max_cells": 2}, {"tolerance": 1}])
@pytest.mark.parametrize("size", [0.1, 1e-3])
def test_a_speck_far_from_the_origin(size, options):
    speck = cq.Solid.makeBox(size, size, size, (1e6, 0, 0))
    cells = cells_of(speck, **options)
    assert len(cells) == 1
    assert cells.vertices[:, 0].min() <= 1e6 < 1e6 + size <= cells.vertices[:, 0].max()


def test_too_fine_a_tolerance_is_refused_with_advice():
    with pytest.raises(mc.ToleranceError, match=r"too fine.*Try \d"):
        cells_of(W().add(cq.Solid.makeTorus(20, 5)), tolerance=1e-4)


def test_copies_get_the_same_cells():
    assembly, block = cq.Assembly(), u_block()
    for i in range(3):
        assembly.add(block, name=f"u{i}", loc=cq.Location((50 * i, 0, 0)))
    cells = cells_of(assembly, tolerance=0.5)
    first, last = cells[cells.entity == 0], cells[cells.entity == 2]
    assert last.vertices - first.vertices == pytest.approx(
        np.tile([100, 0, 0], (len(last.vertices), 1))
    )


def test_cells_are_the_same_on_any_number_of_threads(samples, tmp_path):
    arguments = ["export", samples / "bracket.step", "--of", "solids", "-o", tmp_path / "a.npz"]
    threads = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    subprocess.run(
        [sys.executable, "-m", "minvo_cad", *arguments], env=os.environ | threads, check=True
    )
    assert np.array_equal(
        mc.load(tmp_path / "a.npz").vertices, cells_of(samples / "bracket.step").vertices
    )


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "glb", "3mf", "step", "xml", "urdf"])
def test_export_takes_solids(run, samples, tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    status, out, _ = run(
        "export", samples / "bracket.step", "--of=solids", "--max-cells=1", "-o", path
    )
    assert (status, "stray" in out.lower(), path.stat().st_size > 0) == (0, True, True)


def test_analyze_reports_the_volume_that_cells_add(run, tmp_path):
    u_block().exportStep(str(tmp_path / "u.step"))
    status, out, _ = run("analyze", tmp_path / "u.step", "--of=solids", "--max-cells=1", "--json")
    (found,) = json.loads(out)["results"]
    assert status == 0
    assert found["solid_volume"] == pytest.approx(30 * 20 * 20 - 14 * 20 * 15)
    assert found["added_volume"] == pytest.approx(14 * 20 * 15, rel=0.02)
