from itertools import product

import numpy as np
import pytest
import shapely
from scipy.linalg import null_space
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import minvo_cad as mc

from oracles import rectangle_width, slab, split

CUBE = np.array(list(product([0, 1.0], repeat=3)))


def cell_of(points, surface=False):
    """The cell with just these vertices."""
    points = np.array(points, float)
    pieces = mc.Patches.from_bezier([[points]]) if surface else mc.Curves.from_bezier([points])
    return mc.enclose(pieces, method="bezier")


def figures(cells):
    return cells.width[0], cells.area[0], cells.volume[0], cells.vertex_count[0]


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([[2], [7], [3]], (5, 0, 0, 2)),
        ([[1, 1]] * 3, (0, 0, 0, 1)),
        ([[0, 0], [2, 2], [1, 1], [3, 3]], (0, 0, 0, 2)),
        ([[0, 0], [0, 2], [0, 1]], (0, 0, 0, 2)),
        ([[0, 0], [4, 0], [4, 1], [0, 1], [2, 0], [2, 0.5], [4, 1]], (1, 4, 0, 4)),
        # All three rectangles of an acute triangle tie, and the longest side's is narrowest.
        ([[0, 0], [14, 0], [5, 12]], (11.2, 84, 0, 3)),
    ],
)
def test_flat_cells_worked_on_paper(points, expected):
    assert figures(cell_of(points)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("points", "surface", "curve_width"),
    [
        ([[1, 2, 3]] * 4, (0, 0, 0, 1), 0),
        ([[0, 0, 0], [3, 3, 3], [1, 1, 1]], (0, 0, 0, 2), 0),
        ([[0, 0, 0], [14, 0, 0], [5, 12, 0], [7, 0, 0], [6, 3, 0]], (0, 168, 0, 3), 11.2),
        (CUBE * (5, 3, 2), (2, 62, 30, 8), 3),
        (np.array(list(product([0, 0.5, 1], repeat=3))) * (5, 3, 2), (2, 62, 30, 8), 3),
        (CUBE * (5, 3, 1e-5), (1e-5, 30 + 16e-5, 15e-5, 8), 3),
        # A regular tetrahedron is narrowest between two edges, and its shadow there is a square.
        (CUBE[[0, 3, 5, 6]], (1, 2 * 3**0.5, 1 / 3, 4), 1),
    ],
)
def test_solid_cells_worked_on_paper_in_any_position(points, surface, curve_width):
    rng = np.random.default_rng(0)
    for turn in [Rotation.identity(), *Rotation.random(40, random_state=1)]:
        moved = rng.permutation(turn.apply(np.array(points, float)) + rng.normal(size=3) * 50)
        assert figures(cell_of(moved, surface=True)) == pytest.approx(surface, rel=1e-8, abs=0)
        assert cell_of(moved).width[0] == pytest.approx(curve_width, rel=1e-8, abs=0)


@pytest.mark.parametrize("method", ["minvo", "slefe"])
@pytest.mark.parametrize("squash", [1, 1e-3])
def test_plane_cells_agree_with_geos_and_brute_force(method, squash):
    points = np.random.default_rng(1).normal(size=(40, 6, 2)) * (1, squash) @ [[3, 4], [-4, 3]]
    cells = mc.enclose(mc.Curves.from_bezier(points), method=method)
    for i, vertices in enumerate(split(cells)):
        hull = shapely.MultiPoint(vertices).convex_hull
        assert cells.area[i] == pytest.approx(hull.area, rel=1e-10)
        assert cells.vertex_count[i] == len(hull.exterior.coords) - 1
        assert cells.width[i] == pytest.approx(rectangle_width(vertices), rel=1e-9)
        sides = np.linalg.norm(
            np.diff(shapely.oriented_envelope(hull).exterior.coords, axis=0), axis=1
        )
        assert cells.width[i] <= sides.min() * (1 + 1e-7)


@pytest.mark.parametrize("method", ["minvo", "slefe"])
@pytest.mark.parametrize("squash", [1, 1e-5])
def test_patch_cells_agree_with_qhull(method, squash):
    points = np.random.default_rng(2).normal(size=(12, 4, 4, 3)) * (1, 1, squash)
    points = points @ Rotation.random(random_state=3).as_matrix()
    cells = mc.enclose(mc.Patches.from_bezier(points), method=method, breakpoints=3)
    for i, vertices in enumerate(split(cells)):
        hull = ConvexHull(vertices)
        expected = slab(vertices)[0], hull.area, hull.volume
        assert (cells.width[i], cells.area[i], cells.volume[i]) == pytest.approx(expected, rel=1e-8)
        assert cells.vertex_count[i] == len(hull.vertices)


def test_lattice_points_with_many_ties_agree_with_qhull():
    points = np.random.default_rng(3).integers(0, 4, (300, 5, 5, 3))
    cells = mc.enclose(mc.Patches.from_bezier(points), method="bezier")
    for i, vertices in enumerate(split(cells)):
        hull = ConvexHull(vertices)
        expected = slab(vertices)[0], hull.area, hull.volume, len(hull.vertices)
        found = cells.width[i], cells.area[i], cells.volume[i], cells.vertex_count[i]
        assert found == pytest.approx(expected, rel=1e-9)


def test_a_space_curves_width_is_that_of_its_shadow():
    cells = mc.enclose(mc.Curves.from_bezier(np.random.default_rng(4).normal(size=(50, 6, 3))))
    for width, vertices in zip(cells.width, split(cells), strict=True):
        shadow = vertices @ null_space(slab(vertices)[1][None])
        assert width == pytest.approx(rectangle_width(shadow), rel=1e-7)


def test_a_flat_curve_has_the_same_width_in_3d():
    flat = np.random.default_rng(5).normal(size=(200, 4, 2))
    tilted = flat @ Rotation.random(random_state=6).as_matrix()[:2] + 100
    in_2d, in_3d = (mc.enclose(mc.Curves.from_bezier(points)) for points in (flat, tilted))
    np.testing.assert_allclose(in_3d.width, in_2d.width, rtol=1e-9)
    np.testing.assert_allclose(in_3d.area, 2 * in_2d.area, rtol=1e-9)
    assert not in_3d.volume.any()


def test_many_cells_measure_as_they_do_alone():
    points = np.random.default_rng(6).normal(size=(5000, 2, 3, 3))
    together = mc.enclose(mc.Patches.from_bezier(points), method="bezier").width
    for i in (0, 2047, 2048, 4999):
        assert together[i] == cell_of(points[i].reshape(6, 3), surface=True).width[0]


@pytest.mark.parametrize(("degree", "s", "h"), [(2, 1, 2), (2, 4, 3), (3, 3, 4), (7, 2, 8)])
def test_raw_points_follow_the_papers_formulas(degree, s, h):
    curves = mc.Curves.from_bezier(np.random.default_rng(7).normal(size=(5, degree + 1, 2)))
    for method, count in {
        "minvo": degree * s + s,
        "bezier": degree * s + 1,
        "slefe": 4 * h * s,
    }.items():
        cells = mc.enclose(curves, method=method, subdivisions=s, breakpoints=h)
        assert mc.outlines(cells).raw_points.tolist() == [count] * 5


@pytest.mark.parametrize("method", ["minvo", "bezier", "slefe"])
def test_union_and_hull_agree_with_counting_and_qhull(method):
    curves = mc.Curves.from_bezier(np.random.default_rng(8).normal(size=(3, 5, 2)))
    cells = mc.enclose(curves, method=method, subdivisions=2, breakpoints=3)
    found = mc.outlines(cells)
    for entity in range(3):
        hulls = [v for v, e in zip(split(cells), cells.entity, strict=True) if e == entity]
        hull = ConvexHull(np.concatenate(hulls))
        assert found.hull_area[entity] == pytest.approx(hull.volume)
        assert found.hull_vertices[entity] == len(hull.vertices)
        darts = np.random.default_rng(0).uniform(hull.min_bound, hull.max_bound, (200_000, 2))
        planes = [ConvexHull(vertices).equations for vertices in hulls]
        hit = np.any([(darts @ p[:, :2].T + p[:, 2] <= 0).all(axis=1) for p in planes], axis=0)
        box = np.prod(hull.max_bound - hull.min_bound)
        assert found.union_area[entity] == pytest.approx(hit.mean() * box, rel=0.03)


def test_union_vertices_worked_on_paper():
    curves = mc.Curves.from_bezier(
        [[[0, 0], [1, 2], [2, 0]], [[0, 0], [1, 1], [2, 2]], [[1, 1]] * 3]
    )
    found = mc.outlines(mc.enclose(curves, method="bezier", subdivisions=2))
    assert found.union_vertices.tolist() == [5, 2, 1]  # two triangles that touch, a line, a point
    assert found.hull_vertices.tolist() == [4, 2, 1]
    assert found.union_area.tolist() == [0.5, 0, 0]
