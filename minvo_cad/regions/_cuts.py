"""Cutting polygons along lines.

A cut runs along each chord of a line inside the polygon, in both directions, and relinks the
rings. That changes no point's winding number and drops no edge, so the parts hold what the whole
did. Parts have no inner point in common, so none holds what the whole did not.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, inner
from minvo_cad.regions._groups import gathered, groups_of, leader
from minvo_cad.regions._polygons import COLUMNS, DEVIATION, Bounds, Polygon, bounds, ring_area

Line = tuple[float, float, float, float]  # a point and a unit direction

# Each edge that crosses the line gets two more nodes there: one where a chord starts, and one where
# a chord ends and the edge goes on. They are numbered these many rounds of the vertices later.
_CHORD_START, _CHORD_END = 1, 2


@allocating_inner
def cut(points: Floats, offsets: Ints, line: Line, locally: bool, on_line: float) -> list[Polygon]:
    """The parts of a polygon on both sides of a line.

    `locally`, only the chord nearest the line's point is cut, if that is enough to part it.
    """
    count = len(points)
    following, left, along, nodes = _sides(points, offsets, line, on_line)
    entries, exits = _chords(following, left, along)
    wanted = np.ones(len(entries), np.int64)
    rings, starts, ring_of, first = _relinked(nodes, following, entries, exits, wanted)
    side = np.empty(len(first), np.int64)
    for r in range(len(first)):
        side[r] = left[first[r]]
    group = groups_of(rings, starts, side, on_line)
    if locally and len(entries) > 1:
        nearest, least = 0, math.inf
        for i in range(len(entries)):
            one, other = along[count + entries[i]], along[count + exits[i]]
            distance = max(min(one, other), -max(one, other))
            if distance < least:
                nearest, least = i, distance
        if _rejoin(group, ring_of, entries, exits, nearest, wanted):
            rings, starts, _, first = _relinked(nodes, following, entries, exits, wanted)
    own = np.empty(len(first), np.int64)
    for r in range(len(first)):
        own[r] = leader(group, ring_of[first[r]])
    return gathered(rings, starts, own)


@allocating_inner
def _sides(
    points: Floats, offsets: Ints, line: Line, on_line: float
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each vertex's successor and side; then each node's place along the line, and its row."""
    count, (x, y, dx, dy) = len(points), line
    following, left = np.empty(count, np.int64), np.empty(count, np.int64)
    height, along, nodes = np.empty(count), np.empty(2 * count), np.empty((3 * count, COLUMNS))
    for i in range(count):
        along[i] = dx * (points[i, 0] - x) + dy * (points[i, 1] - y)
        height[i] = dx * (points[i, 1] - y) - dy * (points[i, 0] - x)
        height[i] = height[i] if abs(height[i]) > on_line else 0.0
    clockwise = ring_area(points, 0, offsets[1]) < 0
    for ring in range(len(offsets) - 1):
        start, stop = offsets[ring], offsets[ring + 1]
        for i in range(start, stop):
            before, following[i] = (i - 1 if i > start else stop - 1), i + 1
            following[i] = following[i] if i + 1 < stop else start
            left[i] = _is_left(height, along, before, i, following[i], clockwise)
    for a in range(count):
        b = following[a]
        t = height[a] / (height[a] - height[b]) if height[a] != height[b] else 0.0
        for k in range(COLUMNS):
            nodes[a, k] = points[a, k]
        if left[a] != left[b]:
            along[count + a] = along[a] + t * (along[b] - along[a])
            for k in range(COLUMNS):
                place = points[b, k] if t == 1 else points[a, k] + t * (points[b, k] - points[a, k])
                nodes[_CHORD_START * count + a, k] = place if k < DEVIATION else 0.0
                nodes[_CHORD_END * count + a, k] = place if k < DEVIATION else points[a, k]
    return following, left, along, nodes


@inner
def _is_left(height: Floats, along: Floats, a: int, v: int, b: int, clockwise: bool) -> bool:
    """The side that vertex v, between a and b, counts as on. Any choice on the line is sound.

    An edge along the line goes with the side that it bounds, and a corner that only touches the
    line stays with its edges. So no part of no area is cut off.
    """
    if height[v] != 0:
        return height[v] > 0
    if height[b] == 0:
        return (along[b] > along[v]) != clockwise
    if height[a] == 0:
        return (along[v] > along[a]) != clockwise
    return height[a] > 0


@allocating_inner
def _chords(following: Ints, left: Ints, along: Floats) -> tuple[Ints, Ints]:
    """The edges on which each chord starts and ends.

    Paired by rank along the line, these span just where the winding number is not zero.
    """
    count = len(following)
    edges, sizes = np.empty((2, count), np.int64), np.zeros(2, np.int64)
    for a in range(count):
        if left[a] != left[following[a]]:
            own, place = edges[left[a]], sizes[left[a]]
            while place and along[count + own[place - 1]] > along[count + a]:
                own[place], place = own[place - 1], place - 1
            own[place] = a
            sizes[left[a]] += 1
    return edges[1, : sizes[1]], edges[0, : sizes[0]]


@allocating_inner
def _relinked(
    nodes: Floats, successors: Ints, entries: Ints, exits: Ints, wanted: Ints
) -> tuple[Floats, Ints, Ints, Ints]:
    """The rings after cutting some chords, each vertex's ring, and each ring's first vertex."""
    count = len(successors)
    following = np.empty(3 * count, np.int64)
    for a in range(count):
        following[a] = successors[a]
    for i in range(len(entries)):
        for a, b in ((entries[i], exits[i]), (exits[i], entries[i])):
            if wanted[i]:
                following[a] = _CHORD_START * count + a
                following[_CHORD_START * count + a] = _CHORD_END * count + b
                following[_CHORD_END * count + b] = successors[b]

    rows, starts = np.empty((count + 4 * len(entries), COLUMNS)), np.zeros(count + 1, np.int64)
    ring_of, first = np.empty(3 * count, np.int64), np.empty(count, np.int64)
    rings = 0
    for vertex in range(count):
        node, size = vertex, starts[rings]
        while following[node] >= 0:
            size = _append(rows, starts[rings], size, nodes[node])
            ring_of[node], after = rings, following[node]
            following[node], node = -1, after
        if size > starts[rings]:
            head = starts[rings]
            if size > head + 1 and _same_place(rows[size - 1], rows[head]):
                _keep_worse(rows[head], rows[size - 1])
                size -= 1
            first[rings], starts[rings + 1], rings = vertex, size, rings + 1
    return rows[: starts[rings]], starts[: rings + 1], ring_of, first[:rings]


@inner
def _same_place(one: Floats, other: Floats) -> bool:
    return one[0] == other[0] and one[1] == other[1]


@inner
def _keep_worse(kept: Floats, merged: Floats) -> None:
    for k in range(DEVIATION, COLUMNS):
        kept[k] = max(kept[k], merged[k])


@inner
def _append(rows: Floats, start: int, size: int, row: Floats) -> int:
    """Add a row to a ring. An edge of no length is merged with the next."""
    if size > start and _same_place(rows[size - 1], row):
        _keep_worse(rows[size - 1], row)
        return size
    for k in range(COLUMNS):
        rows[size, k] = row[k]
    return size + 1


@allocating_inner
def _rejoin(
    group: Ints, ring_of: Ints, entries: Ints, exits: Ints, kept: int, wanted: Ints
) -> bool:
    """Join the groups again across every chord but one, unless that one would then part nothing."""
    joined = group.copy()
    for i in range(len(entries)):
        if i != kept:
            joined[leader(joined, ring_of[entries[i]])] = leader(joined, ring_of[exits[i]])
    if leader(joined, ring_of[entries[kept]]) == leader(joined, ring_of[exits[kept]]):
        return False
    for r in range(len(group)):
        group[r] = joined[r]
    for i in range(len(entries)):
        wanted[i] = i == kept
    return True


@inner
def across(axis: int, at: float) -> Line:
    return (0.0, at, 1.0, 0.0) if axis else (at, 0.0, 0.0, 1.0)


@allocating_inner
def clip_to_band(parts: list[Polygon], axis: int, box: Bounds, on_line: float) -> list[Polygon]:
    """What lies between a box's two sides across an axis."""
    for at, inward in ((box[axis], 1.0), (box[axis + 2], -1.0)):
        kept = parts[:0]
        for points, offsets in parts:
            own = bounds(points, 0, len(points))
            crossed = own[axis] + on_line < at < own[axis + 2] - on_line
            line = across(axis, at)
            for part in (
                cut(points, offsets, line, False, on_line) if crossed else [(points, offsets)]
            ):
                own = bounds(part[0], 0, len(part[0]))
                if inward * (own[axis] + own[axis + 2] - 2 * at) >= 0:
                    kept.append(part)
        parts = kept
    return parts
