"""Putting each wire's trims in order, by the vertices that they share.

The order in which a wire stores its edges means nothing: a boolean may reverse or shuffle it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, matches, offsets_of, sums
from minvo_cad.pieces import Curves, Fill, Loops, ends_of

# Ends that share no vertex are first sorted into cubes of this side, to spare a full search.
_SAME_PLACE = 1e-6


class Use(NamedTuple):
    """Where a trim stands in the topology. Its vertices are in its wire's direction."""

    face: int
    wire: int
    sense: int  # 1 if the face is on its left, -1 if on its right, 0 if it bounds nothing
    first_vertex: int
    last_vertex: int


class _Ends(NamedTuple):
    plane: Floats
    cube: Floats


def loops_of(trims: Curves, uses: list[Use], faces: int, place: Callable[[Ints], Floats]) -> Loops:
    """Loops as the trims stand, with nothing yet shifted.

    `uses` has a row for each trim, and `place` gives the points in space of some vertices.
    """
    table = np.array(uses, np.int64).reshape(-1, len(Use._fields))
    trim = np.flatnonzero(Use(*table.T).sense * np.bincount(trims.entity, minlength=len(table)))
    face, wire, sense, first_vertex, last_vertex = table[trim].T
    starts, stops = ends_of(trims, trim, sense > 0)

    following, nowhere = np.full(len(trim), -1), np.zeros((len(trim), 3))
    heads, tails = _Ends(starts, nowhere), _Ends(stops, nowhere)
    _pair(following, heads, tails, [wire, first_vertex], [wire, last_vertex])
    if (following < 0).any():  # edges that were never joined: take them by where they end
        heads = _Ends(starts, np.round(place(first_vertex) / _SAME_PLACE))
        tails = _Ends(stops, np.round(place(last_vertex) / _SAME_PLACE))
        _pair(following, heads, tails, [wire, *heads.cube.T], [wire, *tails.cube.T])
        _pair(following, heads, tails, [wire], [wire])

    order, offsets = _cycles(following)
    return Loops(
        trim=trim[order],
        forward=sense[order] > 0,
        joined=(last_vertex == first_vertex[following])[order],
        shift=np.zeros((len(order), 2)),
        offsets=offsets,
        face=face[order[offsets[:-1]]],
        turn=np.zeros((len(offsets) - 1, 2)),
        fill=np.where(sums(face, face >= 0, faces), Fill.INSIDE, Fill.WHOLE),
        period=np.zeros((faces, 2)),
    )


def _pair(
    following: Ints,
    starts: _Ends,
    stops: _Ends,
    start_keys: list[np.ndarray],
    stop_keys: list[np.ndarray],
) -> None:
    """Lead each open stop on to an open start with the same keys.

    A seam's vertex has two of each, a period apart, so the nearest in space is taken, and of those
    the nearest in the plane.
    """
    waiting = np.flatnonzero(following < 0)
    if not len(waiting):
        return
    free = np.flatnonzero(np.bincount(following + 1, minlength=len(following) + 1)[1:] == 0)
    keys = np.hstack([np.array(stop_keys)[:, waiting], np.array(start_keys)[:, free]])
    by_key = np.lexsort(keys)
    group = np.empty_like(by_key)
    group[by_key] = np.append(0, np.cumsum(np.diff(keys[:, by_key]).any(axis=0)))
    i, j = matches(group[: len(waiting)], group[len(waiting) :])
    stop, start = waiting[i], free[j]
    in_plane = lengths(stops.plane[stop] - starts.plane[start])
    nearest_first = np.lexsort((in_plane, lengths(stops.cube[stop] - starts.cube[start]) // 2))
    stop, start = stop[nearest_first], start[nearest_first]
    taken = set()
    for one, other in zip(stop.tolist(), start.tolist(), strict=True):
        if following[one] < 0 and other not in taken:
            following[one] = other
            taken.add(other)


def _cycles(following: Ints) -> tuple[Ints, Ints]:
    """The members of a permutation's cycles, one cycle after another, and their offsets."""
    order: list[int] = []
    sizes, after = [], following.tolist()
    for i in range(len(after)):
        before = len(order)
        while after[i] >= 0:
            order.append(i)
            after[i], i = -1, after[i]
        if len(order) > before:
            sizes.append(len(order) - before)
    return np.array(order, np.int64), offsets_of(sizes)
