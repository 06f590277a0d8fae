"""What the kernels need to know of each face, besides its tiles."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, maxima, row_max
from minvo_cad._support.rounding import gamma
from minvo_cad.methods import corners_of
from minvo_cad.pieces import Patches
from minvo_cad.polytopes import NOISE
from minvo_cad.regions import Regions, seams_crossed

# Placing a point in a tile, in a frame and back, with room to spare.
_ROUNDING = gamma(256)

# A walk across tiles strays from its edge by the blur at each end, and the edge from its true place
# by as much again.
_BLURS = 4

# Of the tolerance: the most that a face's errors may take.
_ERROR_SHARE = 1 / 4


class Faces(NamedTuple):
    """One row for each face. Lengths are in space, unless they are said to be in its plane."""

    region: Ints
    budget: Floats  # the stray that its cells may have
    stretch: Floats  # of its placement, since its region was made
    gain: Floats  # a step of 1 in the plane moves no farther than this
    on_line: Floats  # in the plane
    blur: Floats  # in the plane
    margin: Floats  # of its cells, less their tiles' error
    slack: Floats  # how far a point over its polygon, and over no bridge, can be from it
    noise: Floats  # a feature this small is rounding
    normal: Floats  # (count, 3)
    thickness: Floats  # of all its pieces along that normal, which is rounding if it is flat


def faces_of(
    patches: Patches, region: Ints, regions: Regions, budget: Floats, stretch: Floats, seams: Floats
) -> tuple[Faces, Mask]:
    """Also returns which pieces are smooth. The others' error is too large for them to be tiled.

    A face is its `region`'s, placed with some `stretch`. `seams` is from `seams_of`.
    """
    count, face, planes = patches.entity_count, patches.entity, regions.planes
    error = patches.collect(lambda batch: batch.error, ())
    # A step that crosses k borders between pieces can jump by twice the error at each. That counts
    # once in the slack and once in the margin, and a stray has the margin twice.
    jumps = 2 * seams[region] + 1
    smooth = error * (3 * jumps + 2)[face] <= _ERROR_SHARE * budget[face]
    smooth &= patches.kind != "triangles"
    jump = jumps * maxima(face, error * smooth, count)

    largest = maxima(face, patches.collect(lambda b: row_max(np.abs(b.points)), ()), count)
    gain, blur = planes.gain[region] * stretch, planes.blur[region]
    normal, thickness = _slabs(patches)
    faces = Faces(
        region=np.array(region),
        budget=np.array(budget),
        stretch=np.array(stretch),
        gain=gain,
        on_line=planes.on_line[region],
        blur=blur,
        margin=jump + _BLURS * gain * blur + (_ROUNDING + 2 * NOISE) * largest,
        slack=jump + gain * regions.deviation[region],
        noise=NOISE * largest,
        normal=normal,
        thickness=thickness,
    )
    return faces, smooth


def seams_of(originals: Patches, regions: Regions) -> Floats:
    """The most borders between pieces that lie between a point of a region and its face."""
    planes = regions.planes
    return seams_crossed(originals, planes, 2 * regions.deviation + _BLURS * planes.blur)


def _slabs(patches: Patches) -> tuple[Floats, Floats]:
    """For each face, the normal of its largest piece and its extent along that."""
    count, face = patches.entity_count, patches.entity
    corners = patches.collect(lambda batch: corners_of(batch.points), (2, 2, 3))
    sides = (corners[:, 1] - corners[:, 0]).sum(axis=1), np.diff(corners, axis=2).sum(axis=(1, 2))
    normals = np.cross(*sides)
    by_size = np.argsort(lengths(normals))
    normal, origin = np.zeros((2, count, 3))
    normal[face[by_size]], origin[face[by_size]] = normals[by_size], corners[by_size, 0, 0]
    normal[~(lengths(normal) > 0)] = 0, 0, 1
    normal /= lengths(normal)[:, None]

    above, below = np.zeros((2, count))
    for batch in patches.batches:
        own = face[batch.owner]
        heights = np.einsum("cpk,ck->cp", batch.flat_points - origin[own, None], normal[own])
        np.maximum.at(above, own, heights.max(axis=1))
        np.maximum.at(below, own, -heights.min(axis=1))
    return normal, above + below
