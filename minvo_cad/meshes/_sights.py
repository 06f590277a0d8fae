"""Looking around from beside triangles. It informs judgements, and proves nothing."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, offsets_of, spread, sums
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.pieces import MODULUS
from minvo_cad.polytopes import (
    Tree,
    Vector,
    after,
    along,
    between,
    cross,
    dot,
    minus,
    ray_meets_box,
    row,
    scattered,
    tree_of,
)

# Some sheets share the first so many spots by their area, and each gets the second besides.
_SPOTS, _SPOTS_OF_EACH = 3000, 6

# Of the mesh's size: how far off its triangle a ray starts. It is past the rounding of float32.
_LIFT = 2e-6


class Spots(NamedTuple):
    sheet: Ints
    point: Floats
    normal: Floats

    def lifted(self, height: float) -> Floats:
        """(2, count, 3): in front of each, and behind it."""
        return np.stack([self.point + height * self.normal, self.point - height * self.normal])


class Sights:
    def __init__(self, corners: Floats, sheet: Ints, flip: Ints) -> None:
        self.corners, self._sheet, self._flip = corners, sheet, flip
        self.size = float(lengths(np.ptp(corners.reshape(-1, 3), axis=0)))
        steps = corners[:, 1:] - corners[:, :1]
        self.vectors = np.cross(steps[:, 0], steps[:, 1]) * flip[:, None] / 2
        self.areas = lengths(self.vectors)

    def spots_on(self, wanted: Mask) -> Spots:
        """Of some sheets."""
        rows = np.flatnonzero(wanted[self._sheet] & (self.areas > 0))
        rows = rows[np.argsort(self._sheet[rows], kind="stable")]
        area = sums(self._sheet[rows], self.areas[rows], len(wanted))
        counts = (area > 0) * (_SPOTS_OF_EACH + _SPOTS * area / (area.sum() or 1)).astype(np.int64)
        sheet, place = spread(counts)
        first = offsets_of(np.bincount(self._sheet[rows], minlength=len(wanted)))
        so_far = np.append(0, np.cumsum(self.areas[rows]))
        at = so_far[first[sheet]] + area[sheet] * (place + 0.5) / counts[sheet]
        rows = rows[(np.searchsorted(so_far, at) - 1).clip(first[sheet], first[sheet + 1] - 1)]
        shares = np.random.default_rng(0).dirichlet([2, 2, 2], len(rows))
        points = np.einsum("nk,nkd->nd", shares, self.corners[rows])
        return Spots(sheet, points, self.vectors[rows] / self.areas[rows, None])

    def around(self, spots: Spots, weights: Ints) -> tuple[Ints, Mask]:
        """(2, count), for a ray away from the front and the back of each: the sheets' weights that
        it crosses, and whether it gets out without meeting any triangle.
        """
        starts, ways = spots.lifted(_LIFT * self.size), np.stack([spots.normal, -spots.normal])
        totals, hits = self.cast(starts.reshape(-1, 3), ways.reshape(-1, 3), weights).T
        return totals.reshape(2, -1), hits.reshape(2, -1) == 0

    def cast(self, starts: Floats, ways: Floats, weights: Ints) -> Ints:
        """For a ray that leans each way: the weights that it crosses, and its number of hits."""
        found = np.zeros((len(starts), 2), np.int64)
        triangles = self._tree, self._rows, self._sheet, self._flip
        _cast(*triangles, weights, np.array(starts, order="C"), np.array(ways, order="C"), found)
        return found

    @cached_property
    def _rows(self) -> Floats:
        return np.array(self.corners.reshape(-1, 3), order="C")

    @cached_property
    def _tree(self) -> Tree:
        boxes = np.stack([self.corners.min(axis=1), self.corners.max(axis=1)], axis=1)
        pad = _LIFT * self.size * np.array([[-1], [1]])
        return tree_of(boxes + pad, np.array([0, len(boxes)]))


@kernel
def _cast(
    tree: Tree,
    corners: Floats,
    sheet: Ints,
    flip: Ints,
    weights: Ints,
    starts: Floats,
    ways: Floats,
    found: Ints,
) -> None:
    for ray in range(len(starts)):
        start, way, node = row(starts, ray), along(scattered(ray), 1.01, row(ways, ray)), 0
        inverse = 1 / way[0], 1 / way[1], 1 / way[2]
        while node < after(tree, 0):
            if not ray_meets_box(tree, node, start, inverse):
                node = after(tree, node)
                continue
            own = tree.item[node]
            if tree.size[node] == 1:
                turn = passage(corners, own, start, way, np.inf)
                found[ray, 0] += turn * flip[own] * weights[sheet[own]]
                found[ray, 1] += abs(turn)
            node += 1
        found[ray, 0] %= MODULUS


@inner
def passage(corners: Floats, triangle: int, start: Vector, way: Vector, most: float) -> int:
    """1 if at most so many steps lead through a triangle from its back, -1 from its front, or 0."""
    first = 3 * triangle
    u, v = between(corners, first, first + 1), between(corners, first, first + 2)
    step = minus(row(corners, first), start)
    rate, across = dot(way, cross(u, v)), cross(step, way)
    s, t = dot(v, across) / rate, -dot(u, across) / rate
    if s >= 0 and t >= 0 and s + t <= 1 and 0 < dot(step, cross(u, v)) / rate < most:
        return 1 if rate > 0 else -1
    return 0
