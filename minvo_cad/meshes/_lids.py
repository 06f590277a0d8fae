"""The holes in some triangles: lids for them, and whether any is more than a crack."""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, spread, sums

_CRACK = 5e-3  # of the mesh's size

# Rims are sorted into cubes of twice the widest crack. Where they cancel in a cube down to this
# share of their length, they are the two lips of a crack. One of the grids has both lips in a cube.
_CANCELLED, _GRIDS = 0.4, 4


def cones_over(rim: Floats, hole: Ints) -> Floats:
    """From the middle of each hole, a triangle that runs back along each side (count, 2, 3)."""
    if not len(rim):
        return np.empty((0, 3, 3))
    length = lengths(rim[:, 1] - rim[:, 0]) + np.finfo(float).tiny ** 0.5
    steps = rim.mean(axis=1) - rim[0, 0]
    moments = np.column_stack([sums(hole, length * own, 0) for own in steps.T])[hole]
    middles = rim[0, 0] + moments / sums(hole, length, 0)[hole, None]
    return np.concatenate([rim[:, ::-1], middles[:, None]], axis=1)


def has_holes(rim: Floats, size: float) -> bool:
    """`size` is the mesh's."""
    steps, cube_side = rim[:, 1] - rim[:, 0], 2 * _CRACK * size
    counts = 1 + (4 * lengths(steps) / cube_side).astype(np.int64)
    side, place = spread(counts)
    steps = steps[side] / counts[side, None]
    places = (rim[side, 0] + (place[:, None] + 0.5) * steps - rim.min(axis=(0, 1))) / cube_side
    is_crack = np.zeros(len(side), bool)
    for shift in np.arange(_GRIDS) / _GRIDS:
        keys = (places + shift).astype(np.int64) @ np.array([2**42, 2**21, 1])
        cube = np.unique(keys, return_inverse=True)[1]
        net = lengths(np.column_stack([sums(cube, own, 0) for own in steps.T]))
        is_crack |= (net <= _CANCELLED * sums(cube, lengths(steps), 0))[cube]
    return not is_crack.all()
