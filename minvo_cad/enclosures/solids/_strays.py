"""Proving how far a convex cell reaches from its solid.

The cell is cut into chunks until each is inside the solid, or near enough to one prism or to a
chunk that is. The distance from those is convex, so a chunk's corners decide that.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, inner
from minvo_cad.enclosures.solids._chunks import (
    Chunk,
    Plane,
    behind,
    centre_of,
    flipped,
    heights,
    steps_for,
)
from minvo_cad.enclosures.solids._probes import (
    INSIDE,
    OUTSIDE,
    UNKNOWN,
    axis_of,
    from_prism,
    nearest,
    reach,
    side_for_strays,
)
from minvo_cad.enclosures.solids._skin import BOTTOM, EXCESS, SIDE, SIDE_OFFSET, TOP, Skin
from minvo_cad.meshes import is_over
from minvo_cad.polytopes import SIMPLEX, Vector, along, between, dot, gap_between, minus, row, unit

FLOOR = 1 / 4  # the share of the detail that a stray is proven down to, as a rule

# A bound is good enough at this many times the reach of the farthest point that is known.
_SPARE = 1.08

# Once there is a fault, and so no bound, only those past this many times the limit are looked for.
_CLEAR_FAULT = 1.15

# A chunk under this share of the goal in size is cut no further.
_SMALLEST = 1 / 64

# Every so many cuts, one halves the chunk, so that they come to an end.
_HALVE_EVERY = 12

# A chunk with over this many fragments is cut so as to share them out, judging by so many of them.
_MANY_FRAGMENTS, _POLLED = 5, 16

FEW_FRAGMENTS = 3  # with no more, one prism settles a chunk about as soon as the inside would

_DEEP = 0.9  # a winding number that no hole is near

_FIRST_GUESSES, _MOST_FAULTS, _BISECTIONS = 400, 12, 5


@allocating_kernel
def prove(
    cell: Chunk, skin: Skin, floor: float, limit: float, ample: float, most: float
) -> tuple[float, float, Floats, float]:
    """Bounds the cell's reach from the solid to within a little of the truth, or to the `floor`.

    Returns the bound, the farthest reach that was seen, some points that pass the `limit`, and the
    steps taken. With any such point the bound is infinite. After `ample` steps any bound within the
    limit will do, or with none, within the detail. After `most` nothing more is cut, so the bound
    is loose, but true.
    """
    faults, count = np.empty((_MOST_FAULTS, 3)), 0
    seen, guess = _first_guess(cell, skin)
    enough = limit if limit < math.inf else floor / FLOOR
    bound = capped = 0.0  # the second leaves out the skin's excess
    stack, steps = [(cell, guess, 0)], float(_FIRST_GUESSES)
    while stack and count < _MOST_FAULTS:
        chunk, guess, depth = stack.pop()
        points, corners = chunk.points, chunk.offsets[1]
        steps += steps_for(chunk)
        floor = enough if steps > ample else floor
        if not corners:
            continue
        middle, bare = centre_of(points, 0, corners), len(chunk.prism) == 1
        prism, here = nearest(skin, middle, guess)
        worst, corner = farthest_corner(skin, prism, points, corners)
        if count and worst < _CLEAR_FAULT * limit:
            continue
        if worst > max(capped, floor / 4):  # else the side makes no difference
            side = side_for_strays(skin, middle) if bare or here > min(seen, limit) else UNKNOWN
            if bare and side != OUTSIDE and not leaves_a_mouth(chunk, skin, middle):
                # If its side is not proven, the bound must stand for it.
                unproven = worst + skin.table[prism, EXCESS]
                bound = bound if side == INSIDE else max(bound, unproven)
                continue
            seen = max(seen, here) if side == OUTSIDE else seen
            goal = min(limit, max(floor, _SPARE * seen))
            small = longest_of(points, corners)[0] < _SMALLEST * goal
            if (here > limit and side == OUTSIDE) or (small and worst > limit):
                if _is_new(faults, count, middle, limit):
                    faults[count, 0], faults[count, 1], faults[count, 2] = middle
                    count += 1
                continue
            if worst > goal and len(chunk.prism) > FEW_FRAGMENTS:
                over = over_the_inside(chunk, skin, prism, goal)
                if over <= goal:
                    capped, bound = max(capped, over), max(bound, over)
                    continue
            if worst > goal and not small and steps < most:
                plane = cut_for(chunk, skin, prism, corner, goal, depth)
                stack.append((behind(chunk, plane, skin.weld), prism, depth + 1))
                stack.append((behind(chunk, flipped(plane), skin.weld), prism, depth + 1))
                continue
        capped, bound = max(capped, worst), max(bound, worst + skin.table[prism, EXCESS])
    return math.inf if count else bound, seen, faults[:count], steps


@allocating_inner
def over_the_inside(chunk: Chunk, skin: Skin, prism: int, goal: float) -> float:
    """How far a chunk reaches from a bare part of it that is inside, or else infinity.

    Where many prisms lie much like this one, that settles a chunk that is far wider than any.
    """
    points, corners, up = chunk.points, chunk.offsets[1], axis_of(skin.table, prism, 2)
    low, high = math.inf, -math.inf
    for p in range(corners, len(points)):
        low, high = min(low, dot(up, row(points, p))), max(high, dot(up, row(points, p)))
        if high - low > goal:
            return math.inf
    bottom, top = heights(points, 0, corners, through(up, (0.0, 0.0, 0.0)))
    alone, simplex = Chunk(points[:corners], chunk.offsets[:2], chunk.prism[:1]), np.empty(SIMPLEX)
    for sign in (1.0, -1.0):
        floor, ceiling = (low, top) if sign > 0 else (-high, -bottom)
        floor -= 3 * skin.weld
        if ceiling - floor > goal:
            continue
        under = behind(alone, (sign * up[0], sign * up[1], sign * up[2], floor), skin.weld)
        middle = centre_of(under.points, 0, len(under.points))
        if not len(under.points) or side_for_strays(skin, middle) != INSIDE:
            continue
        worst = math.inf if leaves_a_mouth(under, skin, middle) else 0.0
        for p in range(corners):
            if worst <= goal:
                gap = gap_between(points[p : p + 1], under.points, goal, goal / 64, simplex)
                worst = max(worst, gap.upper)
        return worst
    return math.inf


@inner
def leaves_a_mouth(chunk: Chunk, skin: Skin, middle: Vector) -> bool:
    """No prism marks where the inside ends at a hole, so near one the corners are asked too."""
    if not len(skin.judge.grid) or is_over(skin.judge, middle, _DEEP):
        return False
    for p in range(chunk.offsets[1]):
        if side_for_strays(skin, row(chunk.points, p)) == OUTSIDE:
            return True
    return False


@inner
def cut_for(chunk: Chunk, skin: Skin, prism: int, corner: int, goal: float, depth: int) -> Plane:
    """For a chunk that has had `depth` cuts, and has a corner too far from its nearest prism."""
    points, corners = chunk.points, chunk.offsets[1]
    middle = centre_of(points, 0, corners)
    plain = through(longest_of(points, corners)[1], middle)
    if len(chunk.prism) > _MANY_FRAGMENTS:
        plane = _even_cut(chunk, skin, prism, plain)
    else:
        plane = _telling_cut(chunk, skin, prism, middle, row(points, corner), goal, plain)
    low, high = heights(points, 0, corners, plane)
    return plain if min(-low, high) < skin.weld or not (depth + 1) % _HALVE_EVERY else plane


@inner
def _first_guess(cell: Chunk, skin: Skin) -> tuple[float, int]:
    """The greatest reach among the corners and some points between them, and its prism."""
    corners, seen, prism = cell.offsets[1], 0.0, 0
    for i in range(corners + _FIRST_GUESSES):
        a, b = i % corners, (i % corners + i // corners) % corners
        point = along(row(cell.points, a), 0.5, between(cell.points, a, b))
        if reach(skin, prism, point) > seen:
            prism, own = nearest(skin, point, prism)
            if own > seen and side_for_strays(skin, point) == OUTSIDE:
                seen = own
    return seen, prism


@inner
def farthest_corner(skin: Skin, prism: int, points: Floats, corners: int) -> tuple[float, int]:
    worst, corner = 0.0, 0
    for p in range(corners):
        own = reach(skin, prism, row(points, p))
        if own > worst:
            worst, corner = own, p
    return worst, corner


@inner
def longest_of(points: Floats, corners: int) -> tuple[float, Vector]:
    """About the chunk's diameter, and its direction."""
    a = b = 0
    for _ in range(2):
        a, far = b, -1.0
        for p in range(corners):
            if dot(between(points, a, p), between(points, a, p)) > far:
                far, b = dot(between(points, a, p), between(points, a, p)), p
    return math.sqrt(far), unit(between(points, a, b))


@inner
def _is_new(faults: Floats, count: int, point: Vector, apart: float) -> bool:
    for i in range(count):
        if dot(minus(row(faults, i), point), minus(row(faults, i), point)) < apart * apart:
            return False
    return True


@inner
def through(normal: Vector, point: Vector) -> Plane:
    return normal[0], normal[1], normal[2], dot(normal, point)


@inner
def _even_cut(chunk: Chunk, skin: Skin, prism: int, plain: Plane) -> Plane:
    """The `plain` cut, or the side of a prism that parts the fragments better.

    A cylinder's are long strips, which a cut across its length would only double.
    """
    best, least = plain, _larger_share(chunk, plain)
    for own in (prism, chunk.prism[len(chunk.prism) // 2]):
        for a in range(skin.first[own], min(skin.first[own + 1], skin.first[own] + _POLLED)):
            side = _side(skin, own, a)
            share = _larger_share(chunk, side)
            if share < least:
                best, least = side, share
    return best


@inner
def _larger_share(chunk: Chunk, plane: Plane) -> int:
    """How many of the polled fragments the fuller side of a plane gets."""
    below = above = 0
    for group in range(1, len(chunk.prism), 1 + len(chunk.prism) // _POLLED):
        low, high = heights(chunk.points, chunk.offsets[group], chunk.offsets[group + 1], plane)
        below, above = below + (low < 0), above + (high > 0)
    return max(below, above)


@inner
def _side(skin: Skin, prism: int, a: int) -> Plane:
    u, v = axis_of(skin.table, prism, 0), axis_of(skin.table, prism, 1)
    x, y, z = along(along((0.0, 0.0, 0.0), skin.ring[a, SIDE], u), skin.ring[a, SIDE + 1], v)
    return x, y, z, skin.ring[a, SIDE_OFFSET] + 3 * skin.weld


@inner
def _telling_cut(
    chunk: Chunk, skin: Skin, prism: int, middle: Vector, corner: Vector, goal: float, plain: Plane
) -> Plane:
    """A cut that parts the worst corner from the prism, or else the `plain` one."""
    if len(chunk.prism) > 1:
        own = prism
        for group in range(1, len(chunk.prism)):  # the prism itself, if the chunk has any of it
            own = chunk.prism[group]
            if own == prism:
                break
        plane, depth = _own_plane(chunk, skin, own, goal)
        return plane if depth > goal / 4 else plain
    other, _ = nearest(skin, corner, prism)
    if other == prism:
        return plain
    # Where the two prisms are equally near, along the way to the corner.
    low, high, way = 0.0, 1.0, minus(corner, middle)
    for _ in range(_BISECTIONS):
        point = along(middle, (low + high) / 2, way)
        nearer = reach(skin, prism, point) < reach(skin, other, point)
        low, high = ((low + high) / 2, high) if nearer else (low, (low + high) / 2)
    point = along(middle, (low + high) / 2, way)
    parting = minus(unit(from_prism(skin, prism, point)), unit(from_prism(skin, other, point)))
    if dot(parting, parting) < 0.01:
        plane, depth = _own_side(chunk, skin, prism)
        if depth > goal / 16 and heights(chunk.points, 0, chunk.offsets[1], plane)[0] < 0:
            return plane
        parting = way
    return through(unit(parting), point)


@inner
def _own_plane(chunk: Chunk, skin: Skin, prism: int, goal: float) -> tuple[Plane, float]:
    """The top or bottom of a prism, or else a side, and how far the chunk passes it."""
    (x, y, z), clear = axis_of(skin.table, prism, 2), 3 * skin.weld
    top = x, y, z, skin.table[prism, TOP] + clear
    bottom = -x, -y, -z, clear - skin.table[prism, BOTTOM]
    over = heights(chunk.points, 0, chunk.offsets[1], top)[1]
    under = heights(chunk.points, 0, chunk.offsets[1], bottom)[1]
    if max(over, under) > goal / 4:
        return (top, over) if over > under else (bottom, under)
    return _own_side(chunk, skin, prism)


@inner
def _own_side(chunk: Chunk, skin: Skin, prism: int) -> tuple[Plane, float]:
    best, depth = (0.0, 0.0, 1.0, 0.0), -math.inf
    for a in range(skin.first[prism], skin.first[prism + 1]):
        side = _side(skin, prism, a)
        high = heights(chunk.points, 0, chunk.offsets[1], side)[1]
        if high > depth:
            best, depth = side, high
    return best, depth
