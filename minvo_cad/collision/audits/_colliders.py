"""Colliders as convex sets in millimetres, as a simulator takes them."""

import logging
import os
from pathlib import Path

import numpy as np

from minvo_cad import readers
from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.errors import ArgumentError, IncompleteError, one_of
from minvo_cad._support.graphs import components
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.cells import Cells, load
from minvo_cad.enclosures import Convex
from minvo_cad.readers import RobotModel
from minvo_cad.robots import (
    IDENTITY,
    METRES,
    Capsule,
    Link,
    Mesh,
    Primitive,
    Shape,
    Sphere,
    composed,
    facets_of,
    link_poses,
)

# From a file's axes to those in which Z is up.
_UPRIGHT = {
    "X": np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]]),
    "Y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "Z": np.eye(3),
}


def colliders_of(robot: RobotModel, link: Link, pose: Floats = IDENTITY) -> list[Convex]:
    """In the link's frame, or where a `pose` puts that."""
    found = []
    for shape in robot.colliders(link):
        place = composed(pose, shape.pose)
        for points, margin, excess in _sets_of(shape, in_pieces=robot.format == "urdf"):
            if margin or np.ptp(points, axis=0).any():  # or else it only marks a frame
                points = points @ place[:, :3].T + place[:, 3]
                found.append(Convex(points / METRES, margin / METRES, excess / METRES))
    return found


def _sets_of(shape: Shape, *, in_pieces: bool) -> list[Convex]:
    match geometry := shape.geometry:
        case Sphere(radius):
            return [Convex(np.zeros((1, 3)), radius)] * (radius > 0)
        case Capsule(radius, half_length):
            return [Convex(np.outer([-half_length, half_length], [0, 0, 1]), radius)]
        case Mesh() if in_pieces:
            points, same = np.unique(geometry.vertices, axis=0, return_inverse=True)
            return _pieces(points, same.ravel()[geometry.triangles], np.empty((2, 0), np.int64))
        case Mesh():
            return [Convex(geometry.vertices)]
    assert isinstance(geometry, Primitive)
    facets = facets_of(geometry)
    return [Convex(facets.vertices, 0.0, facets.excess)]


def _pieces(points: Floats, triangles: Ints, joined: Ints) -> list[Convex]:
    """The hull of each connected piece. Some more pairs of points are `joined`."""
    one, other = np.hstack([triangles[:, :2].T, triangles[:, 1:].T, joined])
    used = np.unique(triangles)
    piece = np.unique(components(one, other, len(points))[used], return_inverse=True)[1]
    ordered = points[used[np.argsort(piece, kind="stable")]]
    return [Convex(own) for own in np.split(ordered, offsets_of(np.bincount(piece))[1:-1])]


def hulls_in(source: object, unit: str | None, up: str) -> list[Convex]:
    """Of cells, a mesh, a file of either, a robot's file, points, or a list of any of those.

    A mesh's numbers are in `unit`, if that is given. It is turned so that its up is the part's.
    """
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".npz":
        source = load(source)
    if isinstance(source, Cells):
        if source.dimension != 3:
            raise ArgumentError(f"colliders are in space, and these cells are {source.dimension}D")
        runs = np.split(source.vertices, source.offsets[1:-1])
        return [Convex(*own) for own in zip(runs, source.margin.tolist(), strict=False)]
    if readers.is_robot(source):
        robot = readers.open_robot(source)
        poses, links = link_poses(robot.description), robot.description.links
        return [own for link in links for own in colliders_of(robot, link, poses[link.name])]
    if readers.is_mesh(source):
        return _of_mesh(source, unit, up)
    if isinstance(source, str | os.PathLike):
        raise ArgumentError(f"hulls are read from a mesh, .npz, URDF or MJCF, not from {source}")
    if isinstance(source, list | tuple) and not (source and _is_point(source[0])):
        return [own for item in source for own in hulls_in(item, unit, up)]
    return [Convex(_points(source))]


def _is_point(item: object) -> bool:
    return isinstance(item, list | tuple | np.ndarray) and all(np.isscalar(own) for own in item)


def _points(source: object) -> Floats:
    try:
        points = np.array(source, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 3 or not points.size or not np.isfinite(points).all():
        raise ArgumentError(
            "hulls are Cells, meshes, their files, or a list with an array (n, 3) for each"
        )
    return points


def _of_mesh(source: object, unit: str | None, up: str) -> list[Convex]:
    """Closed pieces stay apart though they touch. Open edges are joined where they meet."""
    scene = readers.scene_of(source, None)
    if lost := [problem for problem in scene.problems if problem.kind == "lost"]:
        raise IncompleteError(f"some of the hulls cannot be read: {lost[0]}")
    points, triangles = scene.flat()
    scale = MILLIMETRES_PER[one_of("unit", unit, MILLIMETRES_PER)] if unit else scene.unit or 1.0
    if scene.up != up:
        note = "the hulls have %s up and the part has %s up, so the hulls are turned"
        logging.getLogger("minvo_cad").info(note, scene.up, up)
    sides = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2), axis=2)
    sides, uses = np.unique(sides.reshape(-1, 2), axis=0, return_counts=True)
    loose = np.unique(sides[uses == 1])
    _, first, same = np.unique(points[loose], axis=0, return_index=True, return_inverse=True)
    points = scale * points @ (_UPRIGHT[up].T @ _UPRIGHT[scene.up]).T
    return _pieces(points, triangles, np.stack([loose, loose[first[same.ravel()]]]))
