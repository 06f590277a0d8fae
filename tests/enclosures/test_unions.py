"""Fused models of boxes and balls, whose insides and distances have closed forms."""

import pickle
from itertools import product

import cadquery as cq
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import minvo_cad as mc
from minvo_cad.masses import masses_of

import oracles

W = cq.Workplane
TOLERANCE = 0.6


class Lump:
    """A box, or a ball of its first half side."""

    def __init__(self, half, centre, turn, is_ball=False):
        self.half, self.centre, self.turn, self.is_ball = half, centre, turn, is_ball

    def add_to(self, assembly):
        x, _, z = self.turn.T.tolist()
        place = cq.Location(cq.Plane(tuple(self.centre), tuple(x), tuple(z)))
        assembly.add(
            W().sphere(self.half[0]) if self.is_ball else W().box(*2 * self.half), loc=place
        )

    def points(self, rng):
        """Inside it and on it, with its corners."""
        local = np.vstack([rng.uniform(-1.3, 1.3, (200, 3)), list(product([-1, 1], repeat=3))])
        if self.is_ball:
            local *= self.half[0] / np.maximum(1, np.linalg.norm(local, axis=1, keepdims=True))
        else:
            local = local.clip(-1, 1) * self.half
        return local @ self.turn.T + self.centre

    def distance(self, points):
        local = (points - self.centre) @ self.turn
        if self.is_ball:
            return np.maximum(0, np.linalg.norm(local, axis=1) - self.half[0])
        return np.linalg.norm(np.maximum(0, np.abs(local) - self.half), axis=1)


def lumps_of(relation, rng):
    """A chain, in which each stands so to the one before it."""
    turn, found = Rotation.random(random_state=rng).as_matrix(), []
    half, centre = rng.uniform(4, 9, 3), rng.normal(size=3) * 20
    for axis in range(3):
        found.append(Lump(half, centre, turn, is_ball=axis == 2))
        if relation == "nest":
            half = np.full(3, half.min() / 2)
            continue
        following = rng.uniform(3, 8, 3) if axis == 0 else np.full(3, rng.uniform(3, 6))
        gap = {"touch": 0, "overlap": -rng.uniform(1, 5), "near": 10 ** rng.uniform(-7, 0.3)}
        step = rng.uniform(-2, 2, 3)
        step[axis] = half[axis] + following[axis] + gap[relation]
        half, centre = following, centre + turn @ step
    return found


def model_of(lumps):
    assembly = cq.Assembly(name="top")
    for lump in lumps:
        lump.add_to(assembly)
    return mc.read(assembly)


def assert_covers(cells, lumps, rng):
    points = np.vstack([lump.points(rng) for lump in lumps])
    hulls = oracles.split(cells)
    assert oracles.escapes(points, hulls, cells.margin, oracles.slack_for(points)) == 0
    for hull, stray in zip(hulls, cells.stray, strict=True):
        corners = hull[rng.integers(len(hull), size=(3000, 4))]
        mixed = np.einsum("nk,nkd->nd", rng.dirichlet(np.full(4, 0.3), 3000), corners)
        apart = np.min([lump.distance(np.vstack([hull, mixed])) for lump in lumps], axis=0)
        assert apart.max() <= stray <= TOLERANCE


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("relation", ["touch", "overlap", "nest", "near"])
def test_cells_hold_every_solid_and_stay_near_the_union(relation, seed):
    lumps = lumps_of(relation, rng := np.random.default_rng(seed))
    cells = mc.enclose(model_of(lumps).fused().solids, tolerance=TOLERANCE)
    assert_covers(cells, lumps, rng)
    assert relation != "nest" or len(cells) == 1


def test_what_two_solids_share_is_inside():
    """A count of all the crossings would take it for a cavity."""
    twice = [Lump(np.array([9.0, 8, 7]), np.array([x, 0, 0]), np.eye(3)) for x in (0, 0, 2)]
    cells = mc.enclose(model_of(twice).fused().solids, tolerance=TOLERANCE)
    assert len(cells) == 1
    assert_covers(cells, twice, np.random.default_rng(0))


def test_a_room_that_several_solids_wall_in_stays_empty():
    sides = [(10 - 9 * np.eye(3)[k], 9 * s * np.eye(3)[k]) for k in range(3) for s in (-1, 1)]
    walls = [Lump(half, centre, np.eye(3)) for half, centre in sides]
    cells = mc.enclose(model_of(walls).fused().solids, tolerance=TOLERANCE)
    assert_covers(cells, walls, np.random.default_rng(0))


@pytest.fixture(scope="module")
def washers():
    """Two copies of a part with trims and seams, of which one is turned, and a block."""
    washer = W().circle(6).circle(3).extrude(2)
    top = cq.Assembly(name="top").add(washer, name="a").add(W().box(2, 4, 6), name="block")
    return mc.read(top.add(washer, name="b", loc=cq.Location((9, 0, 0), (90, 0, 30))))


def test_fusing_keeps_faces_and_volumes_through_moves_and_pickling(washers):
    place = cq.Location((5, 6, 7), (10, 20, 30))
    apart = washers.moved(place)
    for model in apart.fused(), pickle.loads(pickle.dumps(washers.fused())).moved(place):
        assert (model.parts, len(model.solids)) == (("fused",), 1)
        (masses,) = masses_of(model.solids)
        assert [mass.volume for mass in masses] == pytest.approx([54 * np.pi, 48, 54 * np.pi])
        ours, theirs = (mc.bounding_box(own.faces, tolerance=1e-4) for own in (model, apart))
        assert ours.corners == pytest.approx(theirs.corners, abs=2e-4)


def test_a_fused_model_is_one_part_to_everything(washers, tmp_path):
    model = washers.fused()
    depths = mc.signed_distance(model, [[4.5, 0, 1], [0, 0, -2.5], [-2, 0, 1], [9, -1, 4]])
    assert np.sign(depths[1]).tolist() == [-1, -1, 1, -1]
    cells = mc.enclose(model.solids, max_cells=1)
    assert cells.source(0).Volume() == pytest.approx(108 * np.pi + 48)
    mc.export(cells, tmp_path / "cells.npz")
    assert mc.load(tmp_path / "cells.npz").name(0) == "fused: solid 0"
    faces = mc.enclose(model.faces)
    assert len(mc.merge(faces, by="solid")) == 1
    assert faces.source(len(faces) - 1).Area() == pytest.approx(27 * np.pi)
    assert washers.part("b").fused().parts == ("top/b",)
