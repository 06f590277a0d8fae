"""Distances from points, with a sign for the side."""

import math
import warnings
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import Floats, real_array
from minvo_cad._support.compiling import kernel
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad.distances._arguments import check_reachable, checked, measurable
from minvo_cad.distances._defaults import GAP_TOLERANCE
from minvo_cad.distances._gaps import MOST_PAIRS
from minvo_cad.distances._hierarchy import with_room
from minvo_cad.distances._nearest import LOWER, RESULT_COLUMNS, UPPER, Room, nearest, room
from minvo_cad.distances._nodes import FULL, PLACING, Hierarchy, Pose
from minvo_cad.distances._parts import SEARCHING, Part, parts_of, parts_of_pieces
from minvo_cad.distances._rays import INSIDE, OUTSIDE, UNKNOWN, side_of
from minvo_cad.distances._slits import Placed, place_opening
from minvo_cad.pieces import Curves
from minvo_cad.polytopes import dot, gap_between, row

_RUN = 1024  # points between chances for Ctrl-C


def signed_distance(
    model: Any, points: ArrayLike, *, tolerance: float = GAP_TOLERANCE
) -> tuple[Floats, Floats]:
    """Lower and upper bounds on the distances of points (..., 3) from a model, negative inside.

    Inside several solids, it is the depth in the one that has it deepest.

    >>> import cadquery as cq
    >>> signed_distance(cq.Workplane().sphere(2), [[0, 0, 5], [0, 1, 0]])[1].round(2)
    array([ 3., -1.])
    """
    tolerance, given = checked("tolerance", tolerance), real_array("points", points)
    if given.shape[-1:] != (3,) or not (np.abs(given) < LARGEST_COORDINATE).all():
        raise ArgumentError("points must be finite, and have the shape (..., 3)")
    model = measurable(model)
    check_reachable(model, tolerance=tolerance)
    with SEARCHING:
        # A face or edge that is buried in a solid is no part of that solid's surface.
        bodies = [body for part in parts_of(model, tolerance / 2) for body in part.each_body]
        bounds = bounds_from(bodies, given.reshape(-1, 3), tolerance / 2)
    if wide := int((bounds[:, 1] - tolerance > bounds[:, 0]).sum()):
        warnings.warn(
            f"the bounds of {wide:,} points are wider than the tolerance, "
            "by an open solid or a face that is unclear, or where the search met its limit on work",
            stacklevel=2,
        )
    return bounds[:, 0].reshape(given.shape[:-1]), bounds[:, 1].reshape(given.shape[:-1])


def bounds_from(
    bodies: list[Part], points: Floats, tolerance: float, most: float = math.inf
) -> Floats:
    """(count, 2): lower and upper. Either is cut off at `most`."""
    points, bounds = np.array(points, order="C"), np.full((len(points), 2), most)
    for part in bodies:
        beyond = np.maximum(part.box[0] - points, points - part.box[1]).max(axis=1)
        wanted = np.flatnonzero(beyond <= np.maximum(0, bounds[:, 1]))
        for start in range(0, len(wanted), _RUN):
            some = wanted[start : start + _RUN]
            bounds[some] = np.minimum(bounds[some], _from_part(part, points[some], tolerance))
    return bounds


@cache
def _origin() -> Part:
    return parts_of_pieces(Curves.from_bezier(np.zeros((1, 1, 3))), GAP_TOLERANCE)[0]


def _from_part(part: Part, points: Floats, tolerance: float) -> Floats:
    bounds, scratch = np.empty((len(points), 2)), (np.eye(3, 4), room(), np.empty(RESULT_COLUMNS))

    def search(rows: slice) -> int:
        tree = _origin().forest.tree
        return _bounds(part.placed, tree, points[rows], tolerance, *scratch, bounds[rows])

    done = 0
    while (done := done + search(slice(done, None))) < len(points):
        with_room(partial(search, slice(done, done + 1)), part.forest)  # the one that ran out of it
        done += 1
    return bounds


@kernel
def _bounds(
    part: Placed,
    origin: Hierarchy,
    points: Floats,
    tolerance: float,
    matrix: Floats,
    work: Room,
    result: Floats,
    bounds: Floats,
) -> int:
    """Returns how many were done before the hierarchy was full.

    Each point is the origin's hierarchy in another place.
    """
    for p in range(len(points)):
        point = row(points, p)
        matrix[0, 3], matrix[1, 3], matrix[2, 3] = point
        pose = Pose(matrix, 1.0, PLACING * math.sqrt(dot(point, point)), 0, part.pose.wanted[:0])
        nearest(part.tree, part.pose, origin, pose, math.inf, tolerance, MOST_PAIRS, work, result)
        lower, upper, side = result[LOWER], result[UPPER], UNKNOWN
        for opening in range(len(part.insides.openings)):
            box = work.one[: place_opening(part, opening, work.one)]
            gap = gap_between(box, points[p : p + 1], math.inf, tolerance / 16, work.simplex)
            lower = min(lower, max(0.0, gap.lower - part.pose.rounding - pose.rounding))
        if upper > tolerance or not len(part.insides.kind):
            side = side_of(part, point, work)
        bounds[p, 0] = lower if side == OUTSIDE else -upper
        bounds[p, 1] = -lower if side == INSIDE else upper
        if part.tree.used[FULL]:
            return p
    return len(points)
