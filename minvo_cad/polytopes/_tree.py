"""Trees of boxes in any dimension, one for each group of items.

Nodes are stored parent first, so a search needs no stack. A node over n items is followed by the
2 n - 2 below it: the first child is the next node, and `after` steps past them all.
"""

from typing import Any, NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inline, inner, kernel


class Tree(NamedTuple):
    boxes: Floats  # (nodes, 2, dimension), low then high
    size: Ints  # how many items are below each node
    item: Ints  # of a leaf


def tree_of(boxes: Floats, offsets: Ints) -> Tree:
    """Group g has the items from offsets[g] to offsets[g + 1], and its root at 2 offsets[g]."""
    nodes = 2 * len(boxes)
    tree = Tree(np.zeros((nodes, *boxes.shape[1:])), *np.zeros((2, nodes), np.int64))
    _build(np.array(boxes, order="C"), np.array(offsets), np.arange(len(boxes)), tree)
    return tree


@kernel
def _build(boxes: Floats, offsets: Ints, order: Ints, tree: Tree) -> None:
    for group in range(len(offsets) - 1):
        root, count = 2 * offsets[group], offsets[group + 1] - offsets[group]
        if count:
            tree.size[root], tree.item[root] = count, offsets[group]
        for node in range(root, root + 2 * count - 1):
            start, count = tree.item[node], tree.size[node]  # until then, its place in `order`
            axis, middle = _fit(boxes, order, start, start + count, tree.boxes[node])
            tree.item[node] = order[start]
            if count > 1:
                low = _partition(boxes, order, start, start + count, axis, middle)
                tree.size[node + 1], tree.item[node + 1] = low, start
                tree.size[node + 2 * low], tree.item[node + 2 * low] = count - low, start + low


@inner
def _fit(boxes: Floats, order: Ints, start: int, stop: int, box: Floats) -> tuple[int, float]:
    """Write the box around some items. Returns where their centres, doubled, are best parted."""
    axis, middle, widest = 0, 0.0, -1.0
    for k in range(boxes.shape[2]):
        low = least = np.inf
        high = most = -np.inf
        for i in range(start, stop):
            a, b = boxes[order[i], 0, k], boxes[order[i], 1, k]
            low, high, least, most = min(low, a), max(high, b), min(least, a + b), max(most, a + b)
        box[0, k], box[1, k] = low, high
        if most - least > widest:
            axis, middle, widest = k, (least + most) / 2, most - least
    return axis, middle


@inner
def _partition(boxes: Floats, order: Ints, start: int, stop: int, axis: int, middle: float) -> int:
    """Put the items below the middle first, and return how many go to the first child."""
    low = start
    for i in range(start, stop):
        if boxes[order[i], 0, axis] + boxes[order[i], 1, axis] < middle:
            order[i], order[low], low = order[low], order[i], low + 1
    return low - start if start < low < stop else (stop - start) // 2


@inline
def after(tree: Tree, node: int) -> int:
    """The first node that is not below this one."""
    return node + max(0, 2 * tree.size[node] - 1)


@inner
def next_leaf(tree: Tree, node: int, end: int, low: Any, high: Any) -> int:
    """The first leaf from `node` on whose box meets the one given by two tuples, or else `end`."""
    while node < end:
        meets = True
        for k in range(len(low)):
            meets &= (tree.boxes[node, 0, k] <= high[k]) & (tree.boxes[node, 1, k] >= low[k])
        if meets and tree.size[node] == 1:
            return node
        node = node + 1 if meets else after(tree, node)
    return end


@inline
def distance_to_box(tree: Tree, node: int, point: Any) -> float:
    """Its square."""
    total = 0.0
    for k in range(len(point)):
        total += max(0.0, tree.boxes[node, 0, k] - point[k], point[k] - tree.boxes[node, 1, k]) ** 2
    return total


@inline
def ray_meets_box(tree: Tree, node: int, start: Any, inverse: Any) -> bool:
    """`inverse` has the reciprocals of the ray's direction."""
    enters, leaves = 0.0, np.inf
    for k in range(len(start)):
        one = (tree.boxes[node, 0, k] - start[k]) * inverse[k]
        other = (tree.boxes[node, 1, k] - start[k]) * inverse[k]
        enters, leaves = max(enters, min(one, other)), min(leaves, max(one, other))
    return enters <= leaves
