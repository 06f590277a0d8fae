"""Moves against exact arithmetic."""

from fractions import Fraction

import cadquery as cq
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import minvo_cad as mc
from minvo_cad.readers import as_assembly

CUBE = cq.Workplane().box(10, 10, 10).val()
exact = np.vectorize(Fraction, otypes=[object])


def rigid(rng, reach):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    matrix[:3, 3] = reach * rng.normal(size=3)
    return matrix


@pytest.mark.parametrize("reach", [1, 1e9, 1e40])
@pytest.mark.parametrize("seed", range(4))
def test_any_number_of_moves_leaves_two_roundings(seed, reach):
    rng, whole = np.random.default_rng(seed), cq.Assembly()
    for i in range(5):
        place = cq.Location(tuple(reach * rng.normal(size=3)), tuple(rng.normal(size=3)), 40 * i)
        whole.add(CUBE, loc=place)
    model = mc.read(whole)
    true = exact(np.concatenate([model.source.placements, [[[0, 0, 0, 1]]] * 5], axis=1))
    for step in range(12):
        matrix = rigid(rng, reach)
        if step >= 6:  # bring one part home, again and again, so that ever more cancels
            matrix = np.eye(4)
            matrix[:3, 3] = -model.source.placements[2, :, 3]
        model, true = model.moved(matrix), exact(matrix) @ true
        error = np.abs(exact(model.source.placements) - true[:, :3]).astype(float)
        size = np.abs(true[:, :3]).astype(float)
        assert (error[:, :, :3] <= 2.0**-53 * size[:, :, :3] + 1e-29).all()
        assert (error[:, :, 3].max(axis=1) <= 2.0**-52 * size[:, :, 3].max(axis=1)).all()


def test_moved_there_and_back():
    model = mc.read([CUBE, CUBE.translate((0, 20, 0))])
    for x in (0.3, 1e9, -1e9):
        model = model.moved(cq.Location((x, 0, 0)))
    for own in (model, model.part(""), as_assembly(model)):
        cells = mc.enclose(own.solids, max_cells=1)
        assert 5.3 <= (mc.bounding_box(own.faces).high[0]) <= 5.3 + 1e-6
        assert own.source.placements[0, 0, 3] == 0.3
        assert cells.source(0).Center().x == pytest.approx(0.3, abs=1e-12)
