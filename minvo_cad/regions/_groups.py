"""Sorting a polygon's rings into polygons that have no point in common.

Two rings are parted only if they keep clear of each other and neither winds round the other. Then
no point is wound round by both, so each group holds just what the whole did there. That is so
whether or not the rings are simple, and whichever way they run.
"""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, inner
from minvo_cad.polytopes import distance_to_side, turn
from minvo_cad.regions._polygons import COLUMNS, Polygon, bounds, ring_area, winding


@inner
def leader(group: Ints, ring: int) -> int:
    """The ring that names this one's group. Each ring's entry leads toward it."""
    while group[ring] != ring:
        group[ring] = group[group[ring]]
        ring = group[ring]
    return ring


@allocating_inner
def groups_of(points: Floats, offsets: Ints, side: Ints, on_line: float) -> Ints:
    """Each ring's group. Rings on different sides of a cut are known to be apart."""
    count = len(offsets) - 1
    group, boxes = np.empty(count, np.int64), np.empty((count, 4))
    widest = 0
    for r in range(count):
        group[r] = r
        boxes[r, 0], boxes[r, 1], boxes[r, 2], boxes[r, 3] = bounds(
            points, offsets[r], offsets[r + 1]
        )
        widest = r if _girth(boxes, r) > _girth(boxes, widest) else widest
    for step in range(count):  # the widest goes first, and as a rule takes in all the holes
        r = (widest + step) % count
        for later in range(step + 1, count):
            s = (widest + later) % count
            if (
                side[r] == side[s]
                and _overlap(boxes, r, s, on_line)
                and leader(group, r) != leader(group, s)
                and _entangled(points, offsets, r, s, on_line)
            ):
                group[leader(group, s)] = leader(group, r)
    return group


@inner
def _girth(boxes: Floats, r: int) -> float:
    return boxes[r, 2] - boxes[r, 0] + boxes[r, 3] - boxes[r, 1]


@inner
def _overlap(boxes: Floats, r: int, s: int, near: float) -> bool:
    apart_in_x = max(boxes[r, 0] - boxes[s, 2], boxes[s, 0] - boxes[r, 2])
    return max(apart_in_x, boxes[r, 1] - boxes[s, 3], boxes[s, 1] - boxes[r, 3]) <= near


@inner
def _entangled(points: Floats, offsets: Ints, r: int, s: int, near: float) -> bool:
    for one, other in ((r, s), (s, r)):
        x, y = points[offsets[other], 0], points[offsets[other], 1]
        if winding(points, offsets[one], offsets[one + 1], x, y):
            return True
    a = offsets[r + 1] - 1
    for b in range(offsets[r], offsets[r + 1]):
        c = offsets[s + 1] - 1
        for d in range(offsets[s], offsets[s + 1]):
            if _edges_touch(points, a, b, c, d, near):
                return True
            c = d
        a = b
    return False


@inner
def _edges_touch(points: Floats, a: int, b: int, c: int, d: int, near: float) -> bool:
    for k in range(2):
        if (
            min(points[a, k], points[b, k]) > max(points[c, k], points[d, k]) + near
            or min(points[c, k], points[d, k]) > max(points[a, k], points[b, k]) + near
        ):
            return False
    for start, stop, p in ((a, b, c), (a, b, d), (c, d, a), (c, d, b)):
        if distance_to_side(points, start, stop, points[p, 0], points[p, 1]) <= near:
            return True
    return (turn(points, a, b, c) > 0) != (turn(points, a, b, d) > 0) and (
        turn(points, c, d, a) > 0
    ) != (turn(points, c, d, b) > 0)


@allocating_inner
def gathered(points: Floats, offsets: Ints, group: Ints) -> list[Polygon]:
    """A polygon for each group, with its ring of most area first. `group` numbers are small."""
    count, found = len(offsets) - 1, [(points, offsets)][:0]
    done = np.zeros(count, np.int64)
    for r in range(count):
        if done[r]:
            continue
        rings, size, outer, most = 0, 0, r, -1.0
        for s in range(r, count):
            if group[s] == group[r]:
                rings, size, done[s] = rings + 1, size + offsets[s + 1] - offsets[s], 1
                area = abs(ring_area(points, offsets[s], offsets[s + 1]))
                if area > most:
                    outer, most = s, area
        own, starts = np.empty((size, COLUMNS)), np.zeros(rings + 1, np.int64)
        rings = size = 0
        for step in range(count):
            s = (outer + step) % count
            if group[s] == group[r]:
                for i in range(offsets[s], offsets[s + 1]):
                    for k in range(COLUMNS):
                        own[size, k] = points[i, k]
                    size += 1
                rings += 1
                starts[rings] = size
        found.append((own, starts))
    return found


@allocating_inner
def components(points: Floats, offsets: Ints, on_line: float) -> list[Polygon]:
    group = groups_of(points, offsets, np.zeros(len(offsets), np.int64), on_line)
    for r in range(len(group)):
        group[r] = leader(group, r)
    return gathered(points, offsets, group)
