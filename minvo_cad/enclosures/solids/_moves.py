"""The search's inner loop: one zone at a time is regrown toward samples that no zone holds.

A move keeps most of the planes that are not in its way, so it has few witnesses to shut out again.
A bare sample gains weight until some zone would sooner lose others.
"""

import math
from typing import NamedTuple

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import at, inner, kernel
from minvo_cad.enclosures.solids._chunks import plane_of
from minvo_cad.enclosures.solids._clouds import behind
from minvo_cad.enclosures.solids._growth import DICE, WEIGHT, WITNESS, Field, grow, height, rolled
from minvo_cad.polytopes import row

# The members of `Board.tally`: how many zones, rows of planes in use, bare samples and points
# looked at; and the state of the dice.
ZONES, _TOP, BARE, WORK, _DICE = range(5)

# In a move, each bare sample gains a weight of 1, and all of them together at least this.
_URGENCY = 3.0

_FITS = 3  # how often a new zone is grown, at most

# On average: how many nearer zones a move passes over; and in spacings, how much farther than its
# own sample the other bare ones that it wants may be.
_USUAL_RANK, _REACH = 4 / 3, 4.0

# The chance that a move keeps no plane, and otherwise that it keeps any one.
_AFRESH, _KEPT = 0.02, 0.95

# A move is given up once it cuts off this many times the weight that it could gain.
_SPARE = 2.0

# A move that gains nothing is taken too, since zones then drift out of dead ends.
_AS_GOOD = 1 - 1e-9


class Board(NamedTuple):
    """Zones among samples, and room to work in."""

    samples: Floats
    blocks: Floats
    weight: Floats
    planes: Floats  # of all the zones. A new zone's go after the last
    spans: Ints  # each zone's first row of those, and the one after its last
    tally: Ints
    holders: Ints  # how many zones hold each sample
    bare: Ints
    old: Ints  # the samples of the zone that is being moved
    new: Ints
    wanted: Floats
    past: Floats  # for each zone


@inner
def _chance(board: Board) -> float:
    """Between 0 and 1."""
    board.tally[_DICE] = rolled(board.tally[_DICE])
    return (board.tally[_DICE] + 0.5) / DICE


@kernel
def make_moves(board: Board, field: Field, goal: int, moves: int, adds: bool, most: float) -> int:
    """Until no sample is bare and at most `goal` zones are left. Returns the moves made.

    A move `adds` a zone, or else regrows one. It stops early after `most` work, or if it is out of
    room. With no moves, it only finds the bare samples.
    """
    tally, spans = board.tally, board.spans
    for zone in range(tally[ZONES]):
        _count(board, board.old, _held(board, field, spans[zone, 0], spans[zone, 1], board.old), 1)
    _find_bare(board)
    for move in range(moves):
        while not tally[BARE] and tally[ZONES] > goal:
            _drop_lightest(board, field)
        is_full = tally[_TOP] + 2 * len(field.witnesses) > len(board.planes)
        if not tally[BARE] or is_full or tally[ZONES] == len(spans) or tally[WORK] > most:
            return move
        sample = board.bare[int(_chance(board) * tally[BARE])]
        if adds:
            _add(board, field, sample)
        else:
            for i in range(tally[BARE]):
                board.weight[board.bare[i]] += max(1.0, _URGENCY / tally[BARE])
            _move(board, field, sample)
    return moves


@inner
def _drop_lightest(board: Board, field: Field) -> None:
    spans, best, least = board.spans, 0, math.inf
    for zone in range(board.tally[ZONES]):
        held = _held(board, field, spans[zone, 0], spans[zone, 1], board.old)
        loss = _weight_held(board, board.old, held, 1)
        if loss < least:
            best, least = zone, loss
        if not loss:
            break
    _count(board, board.old, _held(board, field, spans[best, 0], spans[best, 1], board.old), -1)
    last = board.tally[ZONES] = board.tally[ZONES] - 1
    spans[best, 0], spans[best, 1] = spans[last, 0], spans[last, 1]
    _find_bare(board)


@inner
def _add(board: Board, field: Field, seed: int) -> None:
    """A zone is grown around a seed, and then again around the bare samples that it holds."""
    zone, held, most = board.tally[ZONES], 1, -1.0
    board.new[0] = seed
    for _ in range(_FITS):
        wanted, top = _want(board, board.new, held, 0), board.tally[_TOP]
        stop = _grown(board, field, 0, wanted, math.inf)
        held = _held(board, field, top, stop, board.new)
        gain = _weight_held(board, board.new, held, 0)
        if gain <= most:
            break
        board.spans[zone, 0], board.spans[zone, 1], board.tally[_TOP], most = top, stop, stop, gain
        if not gain or stop + len(field.witnesses) > len(board.planes):
            break
    held = _held(board, field, board.spans[zone, 0], board.spans[zone, 1], board.new)
    _count(board, board.new, held, 1)
    if not most:  # it is too near a witness for any zone, and is left to the proof
        board.weight[seed] = 0.0
    board.tally[ZONES] += 1
    _find_bare(board)


@inner
def _move(board: Board, field: Field, sample: int) -> None:
    zone = _neighbour(board, sample)
    start, stop, top = board.spans[zone, 0], board.spans[zone, 1], board.tally[_TOP]
    planes = board.planes[start:stop]
    reach = _past(planes, board.samples, sample) - _REACH * field.spacing * math.log(_chance(board))
    near, hope = 0, 0.0
    for i in range(board.tally[BARE]):
        if _past(planes, board.samples, board.bare[i]) <= reach:
            board.new[near], near = board.bare[i], near + 1
            hope += board.weight[board.bare[i]]
    board.tally[WORK] += (board.tally[BARE] + len(planes)) * len(planes)
    kept = _keep_planes(board, field, planes, near)
    wanted = _want(board, board.new, near, 0)

    old = _held(board, field, start, stop, board.old)
    _count(board, board.old, old, -1)
    loss = _weight_held(board, board.old, old, 0)
    wanted = _want(board, board.old, old, wanted)
    stop = _grown(board, field, kept, wanted, _SPARE * hope)
    if stop >= top:
        new = _held(board, field, top, stop, board.new)
        if _weight_held(board, board.new, new, 0) > _AS_GOOD * loss:
            board.spans[zone, 0], board.spans[zone, 1], board.tally[_TOP] = top, stop, stop
            _count(board, board.new, new, 1)
            _find_bare(board)
            return
    _count(board, board.old, old, 1)


@inner
def _neighbour(board: Board, sample: int) -> int:
    """One of the zones that come nearest to holding a sample."""
    past, spans, zones, best = board.past, board.spans, board.tally[ZONES], 0
    for zone in range(zones):
        past[zone] = _past(board.planes[spans[zone, 0] : spans[zone, 1]], board.samples, sample)
        board.tally[WORK] += spans[zone, 1] - spans[zone, 0]
    for _ in range(min(zones, 1 + int(-_USUAL_RANK * math.log(_chance(board))))):
        for zone in range(zones):
            best = zone if past[zone] < past[best] else best
        past[best] = math.inf
    return best


@inner
def _keep_planes(board: Board, field: Field, planes: Floats, near: int) -> int:
    """Start a new zone with those that are needed and cut off none of the `near` samples."""
    kept, count = board.planes[board.tally[_TOP] :], 0
    share = 0.0 if _chance(board) < _AFRESH else _KEPT
    for back in range(len(planes)):
        i = len(planes) - 1 - back
        is_kept = _chance(board) < share
        for k in range(near):
            if not is_kept:
                break
            is_kept = height(plane_of(planes, i), row(board.samples, board.new[k])) < -field.depth
        if is_kept and _past(kept[:count], field.witnesses, int(planes[i, WITNESS])) < -field.play:
            for k in range(WITNESS + 1):
                kept[count, k] = planes[i, k]
            count += 1
    return count


@inner
def _want(board: Board, samples: Ints, count: int, wanted: int) -> int:
    """Add the bare ones to the `wanted` rows."""
    rows = board.wanted
    for k in range(count):
        own = samples[k]
        if not board.holders[at(own)]:
            rows[wanted, 0], rows[wanted, 1], rows[wanted, 2] = row(board.samples, own)
            rows[wanted, WEIGHT] = board.weight[own]
            wanted += board.weight[own] > 0
    return wanted


@inner
def _grown(board: Board, field: Field, kept: int, wanted: int, spare: float) -> int:
    """The end of a new zone's planes."""
    top, dice = board.tally[_TOP], int(DICE * _chance(board))
    count, work = grow(field, board.planes[top:], kept, board.wanted[:wanted], spare, dice)
    board.tally[WORK] += work
    return top + count


@inner
def _past(planes: Floats, points: Floats, p: int) -> float:
    most, point = -math.inf, row(points, p)
    for i in range(len(planes)):
        most = max(most, height(plane_of(planes, i), point))
    return most


@inner
def _held(board: Board, field: Field, start: int, stop: int, found: Ints) -> int:
    planes = board.planes[start:stop]
    held = behind(board.samples, board.blocks, planes, field.depth, found, field.cutting)
    board.tally[WORK] += len(board.blocks) + held
    return held


@inner
def _weight_held(board: Board, samples: Ints, count: int, times: int) -> float:
    total = 0.0
    for k in range(count):
        total += board.weight[at(samples[k])] * (board.holders[at(samples[k])] == times)
    return total


@inner
def _count(board: Board, samples: Ints, count: int, step: int) -> None:
    for k in range(count):
        board.holders[at(samples[k])] += step


@inner
def _find_bare(board: Board) -> None:
    bare = 0
    for sample in range(len(board.holders)):
        if not board.holders[sample] and board.weight[sample]:
            board.bare[bare], bare = sample, bare + 1
    board.tally[BARE] = bare
