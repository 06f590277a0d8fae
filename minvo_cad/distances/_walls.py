"""Looking for a place that two parts both have, in walls that may be thinner than the depth."""

import math
from typing import NamedTuple

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._bench import ALIKE
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nodes import NONE
from minvo_cad.distances._probes import STILL, keep, outward, side_of_ball
from minvo_cad.distances._rays import INSIDE, OUTSIDE
from minvo_cad.distances._slits import Placed
from minvo_cad.distances._witnesses import witness_near
from minvo_cad.polytopes import Vector, along, cross, dot

# A ball is halved at most this often to fit into a wall.
_HALVINGS = 16

# A ball fills much of a wall if both sides of that are within this many times its own depth.
_WALL = 8


class Meeting(NamedTuple):
    """Of a node of one part with the other part."""

    node: int
    its_node: int  # or NONE
    near: Vector
    way_out: Vector  # the direction that parts them, or zero


@inner
def shares_a_wall(
    one: Placed, other: Placed, meeting: Meeting, depth: float, work: Room, found: Floats
) -> bool:
    """Whether a ball under the first's face is inside both parts, and either is as wide as the
    depth or fills much of a wall.

    If the other's node is of no solid, the ball is around a point of that node, which is `found`.
    """
    node, its_node, near, way_out = meeting
    out, witness = outward(one, node), witness_near(one.tree, one.pose, node, near)
    beside = STILL if its_node == NONE else outward(other, its_node)
    is_bare, is_across = its_node != NONE and beside == STILL, abs(dot(out, beside)) < ALIKE
    for halving in range(_HALVINGS if out != STILL else 0):
        under = depth / 2**halving
        point = along(along(witness.point, -under, out), -under * is_across, beside)
        radius = under / 2
        owner = witness_near(other.tree, other.pose, its_node, point) if is_bare else witness
        if is_bare:
            point, radius = owner.point, radius + owner.slack
        if side_of_ball(one, point, radius, work) != INSIDE:
            continue
        side = INSIDE if is_bare else side_of_ball(other, point, radius, work)
        if side == INSIDE:
            keep(found, point, owner)
            for way in (out, beside, cross(out, beside), way_out):
                step = along(STILL, _WALL * under, way)
                if _is_thin(one, point, step, work):
                    return True
                if not is_bare and _is_thin(other, point, step, work):
                    return True
            return halving == 0
        if side == OUTSIDE:
            break
    return False


@inner
def _is_thin(part: Placed, point: Vector, step: Vector, work: Room) -> bool:
    """Whether a step leads out of it, both forward and back."""
    radius = math.sqrt(dot(step, step)) / 64
    for sign in (1.0, -1.0):
        if not radius or side_of_ball(part, along(point, sign, step), radius, work) != OUTSIDE:
            return False
    return True
