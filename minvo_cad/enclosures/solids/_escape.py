"""How far a solid sticks out of some convex sets, between two bounds that are as close as is asked.

A box around the solid is cut into chunks, the one that may stick out farthest first. The signed
distance from one set is convex, so a chunk's content bounds it. Cuts go where two sets are equally
near.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_kernel, inner
from minvo_cad.enclosures.solids._chunks import (
    Chunk,
    Plane,
    behind,
    centre_of,
    flipped,
    heights,
    steps_for,
)
from minvo_cad.enclosures.solids._probes import INSIDE, OUTSIDE, side_of
from minvo_cad.enclosures.solids._reach import FINE, Aim, Reach, goal_of
from minvo_cad.enclosures.solids._skin import EXCESS, STRAY, Skin
from minvo_cad.enclosures.solids._strays import longest_of, through
from minvo_cad.polytopes import SIMPLEX, Vector, along, dot, gap_between, minus, row, unit

# Of a chunk with more points than this, the first that is too far out is enough to know.
_MANY_POINTS = 200

_HALVE_EVERY = 8  # cuts, so that they come to an end

_BISECTIONS = 10

_TRIAL_STEPS = 0.3  # for each set, to find the nearest

_HOPEFUL = 1 / 4  # of the steps: what may go into proving that nothing sticks out at all


class Sets(NamedTuple):
    """Each is the hull of some vertices, grown by a margin. That may be below zero."""

    vertices: Floats
    offsets: Ints
    margin: Floats
    planes: Floats  # of each hull that has an inside
    first: Ints  # its first plane, and one more
    boxes: Floats  # (sets, 2, 3) around the hulls
    close: float  # a distance is found to within this


@inner
def _from_set(
    sets: Sets, own: int, point: Vector, enough: float, simplex: Floats
) -> tuple[float, Vector]:
    """At least the signed distance, and the way that it grows. Past `enough`, it may be too low."""
    height, way, margin = -math.inf, (0.0, 0.0, 1.0), sets.margin[own]
    for i in range(sets.first[own], sets.first[own + 1]):
        if dot(row(sets.planes, i), point) - sets.planes[i, 3] > height:
            height, way = dot(row(sets.planes, i), point) - sets.planes[i, 3], row(sets.planes, i)
    if -math.inf < height <= 0 or height - margin > enough:
        return height - margin, way
    simplex[SIMPLEX[0], 0], simplex[SIMPLEX[0], 1], simplex[SIMPLEX[0], 2] = point
    hull = sets.vertices[sets.offsets[own] : sets.offsets[own + 1]]
    gap = gap_between(simplex[SIMPLEX[0] :], hull, enough + margin, sets.close, simplex)
    is_over_a_side = gap.upper <= height + 2 * sets.close
    return gap.upper - margin, way if is_over_a_side else unit(minus(point, gap.far))


@inner
def _nearest_set(sets: Sets, point: Vector, guess: int, simplex: Floats) -> tuple[int, float]:
    best, least = guess, _from_set(sets, guess, point, math.inf, simplex)[0]
    for own in range(len(sets.margin)):
        square = 0.0
        for k in range(3):
            square += (
                max(0.0, sets.boxes[own, 0, k] - point[k], point[k] - sets.boxes[own, 1, k]) ** 2
            )
        if own != guess and (not square or math.sqrt(square) - sets.margin[own] < least):
            distance = _from_set(sets, own, point, least, simplex)[0]
            if distance < least:
                best, least = own, distance
    return best, least


@inner
def _at_least(sets: Sets, point: Vector, simplex: Floats) -> float:
    """A point's distance from all the sets, however their searches went."""
    simplex[SIMPLEX[0], 0], simplex[SIMPLEX[0], 1], simplex[SIMPLEX[0], 2] = point
    least = math.inf
    for own in range(len(sets.margin)):
        hull = sets.vertices[sets.offsets[own] : sets.offsets[own + 1]]
        gap = gap_between(simplex[SIMPLEX[0] :], hull, math.inf, sets.close, simplex)
        least = min(least, gap.lower - max(0.0, sets.margin[own]))
    return least


@allocating_kernel
def distances_from(sets: Sets, points: Floats) -> Floats:
    """Signed, from the nearest set."""
    found, own, simplex = np.empty(len(points)), 0, np.empty((SIMPLEX[0] + 1, SIMPLEX[1]))
    for p in range(len(points)):
        own, found[p] = _nearest_set(sets, row(points, p), own, simplex)
    return found


@allocating_kernel
def escape_of(whole: Chunk, skin: Skin, sets: Sets, aim: Aim, required: float) -> Reach:
    """While no point is seen to stick out, or by as much as is `required`, that is to be proven."""
    simplex, weld = np.empty((SIMPLEX[0] + 1, SIMPLEX[1])), skin.weld  # its last row is a point
    place = suspect = row(whole.points, whole.offsets[1])
    settled = seen = proven = -math.inf
    chunks, steps, unsure = [whole], 0.0, 0.0
    heap = [(-math.inf, 0, 0, 0)]  # a bound, negated; the chunk; a set near it; its count of cuts
    while heap and -heap[0][0] > _goal(aim, required, seen, weld, steps) and steps < aim.most:
        above, index, one, depth = heapq.heappop(heap)
        chunk, chunks[index] = chunks[index], whole
        points, corners, group = chunk.points, chunk.offsets[1], len(chunk.prism) // 2
        steps += steps_for(chunk) + _TRIAL_STEPS * len(sets.margin)
        if not corners:
            continue
        anchor = centre_of(points, chunk.offsets[group], chunk.offsets[group + 1])
        if not group and side_of(skin, anchor) == OUTSIDE:
            continue
        one, _ = _nearest_set(sets, anchor, one, simplex)
        goal = _goal(aim, required, seen, weld, steps)
        worst, far = _worst(chunk, skin, sets, one, goal, simplex)
        if worst <= goal:
            settled = max(settled, worst)
            continue

        other, here = _nearest_set(sets, row(points, far), one, simplex)
        if here > seen:
            seen, suspect = here, row(points, far)
        doubt = _doubt(chunk, skin, far) if here > proven else math.inf
        if here - doubt > proven:
            proven, place, unsure = here - doubt, row(points, far), doubt

        goal, (size, longest) = _goal(aim, required, seen, weld, steps), longest_of(points, corners)
        if len(points) <= _MANY_POINTS:
            if other != one:  # sets may share a side, and the anchor then tells nothing
                worst = min(worst, _worst(chunk, skin, sets, other, goal, simplex)[0])
            above = max(above, -worst)
            if worst <= goal or size < max(FINE * min(aim.close, goal - seen), weld):
                settled = max(settled, -above)
                continue
        plane = through(longest, centre_of(points, 0, corners))
        if other != one and (depth + 1) % _HALVE_EVERY:
            parting = _parting(sets, one, other, anchor, row(points, far), simplex)
            low, high = heights(points, 0, len(points), parting)
            plane = parting if min(-low, high) > 2 * weld else plane
        for side in (plane, flipped(plane)):
            heapq.heappush(heap, (above, len(chunks), one, depth + 1))
            chunks.append(behind(chunk, side, weld))
    upper = max(settled, -heap[0][0] if heap else -math.inf) + weld
    lower = _at_least(sets, place, simplex) - unsure if proven > 0 else 0.0
    return Reach(max(0.0, lower), max(0.0, upper), place, seen, suspect, steps)


@inner
def _goal(aim: Aim, required: float, seen: float, weld: float, steps: float) -> float:
    goal = goal_of(aim, max(0.0, seen))
    if seen < required - 2 * weld:
        goal = min(goal, required - weld)
    return -weld if seen < -2 * weld and steps < _HOPEFUL * aim.most else goal


@inner
def _worst(
    chunk: Chunk, skin: Skin, sets: Sets, own: int, goal: float, simplex: Floats
) -> tuple[float, int]:
    """How far the content is from one set, and which point. Of many, it is any past the goal."""
    points, corners = chunk.points, chunk.offsets[1]
    worst, far, last, known = -math.inf, 0, row(points, 0), math.inf
    for p in range(len(points) - 1, -1, -1):
        step = minus(row(points, p), last)
        if known + math.sqrt(dot(step, step)) <= worst:
            continue
        last, known = row(points, p), _from_set(sets, own, row(points, p), math.inf, simplex)[0]
        if known > worst and (p >= corners or side_of(skin, last) != OUTSIDE):
            worst, far = known, p
            if worst > goal and len(points) > _MANY_POINTS:
                break
    return worst, far


@inner
def _doubt(chunk: Chunk, skin: Skin, point: int) -> float:
    """How far a point of a chunk's content may be from the solid."""
    if point < chunk.offsets[1]:
        return 0.0 if side_of(skin, row(chunk.points, point)) == INSIDE else math.inf
    group = 1
    while chunk.offsets[group + 1] <= point:
        group += 1
    return skin.table[chunk.prism[group], STRAY] + skin.table[chunk.prism[group], EXCESS]


@inner
def _parting(
    sets: Sets, one: int, other: int, start: Vector, end: Vector, simplex: Floats
) -> Plane:
    """About where two sets are equally near, between a point that is nearer to each."""
    low, high, point, lead, way = 0.0, 1.0, start, 0.0, start
    for _ in range(_BISECTIONS):
        point = along(start, (low + high) / 2, minus(end, start))
        first, its_way = _from_set(sets, one, point, math.inf, simplex)
        second, other_way = _from_set(sets, other, point, math.inf, simplex)
        lead, way = second - first, minus(its_way, other_way)
        low, high = ((low + high) / 2, high) if lead > 0 else (low, (low + high) / 2)
    return through(unit(way), along(point, lead / dot(way, way), way))
