"""A placed part, and how far its closed surface may be from a node: the faces, and the slits."""

from typing import NamedTuple

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inline, inner
from minvo_cad.distances._insides import GAP, PLAY, START, STOP, Insides
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nodes import (
    CENTRE,
    COUNT,
    FIRST,
    MARGIN,
    RADIUS,
    SLIT,
    STATE,
    TRIMMED,
    Hierarchy,
    Pose,
    is_box,
    margin_at,
    placed,
    put,
    triple,
)
from minvo_cad.polytopes import along, dot, gap_between, minus, row


class Placed(NamedTuple):
    tree: Hierarchy
    pose: Pose
    insides: Insides


@inline
def slit_at(part: Placed, node: int, work: Room) -> float:
    """How far the slits beside a node reach from it, once it is placed."""
    tree, slits = part.tree, part.insides.slits
    if not len(slits):
        return part.pose.stretch * part.insides.weld
    if is_box(tree, node):
        return part.pose.stretch * slits[0, GAP]
    if tree.nodes[node, SLIT] < 0:
        tree.nodes[node, SLIT] = _widest_near(tree, slits, node, work)
    return part.pose.stretch * max(part.insides.weld, tree.nodes[node, SLIT])


@inline
def reach_at(part: Placed, node: int, work: Room) -> float:
    """How far what a node holds can be from its hull, slits included."""
    return margin_at(part.tree, part.pose, node) + slit_at(part, node, work)


@inner
def _widest_near(tree: Hierarchy, slits: Floats, node: int, work: Room) -> float:
    if tree.links[node, STATE] != TRIMMED:
        return 0.0
    first, centre = tree.links[node, FIRST], triple(tree.nodes, node, CENTRE)
    hull = tree.points[first : first + tree.links[node, COUNT]]
    for slit in range(len(slits)):
        # A face is within the gap of its edge. Twice that leaves room for all rounding here.
        near = tree.nodes[node, MARGIN] + slits[slit, PLAY] + 2 * slits[slit, GAP]
        start, stop = triple(slits, slit, START), triple(slits, slit, STOP)
        chord, step = minus(stop, start), minus(centre, start)
        share = min(1.0, max(0.0, dot(step, chord) / dot(chord, chord))) if start != stop else 0.0
        step = along(step, -share, chord)
        if dot(step, step) > (near + tree.nodes[node, RADIUS]) ** 2:
            continue
        put(work.chord, 0, 0, start)
        put(work.chord, 1, 0, stop)
        if gap_between(hull, work.chord, near, near / 4, work.simplex).lower <= near:
            return slits[slit, GAP]
    return 0.0


@inner
def place_opening(part: Placed, opening: int, room: Floats) -> int:
    """Write an opening's corners in their place. Returns how many there are."""
    corners = part.insides.openings[opening]
    for p in range(len(corners)):
        put(room, p, 0, placed(part.pose.matrix, row(corners, p)))
    return len(corners)
