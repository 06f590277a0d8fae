"""Witnesses by the holes of a mesh, where what is just outside may be far from every triangle."""

import numpy as np
from scipy.spatial import ConvexHull

from minvo_cad._support.arrays import Floats, lengths
from minvo_cad.enclosures.solids._reach import reaches_at
from minvo_cad.enclosures.solids._scatter import AWAY
from minvo_cad.enclosures.solids._skin import Shell

# Of the spacing of the points in a hole's mouth: how far spheres keep back from those.
_KEPT_BACK = 0.3

_PER_SQUARE = 3  # of the spacing: random points on the hull, so that few gaps are wider than that


def witnesses_by_holes(shell: Shell, level: float, spacing: float) -> Floats:
    if not len(shell.skin.judge.grid):
        return np.empty((0, 2 * AWAY))
    return np.concatenate([_in_mouths(shell, level), _over_the_hull(shell, level, spacing)])


def _in_mouths(shell: Shell, level: float) -> Floats:
    """Where the inside surely ends, unless a closed body has buried that."""
    places, ways = np.split(shell.mouths.outer, [AWAY], axis=1)
    steps = _KEPT_BACK * shell.skin.judge.step * ways
    is_far = reaches_at(shell.skin, np.array(places + steps, order="C")) > level
    return np.column_stack([places - steps, ways])[is_far]


def _over_the_hull(shell: Shell, level: float, spacing: float) -> Floats:
    """What may be inside can bulge far out of the hull, and no sphere need go there."""
    hull, random = ConvexHull(shell.points, qhull_options="QJ"), np.random.default_rng(0)
    corners = shell.points[hull.simplices]
    areas = lengths(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2
    counts = (_PER_SQUARE * areas / spacing**2 + random.random(len(areas))).astype(np.int64)
    side = np.arange(len(areas)).repeat(counts)
    weights, ways = random.dirichlet(np.ones(3), len(side)), hull.equations[side, :3]
    places = np.array(np.einsum("nk,nkd->nd", weights, corners[side]) + level * ways, order="C")
    return np.column_stack([places, ways])[reaches_at(shell.skin, places) == 0]
