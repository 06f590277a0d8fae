"""What a proof that a surface can give way is given, and what it keeps as it goes."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inline
from minvo_cad.distances._flakes import MOST_CORNERS, Flake, flake_room, prism_room
from minvo_cad.distances._nearest import Room
from minvo_cad.distances._nodes import PLACING
from minvo_cad.distances._slits import Placed, reach_at
from minvo_cad.polytopes import Vector

# A node with more neighbours than these, or more needs, is split. Many meet at the tip of a cone.
MOST_NEIGHBOURS, MOST_NEEDS = 192, 12

QUEUE = 8192

# A node's mark, unless it is its row of `shifts`: nothing below it has a shift, or some may have.
UNSEEN, OPENED = 0, -1

# The columns of a neighbour's row, after its shift: its node, its margin, and its flake's sizes.
NEIGHBOUR, NEIGHBOUR_MARGIN, HULL_SIZE, NORMALS_SIZE, _NEIGHBOUR_COLUMNS = range(3, 8)

# The columns of a need, after a direction: how far a shift must go in that direction; and the node
# that is so passed, if the two may share a wall, or else NONE.
WAY, SUSPECT, _NEED_COLUMNS = 3, 4, 5

# Shares of the depth: every margin is wider by this, so that nodes that share an edge plainly meet;
# and a shift clears the other's surface by about this.
PAD, SPARE = 1 / 4096, 1 / 16

# Directions whose cosine is over this are much the same.
ALIKE = 0.7


class Bench(NamedTuple):
    marks: Ints  # for each node
    shifts: Floats  # of the nodes that have one. The first row is the longest so far.
    queue: Ints
    neighbours: Floats
    beside: Flake  # a row for each neighbour
    needs: Floats
    own: Flake
    passed: Flake
    prisms: Floats
    mixed: Floats  # different shifts that meet at one place
    place: Floats  # that place
    swept: Floats  # and its points under each of them


def bench(nodes: int) -> Bench:
    return Bench(
        marks=np.zeros(nodes, np.int64),
        shifts=np.empty((nodes + 1, 3)),
        queue=np.empty(QUEUE, np.int64),
        neighbours=np.empty((MOST_NEIGHBOURS, _NEIGHBOUR_COLUMNS)),
        beside=flake_room(MOST_NEIGHBOURS),
        needs=np.empty((MOST_NEEDS, _NEED_COLUMNS)),
        own=flake_room(),
        passed=flake_room(),
        prisms=prism_room(4),
        mixed=np.empty((MOST_NEIGHBOURS + 1, 3)),
        place=np.empty((2 * MOST_CORNERS, 3)),
        swept=np.empty((2 * MOST_CORNERS * (MOST_NEIGHBOURS + 1), 3)),
    )


class Task(NamedTuple):
    one: Placed  # which is to give way
    other: Placed
    depth: float
    side: float  # 1 if a sheet or a curve leans to its own part's centre, and -1 if away
    most_nodes: int
    work: Room
    bench: Bench
    found: Floats


class Mover(NamedTuple):
    """A node that is to be shifted."""

    node: int
    flake: Flake
    margin: float
    loose: float
    neighbours: int  # how many have their shifts
    joined: bool  # whether it surely meets one of those
    out: Vector  # of its solid, or zero
    lean: Vector  # the side to take, where either would do
    spare: float
    bold: bool  # or else it leaves only along normals, and out of the other's solid


@inline
def noise_of(task: Task) -> float:
    """More than the rounding of a height of a shifted point."""
    return task.one.pose.rounding + PLACING * task.depth


@inline
def margin_of(task: Task, node: int) -> float:
    """Its reach, with room for the rounding of all that is cut from its hull."""
    return reach_at(task.one, node, task.work) + 16 * noise_of(task) + PAD * task.depth
