import math

import cadquery as cq
import numpy as np
import pytest
from scipy.spatial import ConvexHull

import minvo_cad as mc

import oracles
from oracles import escapes, model_points, slack_for, split


@pytest.fixture(scope="module")
def mixed():
    """Two solids and a loose face in one part, and a second instance of it."""
    loose = cq.Face.makePlane(2, 2, (0, 9, 0))
    part = cq.Compound.makeCompound(
        [cq.Solid.makeBox(1, 2, 3), cq.Solid.makeCylinder(1, 2, (5, 0, 0)), loose]
    )
    return cq.Assembly().add(part, name="a").add(part, name="b", loc=cq.Location((0, 0, 20)))


@pytest.mark.parametrize(
    ("by", "faces", "edges"), [("face", 20, 38), ("solid", 6, 6), ("all", 1, 1)]
)
def test_one_hull_for_each_group(mixed, by, faces, edges):
    for of, count in (("faces", faces), ("edges", edges)):
        merged = mc.merge(mc.enclose(getattr(mc.read(mixed), of)), by=by)
        points = model_points(mixed.toCompound().wrapped, of, 20)
        assert len(merged) == count
        assert merged.margin.max() < 1e-9 * np.abs(points).max()
        assert escapes(points, split(merged), merged.margin, slack_for(points)) == 0


def test_a_merged_cell_is_qhulls_hull_of_its_members(samples):
    cells = mc.enclose(mc.read(samples / "impeller.step").faces, subdivisions=3)
    merged, hull = mc.merge(cells), ConvexHull(cells.vertices)
    assert (merged.volume[0], merged.area[0]) == pytest.approx((hull.volume, hull.area), rel=1e-9)
    assert escapes(cells.vertices[hull.vertices], split(merged), merged.margin) == 0
    assert len(merged.vertices) < len(cells.vertices) / 4


def test_solids_that_share_a_face_both_get_it():
    ball = cq.Solid.makeSphere(3, angleDegrees1=-90)
    halves = ball.split(cq.Face.makePlane(9, 9))
    merged = mc.merge(mc.enclose(mc.read(halves).faces, tolerance=0.01), by="solid")
    assert merged.volume == pytest.approx([2 / 3 * math.pi * 27] * 2, rel=0.02)


def test_with_a_tolerance_a_hull_is_that_near_the_true_one(tmp_path):
    tube = cq.Workplane().circle(5).circle(4).extrude(10)
    merged = mc.merge(mc.enclose(mc.read(tube).faces, tolerance=0.02), by="solid")
    mc.export(merged, tmp_path / "a.stl")
    mesh = oracles.read_mesh(tmp_path / "a.stl")
    oracles.assert_convex_solids(mesh, 1)
    for (x, y, z), limit in ((merged.vertices.T, merged.stray[0]), (mesh.vertices.T, 0.02)):
        beyond = np.maximum(0, [np.hypot(x, y) - 5, np.abs(z - 5) - 5])
        assert np.hypot(*beyond).max() <= limit <= 0.02
    assert merged.volume[0] >= 250 * math.pi


def test_trims_merge_by_face_only():
    cells = mc.enclose(mc.read(cq.Workplane().box(1, 2, 3)).trims)
    assert sorted(mc.merge(cells, by="face").area) == pytest.approx([2, 2, 3, 3, 6, 6])
    with pytest.raises(mc.ArgumentError, match="cannot merge by solid"):
        mc.merge(cells, by="solid")


def test_a_bounding_box_follows_the_trims_and_not_the_control_points():
    cap = (
        cq.Workplane().sphere(10).intersect(cq.Workplane().workplane(offset=8).circle(9).extrude(5))
    )
    box = mc.bounding_box(mc.read(cap).faces, tolerance=0.005)
    for beyond in ([-6, -6, 8] - box.low, box.high - [6, 6, 10]):
        assert ((beyond >= 0) & (beyond <= 0.005)).all()
    assert box.axes.tolist() == np.eye(3).tolist()


@pytest.mark.parametrize(
    ("part", "size"),
    [
        (lambda: cq.Workplane().box(4, 9, 2).edges("|Z").fillet(1), [9, 4, 2]),
        (lambda: cq.Workplane().cylinder(12, 2), [12, 4, 4]),
        (lambda: cq.Workplane(obj=cq.Face.makePlane(3, 7)), [7, 3, 0]),
    ],
)
def test_an_oriented_box_finds_a_turned_parts_own_axes(part, size):
    shape = part().val().moved(cq.Location((50, -20, 5), (1, 2, 3), 40))
    box = mc.bounding_box(mc.read(shape).faces, tolerance=0.01, oriented=True)
    np.testing.assert_allclose(box.size, size, atol=0.02)
    np.testing.assert_allclose(box.center, shape.Center().toTuple(), atol=0.01)
    assert np.linalg.det(box.axes) == pytest.approx(1)
    assert escapes(model_points(shape.wrapped, "faces", 50), [box.corners], 0, 1e-13) == 0


def test_boxes_of_plane_curves():
    arch = mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]])
    np.testing.assert_allclose(mc.bounding_box(arch, tolerance=1e-4).size, [2, 1], atol=2e-4)
    assert mc.bounding_box(arch, tolerance=1e-4, oriented=True).size.prod() < 2.001
