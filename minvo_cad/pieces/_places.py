"""Where in space a face is, at given parameters."""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, matches, row_max
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import _charts
from minvo_cad.pieces._batch import restrict
from minvo_cad.pieces._pieces import Patches


def bounds_over(patches: Patches, face: Ints, rectangles: Floats) -> Floats:
    """Boxes (count, 2, 3) around faces over rectangles (count, 2, 2) of their parameters.

    Both are low, then high. A rectangle that meets no piece gets (inf, -inf). The rounding of the
    parameters is the caller's to allow for.
    """
    low, high = np.full((len(face), 3), np.inf), np.full((len(face), 3), -np.inf)
    for batch in patches.batches:
        asked, row = matches(face, patches.entity[batch.owner])
        ranges, wanted = patches.range[batch.owner[row]], rectangles[asked]
        meets = ((wanted[:, 0] <= ranges[:, :, 1]) & (wanted[:, 1] >= ranges[:, :, 0])).all(axis=1)
        if not meets.any():
            continue
        part, asked = batch[row[meets]], asked[meets]
        for axis in range(2):
            ends = wanted[meets, :, axis].clip(*ranges[meets, axis].T[..., None])
            part = restrict(part, axis, *_charts.own_parameter(part.chart[:, axis, None], ends).T)
        error = (part.error + gamma(2) * row_max(lengths(part.points)))[:, None]
        np.minimum.at(low, asked, part.flat_points.min(axis=1) - error)
        np.maximum.at(high, asked, part.flat_points.max(axis=1) + error)
    return np.stack([low, high], axis=1)
