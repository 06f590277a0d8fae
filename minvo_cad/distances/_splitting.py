"""Making a node's children, the first time that a search asks for them."""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad._support.rounding import gamma
from minvo_cad.distances._hulls import SKEW_ROUNDING, bend_of, box_around, prism_over, sides_of
from minvo_cad.distances._nets import Rectangle, cut_net, drift_over, in_piece, in_plane
from minvo_cad.distances._nodes import (
    AXIS,
    BOX,
    CENTRE,
    CHILD,
    CORNERS,
    COUNT,
    ERROR,
    FILLED,
    FIRST,
    FULL,
    GAIN,
    HULL,
    JUMP,
    LOOSE,
    MARGIN,
    MOST_POINTS,
    NET,
    NODES,
    NONE,
    NORMAL,
    ORDERS,
    OUTLINE,
    PIECE,
    POINTS,
    RADIUS,
    RANGE,
    REGION,
    ROUNDING,
    SLIT,
    SPLIT,
    STATE,
    TRIMMED,
    WHOLE,
    Hierarchy,
    put,
)
from minvo_cad.distances._trims import Outline, outline_of
from minvo_cad.polytopes import along, cross, dot, minus, row, unit
from minvo_cad.regions import INSIDE, OUTSIDE, Bounds, relation_of

# A node is not split once it is this many times as small as its margin, or this share of its piece.
_SMALLEST, _NARROWEST = 0.5, 2.0**-42

# Of a node's size: the least that it counts as loose by, so that a flat one is split in the end.
_LEAST_LOOSE = 1e-7

# Of a place in the plane: the rounding of its height.
_ROUNDING = gamma(64)

_NO_BAND = 0.0, 0.0, -1.0, 1.0


@inner
def range_of(tree: Hierarchy, node: int) -> Rectangle:
    own = tree.nodes
    return own[node, RANGE], own[node, RANGE + 1], own[node, RANGE + 2], own[node, RANGE + 3]


@inner
def plane_box(tree: Hierarchy, piece: int, box: Rectangle) -> Bounds:
    x0, x1 = in_plane(tree, piece, 0, box[0]), in_plane(tree, piece, 0, box[1])
    return x0, in_plane(tree, piece, 1, box[2]), x1, in_plane(tree, piece, 1, box[3])


@inner
def split(tree: Hierarchy, node: int) -> bool:
    """Whether the node has its children. Those that are off the face are NONE."""
    links, used = tree.links, tree.used
    if links[node, SPLIT]:
        return True
    axis, (s0, s1, t0, t1) = links[node, AXIS], range_of(tree, node)
    if links[node, STATE] != BOX:
        small = tree.nodes[node, RADIUS] <= _SMALLEST * tree.nodes[node, MARGIN]
        if small or links[node, STATE] == FILLED or (t1 - t0 if axis else s1 - s0) < _NARROWEST:
            return False
    if used[NODES] + 2 > len(links) or used[POINTS] + 2 * MOST_POINTS > len(tree.points):
        used[FULL] = 1
        return False
    s, t = (s0 + s1) / 2, (t0 + t1) / 2
    for side in range(1 if links[node, STATE] == BOX else 2):
        if links[node, STATE] == BOX:
            box = 0.0, 1.0, 0.0, 1.0
        elif axis:
            box = (s0, s1, t, t1) if side else (s0, s1, t0, t)
        else:
            box = (s, s1, t0, t1) if side else (s0, s, t0, t1)
        links[node, CHILD + side] = _node(
            tree, links[node, PIECE], box, links[node, STATE] == WHOLE
        )
    links[node, SPLIT] = 1
    return True


@inner
def _node(tree: Hierarchy, piece: int, box: Rectangle, whole: bool) -> int:
    region, band, spread = tree.labels[piece, REGION], _NO_BAND, 0.0
    if not whole and region >= 0:
        around = plane_box(tree, piece, box)
        relation = relation_of(tree.rings, region, around)
        if relation == OUTSIDE:
            return NONE
        whole = relation == INSIDE
        if not whole:
            outline = outline_of(tree.rings, region, around)
            box = _shrunk(tree, piece, box, around, outline.box)
            band = _band(tree, piece, box, outline)
            spread = outline.spread * tree.pieces[piece, GAIN]

    node, first = tree.used[NODES], tree.used[POINTS]
    net, out = tree.net[: cut_net(tree, piece, box)], tree.points[first : first + MOST_POINTS]
    count, corners, rounding = _hull(tree, piece, net, band, out)
    tree.used[NODES], tree.used[POINTS] = node + 1, first + count
    links, own = tree.links[node], tree.nodes[node]
    links[STATE] = FILLED if region == HULL else WHOLE if whole or region < 0 else TRIMMED
    links[PIECE] = piece
    links[CHILD], links[CHILD + 1], links[SPLIT] = NONE, NONE, 0
    links[FIRST], links[COUNT], links[OUTLINE] = first, count, corners
    own[RANGE], own[RANGE + 1], own[RANGE + 2], own[RANGE + 3] = box
    own[SLIT] = -1.0
    own[MARGIN] = tree.pieces[piece, ERROR] + tree.pieces[piece, JUMP] * (links[STATE] == TRIMMED)
    own[MARGIN] += rounding * tree.pieces[piece, ROUNDING]
    _describe(tree, node, net, out[:count], spread)
    own[LOOSE] *= region != HULL
    return int(node)


@inner
def _shrunk(
    tree: Hierarchy, piece: int, box: Rectangle, around: Bounds, tight: Bounds
) -> Rectangle:
    """A trim's reach allows for the rounding of the way back from the plane."""
    s0 = max(box[0], in_piece(tree, piece, 0, tight[0])) if tight[0] > around[0] else box[0]
    s1 = min(box[1], in_piece(tree, piece, 0, tight[2])) if tight[2] < around[2] else box[1]
    t0 = max(box[2], in_piece(tree, piece, 1, tight[1])) if tight[1] > around[1] else box[2]
    t1 = min(box[3], in_piece(tree, piece, 1, tight[3])) if tight[3] < around[3] else box[3]
    return (s0, s1, t0, t1) if s0 < s1 and t0 < t1 else box


@inner
def _band(
    tree: Hierarchy, piece: int, box: Rectangle, outline: Outline
) -> tuple[float, float, float, float]:
    """The outline's two heights in the rectangle's own shares, if they cut much off it."""
    x0, y0, x1, y1 = plane_box(tree, piece, box)
    a, b, base = outline.nx * (x1 - x0), outline.ny * (y1 - y0), outline.nx * x0 + outline.ny * y0
    pad = abs(a) * drift_over(tree, piece, 0, box[0], box[1])
    pad += abs(b) * drift_over(tree, piece, 1, box[2], box[3])
    pad += _ROUNDING * (abs(x1) + abs(y1))
    low, high = outline.low - base - pad, outline.high - base + pad
    cuts = low > min(0.0, a) + min(0.0, b) or high < max(0.0, a) + max(0.0, b)
    return (a, b, low, high) if cuts else _NO_BAND


@inner
def _hull(
    tree: Hierarchy, piece: int, net: Floats, band: tuple[float, float, float, float], out: Floats
) -> tuple[int, int, float]:
    """How many points it wrote; how many go round a prism's base; and how many times the piece's
    usual rounding they have.
    """
    columns, count = tree.labels[piece, ORDERS + 1], len(net)
    if columns > 1 and (band[0] or band[1] or count > MOST_POINTS):
        found = prism_over(net, columns, band, out)
        if found:
            return found, found // 2, SKEW_ROUNDING
    if count > MOST_POINTS:
        return box_around(net, out), 0, SKEW_ROUNDING
    rebased = columns == 1 and count < len(tree.bases) and tree.bases[count, 0, 0] != 0
    for p in range(count):
        rebased = rebased and tree.nets[tree.labels[piece, NET] + p, 3] == 1
    for p in range(count):
        point = row(net, 0 if rebased else p)
        for q in range(count if rebased else 0):
            point = along(point, tree.bases[count, p, q], minus(row(net, q), row(net, 0)))
        put(out, p, 0, point)
    return count, 0, SKEW_ROUNDING if rebased else 1.0


@inner
def _describe(tree: Hierarchy, node: int, net: Floats, hull: Floats, spread: float) -> None:
    """Its ball, its normal and corners, how loose it is, and the axis to split it across."""
    nodes, columns = tree.nodes, tree.labels[tree.links[node, PIECE], ORDERS + 1]
    rows, centre, radius = len(net) // columns, (0.0, 0.0, 0.0), 0.0
    for p in range(len(hull)):
        centre = along(centre, 1 / len(hull), row(hull, p))
    for p in range(len(hull)):
        step = minus(row(hull, p), centre)
        radius = max(radius, math.sqrt(dot(step, step)))
    for k, p in enumerate((0, columns - 1, len(net) - columns, len(net) - 1)):
        put(nodes, node, CORNERS + 3 * k, row(net, p))
    origin, u, v = sides_of(net, columns)
    normal = unit(cross(u, v)) if columns > 1 else (0.0, 0.0, 0.0)
    put(nodes, node, CENTRE, centre)
    put(nodes, node, NORMAL, normal)

    along_s = along_t = 0.0
    for j in range(columns):
        along_s = max(along_s, bend_of(net, j, columns, rows))
    for i in range(rows):
        along_t = max(along_t, bend_of(net, i * columns, 1, columns))
    either = abs(dot(normal, minus(row(net, 0), origin))) + spread + _LEAST_LOOSE * radius
    bent = max(along_s, along_t) > max(either, tree.flat)
    tree.links[node, AXIS] = along_t > along_s if bent else dot(v, v) > dot(u, u)
    # The two sides of a long and narrow face may need to go different ways, so they soon part.
    s0, s1, t0, t1 = range_of(tree, node)
    if not bent and columns > 1 and min(s1 - s0, t1 - t0) <= 1 / 2 < max(s1 - s0, t1 - t0):
        tree.links[node, AXIS] = t1 - t0 > s1 - s0
    nodes[node, RADIUS], nodes[node, LOOSE] = radius, min(radius, along_s + along_t + either)
