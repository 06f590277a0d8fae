"""Starting a hierarchy over some pieces, and giving it room to grow."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import TypeGuard, TypeVar

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, maxima, offsets_of, row_max
from minvo_cad._support.rounding import UNDERFLOW, gamma
from minvo_cad.distances._nodes import (
    BOX,
    CENTRE,
    CHART,
    CHILD,
    COUNT,
    DOUBT,
    ENTITY,
    ERROR,
    FIRST,
    FULL,
    GAIN,
    HULL,
    JUMP,
    LABELS,
    LINKS,
    LOOSE,
    NET,
    NODE_COLUMNS,
    NODES,
    NONE,
    ORDERS,
    ORIGIN,
    PIECE,
    PIECE_COLUMNS,
    POINTS,
    RADIUS,
    REGION,
    ROUNDING,
    SCALE,
    SPLIT,
    STATE,
    TRIANGLE,
    Hierarchy,
)
from minvo_cad.pieces import Curves, Originals, Patches
from minvo_cad.polytopes import tree_of
from minvo_cad.regions import Regions, planes_of, regions_of, seams_crossed

Result = TypeVar("Result")

# A hierarchy starts with room for this many nodes besides its tree, and grows to about 1 GB.
_FIRST_ROOM, _MOST_NODES, _GROWTH = 2**15, 2**21, 4
_POINTS_PER_NODE = 12

# Of the tolerance: how far a trim may be from its chords, which counts several times on each side.
# Of a plane's size: the least that is asked for, which bounds their number.
_TRIM_SHARE, _FINEST_TRIM = 1 / 8, 1e-9

_FLAT_SHARE = 1 / 4  # of the tolerance

# De Casteljau's steps round a few times for each order, and the place of a cut is rounded as often.
_ROUNDINGS_PER_ORDER = 32


class Forest:
    """A hierarchy with a root for each group of pieces."""

    def __init__(
        self,
        sorts: list[Curves | Patches],
        group: Ints,
        originals: Originals | None,
        tolerance: float,
    ) -> None:
        """The pieces of all the sorts in turn have their `group`. Only the first may be faces."""
        self.tolerance = tolerance
        regions = _regions(sorts[0], originals, tolerance)
        labels, pieces, nets = _tables(sorts, regions)
        self.order = np.argsort(group, kind="stable")
        self.first = offsets_of(np.bincount(group))
        links, nodes, points = _boxes(labels, pieces, nets, self.order, self.first)
        leaves = np.flatnonzero((links[:, SPLIT] == 0) & (links[:, COUNT] > 0))
        self.leaf = leaves[np.argsort(links[leaves, PIECE])]  # of each piece
        self.largest = np.maximum.reduceat(lengths(points), links[:, FIRST])
        used = np.array([len(links), len(points), 0])
        net = np.empty((2 * labels[:, ORDERS:].prod(axis=1).max(), 4))
        self.tree = Hierarchy(
            links,
            nodes,
            points,
            used,
            labels,
            pieces,
            nets,
            regions.rings,
            _FLAT_SHARE * tolerance,
            np.zeros((0, 0, 0)),
            net,
        )
        self._first_used = used.copy()
        self._grow(2 * len(links) + min(_FIRST_ROOM, _MOST_NODES))

    @classmethod
    def of_hulls(cls, hulls: Floats) -> "Forest":
        """Each (count, points, 3) counts with its inside."""
        forest = cls([Curves.from_bezier(hulls)], np.zeros(len(hulls), np.int64), None, 0.0)
        forest.tree.labels[:, REGION] = HULL
        return forest

    def root(self, group: int) -> int:
        return 2 * int(self.first[group])

    def pieces_of(self, group: int) -> Ints:
        return self.order[self.first[group] : self.first[group + 1]]

    @property
    def is_bare(self) -> bool:
        return bool(self.tree.used[NODES] == self._first_used[NODES])

    def clear(self) -> None:
        """Start again from the tree."""
        self.tree.links[self.leaf, SPLIT], self.tree.links[self.leaf, CHILD] = 0, NONE
        self.tree.used[:] = self._first_used

    def make_room(self) -> bool:
        """Whether it was allowed any more."""
        size, self.tree.used[FULL] = len(self.tree.links), 0
        if size < _MOST_NODES:
            self._grow(min(_GROWTH * size, _MOST_NODES))
        return size < _MOST_NODES

    def _grow(self, size: int) -> None:
        def longer(old: np.ndarray, used: int, count: int) -> np.ndarray:
            new = np.empty((count, old.shape[1]), old.dtype)
            new[:used] = old[:used]
            return new

        tree = self.tree
        self.tree = tree._replace(
            links=longer(tree.links, tree.used[NODES], size),
            nodes=longer(tree.nodes, tree.used[NODES], size),
            points=longer(tree.points, tree.used[POINTS], _POINTS_PER_NODE * size),
        )


def with_room(search: Callable[[], Result], *forests: Forest) -> Result:
    """Run a search again until it has had all the room that there is, with none of that taken up
    by earlier searches.
    """
    distinct = set(forests)
    used = {forest for forest in distinct if not forest.is_bare}
    while True:
        for forest in distinct:
            forest.tree.used[FULL] = 0
        result = search()
        full = {forest for forest in distinct if forest.tree.used[FULL]}
        spent = {forest for forest in full if not forest.make_room()}
        for forest in spent:
            forest.clear()
        if not full or spent - used:
            return result
        used -= spent


def _has_regions(pieces: Curves | Patches) -> TypeGuard[Patches]:
    return isinstance(pieces, Patches) and len(pieces) > 0 and not pieces.are_triangles


def _regions(faces: Curves | Patches, originals: Originals | None, tolerance: float) -> Regions:
    if not _has_regions(faces):
        return _no_regions()
    planes = planes_of(faces)
    target = np.maximum(
        _TRIM_SHARE * tolerance / np.maximum(planes.gain, 1), _FINEST_TRIM * planes.size.max(axis=1)
    )
    return regions_of(faces, originals, planes, target)


@cache
def _no_regions() -> Regions:
    """Kernels want some, though curves never look at them."""
    return _regions(Patches.from_bezier(np.eye(4, 3).reshape(1, 2, 2, 3)), None, 1.0)


def _tables(sorts: list[Curves | Patches], regions: Regions) -> tuple[Ints, Floats, Floats]:
    count = sum(map(len, sorts))
    labels, table, nets = np.ones((count, LABELS), np.int64), np.zeros((count, PIECE_COLUMNS)), []
    first_piece = first_entity = first_point = 0
    for pieces in sorts:
        for batch in pieces.batches:
            rows, points = first_piece + batch.owner, batch.flat_points
            net = np.zeros((*points.shape[:2], 4))
            net[..., : pieces.dimension] = points
            net[..., 3] = 1 if batch.weights is None else batch.weights.reshape(len(batch), -1)
            nets.append(net.reshape(-1, 4))
            labels[rows, ENTITY] = first_entity + pieces.entity[batch.owner]
            labels[rows, NET] = first_point + points.shape[1] * np.arange(len(batch))
            labels[rows, ORDERS : ORDERS + pieces.AXES] = np.add(batch.degrees, 1)
            table[rows, CHART : CHART + 4 * pieces.AXES] = batch.chart.reshape(len(batch), -1)
            uneven = net[..., 3].max(axis=1) / net[..., 3].min(axis=1)
            steps = _ROUNDINGS_PER_ORDER * (sum(batch.degrees) + 2)
            size = row_max(lengths(points)) + uneven * lengths(np.ptp(points, axis=1))
            table[rows, ERROR], table[rows, ROUNDING] = batch.error, gamma(steps) * size + UNDERFLOW
            first_point += len(nets[-1])
        own = slice(first_piece, first_piece + len(pieces))
        labels[own, REGION] = TRIANGLE if pieces.are_triangles else NONE
        if _has_regions(pieces):
            _add_regions(pieces, regions, labels[own], table[own])
        first_piece, first_entity = own.stop, first_entity + pieces.entity_count
    return labels, table, np.concatenate(nets)


def _add_regions(faces: Patches, regions: Regions, labels: Ints, table: Floats) -> None:
    face, planes, count = faces.entity, regions.planes, faces.entity_count
    labels[:, REGION] = np.where(faces.kind == "triangles", TRIANGLE, face)
    seams = seams_crossed(faces, planes, 4 * regions.deviation + 8 * planes.blur)
    jump = (2 * seams + 1) * maxima(face, table[:, ERROR], count) + 4 * planes.gain * planes.blur
    table[:, GAIN], table[:, JUMP] = planes.gain[face], jump[face]
    table[:, ORIGIN : ORIGIN + 2] = planes.origin[face]
    table[:, SCALE : SCALE + 2] = planes.scale[face]
    across = planes.gain * lengths(planes.size) + jump
    table[:, DOUBT] = np.where(regions.unclear, across, 0)[face]


def _boxes(
    labels: Ints, pieces: Floats, nets: Floats, order: Ints, first: Ints
) -> tuple[Ints, Floats, Floats]:
    """The nodes of the tree over the pieces."""
    by_net = np.argsort(labels[:, NET])
    boxes = np.empty((len(labels), 2, 3))
    pad = pieces[:, ERROR] + pieces[:, JUMP] + pieces[:, ROUNDING]
    for end, extreme in enumerate((np.minimum, np.maximum)):
        boxes[by_net, end] = extreme.reduceat(nets[:, :3], labels[by_net, NET])
    tree = tree_of((boxes + np.outer(pad, [-1, 1])[:, :, None])[order], first)

    count, branch = len(tree.size), np.flatnonzero(tree.size > 1)
    links, nodes = np.zeros((count, LINKS), np.int64), np.zeros((count, NODE_COLUMNS))
    links[:, STATE], links[:, PIECE], links[:, CHILD : CHILD + 2] = BOX, order[tree.item], NONE
    links[:, FIRST], links[:, COUNT] = 8 * np.arange(count), 8 * (tree.size > 0)
    links[branch, CHILD], links[branch, CHILD + 1] = branch + 1, branch + 2 * tree.size[branch + 1]
    links[branch, SPLIT] = 1
    nodes[:, CENTRE : CENTRE + 3] = tree.boxes.mean(axis=1)
    nodes[:, RADIUS] = nodes[:, LOOSE] = lengths(tree.boxes[:, 1] - tree.boxes[:, 0]) / 2
    corners = tree.boxes[:, np.array(list(product((0, 1), repeat=3))), np.arange(3)]
    return links, nodes, np.ascontiguousarray(corners).reshape(-1, 3)
