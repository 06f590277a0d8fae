"""What a face has of a rectangle of its plane.

That part's hull is the hull of the trims in the rectangle, and of the corners that are on the face.
"""

import math
from typing import NamedTuple

from minvo_cad._support.compiling import inner
from minvo_cad.polytopes import after, next_leaf
from minvo_cad.regions import GAP, OUTSIDE, Bounds, Rings, grown, relation_of, stretch_within


class Outline(NamedTuple):
    """The part is within a box, and between two heights along a unit normal."""

    box: Bounds
    nx: float
    ny: float
    low: float
    high: float
    spread: float  # about how far from the part that reaches: little, beside one straight trim


@inner
def _within(rings: Rings, edge: int, box: Bounds) -> tuple[bool, Bounds]:
    """Whether an edge comes within its reach of a box, and the ends of the stretch that does."""
    onward = rings.following[edge]
    ax = rings.points[edge, 0]
    ay = rings.points[edge, 1]
    bx = rings.points[onward, 0]
    by = rings.points[onward, 1]
    enter, leave = stretch_within(ax, ay, bx, by, grown(box, rings.reach[edge]))
    dx, dy = bx - ax, by - ay
    return enter <= leave, (ax + enter * dx, ay + enter * dy, ax + leave * dx, ay + leave * dy)


@inner
def _runs_along_a_side(ends: Bounds, box: Bounds, near: float) -> bool:
    for k in range(2):
        for side in (box[k], box[k + 2]):
            if max(abs(ends[k] - side), abs(ends[k + 2] - side)) <= near:
                return True
    return False


@inner
def outline_of(rings: Rings, region: int, box: Bounds) -> Outline:
    """For a rectangle that is near a trim. The normal is square to the trims' main direction."""
    tree, root = rings.tree, 2 * rings.first[region]
    end, start, stop = after(tree, root), (box[0], box[1]), (box[2], box[3])
    along = across = nx = ny = 0.0
    x0 = y0 = low = least = math.inf
    x1 = y1 = high = most = -math.inf
    for measuring in (False, True):
        node = next_leaf(tree, root, end, start, stop)
        while node < end:
            meets, ends = _within(rings, tree.item[node], box)
            reach = 2 * rings.reach[tree.item[node]]
            inner_edge = meets and not _runs_along_a_side(ends, box, reach)
            dx, dy = ends[2] - ends[0], ends[3] - ends[1]
            if not measuring and inner_edge and (dx or dy):  # doubled angles do not cancel
                length = math.hypot(dx, dy)
                along, across = along + (dx * dx - dy * dy) / length, across + 2 * dx * dy / length
            if measuring and meets:
                for x, y in ((ends[0], ends[1]), (ends[2], ends[3])):
                    x0, x1 = min(x0, x - reach / 2), max(x1, x + reach / 2)
                    y0, y1 = min(y0, y - reach / 2), max(y1, y + reach / 2)
                    height, pad = nx * x + ny * y, (abs(nx) + abs(ny)) * reach / 2
                    low, high = min(low, height - pad), max(high, height + pad)
                    if inner_edge:
                        least, most = min(least, height), max(most, height)
            node = next_leaf(tree, node + 1, end, start, stop)
        angle = math.atan2(across, along) / 2
        nx, ny = -math.sin(angle), math.cos(angle)
    for x in (box[0], box[2]):
        for y in (box[1], box[3]):
            if relation_of(rings, region, (x, y, x, y)) != OUTSIDE:
                x0, x1, y0, y1 = min(x0, x), max(x1, x), min(y0, y), max(y1, y)
                low, high = min(low, nx * x + ny * y), max(high, nx * x + ny * y)
    tight = max(x0, box[0]), max(y0, box[1]), min(x1, box[2]), min(y1, box[3])
    # A trim along a side may have its face beyond that side, and still widens the outline.
    x, y = (tight[0] + tight[2]) / 2, (tight[1] + tight[3]) / 2
    if least <= most:
        spread = most - least + min(least - low, high - most)
    elif relation_of(rings, region, (x, y, x, y)) == OUTSIDE:
        spread = min(tight[2] - tight[0], tight[3] - tight[1])
    else:
        spread = 0.0
    return Outline(tight, nx, ny, low, high, spread)


@inner
def nearest_trim(rings: Rings, region: int, box: Bounds, x: float, y: float) -> Bounds:
    """A point of a rectangle near a trim and near (x, y); how far it is at most from the face's
    boundary in the plane, which is infinite if there is none; and how much farther in space.
    """
    tree, root = rings.tree, 2 * rings.first[region]
    end, start, stop = after(tree, root), (box[0], box[1]), (box[2], box[3])
    best, least = (x, y, math.inf, 0.0), math.inf
    node = next_leaf(tree, root, end, start, stop)
    while node < end:
        edge = tree.item[node]
        meets, (ax, ay, bx, by) = _within(rings, edge, box)
        if meets:
            dx, dy = bx - ax, by - ay
            share = ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy) if dx or dy else 0.0
            px, py = ax + min(1.0, max(0.0, share)) * dx, ay + min(1.0, max(0.0, share)) * dy
            if (px - x) ** 2 + (py - y) ** 2 < least:
                least = (px - x) ** 2 + (py - y) ** 2
                qx, qy = min(box[2], max(box[0], px)), min(box[3], max(box[1], py))
                off = rings.reach[edge] + math.hypot(qx - px, qy - py)
                best = qx, qy, off, rings.points[edge, GAP]
        node = next_leaf(tree, node + 1, end, start, stop)
    return best
