"""Pairs of parts that are the same two shapes in the same relative pose, and are measured once.

The first of such pairs is measured with its places in doubt by as much as the others differ from
it. Every proof allows for that doubt, so what it finds holds for them all.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from minvo_cad._support.arrays import Floats, frozen, lengths
from minvo_cad.distances._gaps import Gap
from minvo_cad.distances._parts import Pair, Part


class Repeat(NamedTuple):
    parts: Pair
    is_swapped: bool  # whether its second part is the copy of the measured pair's first
    move: Floats  # (3, 4): from the measured pair to this one


class Alike(NamedTuple):
    measured: Pair
    repeats: list[Repeat]  # the first is the measured pair itself


def alike(pairs: list[Pair], slack: float) -> list[Alike]:
    """In the order of their first pairs. No point of a repeat is over `slack` out of place."""
    sorts = defaultdict(list)
    for row, pair in enumerate(pairs):
        sorts[frozenset(map(_shape, pair))].append(row)
    found = {}
    for rows in sorts.values():
        for first, group in _groups([pairs[row] for row in rows], slack):
            found[rows[first]] = group
    return [found[row] for row in sorted(found)]


def repeated(gap: Gap, repeat: Repeat) -> Gap:
    """The measured pair's gap, for one of its repeats."""
    first, second = (1, 0) if repeat.is_swapped else (0, 1)
    a, b = repeat.parts
    one, other = (gap.names[side].removeprefix(gap.parts[side]) for side in (first, second))
    return replace(
        gap,
        points=frozen(gap.points[[first, second]] @ repeat.move[:, :3].T + repeat.move[:, 3]),
        names=(_within(a, one), _within(b, other)),
        parts=(a.name, b.name),
        parameters=(gap.parameters[first], gap.parameters[second]),
    )


def _within(part: Part, entity: str) -> str:
    return ": ".join(filter(None, (part.name, entity.removeprefix(": "))))


def _shape(part: Part) -> tuple[object, int]:
    return part.forest, part.group


def _groups(pairs: list[Pair], slack: float) -> Iterator[tuple[int, Alike]]:
    """Of pairs that all have the same shapes, in either order."""
    if len(pairs) == 1:
        yield 0, Alike(pairs[0], [Repeat(pairs[0], False, np.eye(3, 4))])
        return
    ways = [way for pair in pairs for way in (pair, pair[::-1])]
    places = np.array([[part.pose.matrix for part in way] for way in ways])
    sizes = np.array([[part.size for part in way] for way in ways])
    rounding = np.array([[part.pose.rounding for part in way] for way in ways]).sum(axis=1)
    is_like_first = np.array([_shape(way[0]) == _shape(ways[0][0]) for way in ways])

    relative = _after(_inverse(places[:, 0]), places[:, 1])
    relative[..., :3] *= sizes[:, 1, None, None]
    index, is_done = KDTree(relative.reshape(-1, 12)), np.zeros(len(pairs), bool)
    for first, pair in enumerate(pairs):
        if is_done[first]:
            continue
        own = 2 * first
        near = np.array(index.query_ball_point(index.data[own], slack, np.inf, return_sorted=True))
        near = near[(near // 2 > first) & ~is_done[near // 2]]
        near = near[is_like_first[near] == is_like_first[own]]
        moves = _after(places[near, 0], _inverse(places[own, 0]))
        doubt = _out_of_place(moves, places[own], places[near], sizes[own])
        doubt += rounding[own] + rounding[near]
        repeats, most = [Repeat(pair, False, np.eye(3, 4))], 0.0
        for way, move, off in zip(near.tolist(), moves, doubt.tolist(), strict=True):
            if off <= slack and not is_done[way // 2]:
                is_done[way // 2], most = True, max(most, off)
                repeats.append(Repeat(pairs[way // 2], bool(way % 2), move))
        yield first, Alike((_in_doubt(pair[0], most), _in_doubt(pair[1], most)), repeats)


def _out_of_place(moves: Floats, measured: Floats, copies: Floats, sizes: Floats) -> Floats:
    """How far any point of each copy is from where some exactly rigid move takes the measured pair.

    A matrix M is within |M'M - I| of an orthogonal one, and the two moves are made to agree at the
    first part's origin.
    """
    off = _after(moves[:, None], measured) - copies
    moved = np.linalg.norm(off[..., :3], axis=(-2, -1)) * sizes + lengths(off[..., 3])
    turns = moves[..., :3]
    skew = np.linalg.norm(turns.swapaxes(1, 2) @ turns - np.eye(3), axis=(1, 2))
    reach = np.linalg.norm(measured[..., :3], axis=(1, 2)) * sizes
    reach += lengths(measured[..., 3] - measured[0, :, 3])
    return moved.max(axis=1) + skew * reach.max()


def _in_doubt(part: Part, doubt: float) -> Part:
    pose = part.pose._replace(rounding=part.pose.rounding + doubt)
    return replace(part, pose=pose) if doubt else part


def _inverse(places: Floats) -> Floats:
    turn = np.linalg.inv(places[..., :3])
    return np.concatenate([turn, -turn @ places[..., 3:]], axis=-1)


def _after(second: Floats, first: Floats) -> Floats:
    both = second[..., :3] @ first
    both[..., 3] += second[..., 3]
    return both
