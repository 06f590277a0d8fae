"""The winding number of triangles about a point: the share of all directions that they cover.

It is 1 inside a closed body, and falls smoothly to 0 through a hole (Jacobson et al. 2013). Far
groups of triangles count as one small piece each (Barill et al. 2018), so it is good to about 0.02.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.polytopes import Tree, Vector, after, along, between, cross, dot, minus, row, tree_of

# Over the first a point is inside, and under the second it is outside, wherever the lids are.
INNER, _OUTER = 0.7, 0.3

_FAR = 2.2  # times a group's radius

# The columns of `Field.groups`, after the centre: the sum of its triangles' areas as vectors, and
# as numbers; and the square of the distance from which it is far.
_VECTOR, _AREA, _REACH, _COLUMNS = 3, 6, 7, 8


class Field(NamedTuple):
    """Some triangles, under the tree's node 0, and the lids of their holes."""

    corners: Floats  # three rows for each
    tree: Tree
    groups: Floats  # for each node
    lids: int  # the node that has those


def oriented(corners: Floats, sign: Ints) -> Floats:
    """The triangles whose sign is not 0, and turned over where it is negative."""
    corners = corners[sign != 0]
    return np.where(sign[sign != 0, None, None] > 0, corners, corners[:, ::-1])


def field_of(triangles: Floats, lids: Floats | None = None) -> Field:
    every = triangles if lids is None else np.concatenate([triangles, lids])
    boxes = np.stack([every.min(axis=1), every.max(axis=1)], axis=1)
    tree = tree_of(boxes, np.array([0, len(triangles), len(every)]))
    groups = np.zeros((len(tree.size), _COLUMNS))
    field = Field(np.array(every.reshape(-1, 3), order="C"), tree, groups, 2 * len(triangles))
    _sum_up(field)
    return field


@kernel
def _sum_up(field: Field) -> None:
    corners, tree, groups, _ = field
    for node in range(len(groups) - 1, -1, -1):
        own = groups[node]
        if tree.size[node] == 1:
            a = 3 * tree.item[node]
            u, v = between(corners, a, a + 1), between(corners, a, a + 2)
            vector = along((0.0, 0.0, 0.0), 0.5, cross(u, v))
            own[0], own[1], own[2] = along(along(row(corners, a), 1 / 3, u), 1 / 3, v)
            own[_VECTOR], own[_VECTOR + 1], own[_VECTOR + 2] = vector
            own[_AREA] = math.sqrt(dot(vector, vector))
        elif tree.size[node]:
            one, other = groups[node + 1], groups[after(tree, node + 1)]
            for k in range(_VECTOR, _REACH):
                own[k] = one[k] + other[k]
            for k in range(3):
                own[k] = one[k] + (other[k] - one[k]) * (other[_AREA] / (own[_AREA] or 1.0))
        for k in range(3):
            reach = max(own[k] - tree.boxes[node, 0, k], tree.boxes[node, 1, k] - own[k])
            own[_REACH] += (_FAR * reach) ** 2


@inner
def winding(field: Field, node: int, point: Vector) -> float:
    """Of the triangles under a node."""
    corners, tree, groups, _ = field
    total, end = 0.0, after(tree, node) if node < len(groups) else node
    while node < end:
        step = minus(row(groups, node), point)
        square = dot(step, step)
        if square > groups[node, _REACH]:
            vector = groups[node, _VECTOR], groups[node, _VECTOR + 1], groups[node, _VECTOR + 2]
            total, node = (
                total + dot(vector, step) / (square * math.sqrt(square)),
                after(tree, node),
            )
            continue
        if tree.size[node] == 1:
            total += _solid_angle(corners, 3 * tree.item[node], point)
        node += 1
    return total / (4 * math.pi)


@inner
def _solid_angle(corners: Floats, first: int, point: Vector) -> float:
    """By the formula of Van Oosterom and Strackee."""
    a = minus(row(corners, first), point)
    b = minus(row(corners, first + 1), point)
    c = minus(row(corners, first + 2), point)
    la, lb, lc = math.sqrt(dot(a, a)), math.sqrt(dot(b, b)), math.sqrt(dot(c, c))
    below = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
    return 2 * math.atan2(dot(a, cross(b, c)), below)


@inner
def is_judged_inside(field: Field, point: Vector) -> bool:
    own = winding(field, 0, point)
    if _OUTER < abs(own) < INNER:
        own += winding(field, field.lids, point)
    return abs(own) > 0.5


def winding_at(field: Field, points: Floats, *, judged: bool = False) -> Floats:
    """Of its triangles without their lids. If `judged`, it is 1 inside and 0 outside instead."""
    found = np.empty(points.shape[:-1])
    _windings(field, np.array(points.reshape(-1, 3), order="C"), judged, found.reshape(-1))
    return found


@kernel
def _windings(field: Field, points: Floats, judged: bool, found: Floats) -> None:
    for p in range(len(points)):
        if judged:
            found[p] = is_judged_inside(field, row(points, p))
        else:
            found[p] = winding(field, 0, row(points, p))
