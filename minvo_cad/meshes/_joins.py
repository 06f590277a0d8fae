"""How triangles meet: equal corners are one vertex, and a hairline crack counts as closed.

Only the joins are changed by that. The triangles stay where they are.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, maxima, sums
from minvo_cad._support.compiling import allocating_kernel
from minvo_cad._support.graphs import components
from minvo_cad.polytopes import Tree, along, between, dot, next_leaf, row, tree_of

# Shares of a mesh's size, in turn: what float32 or six printed digits leave, and a hairline.
_CRACKS = 3e-6, 1e-4

_WORTH_A_GAP = 0.999  # closing cracks must leave under this share of the free sides' length

# A cap has over the second share of its rim's vertices within the first of its size from others.
_SEAM, _WHOLE_RIM = 1 / 12, 0.9

_NEIGHBOURS = 16  # that each vertex is joined to, which in turn join the rest of a cluster


class Joins(NamedTuple):
    """A use is a pair of a triangle and a side that it has. They are in the order of the sides."""

    points: Floats
    vertex: Ints  # (triangles, 3)
    is_copy: Mask  # of an earlier triangle, in any order of its corners
    stored: Ints  # how many more of it face its way than the other. 0 if it has no part in joins.
    ends: Ints  # (sides, 2)
    triangle: Ints
    side: Ints
    turn: Ints  # 1 if the triangle runs along the side, and -1 if against it
    gap: float = 0.0  # the farthest that a vertex is from what it is joined to

    @property
    def free(self) -> Ints:
        """The ends of the sides that have just one use."""
        return self.ends[np.bincount(self.side, minlength=len(self.ends)) == 1]

    @property
    def loose(self) -> Ints:
        """The vertices that may be on a crack, which can also be where three triangles meet."""
        return np.unique(self.ends[np.bincount(self.side, minlength=len(self.ends)) % 2 == 1])


def joins_of(corners: Floats) -> Joins:
    points, vertex = _welded(corners)
    best = exact = _joined(points, vertex)
    size, loose = float(lengths(np.ptp(points, axis=0))), exact.loose
    for crack in _CRACKS:
        if not len(best.free):
            break
        leader = _leaders(points, loose, crack * size)
        moved = float(lengths(points[leader[loose]] - points[loose]).max())
        joins = _joined(points, leader[vertex]) if moved else exact
        joins = _split_at_junctions(joins, crack * size)
        if _free_length(joins) < _WORTH_A_GAP * _free_length(best):
            best = joins._replace(is_copy=exact.is_copy, gap=joins.gap + moved)
    return best


def sharing_rims(meshes: list[Floats]) -> Ints:
    """For each of some meshes' corners, a number that those share which close each other's holes.

    That is so where a body is stored in a piece for each colour, or has a cap beyond a seam.
    """
    rims = [_rim_points(corners) if len(corners) else corners[:, 0] for corners in meshes]
    points, mesh = np.concatenate(rims), np.arange(len(rims)).repeat(list(map(len, rims)))
    if not len(points):
        return np.arange(len(meshes))
    one, other = _near_pairs(points, _CRACKS[-1] * float(lengths(np.ptp(points, axis=0))))
    pairs = np.vstack([np.column_stack([mesh[one], mesh[other]]), *_caps(points, mesh)])
    return components(pairs[:, 0], pairs[:, 1], len(meshes))


def _caps(points: Floats, mesh: Ints) -> Iterator[tuple[int, int]]:
    """Each mesh whose whole rim runs beside other rims, with the mesh that has most of those."""
    tree, (numbers, first) = KDTree(points), np.unique(mesh, return_index=True)
    for number, rim in zip(numbers.tolist(), np.split(points, first[1:]), strict=True):
        size = float(lengths(np.ptp(rim, axis=0)))
        around = np.array(tree.query_ball_point(rim.mean(axis=0), size), np.int64)
        if len(around := around[mesh[around] != number]):
            apart, nearest = KDTree(points[around]).query(rim)
            if (apart < _SEAM * size).mean() > _WHOLE_RIM:
                yield number, int(np.bincount(mesh[around[nearest]]).argmax())


def _free_length(joins: Joins) -> float:
    return float(lengths(np.diff(joins.points[joins.free], axis=1)).sum())


def _rim_points(corners: Floats) -> Floats:
    joins = _joined(*_welded(corners))
    return joins.points[np.unique(joins.free)]


def _distinct(rows: np.ndarray) -> tuple[Ints, Ints]:
    """The first row of each kind, and each row's kind. numpy's `unique` is far slower."""
    order = np.lexsort(rows.T)
    is_new = np.append(True, (np.diff(rows[order], axis=0) != 0).any(axis=1))
    kind = np.empty(len(rows), np.int64)
    kind[order] = np.cumsum(is_new) - 1
    return order[is_new], kind


def _welded(corners: Floats) -> tuple[Floats, Ints]:
    first, vertex = _distinct(corners.reshape(-1, 3))
    return corners.reshape(-1, 3)[first], vertex.reshape(-1, 3)


def _joined(points: Floats, vertex: Ints) -> Joins:
    first, kind = _distinct(np.sort(vertex, axis=1))
    way = np.sign(vertex - np.roll(vertex, 1, axis=1)).prod(axis=1)  # 0 if two corners are one
    is_copy = first[kind] != np.arange(len(vertex))
    stored = (way * sums(kind, way, len(first))[kind] * ~is_copy).astype(np.int64)
    rows = np.flatnonzero((way != 0) & ~is_copy)
    start, stop = vertex[rows].ravel(), np.roll(vertex[rows], -1, axis=1).ravel()
    return Joins(points, vertex, is_copy, stored, *_uses(rows.repeat(3), start, stop, len(points)))


def _uses(triangle: Ints, start: Ints, stop: Ints, count: int) -> tuple[Ints, Ints, Ints, Ints]:
    key = np.minimum(start, stop) * count + np.maximum(start, stop)
    order = np.argsort(key)
    is_new = np.diff(key[order], prepend=-1) != 0
    ends = np.column_stack(np.divmod(key[order[is_new]], count))
    return ends, triangle[order], np.cumsum(is_new) - 1, np.sign(stop - start)[order]


def _near_pairs(points: Floats, near: float) -> tuple[Ints, Ints]:
    apart, other = KDTree(points).query(points, _NEIGHBOURS, distance_upper_bound=near)
    return np.nonzero(apart < np.inf)[0], other[apart < np.inf]


def _leaders(points: Floats, loose: Ints, near: float) -> Ints:
    """For each vertex, the one that stands for it. A long chain of near ones is left as it is."""
    cluster = components(*_near_pairs(points[loose], near), len(loose))
    first = loose[np.unique(cluster, return_index=True)[1]][cluster]
    is_small = maxima(cluster, lengths(points[loose] - points[first]), len(loose)) <= 2 * near
    leader = np.arange(len(points))
    leader[loose] = np.where(is_small[cluster], first, loose)
    return leader


def _split_at_junctions(joins: Joins, near: float) -> Joins:
    """Where a side runs past the ends of free ones, it becomes a path through them."""
    if not len(joins.free):
        return joins
    ends = np.where(joins.turn[:, None] > 0, joins.ends[joins.side], joins.ends[joins.side, ::-1])
    points, loose = joins.points, joins.loose
    uses = np.flatnonzero(np.isin(ends, loose).all(axis=1))
    tree = tree_of(np.stack([points[loose]] * 2, axis=1), np.array([0, len(loose)]))
    tree.item[:] = loose[tree.item]
    if not len(found := _junctions(tree, points, ends[uses], near)):
        return joins

    # Each use starts at its own first end, and again at each junction along it.
    use = np.append(np.arange(len(ends)), uses[found[:, 0].astype(np.int64)])
    start = np.append(ends[:, 0], found[:, 1].astype(np.int64))
    order = np.lexsort((np.append(np.zeros(len(ends)), found[:, 2]), use))
    use, start = use[order], start[order]
    stop = np.where(np.diff(use, append=-1) != 0, ends[use, 1], np.roll(start, -1))
    ends, triangle, side, turn = _uses(joins.triangle[use], start, stop, len(points))

    # A sliver may now run along a side and back again.
    first, pair = _distinct(np.column_stack([triangle, side]))
    turn = sums(pair, turn, len(first)).astype(np.int64)
    kept, gap = first[turn != 0], max(joins.gap, float(found[:, 3].max()))
    triangle, side, turn = triangle[kept], side[kept], turn[turn != 0]
    return joins._replace(ends=ends, triangle=triangle, side=side, turn=turn, gap=gap)


@allocating_kernel
def _junctions(tree: Tree, points: Floats, sides: Ints, near: float) -> Floats:
    """Rows of a side, a vertex that is near it, the share of the way along it, and how near."""
    found = [(0.0, 0.0, 0.0, 0.0)][:0]
    for side in range(len(sides)):
        a, b = row(points, sides[side, 0]), row(points, sides[side, 1])
        low = min(a[0], b[0]) - near, min(a[1], b[1]) - near, min(a[2], b[2]) - near
        high = max(a[0], b[0]) + near, max(a[1], b[1]) + near, max(a[2], b[2]) + near
        chord, end = between(points, sides[side, 0], sides[side, 1]), len(tree.size) - 1
        node = next_leaf(tree, 0, end, low, high)
        while node < end:
            step = between(points, sides[side, 0], tree.item[node])
            share = dot(step, chord) / dot(chord, chord)
            off = along(step, -share, chord)
            if 0 < share < 1 and tree.item[node] != sides[side, 1] and dot(off, off) <= near * near:
                found.append((float(side), float(tree.item[node]), share, np.sqrt(dot(off, off))))
            node = next_leaf(tree, node + 1, end, low, high)
    rows = np.empty((len(found), 4))
    for i, own in enumerate(found):
        rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3] = own
    return rows
