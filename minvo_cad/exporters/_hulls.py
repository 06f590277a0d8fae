"""Cells as a simulator's colliders. It takes a mesh's convex hull, so each cell is a mesh.

A sphere stays one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from minvo_cad._support.arrays import Floats, Ints, boxes_of_runs, lengths
from minvo_cad._support.text import identifier
from minvo_cad.cells import Cells, are_spheres, tolerances_of
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters._sharing import IN_FLOAT64, Sharing, centred, shared
from minvo_cad.robots import METRES, Mesh, Sphere

# MuJoCo refuses a mesh of under 1e-6 cubic millimetres. This leaves room for its rounding.
_LEAST_VOLUME = 4e-6

# MuJoCo turns a mesh to its principal axes, and rounds it to float32 again, by at most half of
# 2^-23 of its size in each coordinate. Planners hold spheres in float32 too.
_TURNING = 2.0**-22

# Corners under a micrometre apart spoil MuJoCo's contacts. So those within this are made one, and a
# cell is at least twice this thick, unless that is over the second share of its size or tolerance.
_APART, _APART_SHARE = 1.5e-3, 1 / 256

# A merged hull's sides are made flat where they are within this many welds of it. A cell counts as
# one if its volume over its area is this many times that, which no cell of a face is.
_FLAT, _FAT = 8, 16


class Hulls(NamedTuple):
    """Of one part."""

    pose: Floats  # of the meshes in the model, in millimetres
    meshes: dict[str, Mesh]  # by each cell's name
    spheres: tuple[tuple[str, Sphere, Floats], ...] = ()  # with their names and centres, in metres

    def placed(self, pose: Floats) -> Iterator[tuple[str, Mesh | Sphere, Floats]]:
        """Each cell's name, geometry and pose, where the meshes have this pose in metres."""
        for name, mesh in self.meshes.items():
            yield name, mesh, pose
        for name, sphere, centre in self.spheres:
            yield name, sphere, np.column_stack([np.eye(3), pose[:, :3] @ centre + pose[:, 3]])


def hulls_of(
    outgoing: Outgoing, names: dict[int, str], frames: Floats | None = None, enlarged: int = 1
) -> list[Hulls]:
    """For each part that has cells. Copies share meshes, in their `frames` if those are known."""
    cells = outgoing.cells
    sharing = centred(shared(cells, frames, IN_FLOAT64))
    part = cells.entities.part[cells.entity]
    stems = {own: identifier(name) for own, name in names.items()}
    called = [f"{stems[own]}_{cell}" for cell, own in enumerate(part.tolist())]
    each = np.split(np.arange(len(cells)), np.flatnonzero(np.diff(part)) + 1)
    if are_spheres(cells):
        padding = _TURNING * (lengths(sharing.distinct.vertices) + sharing.distinct.margin)
        centres, radii = (
            METRES * own[sharing.stands_in] for own in outgoing.spheres(sharing, padding)
        )
        return [
            Hulls(pose, {}, tuple((called[i], Sphere(float(radii[i])), centres[i]) for i in own))
            for pose, own in zip(sharing.poses, each, strict=True)
        ]
    firsts = np.unique(sharing.stands_in, return_index=True)[1]
    meshes = [
        Mesh(called[cell], *solid, convex=True, enlarged=enlarged)
        for cell, solid in zip(firsts, _solids(outgoing, sharing), strict=True)
    ]
    return [
        Hulls(pose, {called[cell]: meshes[sharing.stands_in[cell]] for cell in own})
        for pose, own in zip(sharing.poses, each, strict=True)
    ]


def _solids(outgoing: Outgoing, sharing: Sharing) -> list[tuple[Floats, Ints]]:
    """Simulators take hulls with Qhull, which fails on a few thin ones. Those are grown."""
    cells = sharing.distinct
    low, high = boxes_of_runs(cells.vertices, cells.offsets[:-1])
    weld = np.minimum(_APART, _APART_SHARE * np.minimum(lengths(high - low), tolerances_of(cells)))
    padding = np.maximum(_padding(cells, high - low), weld)
    flat = _FLAT * weld * (cells.entities.word != "solid")  # a solid's cells are cut by planes
    flat[cells.volume < _FAT * flat * cells.area] = 0
    while True:
        runs = list(outgoing.meshes(sharing, padding=padding, weld=weld, flat=flat, apart=False))
        solids = [solid for mesh in runs for solid in mesh.each()]
        failed = [cell for cell, (points, _) in enumerate(solids) if not _qhull_takes(points)]
        if not failed:
            return solids
        padding[failed] += np.concatenate([mesh.growth for mesh in runs])[failed]


def _qhull_takes(points: Floats) -> bool:
    try:
        ConvexHull(points, qhull_options="Qt")  # as MuJoCo asks
    except QhullError:
        return False
    return True


def _padding(cells: Cells, extent: Floats) -> Floats:
    # Padding by p adds at least p times the area, 3 p^2 times the length, and 4 p^3.
    missing = np.maximum(_LEAST_VOLUME - cells.volume, 0)
    tiny = np.finfo(np.float32).tiny
    by_area, by_length = missing / (cells.area + tiny), missing / (extent.max(axis=1) + tiny)
    body = np.min([by_area, np.sqrt(by_length / 3), np.cbrt(missing / 4)], axis=0)
    return np.maximum(body, _TURNING * lengths(extent))
