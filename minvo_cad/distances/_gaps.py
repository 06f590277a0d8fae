"""The gap between two parts: bounds on their distance, and how they lie."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from minvo_cad._support.arrays import Floats, frozen
from minvo_cad.distances._contacts import Overlap, burial, contact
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
from minvo_cad.distances._parts import Pair, Part

State = Literal["apart", "touching", "overlapping", "undecided"]
WORST_FIRST = "overlapping", "undecided", "touching", "apart"

MOST_PAIRS = 20_000_000  # of nodes, which is some tens of seconds of work


@dataclass(frozen=True, eq=False)
class Gap:
    """The distance between two things is from `lower` to `upper`, in millimetres.

    `state` is "apart" if they have no point in common, and "overlapping" if `points` is inside
    both. It is "touching" if they are within `upper` of each other, no solid of one is all in the
    other, and bending one's surface by at most `depth`, without tearing it, would part them. It is
    "undecided", with a warning, if none of those could be proven.
    """

    lower: float
    upper: float
    state: State
    points: Floats  # (2, 3): one on each
    names: tuple[str, str]  # of the face, edge or curve that has each point
    parts: tuple[str, str]
    parameters: tuple[float | None, float | None]  # of a point that is on a curve
    depth: float
    intrusion: float = 0.0  # proven: the point is on or in one, and at least this deep in the other
    volume: float = 0.0  # that they share, as an estimate
    time: float | None = None  # in a motion: when they are nearest, or until when they are free


def gap_of(
    a: Part, b: Part, within: float, tolerance: float, depth: float, work: Room
) -> Gap | None:
    """None if they are proven to be farther apart than `within`."""
    outside = burial(a, b, depth / 2, work)
    if isinstance(outside, Overlap):
        return overlap_gap(a, b, outside, depth)
    result = search(a, b, within + tolerance, tolerance, work)
    lower = past_openings(a, b, result, partial(search, tolerance=tolerance, work=work))
    if lower > 0 and not outside:
        outside = burial(a, b, 0.0, work)
    if isinstance(outside, Overlap):
        return overlap_gap(a, b, outside, depth)

    # Between faces that are apart, something may yet pass through a slit.
    state: State = "apart"
    if not (outside and lower > a.widest_slit + b.widest_slit):
        gives_way = contact(a, b, depth, work)
        if isinstance(gives_way, Overlap):
            return overlap_gap(a, b, gives_way, depth)
        if not (gives_way and outside and lower > 0):
            state = "touching" if gives_way and result[UPPER] <= tolerance else "undecided"
    if state == "apart" and lower > within:
        return None
    if result[UPPER] == math.inf:
        result = search(a, b, math.inf, tolerance, work)
    return found_gap(a, b, result, lower, state, depth)


def found_gap(a: Part, b: Part, result: Floats, lower: float, state: State, depth: float) -> Gap:
    on_a, on_b = result[OWNER:AT].astype(int).tolist()
    return Gap(
        lower=lower if state == "apart" else 0.0,
        upper=float(result[UPPER]),
        state=state,
        points=frozen(result[POINT:OWNER].reshape(2, 3)),
        names=(a.name_of(on_a), b.name_of(on_b)),
        parts=(a.name, b.name),
        parameters=(a.parameter_of(on_a, result[AT]), b.parameter_of(on_b, result[AT + 1])),
        depth=depth,
    )


def with_openings(a: Part, b: Part) -> list[Pair]:
    """The pair, and those of what open solids lack. A lower bound must hold for all."""
    return [(one, other) for one in (a, *a.openings) for other in (b, *b.openings)]


def past_openings(
    a: Part, b: Part, result: Floats, least: Callable[[Part, Part, float], Floats]
) -> float:
    """The lower bound of a `result` for their faces, made to hold for what open solids lack."""
    lower = float(result[LOWER])
    for one, other in with_openings(a, b)[1:]:
        lower = lower and min(lower, float(least(one, other, lower)[LOWER]))
    return lower


def search(a: Part, b: Part, within: float, tolerance: float, work: Room) -> Floats:
    result = np.zeros(RESULT_COLUMNS)
    options = within, tolerance, MOST_PAIRS, work, result
    with_room(
        lambda: nearest(a.forest.tree, a.pose, b.forest.tree, b.pose, *options), a.forest, b.forest
    )
    return result


def overlap_gap(a: Part, b: Part, found: Overlap, depth: float) -> Gap:
    side = found.side
    own = (a, b)[side]
    name, at = own.name_of(found.piece), own.parameter_of(found.piece, found.at)
    return Gap(
        lower=0.0,
        upper=0.0,
        state="overlapping",
        points=frozen(np.tile(found.point, (2, 1))),
        names=(a.name, name) if side else (name, b.name),
        parts=(a.name, b.name),
        parameters=(None, at) if side else (at, None),
        depth=depth,
    )
