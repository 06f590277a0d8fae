"""A primitive as triangles that close round it."""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad.robots._geometry import Box, Capsule, Cylinder, Ellipsoid, Primitive, Sphere

# With these, a cylinder stands out by 0.03% of its radius, and a sphere by 0.11%.
_SIDES, _MERIDIANS = 128, 96

# Of a radius: far more than the rounding in a corner and in placing it.
_ROUNDING = 1e-12


class Facets(NamedTuple):
    vertices: Floats
    triangles: Ints  # they face outward
    excess: float  # no point of them is farther than this from the primitive


def facets_of(primitive: Primitive) -> Facets:
    match primitive:
        case Box(half_sides):
            corners = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
            return Facets(corners * half_sides, hull_triangles(corners), 0.0)
        case Cylinder(radius, half_length):
            points, triangles, excess = _cylinder()
            return Facets(points * (radius, radius, half_length), triangles, excess * radius)
        case Sphere(radius):
            return facets_of(Ellipsoid((radius,) * 3))
        case Ellipsoid(radii):
            points, triangles, excess = _ball()
            return Facets(points * radii, triangles, excess * max(radii))
        case Capsule(radius, half_length):
            points, _, excess = _ball()
            half, up = radius * points[points[:, 2] >= 0], np.array([0, 0, half_length])
            points = np.concatenate([half + up, (half + up) * (1, 1, -1)])
            return Facets(points, hull_triangles(points), excess * radius)


def hull_triangles(points: Floats) -> Ints:
    """Of their convex hull, facing outward."""
    hull = ConvexHull(points, qhull_options="Qt")
    triangles = hull.simplices.astype(np.int64)
    a, b, c = points[triangles.T]
    inward = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) < 0
    triangles[inward] = triangles[inward, ::-1]
    return triangles


def _ring(count: int) -> Floats:
    angles = 2 * math.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


@cache
def _cylinder() -> Facets:
    reach = (1 + _ROUNDING) / math.cos(math.pi / _SIDES)
    ends = [np.column_stack([reach * _ring(_SIDES), np.full(_SIDES, z)]) for z in (-1.0, 1.0)]
    points = np.concatenate(ends)
    return Facets(points, hull_triangles(points), reach - 1 + _ROUNDING)


@cache
def _ball() -> Facets:
    """Corners on a sphere, which is so large that every side's plane is clear of the unit one."""
    steps, ring = _MERIDIANS // 4, _ring(_MERIDIANS)
    latitudes = math.pi / 2 * np.arange(1 - steps, steps) / steps
    rings = [np.insert(math.cos(own) * ring, 2, math.sin(own), axis=1) for own in latitudes]
    points = np.concatenate([*rings, [[0, 0, 1], [0, 0, -1]]])
    reach = (1 + _ROUNDING) / float(-ConvexHull(points).equations[:, 3].max())
    return Facets(reach * points, hull_triangles(points), reach - 1 + _ROUNDING)
