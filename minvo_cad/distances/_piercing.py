"""Where parallel lines pass through a part's faces. It serves estimates, and proves nothing.

A place that is too near a trim or an outline is left out. The line then meets some solid an odd
number of times, which tells its caller to try another.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inner, kernel
from minvo_cad.distances._hierarchy import Forest, with_room
from minvo_cad.distances._hulls import sides_of
from minvo_cad.distances._nets import cut_net, in_plane, point_of
from minvo_cad.distances._nodes import (
    CHILD,
    COUNT,
    FIRST,
    NONE,
    ORDERS,
    PIECE,
    RADIUS,
    REGION,
    STATE,
    TRIMMED,
    Hierarchy,
    is_box,
    is_triangle,
    placed,
    put,
    triple,
)
from minvo_cad.distances._splitting import range_of, split
from minvo_cad.polytopes import Vector, along, between, minus, row
from minvo_cad.regions import INSIDE, relation_of

# The columns of a hit: its line and piece, its place along the line, the face's slopes there,
# and 1 if the line goes the way of the surface's normal, or else -1.
LINE, HIT_PIECE, HEIGHT, SLOPES, TURN, HIT_COLUMNS = 0, 1, 2, 3, 5, 6

# The columns of a node's look: what it is; a direction across the lines, with the hull's ranges
# along and across that; and the first corner and two sides of the nearest parallelogram.
_KIND, _WAY, _RANGES, _CORNER, _U, _V, _LOOK_COLUMNS = 0, 1, 3, 7, 10, 13, 16
_UNSEEN, _FOLDED, _PLAIN, _CURVE, _TRIANGLE = range(5)

# In shares of a node's sides: its net is this near to an even grid if it is plain, so that no line
# meets it twice; its face is within this of that grid; and a hit is found to this.
_EVEN, _ASTRAY, _EXACT = 1 / 16, 1 / 4, 1e-5
_MOST_STEPS = 24

_DEEPEST = 512


class Sight(NamedTuple):
    """Of one part. The lines run along z."""

    forest: Forest
    root: int
    view: Floats  # (3, 4): from the part's own coordinates
    looks: list[Floats]  # just one, which grows with the forest

    @classmethod
    def of(cls, forest: Forest, root: int, view: Floats) -> "Sight":
        return cls(forest, root, np.ascontiguousarray(view), [np.zeros((0, _LOOK_COLUMNS))])


def hits(sight: Sight, lines: Floats) -> Floats:
    """A row for each place where a line (x, y) meets a face."""
    forest, root, view, looks = sight
    lines, stack = np.ascontiguousarray(lines), np.empty(_DEEPEST, np.int64)

    def search(room: int) -> Floats:
        if len(looks[0]) != len(forest.tree.links) or forest.is_bare:
            looks[0] = np.zeros((len(forest.tree.links), _LOOK_COLUMNS))
        found = np.empty((room, HIT_COLUMNS))
        count = _pierce(forest.tree, root, view, lines, looks[0], stack, found)
        return found[:count] if count <= room else search(count)

    return with_room(lambda: search(8 * len(lines)), forest)


@kernel
def _pierce(
    tree: Hierarchy, root: int, view: Floats, lines: Floats, looks: Floats, stack: Ints, out: Floats
) -> int:
    """Returns how many hits there are, which may be more than there was room for."""
    count = 0
    for line in range(len(lines)):
        x, y = lines[line, 0], lines[line, 1]
        stack[0], top = root, 1
        while top:
            top -= 1
            node = stack[top]
            if looks[node, _KIND] == _UNSEEN:
                _look_at(tree, node, view, looks)
            if looks[node, _KIND] == _CURVE or _misses(looks, node, x, y):
                continue
            if looks[node, _KIND] == _PLAIN or looks[node, _KIND] == _TRIANGLE:
                height = _height(tree, node, view, looks, x, y)
                if height < math.inf and count < len(out):
                    u, v = triple(looks, node, _U), triple(looks, node, _V)
                    put(out, count, LINE, (float(line), float(tree.links[node, PIECE]), height))
                    out[count, TURN] = np.sign(u[0] * v[1] - u[1] * v[0])
                    for k in range(2):
                        s, t = _shares(u, v, (1.0 - k, float(k), 0.0))
                        out[count, SLOPES + k] = s * u[2] + t * v[2]
                count += height < math.inf
            elif top + 2 < len(stack) and _is_large(tree, node) and split(tree, node):
                for side in range(2):
                    if tree.links[node, CHILD + side] != NONE:
                        stack[top], top = tree.links[node, CHILD + side], top + 1
    return count


@inner
def _is_large(tree: Hierarchy, node: int) -> bool:
    return bool(is_box(tree, node) or tree.nodes[node, RADIUS] > tree.flat)


@inner
def _misses(looks: Floats, node: int, x: float, y: float) -> bool:
    dx, dy = looks[node, _WAY], looks[node, _WAY + 1]
    onward, across = dx * x + dy * y, dx * y - dy * x
    is_beyond = not looks[node, _RANGES] <= onward <= looks[node, _RANGES + 1]
    return is_beyond or not looks[node, _RANGES + 2] <= across <= looks[node, _RANGES + 3]


@inner
def _shares(u: Vector, v: Vector, step: Vector) -> tuple[float, float]:
    """Of two sides, that make up a step across the lines."""
    area = u[0] * v[1] - u[1] * v[0]
    return (step[0] * v[1] - step[1] * v[0]) / area, (u[0] * step[1] - u[1] * step[0]) / area


@inner
def _look_at(tree: Hierarchy, node: int, view: Floats, looks: Floats) -> None:
    looks[node, _KIND], dx, dy = _FOLDED, 1.0, 0.0
    if not is_box(tree, node):
        looks[node, _KIND] = _kind_of(tree, node, view, looks)
        u, v = triple(looks, node, _U), triple(looks, node, _V)
        dx, dy, _ = u if u[0] ** 2 + u[1] ** 2 > v[0] ** 2 + v[1] ** 2 else v
    x0 = y0 = math.inf
    x1 = y1 = -math.inf
    for p in range(tree.links[node, COUNT]):
        x, y, _ = placed(view, row(tree.points, tree.links[node, FIRST] + p))
        x0, x1 = min(x0, dx * x + dy * y), max(x1, dx * x + dy * y)
        y0, y1 = min(y0, dx * y - dy * x), max(y1, dx * y - dy * x)
    put(looks, node, _WAY, (dx, dy, x0))
    put(looks, node, _RANGES + 1, (x1, y0, y1))


@inner
def _kind_of(tree: Hierarchy, node: int, view: Floats, looks: Floats) -> int:
    """It also writes the node's parallelogram."""
    piece = tree.links[node, PIECE]
    rows, columns = tree.labels[piece, ORDERS], tree.labels[piece, ORDERS + 1]
    if min(rows, columns) == 1:
        return _CURVE
    net = tree.net[: cut_net(tree, piece, range_of(tree, node))]
    for p in range(len(net)):
        put(net, p, 0, placed(view, row(net, p)))
    corner, u, v = sides_of(net, columns)
    if is_triangle(tree, piece):  # it is whole, since it is never split here
        corner, u, v = row(net, 0), between(net, 0, 2), between(net, 0, 1)
    put(looks, node, _CORNER, corner)
    put(looks, node, _U, u)
    put(looks, node, _V, v)
    if is_triangle(tree, piece):
        return _TRIANGLE
    for p in range(len(net)):
        s, t = _shares(u, v, minus(row(net, p), corner))
        if not abs(s - p // columns / (rows - 1)) + abs(t - p % columns / (columns - 1)) < _EVEN:
            return _FOLDED
    return _PLAIN


@inner
def _height(tree: Hierarchy, node: int, view: Floats, looks: Floats, x: float, y: float) -> float:
    """Of a line's hit on a plain node, or infinity. Each step is the parallelogram's own."""
    piece, (s0, s1, t0, t1) = tree.links[node, PIECE], range_of(tree, node)
    u, v = triple(looks, node, _U), triple(looks, node, _V)
    s, t = _shares(u, v, minus((x, y, 0.0), triple(looks, node, _CORNER)))
    if looks[node, _KIND] == _TRIANGLE:
        is_on = s >= 0 and t >= 0 and s + t <= 1
        return looks[node, _CORNER + 2] + s * u[2] + t * v[2] if is_on else math.inf
    for _ in range(_MOST_STEPS):
        if not max(abs(s - 0.5), abs(t - 0.5)) < 0.5 + _ASTRAY:
            break
        own_s, own_t = s0 + s * (s1 - s0), t0 + t * (t1 - t0)
        point = placed(view, point_of(tree, piece, own_s, own_t))
        ds, dt = _shares(u, v, minus((x, y, 0.0), point))
        s, t = s + ds, t + dt
        if abs(ds) + abs(dt) > _EXACT:
            continue
        is_on = 0 <= s < 1 and 0 <= t < 1
        if is_on and tree.links[node, STATE] == TRIMMED:
            place = in_plane(tree, piece, 0, own_s), in_plane(tree, piece, 1, own_t)
            is_on = relation_of(tree.rings, tree.labels[piece, REGION], place + place) == INSIDE
        return along(along(point, ds, u), dt, v)[2] if is_on else math.inf
    return math.inf
