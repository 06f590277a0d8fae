"""Lids for the holes in some triangles: a cone from the middle of each hole to its rim."""

import numpy as np
from scipy.spatial import KDTree

from minvo_cad._support.arrays import Floats, Ints, lengths, spread, sums
from minvo_cad._support.graphs import components

_CRACK = 5e-3  # of the mesh's size

# Rims are sorted into cubes of twice the widest crack. Where they cancel in a cube down to this
# share of their length, they are the two lips of a crack. One of the grids has both lips in a cube.
_CANCELLED, _GRIDS = 0.4, 4

_SAME_HOLE = 2.0  # rims in cubes that are at most this many apart


def cones_over(rim: Floats, hole: Ints) -> Floats:
    """A triangle for each side (count, 2, 3), which runs back along it."""
    if not len(rim):
        return np.empty((0, 3, 3))
    length = lengths(rim[:, 1] - rim[:, 0]) + np.finfo(float).tiny ** 0.5
    steps = rim.mean(axis=1) - rim[0, 0]
    moments = np.column_stack([sums(hole, length * own, 0) for own in steps.T])[hole]
    middles = rim[0, 0] + moments / sums(hole, length, 0)[hole, None]
    return np.concatenate([rim[:, ::-1], middles[:, None]], axis=1)


def lids_of(rim: Floats, size: float) -> Floats:
    """Over each hole that is more than a crack, in a mesh of some size."""
    crack = _CRACK * size
    rim = _less_cracks(_short(rim, crack / 2), 2 * crack) if len(rim) else rim
    if not len(rim):
        return np.empty((0, 3, 3))
    cubes, cube = np.unique(rim[:, 0] // (2 * crack), axis=0, return_inverse=True)
    one, other = KDTree(cubes).query_pairs(_SAME_HOLE, output_type="ndarray").T
    return cones_over(rim, components(one, other, len(cubes))[cube.ravel()])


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
