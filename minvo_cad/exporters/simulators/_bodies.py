"""What simulators need of a cell. They take a mesh's convex hull, so each cell is a mesh."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from minvo_cad._support.arrays import Floats, Ints, lengths
from minvo_cad._support.text import identifier
from minvo_cad.cells import Cells
from minvo_cad.exporters._common import COLOURS
from minvo_cad.exporters._meshes import Mesh
from minvo_cad.exporters._outgoing import Outgoing

# MuJoCo refuses a mesh of under 1e-6 cubic millimetres. This leaves room for its rounding.
_LEAST_VOLUME = 4e-6

# MuJoCo turns a mesh to its principal axes, and rounds it to float32 again, by at most half of
# 2^-23 of its size in each coordinate.
_TURNING = 2.0**-22

# Cells say nothing of a part's mass, and MuJoCo refuses the tiny one that it would find from them.
# So a part weighs what its bounding box would, in kg per cubic metre, with sides of at least this.
_DENSITY, _LEAST_SIDE = 1000, 0.002


@dataclass(frozen=True)
class Body:
    """A part, in metres."""

    name: str
    colour: int
    centre: list[float]
    mass: float
    inertia: list[float]
    solids: Iterator[tuple[str, Floats, Ints]]  # a name that no other has, vertices and triangles


def bodies(outgoing: Outgoing) -> Iterator[Body]:
    cells = outgoing.cells
    low, high = (f.reduceat(cells.vertices, cells.offsets[:-1]) for f in (np.minimum, np.maximum))
    first = np.flatnonzero(np.diff(cells.entities.part[cells.entity], prepend=-1))
    boxes = np.stack([np.minimum.reduceat(low, first), np.maximum.reduceat(high, first)], 1) / 1000
    for i, (name, runs) in enumerate(_parts(outgoing, _padding(cells, high - low))):
        sides = np.maximum(boxes[i, 1] - boxes[i, 0], _LEAST_SIDE)
        mass = _DENSITY * float(sides.prod())
        # Widening each sum a little keeps rounding from breaking a plate's triangle inequality.
        inertia = mass * (1.001 * (sides**2).sum() - sides**2) / 12
        centre, solids = boxes[i].mean(axis=0).tolist(), _solids(identifier(name), runs)
        yield Body(name, i % len(COLOURS), centre, mass, inertia.tolist(), solids)


def _parts(outgoing: Outgoing, padding: Floats) -> list[tuple[str, list[Mesh]]]:
    """Simulators take hulls with Qhull, which fails on a few thin ones. Those are grown."""
    while True:
        named = outgoing.parts(_spelling, padding=padding, apart=False)
        parts = [(name, list(runs)) for name, runs in named]
        failed = {
            cell: mesh.growth[cell - mesh.cells.start]
            for _, runs in parts
            for mesh in runs
            for cell, (points, _) in enumerate(mesh.each(), mesh.cells.start)
            if not _qhull_takes(points)
        }
        if not failed:
            return parts
        padding[list(failed)] += list(failed.values())


def _qhull_takes(points: Floats) -> bool:
    try:
        ConvexHull(points, qhull_options="Qt")  # as MuJoCo asks
    except QhullError:
        return False
    return True


def _solids(stem: str, runs: list[Mesh]) -> Iterator[tuple[str, Floats, Ints]]:
    for mesh in runs:
        for cell, solid in enumerate(mesh.each(), mesh.cells.start):
            yield f"{stem}_{cell}", *solid


def _spelling(name: str) -> str:
    return f"{name} part" if name in ("world", "base_link") else name  # those are the roots' names


def _padding(cells: Cells, extent: Floats) -> Floats:
    # Padding by p adds at least p times the area, 4 p^2 times the length, and 8 p^3.
    missing = np.maximum(_LEAST_VOLUME - cells.volume, 0)
    tiny = np.finfo(np.float32).tiny
    by_area, by_length = missing / (cells.area + tiny), missing / (extent.max(axis=1) + tiny)
    body = np.min([by_area, np.sqrt(by_length / 4), np.cbrt(missing / 8)], axis=0)
    return np.maximum(body, _TURNING * lengths(extent))
