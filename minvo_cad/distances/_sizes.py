"""How much two parts overlap: the volume that they share, and how deep one goes into the other.

The search for the deepest point is guesswork. Only the signed distances of the one that it ends
with are a proof.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.distances._contacts import Overlap
from minvo_cad.distances._gaps import Gap, overlap_gap
from minvo_cad.distances._parts import Pair, Part
from minvo_cad.distances._piercing import HEIGHT, HIT_PIECE, SLOPES
from minvo_cad.distances._shared_space import AROUND, SIDE, Scanner, Stretches, joined, scan
from minvo_cad.distances._signed import bounds_from
from minvo_cad.pieces import evaluate

_FIRST_TRIES = 8  # stretches that are the longest, and as many that are spread among the rest
_DEEP_PIECES = 3  # of each part, whose centres are tried too
_LAST_STEP = 1 / 32  # of a cell, around the deepest point so far
_ZOOMS = 5  # rounds of closer samples of a curve
_SAMPLES, _MOST_SAMPLES = 17, 512  # on each piece of a curve, and on all pieces at first

# Of the greatest depth so far: how exactly the depths of other points are found.
_ROUGH, _FINE = 1 / 64, 1 / 1024

# A spot is a hit with more columns: its line's place, and whether it is a start, stop or middle.
_X, _WHICH = -3, -1


class Tiles(NamedTuple):
    """A picture of the surface of what two parts share: a square for each line, tilted along it."""

    place: Floats  # (3, 4): from coordinates in which the lines run along z
    side: float
    rows: Floats  # (count, 5): the centre, and the slopes along x and y


def sized(gap: Gap, parts: Pair, tolerance: float) -> tuple[Gap, Tiles | None]:
    """The gap with its volume, and at its deepest point. One that is no overlap stays as it is."""
    if gap.state != "overlapping":
        return gap, None
    intrusion = max(_proven(parts, side, gap.points[0], tolerance) for side in (0, 1))
    gap, tiles = replace(gap, intrusion=intrusion), None
    if not any(part.topology.is_shell.any() for part in parts):
        return gap, tiles

    scanner = Scanner((parts[0].at(gap.depth / 2), parts[1].at(gap.depth / 2)), gap.points[0])
    found, cell = scan(scanner, min(tolerance, gap.depth / 64))
    spots = list(_on_curves(parts, intrusion, tolerance))
    if len(found.lines):
        spots.append(_on_faces(parts, scanner, found, cell, intrusion, tolerance))
        tiles = _tiles(scanner, found, cell)
    for overlap in spots:
        if (depth := _proven(parts, overlap.side, overlap.point, tolerance)) > gap.intrusion:
            gap = replace(overlap_gap(*parts, overlap, gap.depth), intrusion=depth)
    return replace(gap, volume=float(found.lengths.sum()) * cell**2), tiles


def _proven(parts: Pair, side: int, point: Floats, tolerance: float) -> float:
    """The part at this side has a point within its upper bound of this one. That point is at least
    so deep in the other.
    """
    one, other = parts[side], parts[1 - side]
    most = -_inside(other, point[None], _ROUGH * np.ptp(other.box, axis=0).min())[0, 0]
    if not most > 0:
        return 0.0
    close = max(tolerance / 4, _FINE * float(most))
    height = _inside(other, point[None], close)[0, 1]
    off = bounds_from(one.each_body, point[None], close)[0, 1]
    return max(0.0, float(-height - max(0.0, off)))


def _depths(other: Part, points: Floats, about: float, tolerance: float) -> Floats:
    """Roughly. Some that are outside it are not told apart."""
    return -_inside(other, points, max(tolerance, _ROUGH * about)).mean(axis=1)


def _inside(part: Part, points: Floats, tolerance: float) -> Floats:
    """Their signed distances' bounds, where those are negative."""
    return bounds_from(_solids(part), points, tolerance, most=0.0)


def _solids(part: Part) -> list[Part]:
    return [body for body in part.each_body if len(body.placed.insides.kind)]


def _on_faces(
    parts: Pair, scanner: Scanner, found: Stretches, cell: float, known: float, tolerance: float
) -> Overlap:
    """The deepest end or middle of a few stretches, and then of lines ever nearer to that."""
    spread = np.linspace(0, len(found.lines) - 1, _FIRST_TRIES).astype(np.int64)
    tries = found.only(np.union1d(np.argsort(-found.lengths)[:_FIRST_TRIES], spread))
    about = max(known, float(np.median(tries.lengths)))
    lines = _through_deep_pieces(parts, scanner, about, tolerance)
    spots = _spots(joined([tries, scanner.stretches(lines, cell / 64)]))
    step, depth = max(cell, float(np.ptp(found.lines, axis=0).max()) / 6), -np.inf
    while step > _LAST_STEP * cell:
        points, depths = _points(scanner, spots), np.empty(len(spots))
        for side in (0, 1):
            own = spots[:, SIDE] == side
            depths[own] = _depths(parts[1 - side], points[own], about, tolerance)
        if depths.max(initial=-np.inf) > depth:
            best, depth = spots[depths.argmax()], float(depths.max())
        if (depths > (1 - 2 * _ROUGH) * depth).sum() > len(depths) / 2:
            break  # a floor or a bore is as deep all over
        lines = best[_X:_WHICH] + step * np.vstack([AROUND[1:], AROUND[1:] / 2])
        spots, about, step = _spots(scanner.stretches(lines, step)), depth, step / 3
        spots = spots[spots[:, _WHICH] == best[_WHICH]]
        spots = spots[np.argsort(np.abs(spots[:, HEIGHT] - best[HEIGHT]))[: len(lines)]]
    return Overlap(int(best[SIDE]), _points(scanner, best[None])[0], int(best[HIT_PIECE]), 0.0)


def _through_deep_pieces(parts: Pair, scanner: Scanner, about: float, tolerance: float) -> Floats:
    """Lines that find a deep pin beside a broad and shallow overlap, though the grid misses it."""
    found = []
    for one, other in (parts, parts[::-1]):
        near = one.pieces_near(other.box)
        centres = one.centres_of(near[:: 1 + len(near) // _MOST_SAMPLES])
        depths = _depths(other, centres, 4 * about, tolerance)
        found.append(centres[np.argsort(-depths)[: min(_DEEP_PIECES, (depths > 0).sum())]])
    return (np.concatenate(found) - scanner.place[:, 3]) @ scanner.place[:, :2]


def _spots(found: Stretches) -> Floats:
    """Hits for each stretch's start, stop and middle. The last counts as under the first's face."""
    starts, stops = found.ends.swapaxes(0, 1)
    middles = starts.copy()
    middles[:, HEIGHT] += found.lengths / 2
    which = np.arange(3).repeat(len(starts))
    return np.column_stack(
        [np.vstack([starts, stops, middles]), np.tile(found.lines, (3, 1)), which]
    )


def _points(scanner: Scanner, spots: Floats) -> Floats:
    return spots[:, [_X, _X + 1, HEIGHT]] @ scanner.place[:, :3].T + scanner.place[:, 3]


def _on_curves(parts: Pair, known: float, tolerance: float) -> Iterator[Overlap]:
    """The deepest of some samples of each batch of curves, and then of ever closer ones."""
    for side, (one, other) in enumerate((parts, parts[::-1])):
        matrix = one.pose.matrix
        for batch in one.curves_near(other.box) if other.topology.is_shell.any() else ():
            count = max(2, min(_SAMPLES, _MOST_SAMPLES // len(batch)))
            at, depth = np.linspace(0, 1, count), known
            for _ in range(_ZOOMS):
                points = evaluate(batch, [at]) @ matrix[:, :3].T + matrix[:, 3]
                # Samples that are all outside still lead to the place where it goes through.
                close = max(tolerance, _ROUGH * abs(depth))
                depths = -bounds_from(_solids(other), points.reshape(-1, 3), close).mean(axis=1)
                row, column = divmod(int(depths.argmax()), len(at))
                depth, batch, best = float(depths.max()), batch[[row]], float(at[column])
                at = np.unique((best + np.diff(at).max() * np.linspace(-1, 1, _SAMPLES)).clip(0, 1))
            yield Overlap(side, points[row, column], int(batch.owner[0]), best)


def _tiles(scanner: Scanner, found: Stretches, cell: float) -> Tiles:
    hits = found.ends.reshape(-1, found.ends.shape[-1])
    columns = found.lines.repeat(2, axis=0), hits[:, HEIGHT], hits[:, SLOPES : SLOPES + 2]
    return Tiles(scanner.place, cell, np.column_stack(columns))
