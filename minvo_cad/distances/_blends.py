"""Whether a node's shift blends with those of the nodes that it meets."""

from typing import NamedTuple

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inline, inner
from minvo_cad.distances._bench import (
    HULL_SIZE,
    MOST_NEIGHBOURS,
    NEIGHBOUR,
    NEIGHBOUR_MARGIN,
    NORMALS_SIZE,
    OPENED,
    PAD,
    UNSEEN,
    Mover,
    Task,
    margin_of,
    noise_of,
)
from minvo_cad.distances._flakes import Flake, Prism, flake_of, list_points, part_near, prism_around
from minvo_cad.distances._nodes import CHILD, NONE, place_hull, put
from minvo_cad.distances._probes import blocker, box_of, is_beyond
from minvo_cad.polytopes import Vector, along, gap_between, row

# Of the spare: the other's hulls are halved until they are this flat, so as not to take it all up.
_FLAT = 1 / 8


class Clash(NamedTuple):
    """The bench's `swept` has a place under each of some shifts, of which the node's is first."""

    node: int  # what is in its way, or NONE
    points: int  # of the place
    shifts: int


@inner
def list_neighbours(task: Task, hull: Floats, margin: float) -> tuple[int, bool]:
    """The nodes with shifts that may meet a hull. Returns how many, and whether one surely does.

    If there is no room for them all, their number is given as more than there is room for.
    """
    one, work, bench = task.one, task.work, task.bench
    (low, high), count, joined, top = box_of(hull), 0, False, 1
    work.pairs[0, 0] = one.pose.root
    while top:
        top -= 1
        node = work.pairs[top, 0]
        if bench.marks[node] == UNSEEN:
            continue
        near = margin + margin_of(task, node)
        if is_beyond(one, node, low, high, near):
            continue
        own = work.other[: place_hull(one.tree, one.pose, node, work.other)]
        gap = gap_between(hull, own, near, PAD * task.depth, work.simplex)
        if gap.lower > near:
            continue
        if count == MOST_NEIGHBOURS or top + 2 >= len(work.pairs):
            return MOST_NEIGHBOURS + 1, False
        if bench.marks[node] == OPENED:
            for side in range(2):
                if one.tree.links[node, CHILD + side] != NONE:
                    work.pairs[top, 0], top = one.tree.links[node, CHILD + side], top + 1
            continue
        room = Flake(bench.beside.hull[count], bench.beside.normals[count])
        flake, entry = flake_of(one.tree, one.pose, node, room), bench.neighbours[count]
        put(bench.neighbours, count, 0, row(bench.shifts, bench.marks[node]))
        entry[NEIGHBOUR], entry[NEIGHBOUR_MARGIN] = node, margin_of(task, node)
        entry[HULL_SIZE], entry[NORMALS_SIZE] = len(flake.hull), len(flake.normals)
        count, joined = count + 1, joined or gap.upper <= near
    return count, joined


@inner
def clash_of_blends(task: Task, mover: Mover, step: Vector) -> Clash:
    """Try each place where a node meets its neighbours under every mix of their shifts and its own.

    A point of it with other shifts than its own is in a first neighbour that has one. If it has yet
    another, it is in a later neighbour with that.
    """
    bench, count = task.bench, mover.neighbours
    put(bench.mixed, 0, 0, step)
    mixed = 1
    for k in range(count):
        mixed = _mix_in(bench.mixed, mixed, row(bench.neighbours, k))
    if mixed == 1 or _swept(task, mover, mover.flake.hull, mixed).node == NONE:
        return Clash(NONE, 0, 0)

    whole = prism_around(mover.flake, noise_of(task), bench.prisms[0])
    for first in range(count):
        if row(bench.neighbours, first) == step:
            continue
        border = _part_in(task, mover, whole, first, bench.prisms[1])
        for later in range(first, count if len(border.corners) else 0):
            mixed = _mix_in(bench.mixed, 1, row(bench.neighbours, first))
            place = border
            if later > first:
                if _mix_in(bench.mixed, mixed, row(bench.neighbours, later)) == mixed:
                    continue
                place = _part_in(task, mover, border, later, bench.prisms[2])
                if not len(place.corners):
                    continue
                for k in range(count):
                    if len(_part_in(task, mover, place, k, bench.prisms[3]).corners):
                        mixed = _mix_in(bench.mixed, mixed, row(bench.neighbours, k))
            clash = _swept(task, mover, bench.place[: list_points(place, bench.place)], mixed)
            if clash.node != NONE:
                return clash
    return Clash(NONE, 0, 0)


@inline
def _part_in(task: Task, mover: Mover, prism: Prism, neighbour: int, room: Floats) -> Prism:
    beside, entry = task.bench.beside, task.bench.neighbours[neighbour]
    flake = Flake(
        beside.hull[neighbour, : int(entry[HULL_SIZE])],
        beside.normals[neighbour, : int(entry[NORMALS_SIZE])],
    )
    return part_near(prism, flake, mover.margin + entry[NEIGHBOUR_MARGIN], noise_of(task), room)


@inner
def _mix_in(mixed: Floats, count: int, step: Vector) -> int:
    """Returns how many different shifts there are now."""
    for k in range(count):
        if row(mixed, k) == step:
            return count
    put(mixed, count, 0, step)
    return count + 1


@inline
def _swept(task: Task, mover: Mover, points: Floats, mixed: int) -> Clash:
    swept = task.bench.swept[: mixed * len(points)]
    for k in range(mixed):
        for p in range(len(points)):
            put(swept, k * len(points) + p, 0, along(row(points, p), 1.0, row(task.bench.mixed, k)))
    node = blocker(swept, mover.margin, task.other, _FLAT * mover.spare, task.work)
    return Clash(node, len(points), mixed)
