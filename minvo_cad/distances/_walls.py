"""Looking for a place that two solids both fill, in walls of any thickness."""

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner
from minvo_cad.distances._bench import ALIKE
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._probes import STILL, keep, outward, side_of_ball
from minvo_cad.distances._rays import INSIDE, OUTSIDE
from minvo_cad.distances._slits import Placed
from minvo_cad.distances._witnesses import witness_near
from minvo_cad.polytopes import Vector, along, cross, dot

# A ball is halved at most this often to fit into a wall.
_HALVINGS = 16

# A ball fills much of a wall if both sides of that are within this many times its own depth.
_WALL = 8


@inner
def shares_a_wall(
    one: Placed,
    node: int,
    near: Vector,
    other: Placed,
    beside: Vector,
    depth: float,
    work: Room,
    found: Floats,
) -> bool:
    """Whether a ball under a node's face is inside both parts, and is either as wide as the depth
    or fills much of a wall. `beside` is the outward normal of the other's face there, or zero.
    """
    out, witness = outward(one, node), witness_near(one.tree, one.pose, node, near)
    is_across = abs(dot(out, beside)) < ALIKE
    for halving in range(_HALVINGS if out != STILL else 0):
        under = depth / 2**halving
        point = along(along(witness.point, -under, out), -under * is_across, beside)
        if side_of_ball(one, point, under / 2, work) != INSIDE:
            continue
        side = side_of_ball(other, point, under / 2, work)
        if side == INSIDE:
            keep(found, point, witness)
            for way in (out, beside, cross(out, beside)):
                step = along(STILL, _WALL * under, way)
                if _is_thin(one, point, step, work) or _is_thin(other, point, step, work):
                    return True
            return halving == 0
        if side == OUTSIDE:
            break
    return False


@inner
def _is_thin(part: Placed, point: Vector, step: Vector, work: Room) -> bool:
    """Whether a step leads out of it, both forward and back."""
    radius = dot(step, step) ** 0.5 / 64
    for sign in (1.0, -1.0):
        if not radius or side_of_ball(part, along(point, sign, step), radius, work) != OUTSIDE:
            return False
    return True
