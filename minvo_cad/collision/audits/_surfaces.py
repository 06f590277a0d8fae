"""A link and its colliders as meshes to draw, with an estimated distance at each vertex."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from minvo_cad._support.arrays import Floats, Ints, lengths
from minvo_cad.collision.audits._audit import Audited
from minvo_cad.enclosures import Convex

# Of a link's size: the longest side of a triangle, so that colours between its corners are right.
_LONGEST_SIDE = 1 / 25

_MOST_TRIANGLES = 40_000  # past which sides are left longer

# Directions in which a round collider is drawn: on so many circles, with twice as many on each.
_CIRCLES = 9


class Surface(NamedTuple):
    points: Floats  # with the robot at rest
    triangles: Ints
    values: Floats | None


def surfaces_of(link: Audited) -> tuple[Surface, Surface | None]:
    """Its geometry with the escape, and its colliders with the stray."""
    subject, fit = link
    points, triangles = subject.model.source.shapes.mesh()
    turn, shift = subject.pose[:, :3].T, subject.pose[:, 3]
    if fit is None:
        return Surface(points @ turn + shift, triangles, None), None
    hulls = np.concatenate([_triangles(own) for own in subject.colliders])
    size = float(lengths(np.ptp(np.concatenate([points, hulls.reshape(-1, 3)]), axis=0)))
    points, triangles = _refined(points[triangles], _LONGEST_SIDE * size)
    corners, sides = _refined(hulls, _LONGEST_SIDE * size)
    return (
        Surface(points @ turn + shift, triangles, fit.escapes_at(points)),
        Surface(corners @ turn + shift, sides, fit.strays_at(corners)),
    )


def _triangles(collider: Convex) -> Floats:
    points = collider.vertices
    if collider.margin > _LONGEST_SIDE**2 * np.ptp(points, axis=0).max():
        down, around = np.pi * np.mgrid[0.5:_CIRCLES, : 2 * _CIRCLES].reshape(2, -1) / _CIRCLES
        ways = np.stack(
            [np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)]
        )
        points = points[(points @ ways).argmax(axis=0)] + collider.margin * ways.T
    points = np.tile(points, (1 + 4 // len(points), 1))  # Qhull refuses too few, and flat ones
    hull = ConvexHull(points, qhull_options="QJ")
    corners = points[hull.simplices]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    is_inward = (normals * hull.equations[:, :3]).sum(axis=1) < 0
    return np.where(is_inward[:, None, None], corners[:, ::-1], corners)


def _refined(corners: Floats, longest: float) -> tuple[Floats, Ints]:
    """Long triangles are halved across their longest sides."""
    while len(corners) < _MOST_TRIANGLES:
        sides = lengths(corners - np.roll(corners, -1, axis=1))
        if not (is_long := sides.max(axis=1, initial=0) > longest).any():
            break
        order = (sides[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(corners[is_long], order[:, :, None], axis=1).swapaxes(0, 1)
        halves = np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)
        corners = np.concatenate([corners[~is_long], *halves])
    points, triangles = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    return points, triangles.reshape(-1, 3)
