"""Following straight lines of a face's plane across its tiles."""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import allocating_inner, inner
from minvo_cad.enclosures.faces._tiles import Tiles
from minvo_cad.polytopes import Vector, after, next_leaf, sort_points
from minvo_cad.regions import Bounds, grown, stretch_within


class Stretch(NamedTuple):
    """The part of a segment between two shares of it, and the tile that it is in."""

    start: float
    stop: float
    tile: int


@inner
def rectangle_of(tiles: Tiles, tile: int) -> Bounds:
    ends = tiles.rectangles
    return ends[tile, 0, 0], ends[tile, 0, 1], ends[tile, 1, 0], ends[tile, 1, 1]


@inner
def point_at(tiles: Tiles, tile: int, x: float, y: float) -> Vector:
    """On a tile's bilinear patch, at the nearest place in its rectangle."""
    x0, y0, x1, y1 = rectangle_of(tiles, tile)
    s = min(1.0, max(0.0, (x - x0) / (x1 - x0))) if x1 > x0 else 0.0
    t = min(1.0, max(0.0, (y - y0) / (y1 - y0))) if y1 > y0 else 0.0
    corners = tiles.corners

    def one(k: int) -> float:
        near = corners[tile, 0, 0, k] + t * (corners[tile, 0, 1, k] - corners[tile, 0, 0, k])
        far = corners[tile, 1, 0, k] + t * (corners[tile, 1, 1, k] - corners[tile, 1, 0, k])
        return near + s * (far - near)

    return one(0), one(1), one(2)


@allocating_inner
def tiles_meeting(tiles: Tiles, face: int, box: Bounds, found: list[int]) -> None:
    """Replace what `found` has with the face's tiles that meet a box."""
    found.clear()
    if tiles.first[face] < tiles.first[face + 1]:
        tree, root = tiles.tree, 2 * tiles.first[face]
        low, high, end = (box[0], box[1]), (box[2], box[3]), after(tree, root)
        node = next_leaf(tree, root, end, low, high)
        while node < end:
            found.append(tree.item[node])
            node = next_leaf(tree, node + 1, end, low, high)


@allocating_inner
def walk(
    tiles: Tiles, face: int, segment: Bounds, blur: float, near: list[int], found: list[Stretch]
) -> None:
    """Replace what `found` has with a segment's stretches, in order. `near` is room to work in.

    Every point of the segment that is within `blur` of any tile is in one of them.
    """
    ax, ay, bx, by = segment
    box = min(ax, bx), min(ay, by), max(ax, bx), max(ay, by)
    tiles_meeting(tiles, face, grown(box, blur), near)
    found.clear()
    for tile in near:
        start, stop = stretch_within(ax, ay, bx, by, grown(rectangle_of(tiles, tile), blur))
        if start <= stop:
            found.append(Stretch(start, stop, tile))
    if len(found) > 1:
        _keep_a_chain(found)


@allocating_inner
def _keep_a_chain(found: list[Stretch]) -> None:
    """Along a side of a tile, two stretches overlap. Go on with whichever reaches farthest."""
    count, every = len(found), found.copy()
    starts: Floats = np.zeros((count, 2))
    order = np.empty(count, np.int64)
    for i in range(count):
        starts[i, 0] = every[i].start
    sort_points(starts, count, order)
    found.clear()
    i, done = 0, -math.inf
    while i < count:
        best = every[order[i]]
        start = max(done, best.start)
        while i < count and every[order[i]].start <= start:
            best, i = every[order[i]] if every[order[i]].stop > best.stop else best, i + 1
        if best.stop > done:
            found.append(Stretch(start, best.stop, best.tile))
            done = best.stop
