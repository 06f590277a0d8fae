"""Points in blocks of near neighbours, so that a plane can take or leave a block at once."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths
from minvo_cad._support.compiling import at, inner, kernel
from minvo_cad.polytopes import Tree, dot, row, tree_of

# The columns of a block: its centre, then these. A group is a block with no rows of its own, and is
# followed by its MEMBERS, which are blocks.
RADIUS, START, STOP, MEMBERS = range(3, 7)

BLOCK, _GROUP = 32, 512  # the most points in each

# A prime, so that its multiples visit every row, far apart.
_SHUFFLE = 1_000_003


class Cloud(NamedTuple):
    rows: Floats  # each starts with its place
    blocks: Floats

    @classmethod
    def of(cls, rows: Floats) -> "Cloud":
        if not len(rows):
            return cls(np.array(rows, order="C"), np.empty((0, MEMBERS + 1)))
        tree = tree_of(np.stack([rows[:, :3], rows[:, :3]], axis=1), np.array([0, len(rows)]))
        rows = rows[tree.item[tree.size == 1]]
        groups, blocks = _balls(tree, _GROUP), _balls(tree, BLOCK)
        first = np.searchsorted(blocks[:, START], groups[:, START])
        groups[:, STOP], groups[:, MEMBERS] = groups[:, START], np.diff(first, append=len(blocks))
        return cls(rows, np.insert(blocks, first, groups, axis=0))

    def plus(self, rows: Floats) -> "Cloud":
        """With more rows at the end, so that the others keep their numbers."""
        more = Cloud.of(rows)
        more.blocks[:, START:MEMBERS] += len(self.rows)
        return Cloud(
            np.concatenate([self.rows, more.rows]), np.concatenate([self.blocks, more.blocks])
        )

    def telling(self, planes: Floats, spacing: float) -> Mask:
        """Enough of some planes to shut out each point by a spacing, or as well as they all do."""
        kept = np.empty(len(planes), np.int64)
        count = _telling(self.rows, planes, spacing, kept)
        return np.isin(np.arange(len(planes)), kept[:count])


def _balls(tree: Tree, most: int) -> Floats:
    """A block for each small enough child of a node that has over `most` rows."""
    leaf, large = tree.size == 1, np.flatnonzero(tree.size > most)
    children = np.concatenate([[0], large + 1, large + 2 * tree.size[large + 1]])
    nodes = np.sort(children[tree.size[children] <= most])
    start, size = (np.cumsum(leaf) - leaf)[nodes], tree.size[nodes]
    low, high = tree.boxes[nodes, 0], tree.boxes[nodes, 1]
    ball = (low + high) / 2, lengths(high - low) / 2
    return np.column_stack([*ball, start, start + size, 0 * size])


def thinned(points: Floats, spacing: float) -> Floats:
    return points[spaced(points, spacing)]


def spaced(points: Floats, spacing: float) -> Ints:
    """The row of the first in each cube of that side."""
    return np.sort(np.unique(cubes_of(points, spacing), return_index=True)[1])


def cubes_of(points: Floats, side: float) -> Ints:
    """For each point, a number that those in one cube share."""
    cubes = ((points - points.min(axis=0, initial=np.inf)) / side).astype(np.uint64)
    return cubes @ np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


@kernel
def _telling(rows: Floats, planes: Floats, spacing: float, kept: Ints) -> int:
    count = 0
    for step in range(len(rows)):
        point, so_far = row(rows, step * _SHUFFLE % len(rows)), -np.inf
        for i in kept[:count]:
            so_far = max(so_far, dot(row(planes, i), point) - planes[i, 3])
            if so_far >= spacing:
                break
        best, most = -1, max(0.0, so_far)
        for i in range(len(planes) if so_far < spacing else 0):
            if dot(row(planes, i), point) - planes[i, 3] > most:
                best, most = i, dot(row(planes, i), point) - planes[i, 3]
        if best >= 0 and so_far < most / 2:
            kept[count], count = best, count + 1
    return count


def room_for(planes: int) -> Ints:
    """For `behind`: three lists of planes. They are all, and those that cut a group and a block."""
    cutting = np.empty((3, planes), np.int64)
    cutting[0] = np.arange(planes)
    return cutting


@inner
def behind(
    rows: Floats, blocks: Floats, planes: Floats, depth: float, found: Ints, cutting: Ints
) -> int:
    """Put the rows that are so deep behind all the planes in `found`, and count them."""
    count, block, given, given_count = 0, 0, 0, len(planes)
    while block < len(blocks):
        middle, radius, cuts = row(blocks, block), blocks[block, RADIUS], 0
        members, own = int(blocks[block, MEMBERS]), 2
        if members:
            given, given_count, own = 0, len(planes), 1
        for j in range(given_count):
            i = at(cutting[at(given), j])
            height = dot((planes[i, 0], planes[i, 1], planes[i, 2]), middle) - planes[i, 3] + depth
            if height > radius:
                cuts = -1
                break
            cutting[at(own), at(cuts)], cuts = i, cuts + (height > -radius)
        if cuts < 0:
            block += members
        elif members:
            given, given_count = 1, cuts
        else:
            first = count
            for p in range(int(blocks[block, START]), int(blocks[block, STOP])):
                found[at(count)], count = p, count + 1
            for j in range(cuts):
                plane, kept = cutting[2, j], first
                normal, offset = row(planes, plane), planes[plane, 3] - depth
                for k in range(first, count):
                    found[at(kept)] = q = at(found[at(k)])
                    kept += dot(normal, (rows[q, 0], rows[q, 1], rows[q, 2])) < offset
                count = kept
        block += 1
    return count
