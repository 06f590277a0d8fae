"""A piece's control net, cut down to a rectangle or a point, and the way to its face's plane."""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._nodes import CHART, NET, ORDERS, ORIGIN, SCALE, Hierarchy
from minvo_cad.pieces import CIRCULAR, LINEAR
from minvo_cad.polytopes import Vector

Rectangle = tuple[float, float, float, float]  # low and high along each axis

_WEIGHT = 3


@inner
def _keep(net: Floats, first: int, step: int, order: int, share: float) -> None:
    """De Casteljau's steps on one row, which leave the part from its start to a share of it."""
    for level in range(1, order):
        for i in range(order - 1, level - 1, -1):
            own = first + i * step
            for k in range(4):
                net[own, k] = (1 - share) * net[own - step, k] + share * net[own, k]


@inner
def cut_net(tree: Hierarchy, piece: int, box: Rectangle) -> int:
    """Write a part of a piece into the hierarchy's `net`. Returns how many points it has."""
    rows, columns = tree.labels[piece, ORDERS], tree.labels[piece, ORDERS + 1]
    net, first = tree.net[: rows * columns], tree.labels[piece, NET]
    for p in range(len(net)):
        net[p, _WEIGHT] = tree.nets[first + p, _WEIGHT]
        for k in range(3):
            net[p, k] = net[p, _WEIGHT] * tree.nets[first + p, k]
    for axis in range(2):
        low, high = (box[2], box[3]) if axis else (box[0], box[1])
        order, step, lines, apart = (
            (columns, 1, rows, columns) if axis else (rows, columns, columns, 1)
        )
        for line in range(lines):
            if high < 1:
                _keep(net, line * apart, step, order, high)
            if low > 0:
                _keep(net, line * apart + (order - 1) * step, -step, order, 1 - low / high)
    for p in range(len(net)):
        for k in range(3):
            net[p, k] /= net[p, _WEIGHT]
    return len(net)


@inner
def point_of(tree: Hierarchy, piece: int, s: float, t: float) -> Vector:
    rows, columns = tree.labels[piece, ORDERS], tree.labels[piece, ORDERS + 1]
    net, first = tree.net[len(tree.net) // 2 :], tree.labels[piece, NET]
    for p in range(rows * columns):
        net[p, _WEIGHT] = tree.nets[first + p, _WEIGHT]
        for k in range(3):
            net[p, k] = net[p, _WEIGHT] * tree.nets[first + p, k]
    for line in range(rows):
        _keep(net, line * columns, 1, columns, t)
    _keep(net, columns - 1, columns, rows, s)
    last = net[rows * columns - 1]
    return last[0] / last[_WEIGHT], last[1] / last[_WEIGHT], last[2] / last[_WEIGHT]


@inner
def _chart(tree: Hierarchy, piece: int, axis: int) -> tuple[float, float, float, float]:
    own, k = tree.pieces, CHART + 4 * axis
    return own[piece, k], own[piece, k + 1], own[piece, k + 2], own[piece, k + 3]


@inner
def in_plane(tree: Hierarchy, piece: int, axis: int, own: float) -> float:
    """Where one of a piece's own parameters is in its face's plane."""
    bend, middle, start, stop = _chart(tree, piece, axis)
    s = (1 - own) * start + own * stop
    offset = s if bend == LINEAR else 2 * math.atan(s) if bend == CIRCULAR else 2 * math.atanh(s)
    return (middle + offset - tree.pieces[piece, ORIGIN + axis]) * tree.pieces[piece, SCALE + axis]


@inner
def in_piece(tree: Hierarchy, piece: int, axis: int, place: float) -> float:
    """The inverse of `in_plane`, held to [0, 1]."""
    bend, middle, start, stop = _chart(tree, piece, axis)
    s = place / tree.pieces[piece, SCALE + axis] + tree.pieces[piece, ORIGIN + axis] - middle
    s = s if bend == LINEAR else math.tan(s / 2) if bend == CIRCULAR else math.tanh(s / 2)
    return min(1.0, max(0.0, (s - start) / (stop - start))) if stop > start else 0.0


@inner
def drift_over(tree: Hierarchy, piece: int, axis: int, low: float, high: float) -> float:
    """How far a share of an interval can be from the same point's share of it in the plane."""
    bend, _, start, stop = _chart(tree, piece, axis)
    if bend == LINEAR:
        return 0.0
    s = max(abs(start + low * (stop - start)), abs(start + high * (stop - start)))
    least = 1.0 if bend == CIRCULAR else (1 - s * s) ** 2
    return (high - low) * (stop - start) * s * (1 + s * s) / (4 * least)
