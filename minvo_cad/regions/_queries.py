"""Where rectangles of a plane are, in relation to its face."""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.polytopes import Tree, after, next_leaf, tree_of
from minvo_cad.regions._polygons import DEVIATION, Bounds, crossing, edge_meets, grown

# A rectangle in DOUBT is within an edge's deviation of that edge.
OUTSIDE, INSIDE, DOUBT = range(3)


class Rings(NamedTuple):
    """All faces' edges, indexed."""

    points: Floats
    following: Ints
    reach: Floats  # each edge's deviation and blur
    first: Ints  # each face's first edge, and one more
    tree: Tree


def index_of(points: Floats, offsets: Ints, first_ring: Ints, blur: Floats) -> Rings:
    following = np.arange(len(points)) + 1
    following[offsets[1:] - 1] = offsets[:-1]
    first = offsets[first_ring]
    reach = points[:, DEVIATION] + 2 * blur.repeat(np.diff(first))
    boxes = np.empty((len(points), 2, 2))
    for axis in range(2):  # numpy is slow along a short last axis
        ends = points[:, axis], points[:, axis][following]
        boxes[:, 0, axis], boxes[:, 1, axis] = np.minimum(*ends) - reach, np.maximum(*ends) + reach
    return Rings(points, following, reach, first, tree_of(boxes, first))


def relation(rings: Rings, face: Ints, rectangles: Floats) -> Ints:
    result = np.empty(len(face), np.int64)
    _relations(rings, np.array(face), np.array(rectangles, order="C"), result)
    return result


@kernel
def _relations(rings: Rings, face: Ints, rectangles: Floats, result: Ints) -> None:
    for i in range(len(face)):
        box = rectangles[i, 0, 0], rectangles[i, 0, 1], rectangles[i, 1, 0], rectangles[i, 1, 1]
        result[i] = relation_of(rings, face[i], box)


@inner
def relation_of(rings: Rings, face: int, box: Bounds) -> int:
    tree, root = rings.tree, 2 * rings.first[face]
    low, high = (box[0], box[1]), (box[2], box[3])
    end = after(tree, root)
    node = next_leaf(tree, root, end, low, high)
    while node < end:
        a = tree.item[node]
        if edge_meets(rings.points, a, rings.following[a], grown(box, rings.reach[a])):
            return DOUBT
        node = next_leaf(tree, node + 1, end, low, high)
    total, ray = 0, (math.inf, box[1])
    node = next_leaf(tree, root, end, low, ray)
    while node < end:
        a = tree.item[node]
        total += crossing(rings.points, a, rings.following[a], box[0], box[1])
        node = next_leaf(tree, node + 1, end, low, ray)
    return INSIDE if total else OUTSIDE
