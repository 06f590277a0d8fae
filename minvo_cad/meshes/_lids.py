"""Lids for the holes in some triangles: a cone from the middle of each hole to its rim."""

import numpy as np
from scipy.spatial import KDTree

from minvo_cad._support.arrays import Floats, Ints, lengths, offsets_of, spread, sums
from minvo_cad._support.graphs import components
from minvo_cad.meshes._winding import field_of, winding_at

# Rims are sorted into cubes of twice the widest crack. Where they cancel in a cube down to this
# share of their length, they are the two lips of a crack. One of the grids has both lips in a cube.
_CANCELLED, _GRIDS = 0.4, 4

_SAME_HOLE = 2.0  # rims in cubes that are at most this many apart

_ACROSS = 1 / 8  # of the widest crack: how far to each side of a lid is looked


def cones_over(rim: Floats, hole: Ints) -> Floats:
    """A triangle for each side (count, 2, 3), which runs back along it."""
    if not len(rim):
        return np.empty((0, 3, 3))
    length = lengths(rim[:, 1] - rim[:, 0]) + np.finfo(float).tiny ** 0.5
    steps = rim.mean(axis=1) - rim[0, 0]
    moments = np.column_stack([sums(hole, length * own, 0) for own in steps.T])[hole]
    middles = rim[0, 0] + moments / sums(hole, length, 0)[hole, None]
    return np.concatenate([rim[:, ::-1], middles[:, None]], axis=1)


def lids_of(triangles: Floats | None, rim: Floats, crack: float) -> tuple[Floats, Floats]:
    """Lids over all that is wider than a `crack`. Given the triangles, it also returns the parts
    of those (count, 4, 3) that have the inside on just one side.
    """
    rim = _less_cracks(_short(rim, crack / 2), 2 * crack) if len(rim) else rim
    if not len(rim):
        return np.empty((0, 3, 3)), np.empty((0, 4, 3))
    cubes, cube = np.unique(rim[:, 0] // (2 * crack), axis=0, return_inverse=True)
    one, other = KDTree(cubes).query_pairs(_SAME_HOLE, output_type="ndarray").T
    lids = cones_over(rim, components(one, other, len(cubes))[cube.ravel()])
    return lids, np.empty((0, 4, 3)) if triangles is None else _exposed(triangles, lids, crack)


def _short(rim: Floats, most: float) -> Floats:
    counts = 1 + (lengths(rim[:, 1] - rim[:, 0]) / most).astype(np.int64)
    side, place = spread(counts)
    shares = (place[:, None] + np.arange(2)) / counts[side, None]
    return rim[side, :1] + shares[:, :, None] * (rim[side, 1:] - rim[side, :1])


def _less_cracks(rim: Floats, side: float) -> Floats:
    steps, places = rim[:, 1] - rim[:, 0], (rim.mean(axis=1) - rim.min(axis=(0, 1))) / side
    is_crack = np.zeros(len(rim), bool)
    for shift in np.arange(_GRIDS) / _GRIDS:
        keys = (places + shift).astype(np.int64) @ np.array([2**42, 2**21, 1])
        cube = np.unique(keys, return_inverse=True)[1]
        net = lengths(np.column_stack([sums(cube, own, 0) for own in steps.T]))
        is_crack |= (net <= _CANCELLED * sums(cube, lengths(steps), 0))[cube]
    return rim[~is_crack]


def _exposed(triangles: Floats, lids: Floats, step: float) -> Floats:
    """Lids may lie on each other, as over the two rims of a pipe's end, or be buried."""
    field = field_of(triangles, lids)
    normals = np.cross(lids[:, 1] - lids[:, 0], lids[:, 2] - lids[:, 0])
    lids, normals = lids[lengths(normals) > 0], normals[lengths(normals) > 0]
    start = lids[:, :2].mean(axis=1)
    counts = 2 + (lengths(lids[:, 2] - start) / step).astype(np.int64)
    lid, place = spread(counts)
    share = (place + 0.5) / counts[lid]
    points = start[lid] + share[:, None] * (lids[lid, 2] - start[lid])
    across = (_ACROSS * step * normals / lengths(normals)[:, None])[lid]
    front, back = winding_at(field, np.stack([points + across, points - across]), judged=True)

    # A run of exposed points is one part. At either end of its lid, it goes right to that end.
    is_on, ends = front != back, offsets_of(counts)
    is_first, is_last = is_on & ~np.roll(is_on, 1), is_on & ~np.roll(is_on, -1)
    is_first[ends[:-1]], is_last[ends[1:] - 1] = is_on[ends[:-1]], is_on[ends[1:] - 1]
    low = np.where(place == 0, 0, share)[is_first]
    high = np.where(place == counts[lid] - 1, 1, share)[is_last]
    own, shares = lids[lid[is_first]], np.column_stack([low, low, high, high])[:, :, None]
    return (1 - shares) * own[:, [0, 1, 1, 0]] + shares * own[:, 2:]
