"""Solids end, whatever their faults, and spend their cells and vertices well."""

import math
import warnings

import cadquery as cq
import numba
import numpy as np
import pytest
import shapely
from OCP.ShapeFix import ShapeFix_ShapeTolerance
from scipy.spatial import ConvexHull

import minvo_cad as mc

import oracles

W = cq.Workplane
ROD, TUBE = W().circle(20).extrude(30), W().circle(20).circle(16).extrude(30)


def escapes(cells, points):
    return oracles.escapes(points, oracles.split(cells), cells.margin, oracles.slack_for(points))


def points_of_tube(inner, count=1500):
    """Inside it, on its walls and on its rims."""
    rng = np.random.default_rng(0)
    angle, radius = rng.uniform(0, 2 * np.pi, count), rng.uniform(inner - 4, 24, count)
    radius, z = radius.clip(inner, 20), rng.uniform(-10, 40, count).clip(0, 30)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])


def spread_over(hull, count=300):
    """Its corners, and points of its sides and of its inside."""
    rng = np.random.default_rng(0)
    triangles = hull[ConvexHull(hull).simplices]
    chosen = triangles[rng.integers(len(triangles), size=count)]
    sides = np.einsum("pk,pkd->pd", rng.dirichlet([0.3] * 3, count), chosen)
    return np.vstack([hull, sides, (sides + sides[::-1]) / 2])


def assert_holds_tube(cells, inner):
    assert escapes(cells, points_of_tube(inner)) == 0
    for hull, stray in zip(oracles.split(cells), cells.stray, strict=True):
        x, y, z = spread_over(hull).T
        radius = np.hypot(x, y)
        assert np.hypot(radius - radius.clip(inner, 20), z - z.clip(0, 30)).max() <= stray


def star(corners, step):
    angle = 2 * np.pi * step / corners * np.arange(corners)
    return 20 * np.column_stack([np.cos(angle), np.sin(angle)])


def wound_by(outline):
    """The parts of the plane that an outline winds round."""
    parts = shapely.polygonize([shapely.node(shapely.LinearRing(outline))]).geoms
    z = outline @ [1, 1j]

    def turns(part):
        arms = z - complex(*part.representative_point().coords[0])
        return round(np.angle(np.roll(arms, -1) / arms).sum() / (2 * np.pi))

    return shapely.union_all([part for part in parts if turns(part)])


OUTLINES = {
    "pentagram": star(5, 2),
    "three deep": star(7, 3),
    "twice round": star(31, 2),
    "scribble": np.random.default_rng(1).uniform(-20, 20, (9, 2)),
}


@pytest.mark.parametrize("name", OUTLINES)
def test_an_outline_that_crosses_itself_takes_few_cells(name):
    block = W().polyline(OUTLINES[name].tolist()).close().extrude(20)
    region, model = wound_by(OUTLINES[name]), mc.read(block)
    with pytest.warns(UserWarning, match="solid 0 is"):
        cells = mc.enclose(model.solids, tolerance=2)
    assert len(cells) <= 10
    cloud = np.random.default_rng(0).uniform([-20, -20, 0], 20, (2000, 3))
    assert escapes(cells, cloud[shapely.contains_xy(region, cloud[:, :2])]) == 0
    for hull, stray in zip(oracles.split(cells), cells.stray, strict=True):
        assert region.distance(shapely.points(spread_over(hull)[:, :2])).max() <= stray <= 2

    flat = mc.enclose(mc.read(block.faces("<Z").val()).faces, tolerance=0.01)
    shadow = shapely.union_all([shapely.MultiPoint(own).convex_hull for own in oracles.split(flat)])
    assert len(flat) < 2000  # squares of the tolerance would be a million
    assert shadow.buffer(1e-9).covers(region)
    assert region.buffer(0.0101).covers(shadow)


@pytest.mark.parametrize("gap", [0.1, 0.3])
def test_a_gap_well_under_the_tolerance_does_not_cost_it(gap):
    tube = TUBE.val().copy()
    ShapeFix_ShapeTolerance().SetTolerance(tube.wrapped, gap)
    cells = mc.enclose(mc.read(tube).solids, tolerance=1.5)
    assert cells.stray.max() <= 1.5
    assert_holds_tube(cells, 16)


@pytest.mark.parametrize("options", [{"tolerance": 0.7}, {"max_cells": 12, "max_vertices": 12}])
@pytest.mark.parametrize("steps", [1, 30_000, 300_000])
def test_a_solid_that_runs_out_of_steps_is_coarser_and_named(monkeypatch, options, steps):
    monkeypatch.setenv("MINVO_CAD_MAX_STEPS", str(steps // (1 + 9 * ("max_cells" in options)) + 1))
    solids = mc.read(cq.Assembly(TUBE, name="pipe")).solids
    with pytest.warns(UserWarning, match="work on .*pipe.*MINVO_CAD_MAX_STEPS"):
        cells, again = (mc.enclose(solids, **options) for _ in range(2))
    assert_holds_tube(cells, 16)
    assert np.array_equal(cells.vertices, again.vertices)
    assert len(cells) <= options.get("max_cells", math.inf)
    assert np.diff(cells.offsets).max() <= options.get("max_vertices", math.inf)


def test_the_rest_of_the_model_is_done_as_asked(monkeypatch):
    monkeypatch.setenv("MINVO_CAD_MAX_STEPS", "300000")
    both = cq.Assembly().add(TUBE, name="pipe").add(W().box(9, 9, 9), name="cube")
    with pytest.warns(UserWarning, match="work on") as caught:
        cells = mc.enclose(mc.read(both).solids, tolerance=0.7)
    (message,) = (str(warning.message) for warning in caught)
    assert "pipe" in message
    assert "cube" not in message
    assert cells.stray[cells.entity == 1].max() <= 0.7 < cells.stray[cells.entity == 0].max()


def test_a_finer_tolerance_gets_more_steps(monkeypatch):
    monkeypatch.setenv("MINVO_CAD_MAX_STEPS", "500000")
    with warnings.catch_warnings(action="error"):
        assert mc.enclose(mc.read(TUBE).solids, tolerance=0.1).stray.max() <= 0.1


@pytest.mark.parametrize(("cap", "most"), [(8, 4), (10, 3), (12, 2), (16, 1)])
def test_a_rod_is_slit_for_a_cap_on_vertices(cap, most):
    """Each is an octagon or a nonagon, in sectors. An octagon strays 1.65."""
    cells = mc.enclose(mc.read(ROD).solids, tolerance=2, max_vertices=cap)
    assert len(cells) <= most + 1
    assert np.diff(cells.offsets).max() <= cap
    assert cells.stray.max() <= 2
    assert_holds_tube(cells, 0)


def test_spare_cells_make_up_for_a_cap():
    """Eight prisms on hexagons can stray as little as 0.086."""
    cells = mc.enclose(mc.read(ROD).solids, max_cells=8, max_vertices=12)
    assert len(cells) <= 8
    assert np.diff(cells.offsets).max() <= 12
    assert cells.stray.max() < 0.4
    assert_holds_tube(cells, 0)


def test_more_vertices_cost_a_collision_model_no_more_cells(tmp_path):
    model, path = mc.read(ROD), tmp_path / "rod.xml"
    counts = [len(mc.collision(model, path, tolerance=2, max_vertices=n)) for n in (16, 17, 20, 21)]
    assert counts == sorted(counts, reverse=True)


def test_a_real_gear_with_a_loop_that_goes_round_twice(shared):
    path = shared / "assemblies/Art2MotorGear.step"
    with warnings.catch_warnings(action="ignore"):
        cells = mc.enclose(mc.read(path, allow_incomplete=True).solids, tolerance="6%")
    assert len(cells) < 40
    shape = cq.importers.importStep(str(path)).val()
    assert escapes(cells, oracles.model_points(shape.wrapped, "edges", 5)) == 0


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ({"tolerance": 1.5, "max_vertices": 10}, None),
        ({"max_cells": 4}, None),
        ({"tolerance": 0.7}, 300_000),  # which run out
    ],
)
def test_the_cells_are_the_same_on_any_number_of_threads(monkeypatch, options, steps):
    if steps:
        monkeypatch.setenv("MINVO_CAD_MAX_STEPS", str(steps))
    solids, found = mc.read(cq.Assembly().add(W().box(9, 9, 9)).add(TUBE)).solids, []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        with warnings.catch_warnings(action="ignore"):
            found.append(mc.enclose(solids, **options))
    for name in ("vertices", "offsets", "entity", "stray"):
        assert np.array_equal(*(getattr(cells, name) for cells in found))
    assert (found[0].entity == 0).sum() == 1
