"""Bounding boxes that are sure to hold the trimmed model, and are within a tolerance of it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from scipy.spatial import ConvexHull, QhullError

from minvo_cad._support.arrays import Floats, frozen, lengths
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import gamma
from minvo_cad.cells import merge
from minvo_cad.enclosures import enclose
from minvo_cad.pieces import Curves, Patches

# How many of the hull's largest sides are tried as a side of an oriented box.
_TRIES = 128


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
    cells = enclose(pieces, method="bezier", tolerance=tolerance)
    if not len(cells):
        raise ArgumentError("there are no pieces to bound")
    points, axes = cells.vertices, np.eye(pieces.dimension)
    margin = cells.margin.max()
    if oriented:
        hull = merge(cells)
        points, margin = hull.vertices, hull.margin[0]
        axes = _small_frame(points - points.mean(axis=0))
    # The spare roundings let a caller turn a point into the frame, or the corners out of it.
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
