"""Mates: planes and cylinders along which two parts slide, each keeping to its own side.

Where both do so but for a little play, moving the first part a few times that far from the mate
would part them. Mates that meet face the same way or are square to each other, so such moves blend
into one bending by at most the depth.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, lengths
from minvo_cad._support.compiling import inner
from minvo_cad.distances._flakes import span
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nodes import triple
from minvo_cad.distances.motions._hulls import way_out
from minvo_cad.polytopes import Vector, along, dot, minus, row

# The columns of a mate, after a point of its plane or axis: its unit normal or axis; its radius,
# which is 0 for a plane; and 1 if the first part is on the normal's side or outside, or else -1;
# and 1 if it is round the axis of the only turn, so that any one pose stands for all.
WAY, RADIUS, SIDE, STAYS, COLUMNS = 3, 6, 7, 8, 9

# In depths: the play; how far from a mate a bending has to do with it; and the least radius on
# which a move along the tangent costs under a tenth of the play.
_PLAY, _REACH, LEAST_RADIUS = 1 / 4, 5 / 4, 16

_SQUARE = 1e-3  # the cosine or sine of an angle that is as good as right or nothing


class Mates(NamedTuple):
    table: Floats
    play: float
    clearance: float  # that the parts must have everywhere else

    @classmethod
    def of(cls, rows: list[Floats], depth: float) -> "Mates":
        return cls(np.array(rows).reshape(-1, COLUMNS), _PLAY * depth, depth * bool(rows))


@inner
def _from_axis(table: Floats, mate: int, point: Vector) -> Vector:
    step, way = minus(point, row(table, mate)), triple(table, mate, WAY)
    return along(step, -dot(step, way), way)


@inner
def least_height(table: Floats, mate: int, side: float, points: Floats, work: Room) -> float:
    """Over the mate on one side of it, of any point of their hull. It may be too low."""
    side, radius = side * table[mate, SIDE], table[mate, RADIUS]
    if radius and side < 0:
        farthest = 0.0
        for p in range(len(points)):
            step = _from_axis(table, mate, row(points, p))
            farthest = max(farthest, dot(step, step))
        return radius - math.sqrt(farthest)
    up = along((0.0, 0.0, 0.0), side, triple(table, mate, WAY))
    if radius:
        out = way_out(row(table, mate), triple(table, mate, WAY), points, work)
        up = along(out, -dot(out, triple(table, mate, WAY)), triple(table, mate, WAY))
    return span(points, up)[0] - dot(up, row(table, mate)) - radius


@inner
def keeps_its_side(
    mates: Mates, mate: int, side: float, hull: Floats, margin: float, work: Room
) -> bool:
    """`side` is 1 for the first part, and -1 for the other."""
    return least_height(mates.table, mate, side, hull, work) - margin > -mates.play


def on_axis(mate: Floats, frame: Floats) -> Floats:
    """Exactly, for one that is all but round the z of a frame. No turn about that then moves it."""
    cosine = frame[:, 2] @ mate[WAY:RADIUS]
    if abs(cosine) < 1 - _SQUARE:  # any mate seems to stay in a turn that is slight enough
        return mate
    way = frame[:, 2] * np.sign(cosine)
    point = frame[:, 3] + (mate[:WAY] - frame[:, 3]) @ way * way
    return np.array([*point, *way, mate[RADIUS], mate[SIDE], 1])


def height_over(mate: Floats, point: Floats) -> float:
    step, way = point - mate[:WAY], mate[WAY:RADIUS]
    height = lengths(step - step @ way * way) - mate[RADIUS] if mate[RADIUS] else step @ way
    return float(mate[SIDE] * height)


def agree(one: Floats, other: Floats, centre: Floats, size: float, depth: float) -> bool:
    """Whether, in a ball, two mates keep apart or their normals make no obtuse angle."""
    one, other = sorted((one, other), key=lambda own: own[RADIUS])
    way, its_way, far = one[WAY:RADIUS], other[WAY:RADIUS], 2 * _REACH * depth
    cosine, sine = float(way @ its_way), float(lengths(np.cross(way, its_way)))
    if not other[RADIUS]:
        ups = one[SIDE] * way + other[SIDE] * its_way
        heights = height_over(one, centre) + height_over(other, centre)
        is_apart = abs(heights) - size * lengths(ups) > far
        return bool(is_apart or one[SIDE] * other[SIDE] * cosine > -_SQUARE)

    # The other is a cylinder, which is taken about the point of its axis that is by the centre.
    middle = other[:WAY] + (centre - other[:WAY]) @ its_way * its_way
    if not one[RADIUS]:
        clear = abs(height_over(one, middle)) - other[RADIUS] - size * abs(cosine)
        return sine < _SQUARE or clear > far
    apart = height_over(one, middle) * one[SIDE] + one[RADIUS]
    most, least = apart + size * sine, apart - size * sine
    is_coaxial = most < _SQUARE * one[RADIUS] and one[SIDE] == other[SIDE]
    is_within = other[RADIUS] * abs(cosine) - one[RADIUS] - most > far
    return bool(is_coaxial or is_within or least - one[RADIUS] - other[RADIUS] > far)
