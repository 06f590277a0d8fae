"""Whether a point is inside a solid, by counting where a ray crosses its faces.

Seen along the ray, a rectangle of a face covers the ray an odd number of times just if its border
winds round it so. Where each side's control points keep to one side of the ray, the border winds as
its four corners do. A ray that comes near a trim, where faces may leave a slit, is not used.
"""

import math
from typing import NamedTuple

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nets import cut_net
from minvo_cad.distances._nodes import (
    BOX,
    CHILD,
    DOUBT,
    ENTITY,
    NONE,
    ORDERS,
    PIECE,
    RADIUS,
    REGION,
    STATE,
    WHOLE,
    Hierarchy,
    Pose,
    margin_at,
    place_hull,
    placed,
    put,
)
from minvo_cad.distances._splitting import range_of, split
from minvo_cad.polytopes import Vector, cross, dot, gap_between, minus, row, scattered, square_to

OUTSIDE, INSIDE, UNKNOWN = range(3)

_MOST_RAYS, _MOST_VISITS = 12, 20_000

_EVEN, _ODD, _UNSURE = range(3)


class Insides(NamedTuple):
    """The closed solids of one part."""

    first: Ints  # each entity's first row of `solid`, and one more
    solid: Ints
    sense: Floats  # of each entity: 1 if its normal points out of a solid, -1 if in
    slit: float  # the farthest that a slit between faces is from a trim, before it is placed
    odd: Ints  # room for a count for each solid


@kernel
def side_of(tree: Hierarchy, pose: Pose, insides: Insides, point: Vector, work: Room) -> int:
    """INSIDE and OUTSIDE are proven."""
    if not len(insides.odd):
        return OUTSIDE
    put(work.other, 0, 0, point)
    box, margin = work.one[: place_hull(tree, pose, pose.root, work.one)], 2 * pose.rounding
    if gap_between(box, work.other[:1], margin, margin, work.simplex).lower > margin:
        return OUTSIDE
    for ray in range(_MOST_RAYS):
        if _count(tree, pose, insides, point, scattered(ray), work):
            for odd in insides.odd:
                if odd:
                    return INSIDE
            return OUTSIDE
    return UNKNOWN


@inner
def _count(
    tree: Hierarchy, pose: Pose, insides: Insides, point: Vector, ahead: Vector, work: Room
) -> bool:
    """Whether the ray's crossings could be counted."""
    for solid in range(len(insides.odd)):
        insides.odd[solid] = 0
    x = square_to(ahead)
    frame, top = (x, cross(ahead, x), ahead), 1
    work.pairs[0, 0] = pose.root
    for _ in range(_MOST_VISITS):
        if not top:
            return True
        top -= 1
        node = work.pairs[top, 0]
        state, entity = tree.links[node, STATE], tree.labels[tree.links[node, PIECE], ENTITY]
        if state != BOX and insides.first[entity] == insides.first[entity + 1]:
            continue
        margin = margin_at(tree, pose, node) + pose.rounding
        is_triangle = tree.labels[tree.links[node, PIECE], REGION] == NONE
        margin += pose.stretch * insides.slit * (state != WHOLE or is_triangle)
        hull = work.one[: place_hull(tree, pose, node, work.one)]
        behind, beyond = _seen(hull, point, frame)
        if beyond < -margin or _misses(hull, margin, work):
            continue
        passage = _UNSURE
        if state == WHOLE and behind > margin:
            passage = _passage(tree, pose, node, point, frame, margin)
        if passage == _ODD:
            for k in range(insides.first[entity], insides.first[entity + 1]):
                insides.odd[insides.solid[k]] ^= 1
        if passage == _UNSURE:
            small = state != BOX and pose.stretch * tree.nodes[node, RADIUS] < margin
            if small or top + 2 >= len(work.pairs) or not split(tree, node):
                return False
            for side in range(2):
                if tree.links[node, CHILD + side] != NONE:
                    work.pairs[top, 0], top = tree.links[node, CHILD + side], top + 1
    return False


@inner
def _seen(points: Floats, eye: Vector, frame: tuple[Vector, Vector, Vector]) -> tuple[float, float]:
    """Flatten points along the ray. Returns how far along it the first and the last were."""
    behind, beyond = math.inf, -math.inf
    for p in range(len(points)):
        step = minus(row(points, p), eye)
        put(points, p, 0, (dot(frame[0], step), dot(frame[1], step), 0.0))
        behind, beyond = min(behind, dot(frame[2], step)), max(beyond, dot(frame[2], step))
    return behind, beyond


@inner
def _misses(flat: Floats, margin: float, work: Room) -> bool:
    put(work.other, 0, 0, (0.0, 0.0, 0.0))
    return gap_between(flat, work.other[:1], margin, margin / 4, work.simplex).lower > margin


@inner
def _passage(
    tree: Hierarchy,
    pose: Pose,
    node: int,
    eye: Vector,
    frame: tuple[Vector, Vector, Vector],
    margin: float,
) -> int:
    piece = tree.links[node, PIECE]
    if tree.pieces[piece, DOUBT]:
        return _UNSURE
    net = tree.net[: cut_net(tree, piece, range_of(tree, node))]
    columns = tree.labels[piece, ORDERS + 1]
    for p in range(len(net)):
        put(net, p, 0, placed(pose.matrix, row(net, p)))
    _seen(net, eye, frame)
    rows, crossings = len(net) // columns, 0
    for first, step, order in (
        (0, 1, columns),
        (len(net) - columns, 1, columns),
        (0, columns, rows),
        (columns - 1, columns, rows),
    ):
        (ax, ay, _), (bx, by, _) = row(net, first), row(net, first + (order - 1) * step)
        dx, dy = bx - ax, by - ay
        share = min(1.0, max(0.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy))) if dx or dy else 0.0
        x, y = ax + share * dx, ay + share * dy
        for i in range(order):
            if not x * net[first + i * step, 0] + y * net[
                first + i * step, 1
            ] > margin * math.hypot(x, y):
                return _UNSURE
        crossings += (ay > 0) != (by > 0) and (ax * by - ay * bx > 0) == (by > 0)
    return _ODD if crossings % 2 else _EVEN
