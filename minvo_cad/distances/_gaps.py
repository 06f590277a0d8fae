"""The gap between two parts: bounds on their distance, and how they lie."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, frozen
from minvo_cad.distances._depths import (
    DEEP,
    FOUND,
    FOUND_AT,
    FOUND_PIECE,
    SHALLOW,
    burial_of,
    entry_of,
    shares_a_place,
)
from minvo_cad.distances._hierarchy import with_room
from minvo_cad.distances._nearest import (
    AT,
    LOWER,
    OWNER,
    POINT,
    RESULT_COLUMNS,
    UPPER,
    Room,
    nearest,
)
from minvo_cad.distances._parts import Part

State = Literal["apart", "touching", "overlapping", "undecided"]

MOST_PAIRS = 20_000_000  # of nodes, which is some tens of seconds of work

# Near a slit between faces nothing is known of the inside, so the depth is at least this many.
_SLITS = 8

# Copies in one place are looked for this many depths under the surface.
_UNDER = 2


@dataclass(frozen=True, eq=False)
class Gap:
    """The distance between two things is from `lower` to `upper`, in millimetres.

    `state` is "apart" if they have no point in common, and "overlapping" if `points` is inside
    both. It is "touching" if they are within `upper` of each other, and no point of either's
    surface is more than `depth` inside the other. It is "undecided", with a warning, if none of
    those could be proven.
    """

    lower: float
    upper: float
    state: State
    points: Floats  # (2, 3): one on each
    names: tuple[str, str]  # of the face, edge or curve that has each point
    parts: tuple[str, str]
    parameters: tuple[float | None, float | None]  # of a point that is on a curve
    depth: float


def gap_of(
    a: Part, b: Part, within: float, tolerance: float, depth: float, work: Room
) -> Gap | None:
    """None if they are proven to be farther apart than `within`."""
    result, found = np.zeros(RESULT_COLUMNS), np.zeros(FOUND)

    def search(limit: float) -> None:
        options = limit, tolerance, MOST_PAIRS, work, result
        with_room(
            lambda: nearest(a.forest.tree, a.pose, b.forest.tree, b.pose, *options),
            a.forest,
            b.forest,
        )

    state, side = _burial(a, b, depth / 2, work, found)
    if state == "overlapping":
        return _overlap(a, b, side, found, depth)
    search(within + tolerance)
    if not result[LOWER] > 0:
        slit = max(part.pose.stretch * part.placed.insides.slit for part in (a, b))
        depth = max(depth, _SLITS * slit)
        state, side = _contact(a.at(depth / 2), b.at(depth / 2), depth, work, found)
        state = "undecided" if state == "touching" and result[UPPER] > tolerance else state
    elif state == "undecided":
        state, side = _burial(a, b, 0.0, work, found)
    if state == "overlapping":
        return _overlap(a, b, side, found, depth)
    if state == "apart" and result[LOWER] > within:
        return None
    if result[UPPER] == math.inf:
        search(math.inf)

    on_a, on_b = result[OWNER:AT].astype(int).tolist()
    return Gap(
        lower=float(result[LOWER]) if state == "apart" else 0.0,
        upper=float(result[UPPER]),
        state=state,
        points=frozen(result[POINT:OWNER].reshape(2, 3)),
        names=(a.name_of(on_a), b.name_of(on_b)),
        parts=(a.name, b.name),
        parameters=(a.parameter_of(on_a, result[AT]), b.parameter_of(on_b, result[AT + 1])),
        depth=depth,
    )


def _overlap(a: Part, b: Part, side: int, found: Floats, depth: float) -> Gap:
    """At a point that was `found` on the part at `side`, and inside the other."""
    own, piece = (a, b)[side], int(found[FOUND_PIECE])
    name, at = own.name_of(piece), own.parameter_of(piece, found[FOUND_AT])
    return Gap(
        lower=0.0,
        upper=0.0,
        state="overlapping",
        points=frozen(np.tile(found[:3], (2, 1))),
        names=(a.name, name) if side else (name, b.name),
        parts=(a.name, b.name),
        parameters=(None, at) if side else (at, None),
        depth=depth,
    )


def _burial(a: Part, b: Part, depth: float, work: Room, found: Floats) -> tuple[State, int]:
    """If their surfaces do not meet, each connected one is all inside the other, or all out."""
    state: State = "apart"
    if (a.box[0] > b.box[1]).any() or (b.box[0] > a.box[1]).any():
        return state, 0
    for side, one, other in _into_solids(a, b):
        verdict = _run(burial_of, one, one.first_leaves, other, depth, work, found)
        if verdict == DEEP:
            return "overlapping", side
        state = state if verdict == SHALLOW else "undecided"
    return state, 0


def _contact(a: Part, b: Part, depth: float, work: Room, found: Floats) -> tuple[State, int]:
    state: State = "touching"
    ways = [(side, one, own) for side, one, other in _into_solids(a, b) for own in other.each_solid]
    for side, one, other in ways:
        if _run(shares_a_place, one, one.leaves, other, _UNDER * depth, work, found):
            return "overlapping", side
    for side, one, other in ways:
        stack = np.empty(len(work.pairs), np.int64)
        verdict = _run(entry_of, one, stack, other, depth, work, found)
        if verdict == DEEP:
            return "overlapping", side
        state = state if verdict == SHALLOW else "undecided"
    return state, 0


def _into_solids(a: Part, b: Part) -> list[tuple[int, Part, Part]]:
    """Each of the two, with its place in the pair and the other, if that has an inside."""
    return [way for way in ((0, a, b), (1, b, a)) if len(way[2].placed.insides.odd)]


def _run(search: Callable[..., int], one: Part, rows: Ints, other: Part, *more: object) -> int:
    return with_room(
        lambda: search(one.placed, rows, other.placed, *more), one.forest, other.forest
    )
