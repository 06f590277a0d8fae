"""Cells for the pieces that get no tiles: triangles, and those of a large error.

An offset has such an error where its normal is undefined. That then costs the pieces there, and
nothing else.
"""

from collections.abc import Iterator

import numpy as np

from minvo_cad._support.arrays import Floats, Mask, lengths, maxima
from minvo_cad._support.rounding import gamma
from minvo_cad.enclosures._cover import CORE, NORMAL, SENSE, Cover, joined
from minvo_cad.enclosures.faces._faces import Faces
from minvo_cad.enclosures.faces._tiles import rectangles_of
from minvo_cad.pieces import Batch, Patches, subdivide
from minvo_cad.regions import OUTSIDE, Regions

# A piece is cut into this many along each axis, unless it is already small beside its error.
_PARTS = 4

# A triangle that is thinner than this, for its length, has no normal to speak of.
_THINNEST_TRIANGLE = 1e-6


def coarse_covers(
    patches: Patches, smooth: Mask, faces: Faces, regions: Regions, seams: Floats
) -> Iterator[Cover]:
    """Each piece that is not smooth, or each of its parts, in the hull of its control points."""
    error = patches.collect(lambda batch: batch.error, ())
    jump = (2 * seams + 1) * maxima(patches.entity, error, patches.entity_count)
    for batch in patches.batches:
        batch = batch[~smooth[batch.owner]]
        triangle = patches.kind[batch.owner] == "triangles"
        if triangle.any():
            own = batch[triangle]
            yield _triangles(own)
        large = _diameter(batch) > batch.error / _PARTS
        for own in (batch[~triangle & ~large], subdivide(batch[~triangle & large], _PARTS)):
            face = patches.entity[own.owner]
            rectangles = rectangles_of(own, face, regions)
            kept = regions.relation(face, rectangles) != OUTSIDE
            own, face, rectangles = own[kept], face[kept], rectangles[kept]
            margin = own.error + faces.slack[face] + faces.margin[face]
            beyond = np.where(
                _holds_face(face, rectangles, regions), 0, jump[face] + faces.slack[face]
            )
            stray = _diameter(own) + 2 * margin + beyond + regions.gap[face]
            yield _cover(own, own.flat_points, margin, stray)


def cover_triangles(patches: Patches) -> Cover:
    """Of pieces that are all triangles. Each is its own cell."""
    return joined([_triangles(batch) for batch in patches.batches])


def _triangles(batch: Batch) -> Cover:
    corners = batch.flat_points[:, :3]
    cover = _cover(batch, corners, batch.error, 2 * batch.error)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sides = lengths(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    real = lengths(normals) > _THINNEST_TRIANGLE * sides**2
    assert cover.slabs is not None
    cover.slabs[real, NORMAL:CORE] = normals[real] / lengths(normals[real])[:, None]
    cover.slabs[real, CORE], cover.slabs[:, SENSE] = batch.error[real], 1
    return cover


def _holds_face(region: np.ndarray, rectangles: Floats, regions: Regions) -> Mask:
    """Whether each rectangle is sure to have a point of its face."""
    inset = 2 * regions.deviation[region] + 4 * regions.planes.blur[region]
    inner = rectangles + np.outer(inset, [1, -1])[:, :, None]
    return (inner[:, 0] <= inner[:, 1]).all(axis=1) & (regions.relation(region, inner) != OUTSIDE)


def _diameter(batch: Batch) -> Floats:
    return (1 + gamma(8)) * lengths(np.ptp(batch.flat_points, axis=1))


def _cover(batch: Batch, points: Floats, margin: Floats, stray: Floats) -> Cover:
    offsets = points.shape[1] * np.arange(len(points) + 1)
    return Cover(points.reshape(-1, 3), offsets, margin, batch.owner, stray).with_no_slabs()
