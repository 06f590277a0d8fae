"""Points in blocks of near neighbours, so that a plane can take or leave a block at once."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths
from minvo_cad._support.compiling import kernel
from minvo_cad.polytopes import dot, row, tree_of

# The columns of a block: its centre, then these.
RADIUS, START, STOP = 3, 4, 5

_BLOCK = 32

# A prime, so that its multiples visit every row, far apart.
_SHUFFLE = 1_000_003


class Cloud(NamedTuple):
    rows: Floats  # each starts with its place
    blocks: Floats

    @classmethod
    def of(cls, rows: Floats) -> "Cloud":
        if not len(rows):
            return cls(np.array(rows, order="C"), np.empty((0, STOP + 1)))
        tree = tree_of(np.stack([rows[:, :3], rows[:, :3]], axis=1), np.array([0, len(rows)]))
        leaf = tree.size == 1
        rows = rows[tree.item[leaf]]
        # A block starts at each child of a node that is too large to be one.
        large = np.flatnonzero(tree.size > _BLOCK)
        children = np.concatenate([[0], large + 1, large + 2 * tree.size[large + 1]])
        start = np.unique((np.cumsum(leaf) - leaf)[children])
        stop = np.append(start[1:], len(rows))
        centre = np.add.reduceat(rows[:, :3], start) / (stop - start)[:, None]
        radius = np.maximum.reduceat(
            lengths(rows[:, :3] - centre.repeat(stop - start, axis=0)), start
        )
        return cls(rows, np.column_stack([centre, radius, start, stop]))

    def plus(self, rows: Floats) -> "Cloud":
        """With more rows at the end, so that the others keep their numbers."""
        more = Cloud.of(rows)
        more.blocks[:, START:] += len(self.rows)
        return Cloud(
            np.concatenate([self.rows, more.rows]), np.concatenate([self.blocks, more.blocks])
        )

    def behind(self, planes: Floats, depth: float) -> Ints:
        """The rows that are at least so deep behind all the planes."""
        found = np.empty(len(self.rows), np.int64)
        return found[
            : _behind(self.rows, self.blocks, planes, depth, found, np.empty(len(planes), np.int64))
        ].copy()

    def telling(self, planes: Floats, spacing: float) -> Mask:
        """Enough of some planes to shut out each point by a spacing, or as well as they all do."""
        kept = np.empty(len(planes), np.int64)
        count = _telling(self.rows, planes, spacing, kept)
        return np.isin(np.arange(len(planes)), kept[:count])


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


@kernel
def _behind(
    rows: Floats, blocks: Floats, planes: Floats, depth: float, found: Ints, cutting: Ints
) -> int:
    count = 0
    for block in range(len(blocks)):
        cuts = 0
        for i in range(len(planes)):
            height = dot(row(planes, i), row(blocks, block)) - planes[i, 3] + depth
            if height > blocks[block, RADIUS]:
                cuts = -1
                break
            cutting[cuts], cuts = i, cuts + (height > -blocks[block, RADIUS])
        for p in range(int(blocks[block, START]), int(blocks[block, STOP]) if cuts >= 0 else 0):
            inside = True
            for j in range(cuts):
                inside &= (
                    dot(row(planes, cutting[j]), row(rows, p)) + depth <= planes[cutting[j], 3]
                )
            found[count], count = p, count + inside
    return count


@kernel
def beyond(rows: Floats, chosen: Ints, planes: Floats, first: Ints, result: Floats) -> None:
    """For each of some rows and each zone, how far it is past the zone's planes."""
    for i in range(len(chosen)):
        for zone in range(len(first) - 1):
            most = -np.inf
            for plane in range(first[zone], first[zone + 1]):
                most = max(most, dot(row(planes, plane), row(rows, chosen[i])) - planes[plane, 3])
            result[i, zone] = most
