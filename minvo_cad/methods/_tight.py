"""The tight method: the smaller of the MINVO and Bézier hulls, cut down to a slab.

The slab's direction is the narrowest of some points of the piece. Its planes come from the control
points of the piece's small parts, which lie close to it and still contain it.
"""

import numpy as np

from minvo_cad import polytopes
from minvo_cad._support.arrays import Floats, lengths, ragged_rows, row_max
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import gamma
from minvo_cad.bases import ROUNDINGS_PER_DEGREE, bezier_matrices
from minvo_cad.methods._control_points import bezier_hulls, minvo_hulls
from minvo_cad.methods._method import Hulls
from minvo_cad.pieces import Batch, evaluate, recombine

# Per direction, for a curve and for a patch. Control points of eighths are 64 times nearer the
# piece.
_SAMPLES = {1: 17, 2: 7}
_PARTS = {1: 12, 2: 8}

# A cut adds vertices, and is not worth them for less than this share of the width.
_LEAST_GAIN = 0.08


def tight_hulls(batch: Batch, breakpoints: int) -> Hulls:
    count, dimension, axes = len(batch), batch.points.shape[-1], len(batch.degrees)
    if dimension > 3:
        raise ArgumentError(f"tight needs at most 3 dimensions, not {dimension}")
    bezier, minvo = bezier_hulls(batch, breakpoints), minvo_hulls(batch, breakpoints)
    if max(batch.degrees) < 2:  # the piece's own hull
        return bezier
    rows, sound = np.arange(count), minvo.sound
    minvo_points = np.where(sound[:, None, None, None], minvo.vertices, bezier.vertices)
    plain = np.concatenate([bezier.vertices, minvo_points])[:, 0]
    margins = np.append(bezier.margin, np.where(sound, minvo.margin, bezier.margin))
    both = _in_3d(plain).reshape(-1, 3), plain.shape[1] * np.arange(2 * count + 1)
    found = polytopes.measure(both[0][:, :dimension].copy(), both[1], ["width"], surface=axes == 2)
    widths, area, volume = (found[name].reshape(2, count) for name in ("width", "area", "volume"))
    size = np.where(volume.any(axis=0), volume, area)
    smaller = rows + count * (size[1] < size[0])

    picked, offsets = ragged_rows(both[1], smaller)
    vertices, margin = both[0][picked], margins[smaller]
    samples = evaluate(batch, [np.linspace(0, 1, _SAMPLES[axes])] * axes)
    directions = polytopes.narrow_directions(_in_3d(samples.reshape(count, -1, dimension)))
    fine = _fine_points(batch)
    points = _in_3d(fine.flat_points)
    slack = fine.error + gamma(8) * row_max(lengths(points))
    # A curve's width is measured across the second direction, on planes square to the first.
    normal = np.eye(3)[0 * rows] if dimension == 1 else directions[:, 0 if axes == 2 else 1]
    heights = np.einsum("cpk,ck->cp", points, normal)
    own = np.einsum("cpk,ck->cp", vertices.reshape(count, -1, 3), normal)
    for sign in (1, -1):
        # The piece is within the margin of the hull, so the plane stands that much farther out.
        limit = (sign * heights).max(axis=1) + slack + margin
        limit[(sign * own).max(axis=1) - limit < _LEAST_GAIN * np.ptp(heights, axis=1)] = np.inf
        vertices, offsets, error = polytopes.clip(vertices, offsets, sign * normal, limit)
        margin = margin + error
    vertices, offsets, error = polytopes.corners(vertices, offsets)

    # Width by the least-area rectangle can grow as a cell shrinks, so the narrowest is measured.
    width = polytopes.measure(
        vertices[:, :dimension].copy(), offsets, ["width"], surface=axes == 2
    )["width"]
    best = np.where(widths[0] == widths[1], smaller // count, widths.argmin(axis=0))
    best = np.where(width < widths[best, rows], 2, best) * count + rows
    every = np.concatenate([both[0], vertices])[:, :dimension]
    starts = np.append(both[1], both[1][-1] + offsets[1:])
    sizes = np.diff(starts)[best]
    padded = starts[best, None] + np.arange(sizes.max()) % sizes[:, None]
    margin = np.append(margins, margin + error)[best]
    return Hulls(every[padded][:, None], margin, bezier.sound, sizes)


def _in_3d(points: Floats) -> Floats:
    return np.pad(points, [(0, 0), (0, 0), (0, 3 - points.shape[2])])


def _fine_points(batch: Batch) -> Batch:
    """The control points of all of each piece's equal parts, in one net."""
    cuts = np.linspace(0, 1, _PARTS[len(batch.degrees)] + 1)
    matrices = [
        bezier_matrices(n, cuts[:-1], cuts[1:]).reshape(-1, n + 1) if n > 1 else None
        for n in batch.degrees
    ]
    return recombine(batch, matrices, ROUNDINGS_PER_DEGREE * sum(batch.degrees))[0]
