"""Finding the parts whose cells are one another's, moved. Their meshes are written once."""

from dataclasses import dataclass, replace

import numpy as np

from minvo_cad._support.arrays import (
    Floats,
    Ints,
    boxes_of_runs,
    lengths,
    maxima,
    offsets_of,
    spread,
)
from minvo_cad.cells import Cells, are_spheres, tolerances_of

# Of the largest coordinate: how far a part's vertices may be from those of the one that stands in.
_SAME = 1e-9

# A reader may hold a placement in float32, and apply it so. That rounds each entry, three products
# and three sums, which moves a point by at most this share of its distances from both origins.
_IN_FLOAT32 = 2.0**-21

# A simulator's file has float64, with room for a change of unit and for angles in a matrix's place.
IN_FLOAT64 = 2.0**-46

# A part that is over this many times its size from its origin wastes six of float32's bits.
_FAR = 64

# A mesh's corner moves by up to this many times what the mesh grows by.
_MITRE = 4

# A shift is rounded to these many bits, and a turn by right angles is made exact. Such a placement
# then rounds nothing in float64.
_SHIFT_BITS = 36

# Parts with the same counts of vertices are compared with at most this many earlier ones.
_MOST_COMPARED = 16


@dataclass(frozen=True, eq=False)
class Sharing:
    """Each part that has cells, as a copy of some distinct ones."""

    distinct: Cells  # each in its own frame, with a margin that holds every copy
    part: Ints
    copy_of: Ints  # the part whose distinct cells it has
    poses: Floats  # (parts, 3, 4): rigid maps from those to their places
    stands_in: Ints  # for each cell, the distinct one

    def moved(self, row: int) -> bool:
        return bool((self.poses[row] != np.eye(3, 4)).any())


def unshared(cells: Cells) -> Sharing:
    part = np.unique(cells.entities.part[cells.entity])
    return Sharing(
        cells, part, part, np.tile(np.eye(3, 4), (len(part), 1, 1)), np.arange(len(cells))
    )


def shared(cells: Cells, frames: Floats | None = None, placing: float = _IN_FLOAT32) -> Sharing:
    """For cells in order. `frames` has a pose for each of the model's parts, or they are fitted.

    A part that has no copy and no frame stays where it is.
    """
    part, sizes = np.unique(cells.entities.part[cells.entity], return_counts=True)
    if cells.dimension != 3 or (frames is None and len(part) == 1):
        return unshared(cells)
    first, allowed = offsets_of(sizes), tolerances_of(cells)
    points = np.split(cells.vertices, cells.offsets[first[1:-1]])
    margins = np.split(cells.margin.copy(), first[1:-1])
    poses = np.tile(np.eye(3, 4), (len(part), 1, 1)) if frames is None else frames[part]
    leader, local, padding = np.arange(len(part)), {}, np.zeros(len(part))
    alike: dict[bytes, list[int]] = {}
    for row, own in enumerate(points):
        span = slice(first[row], first[row + 1])
        others = alike.setdefault(np.diff(cells.offsets[span.start : span.stop + 1]).tobytes(), [])
        for other in [*others[-_MOST_COMPARED:], row]:
            if other == row:
                others.append(row)
                poses[row, :, 3] += own.mean(axis=0) if frames is None else 0
                local[row] = (own - poses[row, :, 3]) @ poses[row, :, :3]
            pose = poses[row] if frames is not None or other == row else _fitted(local[other], own)
            misfit = lengths(local[other] @ pose[:, :3].T + pose[:, 3] - own).max()
            if are_spheres(cells):
                misfit += np.abs(margins[other] - margins[row]).max()
            room = misfit + placing * (lengths(own).max() + lengths(local[other]).max())
            if other == row or (
                misfit <= _SAME * np.abs(own).max() and _has_room(cells, span, allowed[span], room)
            ):
                leader[row], poses[row], padding[other] = other, pose, max(padding[other], room)
                margins[other] = np.maximum(margins[other], margins[row])
                break

    leaders = np.unique(leader)
    for row in leaders.tolist():
        stays = frames is None and (leader == row).sum() == 1
        if stays or ((leader == row).sum() == 1 and (poses[row] == np.eye(3, 4)).all()):
            local[row], poses[row], padding[row] = points[row], np.eye(3, 4), 0
    row_of, place = spread(sizes)
    distinct = replace(
        cells[leader[row_of] == row_of],
        vertices=np.concatenate([local[row] for row in leaders]),
        margin=np.concatenate([margins[row] + padding[row] for row in leaders]),
        boxes=False,
    )
    stands_in = offsets_of(sizes[leaders])[np.searchsorted(leaders, leader[row_of])] + place
    return Sharing(distinct, part, part[leader], poses, stands_in)


def centred(sharing: Sharing) -> Sharing:
    """With each part that is far from its frame's origin moved there, and placed in float64."""
    cells = sharing.distinct
    leaders, row = np.unique(cells.entities.part[cells.entity], return_inverse=True)
    low, high = boxes_of_runs(cells.vertices, cells.offsets[:-1][np.diff(row, prepend=-1) != 0])
    is_far = lengths(low + high) / 2 > _FAR * lengths(high - low)
    if not is_far.any():
        return sharing
    shift, own = is_far[:, None] * (low + high) / 2, np.searchsorted(leaders, sharing.copy_of)
    poses = sharing.poses.copy()
    poses[:, :, 3] += np.einsum("pij,pj->pi", poses[:, :, :3], shift[own])
    reach = lengths(shift) + maxima(own, lengths(poses[:, :, 3]), len(leaders))
    distinct = replace(
        cells,
        vertices=cells.vertices - shift[row].repeat(np.diff(cells.offsets), axis=0),
        margin=cells.margin + (IN_FLOAT64 * reach * is_far)[row],
        boxes=False,
    )
    return replace(sharing, distinct=distinct, poses=poses)


def _has_room(cells: Cells, span: slice, allowed: Floats, padding: float) -> bool:
    if not np.isfinite(allowed).any():
        return True
    stray = cells.stray[span]
    return bool((np.where(stray <= allowed, stray, 0) + _MITRE * padding <= allowed).all())


def _fitted(local: Floats, points: Floats) -> Floats:
    """The rigid map that takes centred points nearest to some others, by Kabsch's method."""
    centre = points.mean(axis=0)
    left, _, right = np.linalg.svd((points - centre).T @ local)
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    turn, step = left @ right, np.ldexp(1.0, np.frexp(np.abs(points).max())[1] - _SHIFT_BITS)
    is_square = np.abs(turn - turn.round()).max() < _SAME / 8
    return np.column_stack(
        [turn.round() + 0 if is_square else turn, (centre / step).round() * step]
    )
