"""How two parts lie, beyond the distance of their faces: buried, touching, or overlapping."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths
from minvo_cad.distances._bench import Task, bench
from minvo_cad.distances._bending import (
    GAVE_UP,
    GAVE_WAY,
    IN_BOTH,
    IN_BOTH_BY_THE_OTHER,
    bend,
)
from minvo_cad.distances._hierarchy import with_room
from minvo_cad.distances._insides import Topology
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nodes import ENTITY
from minvo_cad.distances._parts import Part
from minvo_cad.distances._probes import (
    FOUND,
    FOUND_AT,
    FOUND_PIECE,
    Ball,
    Surfaces,
    clears,
    seek_sides,
)
from minvo_cad.distances._rays import INSIDE, OUTSIDE, UNKNOWN

# Shares of the depth that are tried if the whole fails. They suit thin walls, and show slighter
# overlaps.
_FINER = 1 / 8, 1 / 64

# The nodes that a try may take: enough to come upon an overlap; enough for most contacts; and a
# minute or two's work, which large curved ones need.
_FEW_NODES, _USUAL_NODES, _MOST_NODES = 2_000, 15_000, 600_000

_ORIENTED: WeakSet[Topology] = WeakSet()


class Overlap(NamedTuple):
    """A point of both parts, which is on or under a piece of the one at this `side` of the pair."""

    side: int
    point: Floats
    piece: int
    at: float

    @classmethod
    def of(cls, side: int, found: Floats) -> "Overlap":
        return cls(side, found[:3], int(found[FOUND_PIECE]), float(found[FOUND_AT]))


def burial(a: Part, b: Part, depth: float, work: Room) -> Overlap | bool:
    """Whether a point of each connected surface is proven to be over `depth` outside the other
    part. If the surfaces do not meet, all of each is then outside.
    """
    if (a.box[0] > b.box[1] + depth).any() or (b.box[0] > a.box[1] + depth).any():
        return True
    outside = True
    for side, one, other in _both_ways(a, b):
        if len(other.topology.insides.kind):
            sides, found = _seek(one, None, Ball(0.0, depth), other, INSIDE, work)
            if (sides == INSIDE).any():
                return Overlap.of(side, found)
            outside &= bool((sides == OUTSIDE).all())
    return outside


def contact(a: Part, b: Part, depth: float, work: Room) -> Overlap | bool:
    """Whether it is proven that bending one's surface by at most the depth would part them."""
    found, gave_up = _tried(a, b, depth, _USUAL_NODES, work)
    later = [(share * depth, _FEW_NODES if gave_up else _USUAL_NODES) for share in _FINER]
    for within, most in later + [(depth, _MOST_NODES)] * gave_up:
        found = found or _tried(a, b, within, most, work)[0]
    return found


def plain_overlap(a: Part, b: Part, depth: float, work: Room) -> Overlap | None:
    """One that takes little finding."""
    found = burial(a, b, depth / 2, work)
    found = found if isinstance(found, Overlap) else _tried(a, b, depth, _FEW_NODES, work)[0]
    return found if isinstance(found, Overlap) else None


def _tried(a: Part, b: Part, depth: float, most: int, work: Room) -> tuple[Overlap | bool, bool]:
    """As `contact`, with so many nodes for each try. Also returns whether any ran out of those."""
    a, b, gave_up = oriented(a.at(depth / 2), work), oriented(b.at(depth / 2), work), False
    for side, one, other, lean in _tries(a, b):
        outcome, longest, overlap = _bend(side, one, other, depth, lean, most, work)
        if overlap:
            return overlap, False
        if outcome == GAVE_WAY and _stay_apart(one, other, depth, longest, work):
            return True, False
        gave_up |= outcome == GAVE_UP
    return _in_one_solid(a, b, depth, work) or False, gave_up


def _both_ways(a: Part, b: Part) -> list[tuple[int, Part, Part]]:
    """Each of the two, with its place in the pair and the other."""
    return [(0, a, b), (1, b, a)]


def _tries(a: Part, b: Part) -> Iterator[tuple[int, Part, Part, float]]:
    """What has no inside gives way first, or else what has fewer pieces near the other. Two with no
    inside may lean to either side.
    """

    def firmness(way: tuple[int, Part, Part]) -> tuple[bool, int]:
        return bool(way[1].topology.is_shell.any()), len(way[1].pieces_near(way[2].box))

    ways = sorted(_both_ways(a, b), key=firmness)
    for lean in (1.0,) if ways[-1][1].topology.is_shell.any() else (1.0, -1.0):
        for way in ways:
            yield *way, lean


def _bend(
    side: int, one: Part, other: Part, depth: float, lean: float, most: int, work: Room
) -> tuple[int, float, Overlap | None]:
    """Its outcome, the length of the longest shift, and any overlap that it came upon."""
    found = np.zeros(FOUND)

    def search() -> tuple[int, float]:
        own = bench(len(one.forest.tree.links))
        outcome = bend(Task(one.placed, other.placed, depth, lean, most, work, own, found))
        return outcome, float(lengths(own.shifts[0]))

    outcome, longest = with_room(search, one.forest, other.forest)
    by = {IN_BOTH: side, IN_BOTH_BY_THE_OTHER: 1 - side}.get(outcome)
    return outcome, longest, None if by is None else Overlap.of(by, found)


def _in_one_solid(a: Part, b: Part, depth: float, work: Room) -> Overlap | None:
    """A point that is well inside one solid of a part may be on a face of another."""
    for side, one, other in _both_ways(a, b):
        for body in other.each_body[:-1]:
            if overlap := _bend(side, one, body, depth, 1.0, _FEW_NODES, work)[2]:
                return overlap
    return None


def _stay_apart(one: Part, other: Part, depth: float, longest: float, work: Room) -> bool:
    """The first's surface is outside the other once it is bent. Whether the other is then outside
    it too, and whether each has something of its own.
    """

    def sticks_out(part: Part, of: Part, radius: float) -> Mask:
        outside = np.zeros_like(part.topology.is_shell)
        for under in (0.0, 2 * longest + depth / 16, 4 * depth):
            if not (outside | (bool(under) & ~part.topology.is_shell)).all():
                outside |= _seek(part, None, Ball(under, radius), of, OUTSIDE, work)[0] == OUTSIDE
        return outside

    if not _opens_clear(one, other, longest, work):
        return False
    outside = sticks_out(other, one, longest)
    if not (outside.all() if len(one.topology.insides.kind) else outside.any()):
        return False
    shells = one.topology.is_shell
    return not shells.any() or bool(sticks_out(one, other, 0.0)[shells].all())


def _opens_clear(one: Part, other: Part, margin: float, work: Room) -> bool:
    """Whether the first's openings are over a margin from the other."""
    matrix, margin = one.pose.matrix, margin + one.pose.rounding
    boxes = one.topology.insides.openings @ matrix[:, :3].T + matrix[:, 3]
    return not len(boxes) or with_room(
        lambda: all(clears(box, margin, other.placed, work) for box in boxes), other.forest
    )


def oriented(part: Part, work: Room) -> Part:
    """Turn the senses of shells that are inside out. They only guide the search."""

    def leads_in(pieces: Ints, under: float) -> bool:
        return bool(_seek(part, pieces, Ball(under, 0.0), part, INSIDE, work)[0][0] == INSIDE)

    topology = part.topology
    if topology not in _ORIENTED and not len(topology.insides.pieces):  # a mesh's are known
        _ORIENTED.add(topology)
        under = part.pose.stretch * part.forest.tolerance / 16
        for shell in map(topology.pieces_of, np.flatnonzero(topology.is_shell).tolist()):
            if not leads_in(shell, under) and leads_in(shell, -under):
                topology.insides.sense[part.forest.tree.labels[shell, ENTITY]] *= -1
    return part


def _seek(
    one: Part, pieces: Ints | None, ball: Ball, other: Part, wanted: int, work: Room
) -> tuple[Ints, Floats]:
    """A side for each of the first's surfaces, or for one with these pieces; and what was found."""
    first = one.topology.first if pieces is None else np.array([0, len(pieces)])
    leaves = one.forest.leaf[one.topology.pieces if pieces is None else pieces]
    found = np.zeros(FOUND)

    def search() -> Ints:
        surfaces = Surfaces(leaves, first, np.full(len(first) - 1, UNKNOWN))
        seek_sides(one.placed, surfaces, ball, other.placed, wanted, work, found)
        return surfaces.sides

    return with_room(search, one.forest, other.forest), found
