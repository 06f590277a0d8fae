"""Curves as short chords, each with the points that enclose its remainder."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from minvo_cad._support.arrays import (
    Floats,
    Ints,
    lengths,
    offsets_of,
    ragged_rows,
    row_max,
    spread,
)
from minvo_cad.methods._method import RUN, Method
from minvo_cad.methods._remainders import corners_of, enclosing_points, remainder
from minvo_cad.pieces import START, Batch, restrict

# The count of parts assumes even curvature. A little more saves most pieces a second round.
SPARE = 1.15

# Rounding stops a remainder from shrinking, and each round at least quarters it until then.
MOST_ROUNDS = 24


@dataclass(frozen=True, eq=False)
class Chords:
    """In order along each entity. A chord's curve is within `error` of it plus its points' hull."""

    piece: Ints
    ends: Floats  # (count, 2, dimension)
    size: Floats  # the length of the longest of its points
    error: Floats
    points: Floats
    offsets: Ints


def parts_for(size: Floats, target: Floats | float) -> Floats:
    """Into how many equal parts a piece must be cut for its remainder to shrink to the target."""
    return np.where(size > target, np.ceil(SPARE * np.sqrt(size / target)), 1)


def chords(batches: Iterable[Batch], target: Floats, method: Method, breakpoints: int) -> Chords:
    """Chords whose remainders are at most `target`, which has an entry for each piece."""
    found: list[list[np.ndarray]] = []
    pending = list(batches)
    dimension = pending[0].points.shape[-1]
    for rounds_left in reversed(range(MOST_ROUNDS)):
        again = []
        for batch in pending:
            points, error = enclosing_points(remainder(batch), method, breakpoints)
            size = row_max(lengths(points))
            done = (size <= target[batch.owner]) | (rounds_left == 0)
            start, ends = batch.chart[:, 0, START], corners_of(batch.points)
            found.append([x[done] for x in (batch.owner, start, ends, size, error, points)])
            again.append((batch[~done], size[~done] / target[batch.owner[~done]]))
        if not any(len(batch) for batch, _ in again):
            break
        pending = [run for batch, ratio in again for run in _cut(batch, parts_for(ratio, 1))]

    piece, start, ends, size, error = (np.concatenate([f[k] for f in found]) for k in range(5))
    counts = np.concatenate([np.full(len(f[5]), f[5].shape[1]) for f in found])
    points = np.concatenate([f[5].reshape(-1, dimension) for f in found])
    order = np.lexsort((start, piece))
    rows, offsets = ragged_rows(offsets_of(counts), order)
    return Chords(piece[order], ends[order], size[order], error[order], points[rows], offsets)


def remainder_sizes(
    batches: Sequence[Batch], method: Method, breakpoints: int
) -> tuple[Ints, Floats]:
    """Each piece's owner, and how far it is from its own chord."""
    found = (enclosing_points(remainder(batch), method, breakpoints)[0] for batch in batches)
    owners = np.concatenate([np.empty(0, np.int64), *(batch.owner for batch in batches)])
    return owners, np.concatenate([[], *(row_max(lengths(points)) for points in found)])


def _cut(batch: Batch, parts: Floats) -> Iterator[Batch]:
    rows, place = spread(parts.astype(np.int64))
    run = max(1, RUN // batch.points.shape[1] ** 2)
    for first in range(0, len(rows), run):
        row, at = rows[first : first + run], place[first : first + run]
        yield restrict(batch[row], 0, at / parts[row], (at + 1) / parts[row])
