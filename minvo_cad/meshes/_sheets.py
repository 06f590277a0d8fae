"""Sheets: triangles that meet two to a side. Each is turned so that all its triangles agree.

A closed body is a sum of sheets, each some whole number of times, whose rims cancel. Giving each
sheet a weight that is a general mix of all such sums, a point is inside some body just where the
weights that a ray from it crosses do not cancel.
"""

import heapq
import random
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, sums
from minvo_cad._support.graphs import components
from minvo_cad.meshes._joins import Joins
from minvo_cad.pieces import MODULUS

# Of elimination, which is some seconds. Past it, what is not closed by itself counts as open.
_MOST_STEPS = 20_000_000


class Sheets(NamedTuple):
    sheet: Ints  # of each triangle
    flip: Ints  # of each triangle: 1 or -1, or 0 if it has no part in joins
    surface: Ints  # of each sheet: a number that those share which sides connect

    # For each pair of a side and a sheet that ends there, in the order of the sides:
    side: Ints
    owner: Ints
    turn: Ints

    @property
    def has_rim(self) -> Mask:
        return np.bincount(self.owner, minlength=len(self.surface)) > 0

    def total(self, values: np.ndarray) -> Floats:
        """Of something that each triangle has, for each sheet."""
        return sums(self.sheet, values, len(self.surface))


def sheets_of(joins: Joins) -> Sheets:
    count, triangle = len(joins.vertex), joins.triangle
    one, other = np.flatnonzero(np.bincount(joins.side)[joins.side] == 2).reshape(-1, 2).T
    a, b, clash = triangle[one], triangle[other], joins.turn[one] == joins.turn[other]
    # First those that agree as they are. Then node i is such a group, and i + groups is it turned.
    group = components(a[~clash], b[~clash], count)
    groups, a, b = int(group.max()) + 1, group[a[clash]], group[b[clash]]
    kept, turned = components(
        np.append(a, a + groups), np.append(b + groups, b), 2 * groups
    ).reshape(2, groups)
    sheet = np.unique(np.minimum(kept, turned), return_inverse=True)[1][group]
    flip = np.where(kept <= turned, 1, -1)[group] * (np.bincount(triangle, minlength=count) > 0)

    sheets, turn = int(sheet.max()) + 1, joins.turn * flip[triangle]
    is_rim = np.ones(len(turn), bool)
    is_rim[one] = is_rim[other] = turn[one] + turn[other] != 0
    side, owner = joins.side[is_rim], sheet[triangle[is_rim]]
    is_on = side[1:] == side[:-1]
    surface = components(owner[1:][is_on], owner[:-1][is_on], sheets)
    pairs, pair = np.unique(side * sheets + owner, return_inverse=True)
    turn = sums(pair, turn[is_rim], len(pairs)).astype(np.int64)
    side, owner = np.divmod(pairs[turn != 0], sheets)
    return Sheets(sheet, flip, surface, side, owner, turn[turn != 0])


def rim_of(sheets: Sheets, joins: Joins, times: Ints) -> tuple[Ints, Ints]:
    """The sides that a sum of sheets leaves free, as vertices in its direction; and sheets."""
    turns = sums(sheets.side, sheets.turn * times[sheets.owner], len(joins.ends)).astype(np.int64)
    side = np.flatnonzero(turns).repeat(np.abs(turns[turns != 0]))
    ends = np.where(turns[side, None] > 0, joins.ends[side], joins.ends[side, ::-1])
    return ends, sheets.owner[np.searchsorted(sheets.side, side)]


def closed_weights(sheets: Sheets) -> Ints:
    """For each sheet. It is 0 for one that is in no closed body."""
    side, owner, turn = sheets.side, sheets.owner, sheets.turn
    is_open = sheets.total(np.abs(sheets.flip)) == 0
    while len(alone := owner[np.bincount(side)[side] == 1]):
        is_open[alone] = True
        side, owner, turn = (column[~is_open[owner]] for column in (side, owner, turn))

    dice = random.Random(0)
    weights = [0 if own else dice.randrange(1, MODULUS) for own in is_open.tolist()]
    rows = defaultdict[int, list[tuple[int, int]]](list)
    for at, own, times in zip(side.tolist(), owner.tolist(), turn.tolist(), strict=True):
        rows[at].append((own, times % MODULUS))
    pivots = _eliminated([dict(own) for own in dict.fromkeys(map(tuple, rows.values()))])
    for pivot, rest in reversed(pivots or []):
        weights[pivot] = sum(times * weights[own] for own, times in rest.items()) % MODULUS
    return np.array(weights, np.int64) * (~sheets.has_rim | (pivots is not None))


def _eliminated(rows: list[dict[int, int]]) -> list[tuple[int, dict[int, int]]] | None:
    """Each row sums to zero. Returns some sheets, each as a sum of later ones and free ones."""
    holders, pivots, steps = defaultdict[int, set[int]](set), [], 0
    for number, own in enumerate(rows):
        for sheet in own:
            holders[sheet].add(number)
    shortest = sorted((len(own), number) for number, own in enumerate(rows))
    while shortest and steps < _MOST_STEPS:
        size, number = heapq.heappop(shortest)
        if not size or size != len(own := rows[number]):
            continue
        for sheet in own:
            holders[sheet].remove(number)
        pivot, rows[number] = min(own, key=lambda sheet: len(holders[sheet])), {}
        factor = -pow(own.pop(pivot), -1, MODULUS)
        pivots.append((pivot, rest := {sheet: factor * own[sheet] % MODULUS for sheet in own}))
        for other in sorted(holders.pop(pivot)):
            times, steps = rows[other].pop(pivot), steps + size
            for sheet in rest:
                if value := (rows[other].pop(sheet, 0) + times * rest[sheet]) % MODULUS:
                    rows[other][sheet] = value
                (holders[sheet].add if value else holders[sheet].discard)(other)
            heapq.heappush(shortest, (len(rows[other]), other))
    return None if shortest else pivots
