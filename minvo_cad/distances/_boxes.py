"""Bounding boxes that are sure to hold the trimmed model, and are within a tolerance of it."""

import warnings
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from scipy.spatial import ConvexHull, QhullError

from minvo_cad._support.arrays import Floats, frozen, lengths
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import gamma
from minvo_cad.cells import Cells, merge
from minvo_cad.distances._hierarchy import with_room
from minvo_cad.distances._nearest import Room, highest, room
from minvo_cad.distances._parts import SEARCHING, Part, parts_of_pieces
from minvo_cad.enclosures import diagonal, enclose, parse_tolerance
from minvo_cad.pieces import Curves, Patches

# How many of the hull's largest sides are tried as a side of an oriented box.
_TRIES = 128

# Of the diagonal: the finest tolerance of the cells that an oriented box takes its axes from.
_ROUGH = 5e-4


@dataclass(frozen=True, eq=False)
class Box:
    """The points x with low <= axes @ x <= high. The rows of `axes` are a right-handed frame."""

    low: Floats
    high: Floats
    axes: Floats

    @property
    def size(self) -> Floats:
        return self.high - self.low

    @property
    def center(self) -> Floats:
        return (self.low + self.high) / 2 @ self.axes

    @property
    def corners(self) -> Floats:
        return np.array(list(product(*zip(self.low, self.high, strict=True)))) @ self.axes


def bounding_box(
    pieces: Curves | Patches, *, tolerance: float | str = "0.05%", oriented: bool = False
) -> Box:
    """A box that contains the pieces' entities, with each side within `tolerance` of touching them.

    An `oriented` box is turned to have a small volume, never more than the axis-aligned one's, and
    has its longest side first.

    >>> import cadquery as cq, minvo_cad as mc
    >>> bounding_box(mc.read(cq.Workplane().sphere(5)).faces, tolerance=0.01).size.round(1)
    array([10., 10., 10.])
    """
    if not isinstance(pieces, Curves | Patches) or pieces.dimension > 3:
        return _around(enclose(pieces, method="bezier", tolerance=tolerance), oriented)
    number, percent = parse_tolerance(tolerance)
    if not len(pieces):
        raise ArgumentError("there are no pieces to bound")
    size = diagonal(pieces)
    length, frames = number * (size or 1.0) / 100 if percent else number, [np.eye(pieces.dimension)]
    if oriented:
        rough = max(length, _ROUGH * size) or length
        frames.insert(0, _around(enclose(pieces, method="bezier", tolerance=rough), True).axes)
    with SEARCHING:
        parts = parts_of_pieces(pieces, length)
        boxes = [_searched(parts, axes, length) for axes in frames]
    if oriented and boxes[1].size.prod() < boxes[0].size.prod():
        return _longest_first(boxes[1])
    return _longest_first(boxes[0]) if oriented else boxes[0]


def _searched(parts: list[Part], axes: Floats, tolerance: float) -> Box:
    work, sides, missed = room(), [], 0.0
    # The spare roundings let a caller turn a point into the frame, or the corners out of it.
    pad = gamma(32) * max(float(lengths(np.abs(part.box).max(axis=0))) for part in parts)
    for up in np.pad(np.vstack([-axes, axes]), [(0, 0), (0, 3 - len(axes))]):
        lower = upper = -np.inf
        for part in sorted(parts, key=lambda part: -(part.box * up).max(axis=0).sum()):
            lower, own = _highest(part, up, lower, max(tolerance - pad, tolerance / 2), work)
            upper = max(upper, own)
        sides.append(upper + pad)
        missed = max(missed, upper - lower)
    if missed > tolerance:
        message = (
            f"a side of the box may be {missed:.3g} from touching, which is over the tolerance"
        )
        warnings.warn(message, stacklevel=3)
    low, high = np.split(np.array(sides), 2)
    return Box(frozen(-low), frozen(high), frozen(axes))


def _highest(
    part: Part, up: Floats, known: float, tolerance: float, work: Room
) -> tuple[float, float]:
    direction = float(up[0]), float(up[1]), float(up[2])
    return with_room(
        lambda: highest(part.forest.tree, part.pose, direction, known, tolerance, work), part.forest
    )


def _longest_first(box: Box) -> Box:
    order = np.argsort(-box.size, kind="stable")
    low, high, axes = box.low[order], box.high[order], box.axes[order]
    if np.linalg.det(axes) < 0:
        low[-1], high[-1], axes[-1] = -high[-1], -low[-1], -axes[-1]
    return Box(frozen(low), frozen(high), frozen(axes))


def _around(cells: Cells, oriented: bool) -> Box:
    if not len(cells):
        raise ArgumentError("there are no pieces to bound")
    points, axes, margin = cells.vertices, np.eye(cells.dimension), cells.margin.max()
    if oriented:
        hull = merge(cells)
        points, margin = hull.vertices, hull.margin[0]
        axes = _small_frame(points - points.mean(axis=0))
    heights, pad = points @ axes.T, margin + gamma(32) * (margin + lengths(points).max())
    return Box(frozen(heights.min(axis=0) - pad), frozen(heights.max(axis=0) + pad), frozen(axes))


def _small_frame(points: Floats) -> Floats:
    dimension = points.shape[1]
    frames = [np.eye(dimension), np.linalg.eigh(points.T @ points).eigenvectors.T]
    if dimension == 2:
        frames.append(_small_rectangle(points, np.eye(2)))
    elif dimension == 3:
        normals = [*frames[0], *frames[1]]
        try:
            hull = ConvexHull(points)
        except QhullError:  # it is flat, so its normal is among the principal axes
            pass
        else:
            a, b, c = np.moveaxis(points[hull.simplices], 1, 0)
            _, first, side = np.unique(hull.equations[:, :3].round(6), True, True, axis=0)
            areas = np.bincount(side.ravel(), lengths(np.cross(b - a, c - a)))
            normals += list(hull.equations[first[np.argsort(-areas)[:_TRIES]], :3])
        for normal in normals:
            plane = np.linalg.qr(normal[:, None], mode="complete").Q.T
            frames.append(np.vstack([_small_rectangle(points, plane[1:]), plane[:1]]))
    sizes = np.array([np.ptp(points @ frame.T, axis=0) for frame in frames])
    # With a little thickness, a flat model's frames are told apart by their area.
    best = (sizes + 1e-9 * sizes.max()).prod(axis=1).argmin()
    axes = np.linalg.qr(frames[best][np.argsort(-sizes[best], kind="stable")].T).Q.T.copy()
    axes[-1] *= np.sign(np.linalg.det(axes))
    return axes


def _small_rectangle(points: Floats, plane: Floats) -> Floats:
    """The axes of the least-area rectangle around the points' shadow on a plane."""

    rectangle = shapely.oriented_envelope(
        shapely.linestrings(np.vstack([points, points[:1]]) @ plane.T)
    )
    sides = np.vstack([np.diff(shapely.get_coordinates(rectangle), axis=0), [1e-300, 0]])
    x, y = sides[np.abs(sides).max(axis=1).argmax()]
    return np.array([[x, y], [-y, x]]) / np.hypot(x, y) @ plane
