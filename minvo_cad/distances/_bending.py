"""Proving that one part's surface can give way to another part, by a little and without tearing.

The surface is cut into nodes, and each gets a shift of at most the depth that takes it clear of the
other's surface. Where nodes meet, every mix of their shifts must be clear too. The shifts then
blend into one continuous map, which nothing that passes through the other can have.
"""

from minvo_cad._support.compiling import inner, kernel
from minvo_cad.distances._bench import (
    MOST_NEIGHBOURS,
    NEIGHBOUR,
    OPENED,
    QUEUE,
    SPARE,
    SUSPECT,
    Mover,
    Task,
    margin_of,
    noise_of,
)
from minvo_cad.distances._blends import list_neighbours
from minvo_cad.distances._crossings import crosses
from minvo_cad.distances._flakes import flake_of, list_points, part_near, prism_around
from minvo_cad.distances._nodes import (
    CENTRE,
    CHILD,
    FULL,
    LOOSE,
    NONE,
    RADIUS,
    is_box,
    place_hull,
    placed,
    put,
    triple,
)
from minvo_cad.distances._probes import STILL, blocker, keep, outward, side_of_ball
from minvo_cad.distances._rays import INSIDE, OUTSIDE, side_of
from minvo_cad.distances._shifts import NO_SHIFT, shift_for
from minvo_cad.distances._splitting import split
from minvo_cad.distances._walls import Meeting, shares_a_wall
from minvo_cad.distances._witnesses import any_witness
from minvo_cad.polytopes import along, dot, minus, row

# How it ended: the surface gave way; a point of the first part, or one by the second's face, is in
# both; some place could not give way; or the limit on work was met.
GAVE_WAY, IN_BOTH, IN_BOTH_BY_THE_OTHER, STUCK, GAVE_UP = range(5)
_SPLIT = 5  # of one node

# Shares of the depth: a point that is this far inside shows an overlap; and a node this small is
# not split.
_PROOF, _SMALLEST = 1 / 2, 1 / 512

# A shift has so many margins to spare, up to this share of the depth.
_MARGINS, _MOST_SPARE = 6, 1 / 4

# In depths: what a last try has to spare, and the largest node that gets one.
_TIGHT, _NEAR_A_WEDGE = 1 / 64, 16

# Nodes smaller than the spare are for tight corners. More than these are lining a whole face.
_MOST_TINY = 5000

# Large nodes go first, so that a deep overlap is found before a shallow one is traced. Once this
# many wait, small ones do, so that a place that cannot give way is reached soon.
_MOST_WAITING = 512


@kernel
def bend(task: Task) -> int:
    """If the surface GAVE_WAY, it is then outside the other part."""
    tree, queue, marks = task.one.tree, task.bench.queue, task.bench.marks
    queue[0], head, tail, shifted, tiny = task.one.pose.root, 0, 1, 0, 0
    put(task.bench.shifts, 0, 0, STILL)
    for _ in range(task.most_nodes):
        if head == tail:
            return GAVE_WAY
        if tail - head < _MOST_WAITING:
            node, head = queue[head % QUEUE], head + 1
        else:
            node, tail = queue[(tail - 1) % QUEUE], tail - 1
        outcome = _settle(task, node, shifted + 1)
        shifted += marks[node] > 0
        if tree.used[FULL] or task.other.tree.used[FULL] or tail - head > QUEUE // 2:
            break
        is_tiny = task.one.pose.stretch * tree.nodes[node, RADIUS] < SPARE * task.depth
        tiny += is_tiny
        if tiny > _MOST_TINY:
            return STUCK
        if outcome == GAVE_WAY:
            continue
        if outcome != _SPLIT:
            return outcome
        if is_tiny:
            tail = _reopen_neighbours(task, node, tail)
        if not split(tree, node):
            return GAVE_UP if tree.used[FULL] else STUCK
        tail = _open(task, node, tail)
    return GAVE_UP


@inner
def _open(task: Task, node: int, tail: int) -> int:
    """Queue the children of a node that is split. Returns the queue's new tail."""
    task.bench.marks[node] = OPENED
    for side in range(2):
        child = task.one.tree.links[node, CHILD + side]
        if child != NONE:
            task.bench.queue[tail % QUEUE], tail = child, tail + 1
    return tail


@inner
def _reopen_neighbours(task: Task, node: int, tail: int) -> int:
    """A tiny node may have been left no way out by the shifts of large ones. Those are taken back,
    and their halves get new ones later.
    """
    tree, bench = task.one.tree, task.bench
    hull = bench.own.hull[: place_hull(tree, task.one.pose, node, bench.own.hull)]
    count, _ = list_neighbours(task, hull, margin_of(task, node))
    for k in range(count if count <= MOST_NEIGHBOURS else 0):
        beside = int(bench.neighbours[k, NEIGHBOUR])
        if tree.nodes[beside, RADIUS] > tree.nodes[node, RADIUS] and split(tree, beside):
            tail = _open(task, beside, tail)
    return tail


@inner
def _settle(task: Task, node: int, mark: int) -> int:
    """If it needs a shift and one is found, it gets this mark."""
    one, other, depth, _, _, work, bench, found = task
    hull = bench.own.hull[: place_hull(one.tree, one.pose, node, bench.own.hull)]
    loose = one.pose.stretch * one.tree.nodes[node, LOOSE]

    # One that is beyond the depth is clear whatever the shift.
    is_far = blocker(hull, margin_of(task, node) + depth, other, max(depth, loose), work) == NONE
    if is_far:
        side = side_of(other, placed(one.pose.matrix, triple(one.tree.nodes, node, CENTRE)), work)
        if side != INSIDE:
            return GAVE_WAY if side == OUTSIDE else STUCK
    if is_box(one.tree, node):
        return _SPLIT
    outcome = _SPLIT if is_far else _give_way(task, node, mark)
    if outcome != _SPLIT:
        return outcome

    witness = any_witness(one.tree, one.pose, node)
    if side_of_ball(other, witness.point, _PROOF * depth + witness.slack, work) == INSIDE:
        keep(found, witness.point, witness)
        return IN_BOTH
    if crosses(one, node, other, _PROOF * depth, work, found):
        return IN_BOTH
    if one.pose.stretch * one.tree.nodes[node, RADIUS] > _SMALLEST * depth:
        return _SPLIT
    meeting = Meeting(node, NONE, witness.point, STILL)
    return IN_BOTH if shares_a_wall(one, other, meeting, depth, work, found) else STUCK


@inner
def _give_way(task: Task, node: int, mark: int) -> int:
    one, _, depth, side, _, _, bench, _ = task
    flake, margin = flake_of(one.tree, one.pose, node, bench.own), margin_of(task, node)
    count, joined = list_neighbours(task, flake.hull, margin)
    if count > MOST_NEIGHBOURS:
        return _SPLIT
    lean, size = STILL, one.pose.stretch * one.tree.nodes[node, RADIUS]
    for k in range(count):
        lean = along(lean, 1.0, row(bench.neighbours, k))
    if lean == STILL:
        centre = placed(one.pose.matrix, triple(one.tree.nodes, one.pose.root, CENTRE))
        lean = along(STILL, side, minus(centre, row(flake.hull, 0)))

    loose, out = one.pose.stretch * one.tree.nodes[node, LOOSE], outward(one, node)

    # A neighbour's shift must also clear what is a few margins beyond that neighbour.
    ample = max(SPARE * depth, min(_MARGINS * margin, _MOST_SPARE * depth))
    tight = min(_TIGHT * depth, max(size, _SMALLEST * depth))

    # Later tries keep to the faces' normals. The last has less to spare, as a sharp wedge needs.
    for attempt in range(3 if size < _NEAR_A_WEDGE * depth else 2):
        spare = tight if attempt == 2 else ample
        mover = Mover(node, flake, margin, loose, count, joined, out, lean, spare, attempt == 0)
        step, needs = shift_for(task, mover)
        if step == NO_SHIFT:
            if not needs and size >= ample:
                break
            continue
        outcome = _shared_wall(task, mover, needs)
        if outcome != GAVE_WAY:
            return outcome
        bench.marks[node] = mark
        put(bench.shifts, mark, 0, step)
        if dot(step, step) > dot(row(bench.shifts, 0), row(bench.shifts, 0)):
            put(bench.shifts, 0, 0, step)
        return GAVE_WAY
    return _SPLIT


@inner
def _shared_wall(task: Task, mover: Mover, needs: int) -> int:
    """What is thinner than the depth can give way though it fills the same space as the other, or
    is pierced by it. So look for that wherever a need is suspect.
    """
    one, other, depth, _, _, work, bench, found = task
    for need in range(needs):
        passed = int(bench.needs[need, SUSPECT])
        if passed == NONE or is_box(other.tree, passed):
            continue
        whole = prism_around(mover.flake, noise_of(task), bench.prisms[0])
        flake = flake_of(other.tree, other.pose, passed, bench.passed)
        shared = part_near(whole, flake, mover.margin, 0.0, bench.prisms[1])
        if not len(shared.corners):  # they do not cross, and one is under the other
            shared = part_near(whole, flake, depth, 0.0, bench.prisms[1])
        count = list_points(shared, bench.place)
        if not count:
            continue
        middle = STILL
        for p in range(count):
            middle = along(middle, 1 / count, row(bench.place, p))
        way_out, its_out = row(bench.needs, need), outward(other, passed)
        for is_own in (True, False):
            a, b = (one, other) if is_own else (other, one)
            node, its_node = (mover.node, passed) if is_own else (passed, mover.node)
            out, beside = (mover.out, its_out) if is_own else (its_out, mover.out)
            if shares_a_wall(a, b, Meeting(node, its_node, middle, way_out), depth, work, found):
                return IN_BOTH if is_own == (beside != STILL) else IN_BOTH_BY_THE_OTHER
            if out == beside == STILL and crosses(a, node, b, _PROOF * depth, work, found):
                return IN_BOTH if is_own else IN_BOTH_BY_THE_OTHER
    return GAVE_WAY
