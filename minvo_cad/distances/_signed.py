"""Distances from points, with a sign for the side."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minvo_cad._support.arrays import Floats, real_array
from minvo_cad._support.compiling import kernel
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad.distances._clearances import checked
from minvo_cad.distances._defaults import GAP_TOLERANCE
from minvo_cad.distances._depths import Placed
from minvo_cad.distances._gaps import MOST_PAIRS
from minvo_cad.distances._hierarchy import with_room
from minvo_cad.distances._nearest import LOWER, RESULT_COLUMNS, UPPER, Room, nearest, room
from minvo_cad.distances._nodes import PLACING, Hierarchy, Pose
from minvo_cad.distances._parts import SEARCHING, Part, parts_of, parts_of_pieces
from minvo_cad.distances._rays import INSIDE, OUTSIDE, UNKNOWN, side_of
from minvo_cad.pieces import Curves
from minvo_cad.polytopes import dot, row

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
    flat = np.array(given.reshape(-1, 3), order="C")
    bounds = np.full((len(flat), 2), np.inf)
    with SEARCHING:
        for part in _with_solids(parts_of(model, tolerance / 2)):
            beyond = np.maximum(part.box[0] - flat, flat - part.box[1]).max(axis=1)
            wanted = np.flatnonzero(beyond <= np.maximum(0, bounds[:, 1]))
            for start in range(0, len(wanted), _RUN):
                some = wanted[start : start + _RUN]
                bounds[some] = np.minimum(bounds[some], _from_part(part, flat[some], tolerance / 2))
    if wide := int((bounds[:, 1] - tolerance > bounds[:, 0]).sum()):
        warnings.warn(
            f"the bounds of {wide:,} points are wider than the tolerance, "
            "near a face that is unclear or has wide gaps",
            stacklevel=2,
        )
    return bounds[:, 0].reshape(given.shape[:-1]), bounds[:, 1].reshape(given.shape[:-1])


def _with_solids(parts: list[Part]) -> Iterator[Part]:
    """A face or edge that is buried in a solid is no part of that solid's surface."""
    for part in parts:
        yield from part.each_solid
        if part.each_solid != [part]:
            yield replace(part, alone=part.placed.insides._replace(odd=np.zeros(0, np.int64)))


def _from_part(part: Part, points: Floats, tolerance: float) -> Floats:
    (origin,) = parts_of_pieces(Curves.from_bezier(np.zeros((1, 1, 3))), tolerance)
    bounds, scratch = np.empty((len(points), 2)), (np.eye(3, 4), room(), np.empty(RESULT_COLUMNS))
    with_room(
        lambda: _bounds(part.placed, origin.forest.tree, points, tolerance, *scratch, bounds),
        part.forest,
    )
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
) -> None:
    """Each point is the origin's hierarchy in another place."""
    for p in range(len(points)):
        point = row(points, p)
        matrix[0, 3], matrix[1, 3], matrix[2, 3] = point
        pose = Pose(matrix, 1.0, PLACING * math.sqrt(dot(point, point)), 0, part.pose.wanted[:0])
        nearest(part.tree, part.pose, origin, pose, math.inf, tolerance, MOST_PAIRS, work, result)
        lower, upper, side = result[LOWER], result[UPPER], UNKNOWN
        if upper > tolerance or not len(part.insides.odd):
            side = side_of(part.tree, part.pose, part.insides, point, work)
        bounds[p, 0] = lower if side == OUTSIDE else -upper
        bounds[p, 1] = -lower if side == INSIDE else upper
