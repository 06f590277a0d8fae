"""Faces' boundaries as closed paths in their parameters, with no seam or pole left to mind."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, matches, spread, sums
from minvo_cad.pieces import Batch, Fill, Loops, Originals, ends_of, lines, regroup
from minvo_cad.regions import step_of_piece


class Paths(NamedTuple):
    """A point counts as often as paths pass upward on its right, and once more if `whole`."""

    batches: list[Batch]  # whose owners are rows of the next three
    face: Ints
    sign: Ints  # -1 if it runs against its own parameter
    trim: Ints  # -1 for a line that joins two
    whole: Mask  # for each face


def paths_of(originals: Originals, chosen: Mask, window: Floats) -> Paths:
    """Of the chosen faces, whose pieces fill the rectangles (faces, 2, 2): low, then high."""
    trims, loops = originals.trims, originals.loops
    step_loop, step = spread(np.diff(loops.offsets))[0], step_of_piece(trims, loops)
    wanted = np.append(chosen[loops.face[step_loop]], False)[step]
    batches = [batch[wanted[batch.owner]].owned(step) for batch in trims.batches]
    batches = [_shifted(batch, loops.shift[batch.owner]) for batch in batches]

    ends, line_loop = _joins(originals, step_loop, window)
    rows = np.flatnonzero(chosen[loops.face[line_loop]] & (ends[:, 0, 1] != ends[:, 1, 1]))
    joins = replace(lines(np.tile([0.0, 1.0], (len(rows), 1))), points=ends[rows])
    batches = regroup([*batches, joins.owned(len(step_loop) + rows)])

    loop, ones = np.append(step_loop, line_loop), np.ones_like(line_loop)
    # A loop that goes round, with nothing opposite it, may have the face on its uncounted side.
    onward = sums(loops.face, loops.turn.sum(axis=1), len(chosen))
    return Paths(
        _repeated(batches, loop, loops, window),
        loops.face[loop],
        np.append(np.where(loops.forward, 1, -1), ones),
        np.append(loops.trim, -ones),
        (loops.fill == Fill.OUTSIDE) | (onward < 0) | ~np.isin(np.arange(len(chosen)), loops.face),
    )


def _shifted(batch: Batch, shifts: Floats) -> Batch:
    return replace(batch, points=batch.points + shifts[:, None])


def _joins(originals: Originals, loop: Ints, window: Floats) -> tuple[Floats, Ints]:
    """Lines (count, 2, 2) from each step to the next, and the loop of each.

    A loop that goes round in u is also closed over the top of its window. Level lines add nothing
    to Green's integral, so only the upright ones are needed.
    """
    loops = originals.loops
    starts, stops = np.array(ends_of(originals.trims, loops.trim, loops.forward)) + loops.shift
    first, last = loops.offsets[:-1], loops.offsets[1:] - 1
    onward = np.roll(starts, -1, axis=0)
    onward[last] = starts[first] + loops.turn

    round_ = np.flatnonzero(loops.turn[:, 0])
    feet = np.stack([onward[last[round_]], starts[first[round_]]])
    heads = feet.copy()
    heads[:, :, 1] = window[loops.face[round_], 1, 1]
    pairs = (stops, onward), (feet[0], heads[0]), (heads[1], feet[1])
    ends = np.concatenate([np.stack(pair, axis=1) for pair in pairs])
    return ends, np.concatenate([loop, round_, round_])


def _repeated(batches: list[Batch], loop: Ints, loops: Loops, window: Floats) -> list[Batch]:
    """With each copy of a loop, whole periods away, that can reach its face's window."""
    low, high = np.full((len(loops.face), 2), np.inf), np.full((len(loops.face), 2), -np.inf)
    for batch in batches:
        np.minimum.at(low, loop[batch.owner], batch.points.min(axis=1))
        np.maximum.at(high, loop[batch.owner], batch.points.max(axis=1))
    period, own = loops.period[loops.face], window[loops.face]
    repeats = (period > 0) & (low <= high)
    first, last = np.zeros((2, *period.shape), np.int64)
    first[repeats] = np.floor((own[:, 0] - high)[repeats] / period[repeats])
    last[repeats] = np.ceil((own[:, 1] - low)[repeats] / period[repeats])
    counts = last - first + 1
    copied, place = spread(counts.prod(axis=1))
    shifts = (first[copied] + np.column_stack(np.divmod(place, counts[copied, 1]))) * period[copied]
    pairs = (matches(loop[batch.owner], copied) for batch in batches)
    return [
        _shifted(batch[row], shifts[copy])
        for batch, (row, copy) in zip(batches, pairs, strict=True)
    ]
