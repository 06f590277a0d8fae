"""The winding number of triangles about a point: the share of all directions that they cover.

It is 1 inside a closed body, and falls smoothly to 0 through a hole (Jacobson et al. 2013). Far
groups of triangles count as one small piece each (Barill et al. 2018), so it is good to about 0.03.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.polytopes import Tree, Vector, after, along, between, cross, dot, minus, row, tree_of

_FAR = 2.2  # times a group's radius

# The columns of `Field.groups`, after the centre: the sum of its triangles' areas as vectors, and
# as numbers; and the square of the distance from which it is far.
_VECTOR, _AREA, _REACH, _COLUMNS = 3, 6, 7, 8


class Field(NamedTuple):
    corners: Floats  # three rows for each triangle
    tree: Tree
    groups: Floats  # for each node


def oriented(corners: Floats, sign: Ints) -> Floats:
    """The triangles whose sign is not 0, and turned over where it is negative."""
    corners = corners[sign != 0]
    return np.where(sign[sign != 0, None, None] > 0, corners, corners[:, ::-1])


def field_of(triangles: Floats) -> Field:
    boxes = np.stack([triangles.min(axis=1), triangles.max(axis=1)], axis=1)
    tree = tree_of(boxes, np.array([0, len(triangles)]))
    corners = np.array(triangles.reshape(-1, 3), order="C")
    _sum_up(field := Field(corners, tree, np.zeros((len(tree.size), _COLUMNS))))
    return field


@kernel
def _sum_up(field: Field) -> None:
    corners, tree, groups = field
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
def winding(field: Field, point: Vector) -> float:
    corners, tree, groups = field
    total, node = 0.0, 0
    while node < len(groups) - 1:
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


def winding_at(field: Field, points: Floats) -> Floats:
    found = np.empty(points.shape[:-1])
    _windings(field, np.array(points.reshape(-1, 3), order="C"), found.reshape(-1))
    return found


@kernel
def _windings(field: Field, points: Floats, found: Floats) -> None:
    for p in range(len(points)):
        found[p] = winding(field, row(points, p))
