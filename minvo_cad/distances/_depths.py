"""Whether one part's surface goes deep into another part.

A node does not, if a shift of less than the depth takes its hull clear of the other's surface, to
the outside. Faces that coincide are cleared so in a few large nodes. Nor does a node that is small
and near that surface.
"""

import math
from typing import NamedTuple

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nodes import (
    BOX,
    CENTRE,
    CHILD,
    ENTITY,
    LOOSE,
    NONE,
    NORMAL,
    PIECE,
    RADIUS,
    SPLIT,
    STATE,
    Hierarchy,
    Pose,
    is_wanted,
    margin_at,
    place_hull,
    placed,
    put,
    triple,
    turned,
)
from minvo_cad.distances._rays import INSIDE, OUTSIDE, UNKNOWN, Insides, side_of
from minvo_cad.distances._splitting import split
from minvo_cad.distances._witnesses import Witness, any_witness, witness_near
from minvo_cad.polytopes import Vector, along, dot, gap_between, minus, row, unit

SHALLOW, DEEP, UNDECIDED = range(3)

# Shares of the depth: a node this loose is flat enough; a shift clears what it met by this much;
# and a point that is this deep shows an overlap.
_FLAT, _SPARE, _PROOF = 1 / 4, 1 / 8, 1 / 2

# Shares of the depth, for points under a face. A wall may be thin, and a solid inside out.
_UNDER = 1.0, -1.0, 1 / 8, -1 / 8, 1 / 64, -1 / 64

_MOST_SHIFTS, _MOST_NODES = 4, 300_000

# The entries of what is `found`, after the point.
FOUND_PIECE, FOUND_AT, FOUND = 3, 4, 5

_STILL = 0.0, 0.0, 0.0


class Placed(NamedTuple):
    tree: Hierarchy
    pose: Pose
    insides: Insides


@inner
def _blocker(own: Floats, margin: float, other: Placed, flat: float, work: Room) -> int:
    """A flat node of the other whose hull comes within a margin of some points' hull, or NONE."""
    tree, pose, top = other.tree, other.pose, 1
    low = high = row(own, 0)
    for p in range(len(own)):
        low = min(low[0], own[p, 0]), min(low[1], own[p, 1]), min(low[2], own[p, 2])
        high = max(high[0], own[p, 0]), max(high[1], own[p, 1]), max(high[2], own[p, 2])
    work.pairs[0, 0] = pose.root
    while top:
        top -= 1
        node = work.pairs[top, 0]
        near = margin + margin_at(tree, pose, node)
        x, y, z = placed(pose.matrix, triple(tree.nodes, node, CENTRE))
        beyond = max(low[0] - x, x - high[0], low[1] - y, y - high[1], low[2] - z, z - high[2])
        if beyond > near + pose.stretch * tree.nodes[node, RADIUS]:
            continue
        hull = work.other[: place_hull(tree, pose, node, work.other)]
        if gap_between(own, hull, near, flat / 64, work.simplex).lower > near:
            continue
        is_flat = tree.links[node, STATE] != BOX and pose.stretch * tree.nodes[node, LOOSE] <= flat
        if is_flat or top + 2 >= len(work.pairs) or not split(tree, node):
            return int(node)
        for side in range(2):
            if is_wanted(tree, pose, tree.links[node, CHILD + side]):
                work.pairs[top, 0], top = tree.links[node, CHILD + side], top + 1
    return NONE


@inner
def _outward(part: Placed, node: int) -> Vector:
    """Zero for a node of no solid."""
    entity = part.tree.labels[part.tree.links[node, PIECE], ENTITY]
    normal = unit(turned(part.pose.matrix, triple(part.tree.nodes, node, NORMAL)))
    return along(_STILL, part.insides.sense[entity] * (part.tree.links[node, STATE] != BOX), normal)


@inner
def _way_past(own: Floats, hull: Floats, direction: Vector) -> float:
    """How far some points must go in a direction to be beyond all of a hull's."""
    behind, beyond = math.inf, -math.inf
    for p in range(len(own)):
        behind = min(behind, dot(direction, row(own, p)))
    for p in range(len(hull)):
        beyond = max(beyond, dot(direction, row(hull, p)))
    return beyond - behind if dot(direction, direction) else math.inf


@inner
def _shifts_outside(one: Placed, node: int, other: Placed, depth: float, work: Room) -> bool:
    own, shift = work.one[: place_hull(one.tree, one.pose, node, work.one)], _STILL
    margin = margin_at(one.tree, one.pose, node) + one.pose.rounding
    for _ in range(_MOST_SHIFTS + 1):
        blocker = _blocker(own, margin, other, _FLAT * depth, work)
        if blocker == NONE:
            return side_of(other.tree, other.pose, other.insides, row(own, 0), work) == OUTSIDE
        hull = work.other[: place_hull(other.tree, other.pose, blocker, work.other)]
        out, back = _outward(other, blocker), minus(_STILL, _outward(one, node))
        way, other_way = _way_past(own, hull, out), _way_past(own, hull, back)
        spare = _SPARE * depth + margin + margin_at(other.tree, other.pose, blocker)
        step = (
            along(_STILL, other_way + spare, back)
            if other_way + spare < way
            else along(_STILL, way + spare, out)
        )
        shift = along(shift, 1.0, step)
        if not dot(shift, shift) <= depth**2:
            break
        for p in range(len(own)):
            put(own, p, 0, along(row(own, p), 1.0, step))
    return False


@inner
def _side(part: Placed, point: Vector, by: float, work: Room) -> int:
    """The side that all points within some way of a point are on, or UNKNOWN."""
    put(work.one, 0, 0, point)
    if _blocker(work.one[:1], by, part, by / 4, work) != NONE:
        return UNKNOWN
    return side_of(part.tree, part.pose, part.insides, point, work)


@inner
def _is_near(other: Placed, point: Vector, by: float, work: Room) -> bool:
    """Whether a point is proven to be within some way of the other's surface."""
    put(work.one, 0, 0, point)
    node = _blocker(work.one[:1], 0.8 * by, other, by / 16, work) if by > 0 else NONE
    if node == NONE or other.tree.links[node, STATE] == BOX:
        return False
    witness = witness_near(other.tree, other.pose, node, point)
    step = minus(witness.point, point)
    return math.sqrt(dot(step, step)) + witness.slack <= by


@inner
def _keep(found: Floats, point: Vector, witness: Witness) -> None:
    found[0], found[1], found[2] = point
    found[FOUND_PIECE], found[FOUND_AT] = witness.piece, witness.at


@kernel
def entry_of(
    one: Placed, stack: Ints, other: Placed, depth: float, work: Room, found: Floats
) -> int:
    """SHALLOW if no point of the first's surface is deeper than that in the other. DEEP if one is
    inside by half of that, and `found` then has it and its piece.
    """
    tree, pose, verdict, top = one.tree, one.pose, SHALLOW, 1
    stack[0] = pose.root
    for _ in range(_MOST_NODES):
        if not top:
            return verdict
        top -= 1
        node = stack[top]
        if _shifts_outside(one, node, other, depth, work):
            continue
        radius = pose.stretch * tree.nodes[node, RADIUS] + margin_at(tree, pose, node)
        if tree.links[node, STATE] != BOX and pose.stretch * tree.nodes[node, LOOSE] < depth:
            witness = any_witness(tree, pose, node)
            if _side(other, witness.point, _PROOF * depth + witness.slack, work) == INSIDE:
                _keep(found, witness.point, witness)
                return DEEP
            centre = placed(pose.matrix, triple(tree.nodes, node, CENTRE))
            if _is_near(other, centre, depth - radius, work):
                continue
        small = tree.links[node, STATE] != BOX and radius < depth / 32
        if small or top + 2 >= len(stack) or not split(tree, node):
            verdict = UNDECIDED
            continue
        for side in range(2):
            if tree.links[node, CHILD + side] != NONE:
                stack[top], top = tree.links[node, CHILD + side], top + 1
    return UNDECIDED


@inner
def _node_under(tree: Hierarchy, leaf: int, bend: float) -> int:
    """A node of a leaf's piece that is loose by at most a share of its size, or NONE."""
    node = tree.links[leaf, CHILD] if split(tree, leaf) else NONE
    while node != NONE and tree.nodes[node, LOOSE] > bend * tree.nodes[node, RADIUS]:
        if not split(tree, node):
            break
        child = max(tree.links[node, CHILD], tree.links[node, CHILD + 1])
        if child == NONE:
            break
        node = child
    return int(node)


@kernel
def burial_of(
    one: Placed, leaves: Ints, other: Placed, depth: float, work: Room, found: Floats
) -> int:
    """Try a point of each of some pieces, given as leaves of the tree. DEEP if one is over `depth`
    inside the other, and SHALLOW if all are outside.
    """
    verdict = SHALLOW
    for leaf in leaves:
        node = _node_under(one.tree, leaf, 1.0)
        if node == NONE:
            verdict = verdict if one.tree.links[leaf, SPLIT] else UNDECIDED
            continue
        witness = any_witness(one.tree, one.pose, node)
        side = _side(other, witness.point, witness.slack + depth, work)
        if side == INSIDE:
            _keep(found, witness.point, witness)
            return DEEP
        verdict = verdict if side == OUTSIDE else UNDECIDED
    return verdict


@kernel
def shares_a_place(
    one: Placed, leaves: Ints, other: Placed, depth: float, work: Room, found: Floats
) -> bool:
    """Whether a point that far under one of some pieces is inside both, as it is in two copies."""
    for leaf in leaves:
        node = _node_under(one.tree, leaf, _FLAT)
        if node == NONE:
            continue
        witness = any_witness(one.tree, one.pose, node)
        for under in _UNDER:
            point = along(witness.point, -under * depth, _outward(one, node))
            if side_of(one.tree, one.pose, one.insides, point, work) == INSIDE:
                if _side(other, point, abs(under) * depth / 2, work) == INSIDE:
                    _keep(found, point, witness)
                    return True
                break
    return False
