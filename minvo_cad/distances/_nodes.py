"""The tables of a hierarchy: hulls within hulls around a model, which grows as it is searched.

Its top is a tree of boxes over the pieces. Below a piece, each node is a rectangle of that piece's
own parameters, with a hull that holds what the face has of the rectangle.
"""

from typing import NamedTuple

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import inline, inner
from minvo_cad._support.rounding import gamma
from minvo_cad.polytopes import Vector, dot, row
from minvo_cad.regions import Rings

# The columns of `links`. CHILD and the one after it are NONE until a node is SPLIT. A node's hull
# is that of COUNT points from FIRST on. If it is a prism, OUTLINE of them go round its base.
STATE, PIECE, CHILD, FIRST, COUNT, SPLIT, AXIS, OUTLINE, LINKS = 0, 1, 2, 4, 5, 6, 7, 8, 9
NONE = -1

# A node's state: a box of the tree; a rectangle that is all on its face; one near a trim; or a hull
# that counts as a whole, and is never split.
BOX, WHOLE, TRIMMED, FILLED = range(4)

# The columns of `nodes`. The geometry is within MARGIN of the hull, and the hull within RADIUS of
# CENTRE. LOOSE is about how far the hull is from the geometry. RANGE is the rectangle, as low and
# high along each axis, and CORNERS are the four points there. SLIT is how far the slits beside it
# reach, and negative until that is asked for.
MARGIN, LOOSE, RADIUS, CENTRE, NORMAL, RANGE, CORNERS = 0, 1, 2, 3, 6, 9, 13
SLIT, NODE_COLUMNS = 25, 26

# The columns of `labels`, for each piece. Its net has ORDERS rows and columns from NET on.
ENTITY, REGION, NET, ORDERS, LABELS = 0, 1, 2, 3, 5

# In place of a region. A curve has NONE.
TRIANGLE, HULL = -2, -3

# The columns of `pieces`. A step of 1 in its face's plane moves at most GAIN in space, and JUMP
# more for the borders of pieces. DOUBT is how far any point may be from a face that is unclear.
# ROUNDING is how far working on its net moves a point.
ERROR, ROUNDING, GAIN, JUMP, DOUBT, ORIGIN, SCALE, CHART, PIECE_COLUMNS = 0, 1, 2, 3, 4, 5, 7, 9, 17

# The entries of `used`. FULL is set when a node could not be split for want of room.
NODES, POINTS, FULL = range(3)

MOST_POINTS = 16  # of a hull

# Of the largest coordinate: placing a point, and finding a gap between placed points.
PLACING = gamma(128)


class Hierarchy(NamedTuple):
    links: Ints
    nodes: Floats
    points: Floats
    used: Ints
    labels: Ints
    pieces: Floats
    nets: Floats  # control points, each with its weight
    rings: Rings
    flat: float  # a node that bends less is split across its length, however thin it is
    # For curves of each order, a matrix to other control points. There are none, since Bézier's
    # need no more cells than MINVO's: benchmarks/distances.py compares them.
    bases: Floats
    net: Floats  # room for two nets


class Pose(NamedTuple):
    """Where a hierarchy's part is, and what that does to its lengths."""

    matrix: Floats  # (3, 4)
    stretch: float
    rounding: float  # how far a placed point can be from its true place
    root: int
    wanted: Ints  # for each entity, whether it counts. If this is empty, all do.


@inline
def triple(values: Floats, node: int, column: int) -> Vector:
    return values[node, column], values[node, column + 1], values[node, column + 2]


@inline
def put(values: Floats, node: int, column: int, vector: Vector) -> None:
    values[node, column], values[node, column + 1], values[node, column + 2] = vector


@inline
def turned(matrix: Floats, v: Vector) -> Vector:
    return dot(row(matrix, 0), v), dot(row(matrix, 1), v), dot(row(matrix, 2), v)


@inline
def placed(matrix: Floats, point: Vector) -> Vector:
    x, y, z = turned(matrix, point)
    return x + matrix[0, 3], y + matrix[1, 3], z + matrix[2, 3]


@inline
def unplaced(pose: Pose, point: Vector) -> Vector:
    """Roughly, unless the pose is a similarity."""
    m, shrink = pose.matrix, 1 / pose.stretch**2
    step = (
        shrink * (point[0] - m[0, 3]),
        shrink * (point[1] - m[1, 3]),
        shrink * (point[2] - m[2, 3]),
    )
    return (
        dot((m[0, 0], m[1, 0], m[2, 0]), step),
        dot((m[0, 1], m[1, 1], m[2, 1]), step),
        dot((m[0, 2], m[1, 2], m[2, 2]), step),
    )


@inner
def place_hull(tree: Hierarchy, pose: Pose, node: int, room: Floats) -> int:
    """Write a node's hull in its place. Returns how many points it has."""
    first, count = tree.links[node, FIRST], tree.links[node, COUNT]
    for p in range(count):
        put(room, p, 0, placed(pose.matrix, row(tree.points, first + p)))
    return int(count)


@inline
def is_box(tree: Hierarchy, node: int) -> bool:
    return bool(tree.links[node, STATE] == BOX)


@inline
def is_triangle(tree: Hierarchy, piece: int) -> bool:
    return bool(tree.labels[piece, REGION] == TRIANGLE)


@inline
def corners_of(tree: Hierarchy, triangle: int) -> tuple[Vector, Vector, Vector]:
    first = tree.labels[triangle, NET]
    return row(tree.nets, first), row(tree.nets, first + 1), row(tree.nets, first + 2)


@inline
def entity_of(tree: Hierarchy, node: int) -> int:
    return int(tree.labels[tree.links[node, PIECE], ENTITY])


@inline
def is_wanted(tree: Hierarchy, pose: Pose, node: int) -> bool:
    if node == NONE:
        return False
    is_branch = is_box(tree, node) and tree.links[node, CHILD + 1] != NONE
    if is_branch or not len(pose.wanted):
        return True
    return bool(pose.wanted[entity_of(tree, node)])


@inline
def margin_at(tree: Hierarchy, pose: Pose, node: int) -> float:
    return pose.stretch * tree.nodes[node, MARGIN] + pose.rounding
