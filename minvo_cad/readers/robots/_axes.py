"""The axis that a face is round about, from its points alone, since it may be stored as a spline.

A turn about the axis moves no point across the face. That is linear in the axis's direction and
moment, so least squares finds them (Pottmann and Randrup, 1998).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, lengths
from minvo_cad.pieces import Curves, Originals, Patches, Source

# Each piece is looked at in these places. Its slope there is found to about 1e-12 from four more.
_PLACES, _STEP = np.array([0.07, 0.31, 0.69, 0.93]), 1e-3
_AROUND = (_PLACES[:, None] + _STEP * np.arange(-2, 3)).ravel()
_SLOPE = np.array([1, -8, 0, 8, -1]) / (12 * _STEP)

# In radians: how far the normals of a spline that stands for a round face may miss its axis.
_MOST_MISS = 2e-3

# Normals that differ by less than this are alike; and another axis must fit this many times worse.
_ALIKE, _CLEARLY = 1e-7, 10

# What the fit leaves past these decimals, of a direction or of a millimetre, is its own noise.
_DECIMALS = 9


class Axis(NamedTuple):
    """Where its part is placed."""

    face: int  # counted within the part
    point: Floats  # level with the middle of the face
    direction: Floats  # its largest component is positive
    radius: float  # the greatest


def round_faces(source: Source, part: int, only: int | None = None) -> Iterator[Axis]:
    """Of a part's faces, or of `only` that one. A flat face is round if all its edges are."""
    own, place = source.originals, source.placements[part]
    entities = own.faces.entities
    chosen = (entities.part == source.shape[part]) & (entities.kind != "triangles")
    for row in np.flatnonzero(chosen if only is None else chosen & (entities.number == only)):
        pieces = np.flatnonzero(own.faces.entity == row)
        if not len(pieces):
            continue
        points, normals = _on_face(own.faces.only(pieces), place)
        if len(normals) and lengths(np.cross(normals, normals[0])).max() < _ALIKE:
            points, normals = _on_rim(_edges_of(own, int(row)), place, normals[0])
        if len(points) and (found := _fitted(points, normals)):
            yield Axis(int(entities.number[row]), *found)


def _on_face(patches: Patches, place: Floats) -> tuple[Floats, Floats]:
    count, width = len(_PLACES), len(_SLOPE)
    grid = patches.sample(_AROUND, _AROUND)[0].reshape(-1, count, width, count, width, 3)
    grid, middle = grid @ place[:, :3].T, width // 2
    along_u = np.einsum("piajd,a->pijd", grid[:, :, :, :, middle], _SLOPE)
    along_v = np.einsum("pijbd,b->pijd", grid[:, :, middle], _SLOPE)
    return _with_unit(grid[:, :, middle, :, middle] + place[:, 3], np.cross(along_u, along_v))


def _edges_of(own: Originals, face: int) -> Curves:
    faces, trims = own.faces.entities, own.trims.entities
    bounds = (trims.part == faces.part[face]) & (trims.face_number == faces.number[face])
    return own.edges.only(np.flatnonzero(np.isin(own.edges.entity, own.trim_edge[bounds])))


def _on_rim(edges: Curves, place: Floats, normal: Floats) -> tuple[Floats, Floats]:
    """Each point twice: with the face's normal, and with the edge's within the face."""
    if not len(edges):
        return np.empty((0, 3)), np.empty((0, 3))
    runs = edges.sample(_AROUND)[0].reshape(-1, len(_SLOPE), 3) @ place[:, :3].T
    across = np.cross(np.einsum("pad,a->pd", runs, _SLOPE), normal)
    points, across = _with_unit(runs[:, len(_SLOPE) // 2] + place[:, 3], across)
    return np.tile(points, (2, 1)), np.concatenate([across, np.tile(normal, (len(points), 1))])


def _with_unit(points: Floats, normals: Floats) -> tuple[Floats, Floats]:
    points, normals = points.reshape(-1, 3), normals.reshape(-1, 3)
    sizes = lengths(normals)
    sound = sizes > _ALIKE * sizes.max()
    return points[sound], normals[sound] / sizes[sound, None]


def _fitted(points: Floats, normals: Floats) -> tuple[Floats, Floats, float] | None:
    """None if no axis fits, or if many do, as they do a sphere."""
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    if not (size := lengths(points - centre).max()):
        return None
    local = (points - centre) / size
    moments = np.cross(local, normals)
    shift_for = -np.linalg.pinv(normals, rcond=_MOST_MISS) @ moments
    _, misses, directions = np.linalg.svd(moments + normals @ shift_for, full_matrices=False)
    direction = directions[2] * np.sign(directions[2, np.abs(directions[2]).round(6).argmax()])
    point = np.cross(direction, shift_for @ direction)
    motion = np.cross(direction, local - point)
    radius, miss = lengths(motion).max(), np.abs((motion * normals).sum(axis=1)).max()
    if miss > _MOST_MISS * min(radius, 1) or misses[1] < _CLEARLY * misses[2] + _ALIKE:
        return None
    direction = direction.round(_DECIMALS + 2) + 0.0
    point = (centre + size * point).round(_DECIMALS) + 0.0
    return point, direction / lengths(direction), float(size * radius)
