"""How far any convex set reaches from a solid, between two bounds that are as close as is asked.

The set is a hull grown by a margin, so it may be a sphere. A box around it is cut into chunks, the
one that may reach farthest first. What a chunk has outside the set is cut off if it is in the way.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, inner
from minvo_cad.enclosures.solids._chunks import Chunk, behind, centre_of, flipped, steps_for
from minvo_cad.enclosures.solids._probes import (
    INSIDE,
    OUTSIDE,
    from_prism,
    nearest,
    side_for_strays,
)
from minvo_cad.enclosures.solids._skin import EXCESS, Shell, Skin
from minvo_cad.enclosures.solids._strays import (
    FEW_FRAGMENTS,
    cut_for,
    farthest_corner,
    leaves_a_mouth,
    longest_of,
    over_the_inside,
)
from minvo_cad.polytopes import (
    SIMPLEX,
    Vector,
    after,
    along,
    distance_to_box,
    dot,
    gap_between,
    minus,
    next_leaf,
    row,
)

# A chunk with this many corners is cut in two, unless it stands out of the set by this share of its
# size. Trimming it again and again would only add corners.
_MANY_CORNERS, _FAR_OUT = 20, 1 / 8

FINE = 1 / 8  # of the gap that the bounds may have: less than this is not worth a cut


class Aim(NamedTuple):
    """When an upper bound is good enough."""

    enough: float  # at this, whatever the truth
    close: float  # or this far above a value that was seen
    share: float  # or this share of that value above it
    most: float  # or after so many steps


class Reach(NamedTuple):
    lower: float  # at the place
    upper: float
    place: Vector
    seen: float  # the upper bound at the worst point that was tried, without the skin's excess
    suspect: Vector  # that point, which may not be proven to be outside
    steps: float


@inner
def goal_of(aim: Aim, seen: float) -> float:
    return max(aim.enough, seen + aim.close, seen * (1 + aim.share))


@allocating_kernel
def reach_of(core: Floats, margin: float, shell: Shell, aim: Aim) -> Reach:
    """Of the hull of `core`, grown by `margin`."""
    skin, simplex = shell.skin, np.empty((SIMPLEX[0], SIMPLEX[1]))
    place = suspect = row(core, 0)
    settled = seen = proven = steps = 0.0
    ceiling = _of_a_sphere(skin, place, margin) if len(core) == 1 else math.inf
    chunks, spare = [_box_around(core, margin, shell)], Chunk(core, shell.offsets, shell.offsets)
    heap = [(-ceiling, 0, 0, 0)]  # a bound, negated; the chunk; a prism near it; its count of cuts
    while heap and -heap[0][0] > goal_of(aim, seen) and steps < aim.most:
        above, index, guess, depth = heapq.heappop(heap)
        chunk, chunks[index] = chunks[index], spare
        points, corners = chunk.points, chunk.offsets[1]
        steps += steps_for(chunk)
        if not corners:
            continue
        middle = centre_of(points, 0, corners)
        is_inside = len(chunk.prism) == 1 and side_for_strays(skin, middle) == INSIDE
        if is_inside and not leaves_a_mouth(chunk, skin, middle):
            continue
        prism, _ = nearest(skin, middle, guess)
        worst, corner = farthest_corner(skin, prism, points, corners)

        # The set's nearest point to the worst corner is tried.
        gap = gap_between(points[corner : corner + 1], core, math.inf, skin.weld, simplex)
        out = min(1.0, margin / gap.upper) if gap.upper else 0.0
        point = along(gap.far, out, minus(gap.near, gap.far))
        here = nearest(skin, point, prism)[1] if worst > proven else 0.0
        side = side_for_strays(skin, point) if here > proven else INSIDE
        if side != INSIDE and here > seen:
            seen, suspect = here, point
        if side == OUTSIDE:
            proven, place = here, point

        goal, size = goal_of(aim, seen), longest_of(points, corners)[0]
        fine = max(FINE * (goal - seen), 4 * skin.weld)
        if worst > goal and len(chunk.prism) > FEW_FRAGMENTS:
            over = over_the_inside(chunk, skin, prism, goal)
            if over <= goal:
                settled = max(settled, over)
                continue
        if worst <= goal or size < fine:
            settled = max(settled, min(-above, worst + skin.table[prism, EXCESS]))
            continue
        if gap.lower - margin > max(fine, _FAR_OUT * size * (corners >= _MANY_CORNERS)):
            level = dot(gap.axis, gap.near) - gap.lower + margin
            planes = [(gap.axis[0], gap.axis[1], gap.axis[2], level)]
        else:
            plane = cut_for(chunk, skin, prism, corner, goal, depth)
            planes, depth = [plane, flipped(plane)], depth + 1
        bound = max(above, -worst - skin.table[prism, EXCESS])
        for plane in planes:
            heapq.heappush(heap, (bound, len(chunks), prism, depth))
            chunks.append(behind(chunk, plane, skin.weld))
    upper = max(settled, -heap[0][0] if heap else 0.0) + skin.weld
    lower = max(0.0, _clearance(skin, place)) if proven else 0.0
    return Reach(lower, upper, place, seen, suspect, steps)


@inner
def _of_a_sphere(skin: Skin, centre: Vector, radius: float) -> float:
    """A bound from its centre alone, which is exact where the solid is round about that."""
    if not len(skin.judge.grid) and side_for_strays(skin, centre) == INSIDE:
        return max(0.0, radius - _clearance(skin, centre))
    prism, distance = nearest(skin, centre, 0)
    return radius + distance + skin.table[prism, EXCESS]


@allocating_kernel
def reaches_at(skin: Skin, points: Floats) -> Floats:
    """How far each point is from the solid at most."""
    found, prism = np.empty(len(points)), 0
    for p in range(len(points)):
        prism, distance = nearest(skin, row(points, p), prism)
        found[p] = 0.0 if side_for_strays(skin, row(points, p)) == INSIDE else distance
    return found


@inner
def _clearance(skin: Skin, point: Vector) -> float:
    """How far a point is from the solid's boundary at least."""
    step = from_prism(skin, nearest(skin, point, 0)[0], point)
    tree, least = skin.tree, dot(step, step)
    node, end = 0, after(tree, 0)
    while node < end:
        if distance_to_box(tree, node, point) >= least:
            node = after(tree, node)
            continue
        if tree.size[node] == 1:
            step = from_prism(skin, tree.item[node], point)
            least = min(least, dot(step, step))
        node += 1
    return math.sqrt(least) - skin.weld


@allocating_inner
def _box_around(core: Floats, margin: float, shell: Shell) -> Chunk:
    """With the fragments of the skin that are in it."""
    tree, weld, box = shell.skin.tree, shell.skin.weld, np.empty((2, 3))
    for k in range(3):
        box[0, k], box[1, k] = math.inf, -math.inf
        for p in range(len(core)):
            box[0, k] = min(box[0, k], core[p, k] - margin - weld)
            box[1, k] = max(box[1, k], core[p, k] + margin + weld)
    found, size, end = [-1], 8, after(tree, 0)
    node = next_leaf(tree, 0, end, row(box, 0), row(box, 1))
    while node < end:
        found.append(tree.item[node])
        size += shell.offsets[found[-1] + 1] - shell.offsets[found[-1]]
        node = next_leaf(tree, node + 1, end, row(box, 0), row(box, 1))

    points, size = np.empty((size, 3)), 8
    offsets, prisms = np.empty(len(found) + 1, np.int64), np.empty(len(found), np.int64)
    for p in range(8):
        points[p, 0], points[p, 1], points[p, 2] = box[p & 1, 0], box[p >> 1 & 1, 1], box[p >> 2, 2]
    offsets[0], offsets[1], prisms[0] = 0, size, -1
    for group in range(1, len(found)):
        for p in range(shell.offsets[found[group]], shell.offsets[found[group] + 1]):
            points[size, 0], points[size, 1], points[size, 2] = row(shell.points, p)
            size += 1
        offsets[group + 1], prisms[group] = size, found[group]
    chunk = Chunk(points, offsets, prisms)
    for k in range(3):
        x, y, z = 1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)
        chunk = behind(chunk, (x, y, z, box[1, k]), weld)
        chunk = behind(chunk, (-x, -y, -z, -box[0, k]), weld)
    return chunk
