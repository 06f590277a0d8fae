"""Asking a part what is in the way of a hull, and on which side of it a ball is."""

from typing import NamedTuple

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.distances._flakes import span
from minvo_cad.distances._insides import FACING, piece_has
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nodes import (
    CENTRE,
    CHILD,
    CORNERS,
    LOOSE,
    NONE,
    NORMAL,
    PIECE,
    RADIUS,
    SPLIT,
    Hierarchy,
    entity_of,
    is_box,
    is_wanted,
    margin_at,
    place_hull,
    placed,
    put,
    triple,
    turned,
)
from minvo_cad.distances._rays import INSIDE, OUTSIDE, UNKNOWN, side_of
from minvo_cad.distances._slits import Placed, place_opening, slit_at
from minvo_cad.distances._splitting import split
from minvo_cad.distances._witnesses import Witness, witness_near
from minvo_cad.polytopes import Vector, along, dot, gap_between, row, unit

OPENING = -2  # in place of a node

# The entries of what is `found`, after the point.
FOUND_PIECE, FOUND_AT, FOUND = 3, 4, 5

STILL = 0.0, 0.0, 0.0

# Of what counts as flat: how exactly the gap between two hulls is found.
_HULL_SHARE = 1 / 64

# A node that is loose by this share of its size has a normal that leads under its face.
_NEARLY_FLAT = 1 / 4

_MOST_TRIES = 8  # pieces of one surface, for one whose side can be told


class Surfaces(NamedTuple):
    """Each is connected."""

    leaves: Ints  # of their pieces
    first: Ints  # of each, and one more
    sides: Ints  # room for what is found of each


class Ball(NamedTuple):
    """Where to try a point for each piece: so far under its face, and with this radius."""

    under: float
    radius: float


@inner
def box_of(points: Floats) -> tuple[Vector, Vector]:
    low = high = row(points, 0)
    for p in range(len(points)):
        low = min(low[0], points[p, 0]), min(low[1], points[p, 1]), min(low[2], points[p, 2])
        high = max(high[0], points[p, 0]), max(high[1], points[p, 1]), max(high[2], points[p, 2])
    return low, high


@inner
def is_beyond(part: Placed, node: int, low: Vector, high: Vector, near: float) -> bool:
    """Whether a node's ball is farther than that from a box."""
    x, y, z = placed(part.pose.matrix, triple(part.tree.nodes, node, CENTRE))
    beyond = max(low[0] - x, x - high[0], low[1] - y, y - high[1], low[2] - z, z - high[2])
    return bool(beyond > near + part.pose.stretch * part.tree.nodes[node, RADIUS])


@inner
def blocker(own: Floats, margin: float, other: Placed, flat: float, work: Room) -> int:
    """NONE if the other's surface is proven to be over a margin from some points' hull. Or else a
    flat node that may not be, or an OPENING.
    """
    tree, pose, top = other.tree, other.pose, 1
    (low, high), close = box_of(own), _HULL_SHARE * flat
    size = max(high[0] - low[0], high[1] - low[1], high[2] - low[2])
    work.pairs[0, 0] = pose.root
    while top:
        top -= 1
        node = work.pairs[top, 0]
        slit = slit_at(other, node, work)
        near = margin + margin_at(tree, pose, node) + slit
        if is_beyond(other, node, low, high, near):
            continue
        hull = work.other[: place_hull(tree, pose, node, work.other)]
        if _are_clear(own, hull, normal_at(other, node), near, close, work):
            continue
        # A wide slit may be at the far end of a node that is larger than the hull.
        is_local = slit <= flat or pose.stretch * tree.nodes[node, RADIUS] <= max(size, slit)
        is_flat = not is_box(tree, node) and pose.stretch * tree.nodes[node, LOOSE] <= flat
        if (is_flat and is_local) or top + 2 >= len(work.pairs) or not split(tree, node):
            return int(node)
        for side in range(2):
            if is_wanted(tree, pose, tree.links[node, CHILD + side]):
                work.pairs[top, 0], top = tree.links[node, CHILD + side], top + 1
    for opening in range(len(other.insides.openings)):
        box, near = work.other[: place_opening(other, opening, work.other)], margin + pose.rounding
        if gap_between(own, box, near, close, work.simplex).lower <= near:
            return OPENING
    return NONE


@inner
def _are_clear(
    own: Floats, hull: Floats, normal: Vector, near: float, close: float, work: Room
) -> bool:
    """Whether two hulls are over some way apart. The second's normal settles most, at less cost."""
    if normal != STILL:
        (low, high), (bottom, top) = span(own, normal), span(hull, normal)
        if max(low - top, bottom - high) > near:
            return True
    return gap_between(own, hull, near, close, work.simplex).lower > near


@inner
def side_of_ball(part: Placed, point: Vector, radius: float, work: Room) -> int:
    """The side that all of it is on, or UNKNOWN."""
    put(work.one, 0, 0, point)
    if blocker(work.one[:1], radius, part, radius / 4, work) != NONE:
        return UNKNOWN
    return side_of(part, point, work)


@inner
def normal_at(part: Placed, node: int) -> Vector:
    """Zero for a curve."""
    normal = turned(part.pose.matrix, triple(part.tree.nodes, node, NORMAL))
    return unit(normal) if dot(normal, normal) else STILL


@inner
def outward(part: Placed, node: int) -> Vector:
    """Zero for a node of no solid."""
    facing = piece_has(part.insides, part.tree.links[node, PIECE], FACING)
    sense = facing * part.insides.sense[entity_of(part.tree, node)]
    return along(STILL, sense, normal_at(part, node))


@inner
def keep(found: Floats, point: Vector, witness: Witness) -> None:
    found[0], found[1], found[2] = point
    found[FOUND_PIECE], found[FOUND_AT] = witness.piece, witness.at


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
def seek_sides(
    one: Placed,
    surfaces: Surfaces,
    ball: Ball,
    other: Placed,
    wanted: int,
    work: Room,
    found: Floats,
) -> None:
    """For each of the first part's surfaces, find a side of the other that a ball on it is on.

    If INSIDE is `wanted`, it stops at the first such ball, whose centre is then `found`. If OUTSIDE
    is, it goes on past those. That may be only at a rim, so it tries pieces' corners too.
    """
    leaves, first, sides = surfaces
    for surface in range(len(sides)):
        side, tries = OUTSIDE, 0  # if all its pieces are trimmed away, there is nothing of it
        for leaf in leaves[first[surface] : first[surface + 1]]:
            node = _node_under(one.tree, leaf, _NEARLY_FLAT if ball.under else 1.0)
            if node == NONE and one.tree.links[leaf, SPLIT]:
                continue
            side, tries = UNKNOWN, tries + 1
            for spot in range(0 if node == NONE else 5 if wanted == OUTSIDE else 1):
                if side != wanted:
                    side = _side_at(one, node, spot, ball, other, work, found)
            if side == wanted or (wanted == INSIDE and (side == OUTSIDE or tries == _MOST_TRIES)):
                break
        sides[surface] = side
        if side == wanted == INSIDE:
            return


@inner
def _side_at(
    one: Placed, node: int, spot: int, ball: Ball, other: Placed, work: Room, found: Floats
) -> int:
    """Of a ball by a node's centre, or else by one of its four corners."""
    column = CORNERS + 3 * (spot - 1) if spot else CENTRE
    near = placed(one.pose.matrix, triple(one.tree.nodes, node, column))
    witness = witness_near(one.tree, one.pose, node, near)
    point, slack = witness.point, witness.slack
    if ball.under:
        point, slack = along(point, -ball.under, outward(one, node)), one.pose.rounding
        if side_of_ball(one, point, abs(ball.under) / 16, work) != INSIDE:
            return UNKNOWN
    keep(found, point, witness)
    return side_of_ball(other, point, ball.radius + slack, work)


@kernel
def clears(corners: Floats, margin: float, other: Placed, work: Room) -> bool:
    """Whether a hull is proven to be over a margin from a part's surface and openings."""
    return blocker(corners, margin, other, margin / 16, work) == NONE
