"""Both directions of the guarantee on random parts. `tests/long_run.py` makes a long run of it."""

import cadquery as cq
import numpy as np
import pytest
import shapely
from OCP.BRep import BRep_Tool
from OCP.TopAbs import TopAbs_VERTEX

import minvo_cad as mc

import oracles
from parts import random_part

# Points on each curved edge of a planar face's outline.
ARC_POINTS = 400


def outline_of(face):
    """A planar face as GEOS builds it from loose edges, its frame, and how far that can be off."""
    plane = cq.Plane(face.Center(), normal=face.normalAt())
    frame = np.array([axis.toTuple() for axis in (plane.xDir, plane.yDir, plane.zDir)]).T
    lines, doubt = [], 2 * BRep_Tool.MaxTolerance_s(face.wrapped, TopAbs_VERTEX)
    for edge, curve in zip(face.Edges(), oracles.evaluators([face.wrapped], "edges"), strict=True):
        count = 3 if edge.geomType() == "LINE" else 2 * ARC_POINTS + 1
        at = np.linspace(curve.FirstParameter(), curve.LastParameter(), count)
        points = np.array([curve.Value(t).Coord() for t in at])
        chords = points[2::2] - points[:-2:2]
        bows = np.cross(
            points[1::2] - points[:-2:2], chords / np.linalg.norm(chords, axis=1)[:, None]
        )
        doubt = max(doubt, np.linalg.norm(bows, axis=1).max())
        corners = np.array([vertex.toTuple() for vertex in edge.Vertices()])
        for end in (0, -1):  # so that neighbours meet exactly
            points[end] = corners[np.linalg.norm(corners - points[end], axis=1).argmin()]
        points = points[::2] if count == 3 else points
        lines.append(shapely.LineString((points[:, :, None] * frame[:, :2]).sum(axis=1)))
    return shapely.build_area(shapely.union_all(lines)), frame, doubt


def assert_planar_face_is_covered_closely(face, hulls, strays):
    outline, frame, doubt = outline_of(face)
    assert outline.area == pytest.approx(face.Area(), rel=1e-3, abs=10 * doubt * outline.length)
    shadows = [shapely.MultiPoint(hull @ frame[:, :2]).convex_hull for hull in hulls]
    left = outline - shapely.union_all(shadows, grid_size=doubt / 16)  # GEOS is robust on a grid
    assert left.buffer(-doubt).is_empty
    for shadow, stray in zip(shadows, strays, strict=True):
        # GEOS's buffers fall short by up to 1%, so what they leave is measured point by point.
        near = outline.intersection(shadow.buffer(2 * stray + 8 * doubt))
        rest = shapely.get_parts(shadow - near.buffer(stray + 2 * doubt, quad_segs=16))
        points = shapely.get_coordinates(
            [
                *shapely.segmentize(rest, stray + shadow.length / 200),
                *shapely.point_on_surface(rest),
            ]
        )
        assert (outline.distance(shapely.points(points)) <= stray + 3 * doubt).all()


@pytest.mark.parametrize("seed", range(40))
def test_no_point_escapes_and_no_stray_is_understated(seed, tmp_path):
    judge(random_part(seed), seed, tmp_path)


@pytest.mark.filterwarnings("ignore:the tolerance is not met")
def test_a_face_that_step_leaves_invalid_is_still_enclosed(tmp_path):
    random_part(2585).exportStep(path := str(tmp_path / "a.step"), write_pcurves=True)
    faces = oracles.faces_of(cq.Compound.makeCompound(cq.importers.importStep(path).vals()).wrapped)
    cells = mc.enclose(mc.read(path).faces, subdivisions=2)
    assert oracles.face_escapes(cells, faces, 40) == 0


def judge(shape, seed, tmp_path):
    source, rng = shape, np.random.default_rng(seed)
    if seed % 2:
        shape.exportStep(source := str(tmp_path / "a.step"), write_pcurves=seed % 4 == 1)
        shape = cq.Compound.makeCompound(cq.importers.importStep(source).vals())
    model, faces = mc.read(source), oracles.faces_of(shape.wrapped)
    tolerance = f"{10 ** rng.uniform(-1, 0.8)}%" if seed % 5 else None
    cells = mc.enclose(model.faces, tolerance=tolerance, subdivisions=1 if tolerance else 2)
    assert cells.stray.max() <= (cells.tolerance or np.inf)

    hulls = oracles.split(cells)
    sizes = np.bincount(model.trims.source.face)
    for entity in {*np.argsort(-sizes)[:3], *rng.permutation(len(faces))[:3]}:
        own, face = slice(*np.searchsorted(cells.entity, [entity, entity + 1])), faces[entity]
        points = rng.permutation(oracles.face_points(face, 40, rng))[:80]
        assert (
            oracles.escapes(points, hulls[own], cells.margin[own], oracles.slack_for(points)) == 0
        )
        if cq.Face(face).geomType() == "PLANE":
            assert_planar_face_is_covered_closely(cq.Face(face), hulls[own], cells.stray[own])
    # Distances are to a face's edges too, which may be off it by their tolerance.
    allowed = 1e-6 + BRep_Tool.MaxTolerance_s(shape.wrapped, TopAbs_VERTEX)
    assert oracles.understatement(cells, faces, 6) < allowed


@pytest.mark.parametrize("fault", ["a cell is left out", "a stray is understated"])
def test_the_planar_check_can_fail(fault):
    face = cq.Workplane().box(30, 20, 3).faces(">Z").hole(5).faces(">Z").val()
    cells = mc.enclose(mc.read(face).faces, tolerance=0.1)
    hulls, strays = oracles.split(cells), cells.stray
    assert_planar_face_is_covered_closely(face, hulls, strays)
    wrong = (hulls[1:], strays[1:]) if "left out" in fault else (hulls, strays / 2)
    with pytest.raises(AssertionError):
        assert_planar_face_is_covered_closely(face, *wrong)
