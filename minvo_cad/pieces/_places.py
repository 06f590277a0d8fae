"""Pieces at given parameters of their entities."""

from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, matches
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import _charts
from minvo_cad.pieces._batch import Batch, restrict
from minvo_cad.pieces._pieces import Patches


def within(batch: Batch, ranges: Floats) -> Batch:
    """The part of each piece that is in its ranges (count, axes, 2), less those that have none."""
    ends = _charts.parameter(batch.chart[:, :, None], np.array([0.0, 1.0]))
    ranges = ranges + gamma(8) * np.abs(ranges).max(axis=2, keepdims=True) * np.array([-1, 1])
    meets = ((ranges[..., 0] <= ends[..., 1]) & (ranges[..., 1] >= ends[..., 0])).all(axis=1)
    batch, ranges, ends = batch[meets], ranges[meets], ends[meets]
    for axis in range(len(batch.degrees)):
        wanted = ranges[:, axis].clip(*ends[:, axis].T[..., None])
        if (inner := wanted != ends[:, axis]).any():
            own = _charts.own_parameter(batch.chart[:, axis, None], wanted)
            batch = restrict(batch, axis, *np.where(inner, own, [0.0, 1.0]).T)
    return batch


def bounds_over(patches: Patches, face: Ints, rectangles: Floats) -> tuple[Floats, Floats]:
    """Boxes (count, 2, 3) around faces over rectangles (count, 2, 2), and each one's error.

    Both are low, then high. A rectangle that meets no piece gets (inf, -inf). The rounding of the
    parameters is the caller's to allow for.
    """
    low, high = np.full((len(face), 3), np.inf), np.full((len(face), 3), -np.inf)
    error = np.zeros(len(face))
    for batch in patches.batches:
        asked, row = matches(face, patches.entity[batch.owner])
        ranges, wanted = patches.range[batch.owner[row]], rectangles[asked].swapaxes(1, 2)
        meets = ((wanted[..., 0] <= ranges[..., 1]) & (wanted[..., 1] >= ranges[..., 0])).all(
            axis=1
        )
        if meets.any():
            part = within(replace(batch[row[meets]], owner=asked[meets]), wanted[meets])
            np.minimum.at(low, part.owner, part.flat_points.min(axis=1))
            np.maximum.at(high, part.owner, part.flat_points.max(axis=1))
            np.maximum.at(error, part.owner, part.error)
    return np.stack([low, high], axis=1), error
