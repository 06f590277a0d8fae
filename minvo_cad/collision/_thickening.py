"""Thickening the cells that are too thin for PhysX on a GPU, where the tolerance has room."""

from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, offsets_of
from minvo_cad._support.rounding import gamma
from minvo_cad.cells import Cells, tolerances_of
from minvo_cad.enclosures import simulator_room
from minvo_cad.polytopes import corners, facets

# PhysX wants half the side of a box inside a hull to be under 100 times the hull's inner radius.
# Half its diameter is no less than that. The aim leaves room for rounding.
_MOST_SLENDER, _AIM = 100, 90

# Of the room in the tolerance, what is kept back for the mesh.
_USABLE = 0.9

# A needle is thin two ways, and a wedge gains only about half of what it is given.
_TRIES = 4


def thickened(cells: Cells, most_vertices: int) -> tuple[Cells, int]:
    """Also returns how many are still too thin. With no tolerance, the worst stray is the room."""
    hulls = np.split(cells.vertices, cells.offsets[1:-1])
    stray, margin = cells.stray.copy(), cells.margin.copy()
    allowed = tolerances_of(cells)
    most = np.where(np.isfinite(allowed), allowed - simulator_room(allowed), stray.max())
    room = _USABLE * np.maximum(0, most - stray)
    left = 0
    for i, hull in enumerate(hulls):
        extent, radius, across = _shape_of(hull)
        for _ in range(_TRIES):
            step = min(extent / _AIM - radius, room[i])
            if extent < _MOST_SLENDER * radius or step <= 0:
                break
            both = np.concatenate([hull + step * across, hull - step * across])
            grown, _, error = corners(both, np.array([0, len(both)]))
            if len(grown) > most_vertices:
                break
            rounding = error[0] + gamma(4) * lengths(both).max()
            hull, room[i], margin[i] = grown, room[i] - step, margin[i] + rounding
            stray[i] += step + 2 * rounding
            extent, radius, across = _shape_of(hull)
        if extent < _MOST_SLENDER * radius:
            hulls[i] = hull
        else:  # it would only be looser, and no more use
            left, stray[i] = left + 1, cells.stray[i]
    offsets = offsets_of([len(hull) for hull in hulls])
    return replace(
        cells, vertices=np.concatenate(hulls), offsets=offsets, margin=margin, strays=stray
    ), left


def _shape_of(hull: Floats) -> tuple[float, float, Floats]:
    """Half its diameter; the least distance from its centroid to a side; and that side's normal."""
    local = hull - hull.mean(axis=0)
    triangles = local[facets(local, np.array([0, len(local)]), 0.0)[0]]
    extent, volumes = float(lengths(local).max()), np.abs(np.linalg.det(triangles))
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    if not volumes.sum() > 0:
        return extent, 0.0, np.linalg.eigh(local.T @ local).eigenvectors[:, 0]
    extent = float(lengths(local[:, None] - local).max()) / 2
    normals = normals[lengths(normals) > 0] / lengths(normals[lengths(normals) > 0])[:, None]
    centroid = volumes @ triangles.sum(axis=1) / (4 * volumes.sum())
    depths = ((local - centroid) @ normals.T).max(axis=0)
    return extent, float(depths.min()), normals[depths.argmin()]
