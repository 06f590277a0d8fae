"""Points that are proven to be on a face or curve, to within a slack."""

import math
from typing import NamedTuple

from minvo_cad._support.compiling import inner
from minvo_cad.distances._nets import in_piece, in_plane, point_of
from minvo_cad.distances._nodes import (
    CENTRE,
    CORNERS,
    DOUBT,
    ERROR,
    FILLED,
    GAIN,
    JUMP,
    PIECE,
    REGION,
    ROUNDING,
    STATE,
    TRIMMED,
    Hierarchy,
    Pose,
    corners_of,
    is_triangle,
    placed,
    triple,
    unplaced,
)
from minvo_cad.distances._splitting import plane_box, range_of
from minvo_cad.distances._trims import nearest_trim
from minvo_cad.polytopes import Vector, along, cross, dot, minus
from minvo_cad.regions import INSIDE, relation_of

_NEWTON_STEPS = 3

# Keeps a step finite where a side has no length.
_DAMPING = 1e-12

_BESIDE = 1e-4  # of a triangle's height


class Witness(NamedTuple):
    point: Vector
    slack: float
    doubt: float  # the part of that which is for a face that is unclear
    piece: int
    at: float  # the piece's own first parameter


@inner
def _shares(tree: Hierarchy, node: int, point: Vector) -> tuple[float, float]:
    """Where the bilinear surface through a node's corners is nearest to a point."""
    a = triple(tree.nodes, node, CORNERS)
    v = minus(triple(tree.nodes, node, CORNERS + 3), a)
    u = minus(triple(tree.nodes, node, CORNERS + 6), a)
    twist = minus(minus(minus(triple(tree.nodes, node, CORNERS + 9), a), u), v)
    s = t = 0.5
    for _ in range(_NEWTON_STEPS):
        ds, dt = along(u, t, twist), along(v, s, twist)
        off = minus(point, along(along(a, s, ds), t, v))
        ss, st, tt = dot(ds, ds), dot(ds, dt), dot(dt, dt)
        if not ss + tt > 0:
            break
        ss, tt = ss + _DAMPING * (ss + tt), tt + _DAMPING * (ss + tt)
        onward = min(
            1.0, max(0.0, s + (tt * dot(ds, off) - st * dot(dt, off)) / (ss * tt - st * st))
        )
        beside = min(1.0, max(0.0, t + (dot(dt, off) - st * (onward - s)) / tt))
        s, t = min(1.0, max(0.0, s + (dot(ds, off) - st * (beside - t)) / ss)), beside
    return s, t


@inner
def _in_triangle(tree: Hierarchy, piece: int, point: Vector) -> tuple[float, float]:
    """The parameters under a point, unless that is plainly beside it. Newton's method is slow to
    find those at the side that is collapsed.
    """
    a, b, c = corners_of(tree, piece)
    u, v, step = minus(c, a), minus(b, a), minus(point, a)
    normal = cross(u, v)
    s = dot(cross(step, v), normal) / dot(normal, normal)
    r = dot(cross(u, step), normal) / dot(normal, normal)
    if not min(s, r, 1 - s - r) > -_BESIDE:
        return math.nan, math.nan
    s = min(1.0, max(0.0, s))
    return s, min(1.0, max(0.0, r / (1 - s))) if s < 1 else 0.0


@inner
def witness_near(tree: Hierarchy, pose: Pose, node: int, point: Vector) -> Witness:
    """For a node that is no box. Both points are in their places. A FILLED one must hold it."""
    piece, box = tree.links[node, PIECE], range_of(tree, node)
    if tree.links[node, STATE] == FILLED:
        return Witness(point, pose.rounding, 0.0, piece, 0.0)
    s = t = math.nan
    if is_triangle(tree, piece):
        s, t = _in_triangle(tree, piece, unplaced(pose, point))
    if not (box[0] <= s <= box[1] and box[2] <= t <= box[3]):
        s, t = _shares(tree, node, unplaced(pose, point))
        s, t = box[0] + s * (box[1] - box[0]), box[2] + t * (box[3] - box[2])
    own, region = tree.pieces[piece], tree.labels[piece, REGION]
    slack = own[ERROR] + own[ROUNDING] + own[DOUBT]
    if tree.links[node, STATE] == TRIMMED:
        x, y = in_plane(tree, piece, 0, s), in_plane(tree, piece, 1, t)
        if relation_of(tree.rings, region, (x, y, x, y)) != INSIDE:
            x, y, off, gap = nearest_trim(tree.rings, region, plane_box(tree, piece, box), x, y)
            s, t = in_piece(tree, piece, 0, x), in_piece(tree, piece, 1, y)
            slack += own[GAIN] * off + own[JUMP] + gap if off < math.inf else math.inf
    found = placed(pose.matrix, point_of(tree, piece, s, t))
    return Witness(found, pose.stretch * slack + pose.rounding, pose.stretch * own[DOUBT], piece, s)


@inner
def any_witness(tree: Hierarchy, pose: Pose, node: int) -> Witness:
    return witness_near(tree, pose, node, placed(pose.matrix, triple(tree.nodes, node, CENTRE)))
