"""A triangle is a flat patch with one side collapsed. A mesh is a face that has only those."""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad.pieces._batch import Batch
from minvo_cad.pieces._charts import LINEAR, chart_of
from minvo_cad.pieces._pieces import Patches


def triangles(corners: Floats, owner: Ints, error: Floats) -> Batch:
    """From corners (count, 3, 3). Each has u along its last side, from its row to the next one, and
    v along its first. So its surface's normal is on its back.
    """
    starts = np.outer(np.arange(len(corners)), [1, 0]).astype(np.float64)
    chart = chart_of(LINEAR, 0.0, starts, starts + 1)
    return Batch(corners[:, [[0, 1], [2, 2]]], None, error, owner, chart)


def corners_of_triangles(patches: Patches) -> Floats:
    """(count, 3, 3), of patches that are all triangles."""
    return patches.collect(lambda batch: batch.flat_points[:, :3], (3, 3))
