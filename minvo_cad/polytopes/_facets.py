"""Cells as few triangles, for pictures. These hold no margin, and promise nothing."""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, frozen
from minvo_cad._support.compiling import allocating_kernel
from minvo_cad.polytopes._metrics import align, snap
from minvo_cad.polytopes._polygon import build_ring
from minvo_cad.polytopes._quickhull import Hull, build_hull, hull_space


def facets(vertices: Floats, offsets: Ints, detail: float) -> tuple[Ints, Ints]:
    """Triangles of rows of 3D `vertices`, and each one's cell.

    What stands out by less than `detail` is left out, so a cell that thin is one flat polygon.
    """
    most, rows = int(np.diff(offsets).max(initial=1)), np.empty((2 * len(vertices), 4), np.int64)
    space = np.empty((2, most, 3)), hull_space(most)
    count = _facets(frozen(vertices.view()), frozen(offsets.view()), detail, *space, rows)
    return rows[:count, :3], rows[:count, 3]


@allocating_kernel
def _facets(
    points: Floats, offsets: Ints, detail: float, space: Floats, hull: Hull, rows: Ints
) -> int:
    xyz, grid, slack, total = space[0], space[1], np.empty(3), 0
    order, ring = np.empty(len(xyz), np.int64), np.empty(2 * len(xyz), np.int64)
    for cell in range(len(offsets) - 1):
        first, count = offsets[cell], offsets[cell + 1] - offsets[cell]
        extent, noise = align(points, first, count, xyz)
        noise, faces = max(noise, detail), 0
        if min(extent) > noise:
            snap(xyz, count, extent, noise, grid, slack)
            faces = build_hull(grid, count, slack, hull)
        else:
            size = build_ring(xyz, count, min(noise, extent[1] / 8), order, ring)
            for faces in range(1, size - 1):
                corner = hull.corners[faces - 1]
                corner[0], corner[1], corner[2] = ring[0], ring[faces], ring[faces + 1]
        for f in range(faces):
            for k in range(3):
                rows[total + f, k] = first + hull.corners[f, k]
            rows[total + f, 3] = cell
        total += faces
    return total
