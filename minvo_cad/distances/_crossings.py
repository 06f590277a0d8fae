"""Proving that a curve, or one across a face, passes right through a face of another part.

That shows an overlap where there is no inside to find a point in.
"""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nets import Rectangle, cut_net, point_of
from minvo_cad.distances._nodes import (
    CENTRE,
    CHILD,
    DOUBT,
    LOOSE,
    NONE,
    ORDERS,
    PIECE,
    REGION,
    STATE,
    WHOLE,
    Hierarchy,
    is_box,
    margin_at,
    place_hull,
    placed,
    put,
    triple,
)
from minvo_cad.distances._probes import keep, normal_at
from minvo_cad.distances._rays import UNSURE, frame_along, passage, seen
from minvo_cad.distances._slits import Placed
from minvo_cad.distances._splitting import plane_box, range_of, split
from minvo_cad.distances._witnesses import Witness, witness_near
from minvo_cad.polytopes import Vector, dot, gap_between, minus, row, unit
from minvo_cad.regions import INSIDE, relation_of

_MOST_VISITS, _HALVINGS = 200, 40


@inner
def crosses(
    one: Placed, node: int, other: Placed, beyond: float, work: Room, found: Floats
) -> bool:
    """Whether a curve across a node goes through the other's surface, from about so far before it
    to as far `beyond`. `found` then has the place.
    """
    tree, pose, piece = one.tree, one.pose, one.tree.links[node, PIECE]
    is_flat = pose.stretch * tree.nodes[node, LOOSE] <= beyond
    if tree.links[node, STATE] != WHOLE or tree.pieces[piece, DOUBT] or not is_flat:
        return False
    s0, s1, t0, t1 = range_of(tree, node)
    s, t = (s0 + s1) / 2, (t0 + t1) / 2
    for axis in range(min(2, tree.labels[piece, ORDERS + 1])):
        line = (s, s, t0, t1) if axis else (s0, s1, t, t)
        net = tree.net[: cut_net(tree, piece, line)]
        start, stop = placed(pose.matrix, row(net, 0)), placed(pose.matrix, row(net, len(net) - 1))
        for p in range(len(net)):
            put(net, p, 0, placed(pose.matrix, row(net, p)))
        seen(net, start, frame_along(unit(minus(stop, start))))
        radius = 0.0
        for p in range(len(net)):
            radius = max(radius, math.hypot(net[p, 0], net[p, 1]))
        radius += 2 * margin_at(tree, pose, node)
        crossed = _node_across(other, start, stop, radius, beyond, work)
        if crossed != NONE:
            witness = _where(one, piece, line, other, crossed)
            keep(found, witness.point, witness)
            return True
    return False


@inner
def _node_across(
    part: Placed, start: Vector, stop: Vector, radius: float, beyond: float, work: Room
) -> int:
    """One that is between two points, and whose border winds round the tube that joins them."""
    tree, pose, top = part.tree, part.pose, 1
    frame, chord = frame_along(unit(minus(stop, start))), work.one[:2]
    put(chord, 0, 0, start)
    put(chord, 1, 0, stop)
    work.pairs[0, 0] = pose.root
    for _ in range(_MOST_VISITS):
        if not top:
            break
        top -= 1
        node = work.pairs[top, 0]
        margin = radius + margin_at(tree, pose, node) + pose.rounding
        hull = work.other[: place_hull(tree, pose, node, work.other)]
        if gap_between(chord, hull, margin, margin, work.simplex).lower > margin:
            continue
        if not is_box(tree, node) and pose.stretch * tree.nodes[node, LOOSE] <= beyond:
            centre = placed(pose.matrix, triple(tree.nodes, node, CENTRE))
            before = dot(normal_at(part, node), minus(start, centre))
            after = dot(normal_at(part, node), minus(stop, centre))
            if min(before, after) > -beyond or max(before, after) < beyond:
                continue
            piece, box = tree.links[node, PIECE], _widened(tree, node)
            length, turns = dot(frame[2], minus(stop, start)), UNSURE
            if _is_on_its_face(tree, piece, box):
                turns = passage(part, piece, box, start, frame, length, margin)
            if turns != UNSURE and turns != 0:
                return int(node)
        for side in range(2 if split(tree, node) else 0):
            if tree.links[node, CHILD + side] != NONE:
                work.pairs[top, 0], top = tree.links[node, CHILD + side], top + 1
    return NONE


@inner
def _widened(tree: Hierarchy, node: int) -> Rectangle:
    """Its rectangle and a little more, for a crossing that is just on its border."""
    s0, s1, t0, t1 = range_of(tree, node)
    ds, dt = (s1 - s0) / 8, (t1 - t0) / 8
    return max(0.0, s0 - ds), min(1.0, s1 + ds), max(0.0, t0 - dt), min(1.0, t1 + dt)


@inner
def _is_on_its_face(tree: Hierarchy, piece: int, box: Rectangle) -> bool:
    region = tree.labels[piece, REGION]
    return region < 0 or relation_of(tree.rings, region, plane_box(tree, piece, box)) == INSIDE


@inner
def _where(one: Placed, piece: int, line: Rectangle, other: Placed, node: int) -> Witness:
    """The point of a line of a piece at which it changes sides of a node."""
    low, high, share, starts_above = 0.0, 1.0, 0.0, False
    for step in range(_HALVINGS):
        s, t = line[0] + share * (line[1] - line[0]), line[2] + share * (line[3] - line[2])
        point = placed(one.pose.matrix, point_of(one.tree, piece, s, t))
        foot = witness_near(other.tree, other.pose, node, point).point
        is_above = dot(normal_at(other, node), minus(point, foot)) > 0
        starts_above = starts_above if step else is_above
        low, high = (share, high) if is_above == starts_above else (low, share)
        share = (low + high) / 2
    return Witness(point, 0.0, 0.0, piece, s)
