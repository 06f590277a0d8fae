"""Surfaces as small bilinear tiles, each with a box that encloses its remainder.

Pieces are cut only where they meet their face's region, and only until their boxes are small.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, offsets_of, row_max, spread
from minvo_cad._support.rounding import gamma
from minvo_cad.methods import (
    MOST_ROUNDS,
    RUN,
    Method,
    corners_of,
    enclosing_points,
    parts_for,
    remainder,
)
from minvo_cad.pieces import Batch, drift, parameter, restrict
from minvo_cad.polytopes import Tree, tree_of
from minvo_cad.regions import OUTSIDE, Regions

# A round cuts a tile into at most this many along an axis, so that the work follows the region.
_MOST_PARTS = 12


class Tiles(NamedTuple):
    """Over a tile's rectangle, the surface is the bilinear one through its corners plus its box."""

    rectangles: Floats  # (count, 2, 2), low then high, in the face's plane
    corners: Floats  # (count, 2, 2, 3)
    boxes: Floats  # (count, 4, 3): a centre and three half sides
    error: Floats  # and plus this much
    piece: Ints
    first: Ints  # each face's first tile, and one more
    tree: Tree


def rectangles_of(batch: Batch, region: Ints, regions: Regions) -> Floats:
    """Of pieces or their parts, in the planes of their regions."""
    ends = parameter(batch.chart[:, None], np.array([[0.0], [1.0]]))
    return regions.planes.place(region, ends)


def tiles_of(
    batches: Iterable[Batch],
    face: Ints,
    region: Ints,
    regions: Regions,
    target: Floats,
    method: Method,
    breakpoints: int,
) -> Tiles:
    """`face` has a row for each piece. Each face has its `region`, and a `target` for its boxes."""
    nothing = np.empty((0, 2, 2)), np.empty((0, 2, 2, 3)), np.empty((0, 4, 3)), np.empty(0)
    found: list[tuple[np.ndarray, ...]] = [(*nothing, np.empty(0, np.int64))]
    pending: Iterable[Batch] = batches
    for rounds_left in reversed(range(MOST_ROUNDS)):
        again = []
        for batch in _runs(pending, breakpoints):
            rectangles = rectangles_of(batch, region[face[batch.owner]], regions)
            wanted = regions.relation(region[face[batch.owner]], rectangles) != OUTSIDE
            batch, rectangles = batch[wanted], rectangles[wanted]
            if not len(batch):
                continue
            boxes, error, blame = boxes_of(batch, method, breakpoints)
            parts = parts_for(excess(blame, target[face[batch.owner]]), 1)
            done = (parts == 1).all(axis=1) | (rounds_left == 0)
            columns = rectangles, corners_of(batch.points), boxes, error, batch.owner
            found.append(tuple(column[done] for column in columns))
            if not done.all():
                again.append((batch[~done], parts[~done]))
        if not again:
            break
        pending = _parts(again)

    piece = np.concatenate([row[-1] for row in found])
    order = np.argsort(face[piece], kind="stable")
    rectangles, *rest = (np.concatenate(column)[order] for column in zip(*found, strict=True))
    first = offsets_of(np.bincount(face[piece], minlength=len(region)))
    corners, boxes, error, piece = rest
    return Tiles(rectangles, corners, boxes, error, piece, first, tree_of(rectangles, first))


def excess(blame: Floats, target: Floats) -> Floats:
    """How many times too large each tile's box is, on account of each axis.

    An axis may use all of the target that the other does not need, and at least half.
    """
    share = target[:, None] - np.minimum(blame[:, ::-1], target[:, None] / 2)
    return np.where((blame.sum(axis=1) > target)[:, None], blame / share, 0)


def _runs(batches: Iterable[Batch], breakpoints: int) -> Iterator[Batch]:
    for batch in batches:
        run = max(1, RUN // (4 * batch.points[:1].size + 32 * breakpoints**2))
        yield from (batch[start : start + run] for start in range(0, len(batch), run))


def _parts(again: list[tuple[Batch, Floats]]) -> Iterator[Batch]:
    """Each tile in its numbers of parts, or in fewer that later rounds can cut into those."""
    for batch, wanted in again:
        while (many := wanted > _MOST_PARTS).any():
            wanted = np.where(many, np.ceil(wanted / (_MOST_PARTS - 2)), wanted)
        parts = wanted.astype(np.int64)
        run = np.cumsum(parts.prod(axis=1)) * batch.points[0].size // RUN
        for rows in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(run)) + 1):
            tiles, counts = batch[rows], parts[rows]
            for axis in np.flatnonzero((counts > 1).any(axis=0)).tolist():
                row, place = spread(counts[:, axis])
                counts = counts[row]
                each = counts[:, axis]
                tiles = restrict(tiles[row], axis, place / each, (place + 1) / each)
            yield tiles


def boxes_of(tiles: Batch, method: Method, breakpoints: int) -> tuple[Floats, Floats, Floats]:
    """Each tile's box, its error, and how much of the box's reach is due to each axis."""
    corners = corners_of(tiles.points)
    sides = corners[:, 1] - corners[:, 0], corners[:, :, 1] - corners[:, :, 0]
    spans = np.stack([side.sum(axis=1) for side in sides], axis=2)
    frame = np.linalg.qr(spans, mode="complete").Q  # the last column is the tile's normal
    rest = remainder(tiles)
    turned = (rest.flat_points @ frame).reshape(rest.points.shape)
    points, error = enclosing_points(replace(rest, points=turned), method, breakpoints)
    low, high = points.min(axis=1), points.max(axis=1)
    blame = []
    for axis, side in enumerate(sides):
        # Tiles are looked up by the face's parameter, which on an arc drifts from the tile's own.
        slide = np.abs(side @ frame).max(axis=1) * drift(tiles.chart[:, axis])[:, None]
        low, high = low - slide, high + slide
        along: Floats = np.moveaxis(turned, axis + 1, 1)
        share = np.linspace(0, 1, along.shape[1])[:, None, None]
        bend = row_max(lengths(along - along[:, :1] * (1 - share) - along[:, -1:] * share))
        blame.append(bend + lengths(slide))
    reach, blames = lengths(np.maximum(-low, high)), np.stack(blame, axis=1) + np.finfo(float).tiny
    axes = frame.transpose(0, 2, 1)
    boxes = np.concatenate([(low + high)[:, None] @ axes, (high - low)[:, :, None] * axes], axis=1)
    error = error + gamma(64) * (reach + row_max(lengths(turned)))
    return boxes / 2, error, reach[:, None] * (blames / blames.sum(axis=1, keepdims=True))
