"""Whether a point is inside a solid, by counting where a ray crosses its faces.

Seen along the ray, a rectangle of a face covers the ray an odd number of times just if its border
winds round it so. Where each side's control points keep to one side of the ray, the border winds as
its four corners do. A ray that comes near a trim, where faces may leave a slit, is not used.
Nor is one that meets the opening of a solid that is not closed.
"""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._insides import CLOSED, COUNTED, LOOSE_FACES, MESH, OPEN, WEIGHT, piece_has
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nets import Rectangle, cut_net
from minvo_cad.distances._nodes import (
    CHILD,
    DOUBT,
    NONE,
    ORDERS,
    PIECE,
    RADIUS,
    STATE,
    WHOLE,
    entity_of,
    is_box,
    place_hull,
    placed,
    put,
)
from minvo_cad.distances._slits import Placed, place_opening, reach_at
from minvo_cad.distances._splitting import range_of, split
from minvo_cad.pieces import MODULUS
from minvo_cad.polytopes import Vector, cross, dot, gap_between, minus, row, scattered, square_to

Frame = tuple[Vector, Vector, Vector]  # two directions across a ray, and its own

OUTSIDE, INSIDE, UNKNOWN, _ASK_AGAIN = range(4)

# Enough rays to find the way out of a deep cup, and enough hulls for one of them.
_MOST_RAYS, _MOST_VISITS = 200, 20_000

# Of those, so many may be given up. A point on a face, or in a slit, spoils them all.
_MOST_SPOILT = 40

# The columns of `Insides.crossings`.
_COUNT, _SUM = range(2)

UNSURE = 2**30  # in place of a number of crossings


@inner
def side_of(part: Placed, point: Vector, work: Room) -> int:
    """INSIDE and OUTSIDE are proven."""
    tree, pose, insides = part
    if not len(insides.kind):
        return OUTSIDE
    put(work.other, 0, 0, point)
    box = work.one[: place_hull(tree, pose, pose.root, work.one)]
    margin = reach_at(part, pose.root, work) + pose.rounding
    if gap_between(box, work.other[:1], margin, margin, work.simplex).lower > margin:
        return OUTSIDE
    spoilt = 0
    for ray in range(_MOST_RAYS):
        frame = frame_along(scattered(ray))
        if _meets_an_opening(part, point, frame, work) or not _count(part, point, frame, work):
            spoilt += 1
            if spoilt == _MOST_SPOILT:
                break
        elif _side_by_counts(part) != _ASK_AGAIN:
            return _side_by_counts(part)
    return UNKNOWN


@inner
def _side_by_counts(part: Placed) -> int:
    """Loose faces may be all round the point, and a solid that passes through itself may be round
    it twice. Another ray may show that they are not.
    """
    side, kind, crossings = OUTSIDE, part.insides.kind, part.insides.crossings
    for body in range(len(kind)):
        odd, is_loose = crossings[body, _COUNT] % 2, kind[body] >= LOOSE_FACES
        if crossings[body, _SUM] % MODULUS if kind[body] == MESH else odd and kind[body] == CLOSED:
            return INSIDE
        if odd and kind[body] == OPEN:
            side = UNKNOWN
        elif crossings[body, _COUNT if is_loose else _SUM] and side == OUTSIDE:
            side = _ASK_AGAIN
    return side


@inner
def _meets_an_opening(part: Placed, point: Vector, frame: Frame, work: Room) -> bool:
    margin = 2 * part.pose.rounding
    for opening in range(len(part.insides.openings)):
        box = work.one[: place_opening(part, opening, work.one)]
        if not (seen(box, point, frame)[1] < -margin or _misses(box, margin, work)):
            return True
    return False


@inner
def _count(part: Placed, point: Vector, frame: Frame, work: Room) -> bool:
    """Whether the ray's crossings could be counted."""
    tree, pose, insides = part
    for body in range(len(insides.kind)):
        insides.crossings[body, _COUNT] = insides.crossings[body, _SUM] = 0
    work.pairs[0, 0], top = pose.root, 1
    for _ in range(_MOST_VISITS):
        if not top:
            return True
        top -= 1
        node = work.pairs[top, 0]
        entity = entity_of(tree, node)
        if not is_box(tree, node) and insides.first[entity] == insides.first[entity + 1]:
            continue
        margin = reach_at(part, node, work) + pose.rounding
        hull = work.one[: place_hull(tree, pose, node, work.one)]
        behind, beyond = seen(hull, point, frame)
        if beyond < -margin or _misses(hull, margin, work):
            continue
        found = UNSURE
        if tree.links[node, STATE] == WHOLE and behind > margin:
            piece, box = tree.links[node, PIECE], range_of(tree, node)
            found = passage(part, piece, box, point, frame, math.inf, margin)
        if found != UNSURE:
            piece = tree.links[node, PIECE]
            weight = int(insides.sense[entity]) * piece_has(insides, piece, WEIGHT)
            for k in range(insides.first[entity], insides.first[entity + 1]):
                own = insides.crossings[insides.body[k]]
                own[_COUNT] += abs(found) * piece_has(insides, piece, COUNTED)
                own[_SUM] += found * weight
            continue
        small = not is_box(tree, node) and pose.stretch * tree.nodes[node, RADIUS] < margin
        if small or top + 2 >= len(work.pairs) or not split(tree, node):
            return False
        for side in range(2):
            if tree.links[node, CHILD + side] != NONE:
                work.pairs[top, 0], top = tree.links[node, CHILD + side], top + 1
    return False


@inner
def frame_along(ahead: Vector) -> Frame:
    return square_to(ahead), cross(ahead, square_to(ahead)), ahead


@inner
def seen(points: Floats, eye: Vector, frame: Frame) -> tuple[float, float]:
    """Flatten points along the ray. Returns how far along it the first and the last were."""
    behind, beyond = math.inf, -math.inf
    for p in range(len(points)):
        step = minus(row(points, p), eye)
        put(points, p, 0, (dot(frame[0], step), dot(frame[1], step), 0.0))
        behind, beyond = min(behind, dot(frame[2], step)), max(beyond, dot(frame[2], step))
    return behind, beyond


@inner
def _misses(flat: Floats, margin: float, work: Room) -> bool:
    put(work.other, 0, 0, (0.0, 0.0, 0.0))
    return gap_between(flat, work.other[:1], margin, margin / 4, work.simplex).lower > margin


@inner
def passage(
    part: Placed,
    piece: int,
    box: Rectangle,
    eye: Vector,
    frame: Frame,
    length: float,
    margin: float,
) -> int:
    """How often the border of a rectangle of a face winds round a ray, and round all that is
    within a margin of that. It is UNSURE unless the rectangle is between the ray's ends.
    """
    tree, pose = part.tree, part.pose
    if tree.pieces[piece, DOUBT]:
        return UNSURE
    net = tree.net[: cut_net(tree, piece, box)]
    columns = tree.labels[piece, ORDERS + 1]
    for p in range(len(net)):
        put(net, p, 0, placed(pose.matrix, row(net, p)))
    behind, beyond = seen(net, eye, frame)
    if not (behind > margin and beyond + margin < length):
        return UNSURE
    rows, turns = len(net) // columns, 0
    for first, step, order in (
        (0, columns, rows),
        (len(net) - columns, 1, columns),
        (len(net) - 1, -columns, rows),
        (columns - 1, -1, columns),
    ):
        (ax, ay, _), (bx, by, _) = row(net, first), row(net, first + (order - 1) * step)
        dx, dy = bx - ax, by - ay
        share = min(1.0, max(0.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy))) if dx or dy else 0.0
        x, y = ax + share * dx, ay + share * dy
        for p in range(first, first + order * step, step):
            if not x * net[p, 0] + y * net[p, 1] > margin * math.hypot(x, y):
                return UNSURE
        if (ay > 0) != (by > 0) and (ax * by - ay * bx > 0) == (by > 0):
            turns += 1 if by > 0 else -1
    return turns
