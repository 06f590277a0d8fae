"""Spheres against solids whose distances have closed forms."""

import cadquery as cq
import numba
import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import minvo_cad as mc
from minvo_cad.enclosures.solids._counts import Solid
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._proof import Prover
from minvo_cad.enclosures.solids.spheres._holding import hold
from minvo_cad.methods import bezier_hulls

WAYS = np.array(trimesh.creation.icosphere(3).vertices)


def norm(vectors):
    return np.linalg.norm(vectors, axis=-1)


def box(random):
    """A shape, its own nearest point to each of some points, and half its size."""
    half = random.uniform(2, 10, 3)
    return cq.Solid.makeBox(*2 * half, tuple(-half)), lambda p: p.clip(-half, half), half


def mesh(random):
    _, nearest, half = box(random)
    return trimesh.creation.box(2 * half).subdivide().subdivide(), nearest, half


def tube(random):
    inner, wall, half = random.uniform(2, 6, 3)

    def nearest(p):
        away = norm(p[:, :2])[:, None] + 1e-300
        flat = p[:, :2] / away * away.clip(inner, inner + wall)
        return np.column_stack([flat, p[:, 2].clip(-half, half)])

    shape = cq.Workplane().circle(inner + wall).circle(inner).extrude(half, both=True).val()
    return shape, nearest, np.array([inner + wall, inner + wall, half])


def hollow_ball(random):
    inner, wall = random.uniform(3, 6, 2)
    shape = cq.Workplane().sphere(inner + wall).cut(cq.Workplane().sphere(inner)).val()

    def nearest(p):
        away = norm(p)[:, None] + 1e-300
        return p / away * away.clip(inner, inner + wall)

    return shape, nearest, np.full(3, inner + wall)


def check(centres, radii, stray, nearest, half, random):
    points = nearest(random.uniform(-1.3, 1.3, (20_000, 3)) * half)
    assert (norm(points[:, None] - centres) <= radii).any(axis=1).all()
    for centre, radius, bound in zip(centres, radii, stray, strict=True):
        tried = centre + radius * np.vstack([WAYS, WAYS * random.random((len(WAYS), 1))])
        assert norm(tried - nearest(tried)).max() <= bound


@pytest.mark.parametrize("asked", [{"tolerance": "7%"}, {"max_cells": 5}], ids=str)
@pytest.mark.parametrize("kind", [box, mesh, tube, hollow_ball])
def test_spheres_hold_a_solid_and_keep_to_their_strays(kind, asked):
    random = np.random.default_rng(len(kind.__name__ + str(asked)))
    shape, nearest, half = kind(random)
    turn, shift = Rotation.random(random_state=random), random.uniform(-300, 300, 3)
    if kind is mesh:
        shape.vertices = turn.apply(np.array(shape.vertices)) + shift
    else:
        shape = shape.rotate((0, 0, 0), tuple(turn.as_rotvec()), np.degrees(turn.magnitude()))
        shape = shape.translate(tuple(shift))
    cells = mc.enclose(mc.read(shape).solids, shape="sphere", **asked)
    assert len(cells.vertices) == len(cells) <= asked.get("max_cells", np.inf)
    assert cells.stray.max() <= (cells.tolerance or np.inf)
    centres = turn.inv().apply(cells.vertices - shift)
    check(centres, cells.margin, cells.stray, nearest, half, random)


def spheres_of(shape, **asked):
    return mc.enclose(mc.read(shape).solids, shape="sphere", **asked)


def test_one_sphere_around_a_cube_is_the_best_there_is():
    cells = spheres_of(cq.Workplane().box(20, 20, 20), max_cells=1)
    assert 1 <= cells.stray[0] / (10 * (3**0.5 - 1)) < 1.03
    assert cells.width == pytest.approx(20 * 3**0.5, rel=0.02)
    assert cells.volume == pytest.approx(4 / 3 * np.pi * cells.margin**3)
    assert cells.area == pytest.approx(4 * np.pi * cells.margin**2)
    assert cells.vertex_count.tolist() == [1]
    assert repr(cells) == "<Cells: 1 sphere around 1 solid>"


def test_a_ball_gets_one_sphere():
    cells = spheres_of(cq.Workplane().sphere(10), tolerance=0.5)
    assert len(cells) == 1
    assert 10 < cells.margin[0] < 10.5


def test_a_rod_gets_about_the_fewest_spheres():
    """One of radius 2 + 1 holds a length of 2 sqrt(3^2 - 2^2) of it, so 14 are needed."""
    assert 14 <= len(spheres_of(cq.Workplane().cylinder(60, 2), tolerance=1)) <= 16


def test_a_narrow_bore_is_bridged():
    drilled = cq.Workplane().sphere(10).cut(cq.Workplane().cylinder(30, 0.5))
    assert len(spheres_of(drilled, tolerance=1.5)) == 1


@pytest.mark.filterwarnings("ignore:.* open mesh")
def test_an_open_pipe_is_filled_and_spheres_keep_near_its_ends():
    pipe = trimesh.creation.cylinder(10, 40, sections=48)
    pipe.update_faces(np.abs(pipe.face_normals[:, 2]) < 0.5)
    cells, half = spheres_of(pipe, tolerance=4), np.array([7, 7, 15])
    assert cells.stray.max() <= 4
    points = np.random.default_rng(0).uniform(-1, 1, (5000, 3)) * half
    assert (norm(points[:, None] - cells.vertices) <= cells.margin).any(axis=1).all()
    assert (np.abs(cells.vertices[:, 2]) + cells.margin).max() < 20 + 5


def test_with_a_count_and_a_tolerance_the_one_that_binds_decides():
    cube = cq.Workplane().box(20, 20, 20)
    assert len(spheres_of(cube, tolerance=8, max_cells=6)) == 1
    with pytest.warns(UserWarning, match="needs over 3 cells"):
        assert len(spheres_of(cube, tolerance=1, max_cells=3)) == 3


@pytest.mark.parametrize("steps", [0.0, 500.0, np.inf])
def test_the_proof_grows_any_spheres_until_they_hold(steps):
    random = np.random.default_rng(5)
    shape, nearest, half = tube(random)
    solids = mc.read(shape).solids
    shell = Solid(solids.bodies[0], solids.faces, None, bezier_hulls, 2).shell(0.5)
    spheres = np.column_stack([random.uniform(-1, 1, (30, 3)) * half, np.zeros(30)])
    hold(Prover(shell, Effort(1)).whole, shell.skin, spheres, np.ones(30), 0.01, steps)
    check(spheres[:, :3], spheres[:, 3], np.full(30, np.inf), nearest, half, random)
    assert steps < np.inf or spheres[:, 3].max() < half.max()


def test_threads_change_nothing(monkeypatch):
    found = []
    for threads in 1, 3:
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        found.append(spheres_of(cq.Workplane().box(20, 12, 4), max_cells=20))
    for name in "vertices", "margin", "stray":
        assert np.array_equal(getattr(found[0], name), getattr(found[1], name))


def test_what_spheres_cannot_do_is_refused():
    model = mc.read(cq.Workplane().box(100, 100, 1))
    with pytest.raises(mc.ArgumentError, match=r"for model\.solids"):
        mc.enclose(model.faces, shape="sphere")
    with pytest.raises(mc.ArgumentError, match="no max_vertices"):
        mc.enclose(model.solids, shape="sphere", max_vertices=16)
    with pytest.raises(mc.ArgumentError, match="shape"):
        mc.enclose(model.solids, shape="ball")
    with pytest.raises(mc.ToleranceError, match="Try"):
        mc.enclose(model.solids, shape="sphere", tolerance=0.05)


def test_a_merged_hull_holds_spheres_of_unlike_sizes_closely():
    cells = spheres_of(cq.Solid.makeCone(10, 2, 30), max_cells=3)
    hull = mc.merge(cells)
    planes = ConvexHull(hull.vertices).equations
    past = (cells.vertices @ planes[:, :3].T + planes[:, 3] + cells.margin[:, None]).max(axis=0)
    assert -0.03 * cells.stray.max() < past.min() <= past.max() <= hull.margin[0]


def test_a_real_part_whose_faces_have_gaps_meets_its_tolerance(shared):
    cells = spheres_of(shared / "corpus/Moving_Jaw_SO101.step", tolerance="4%")
    assert cells.stray.max() <= 0.98 * cells.tolerance
