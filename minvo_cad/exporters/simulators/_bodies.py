"""Cells as a simulator's bodies. It takes a mesh's convex hull, so each cell is a mesh."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from minvo_cad._support.arrays import Floats, Ints, boxes_of_runs, lengths
from minvo_cad._support.text import identifier
from minvo_cad.cells import Cells
from minvo_cad.exporters._common import COLOURS
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters._sharing import Sharing, shared
from minvo_cad.exporters.simulators._scene import METRES, Inertial, Link, Scene, Shape, in_metres

# MuJoCo refuses a mesh of under 1e-6 cubic millimetres. This leaves room for its rounding.
_LEAST_VOLUME = 4e-6

# MuJoCo turns a mesh to its principal axes, and rounds it to float32 again, by at most half of
# 2^-23 of its size in each coordinate.
_TURNING = 2.0**-22

# Corners under a micrometre apart spoil MuJoCo's contacts. So those within this are made one, and a
# cell is at least twice this thick, unless that is over the second share of its size or tolerance.
_APART, _APART_SHARE = 1.5e-3, 1 / 256

# Cells say nothing of a part's mass, and MuJoCo refuses the tiny one that it would find from them.
# So a part weighs what its bounding box would, in kg per cubic metre, with sides of at least this.
WATER, _LEAST_SIDE = 1000.0, 0.002


def scene_of(outgoing: Outgoing) -> Scene:
    """A fixed body for each part, at the model's origin."""
    cells, sharing = outgoing.cells, shared(outgoing.cells)
    names, links = outgoing.names(spelling), []
    hulls, shapes = shapes_of(outgoing, sharing, names)
    part = cells.entities.part[cells.entity].repeat(np.diff(cells.offsets))
    for row, points in enumerate(np.split(cells.vertices, np.flatnonzero(np.diff(part)) + 1)):
        pose, colour = in_metres(sharing.poses[row]), COLOURS[row % len(COLOURS)]
        own = [Shape(name, mesh, pose, colour) for name, mesh in shapes[row]]
        links.append(Link(names[sharing.part[row]], np.eye(3, 4), of_box(points, WATER), own))
    return Scene(outgoing.path.stem, hulls, links)


def of_box(points: Floats, density: float) -> Inertial:
    low, high = METRES * points.min(axis=0), METRES * points.max(axis=0)
    sides = np.maximum(high - low, _LEAST_SIDE)
    mass = density * float(sides.prod())
    # Widening each sum a little keeps rounding from breaking a plate's triangle inequality.
    return Inertial(
        mass, (low + high) / 2, np.diag(mass * (1.001 * (sides**2).sum() - sides**2) / 12)
    )


def shapes_of(
    outgoing: Outgoing, sharing: Sharing, names: dict[int, str]
) -> tuple[dict[str, tuple[Floats, Ints]], list[list[tuple[str, str]]]]:
    """The distinct meshes by name; and for each part, its cells' names with their meshes'."""
    cells, solids = outgoing.cells, _solids(outgoing, sharing)
    part = cells.entities.part[cells.entity]
    stems = {own: identifier(name) for own, name in names.items()}
    called = [f"{stems[own]}_{cell}" for cell, own in enumerate(part.tolist())]
    meshes = [called[cell] for cell in np.unique(sharing.stands_in, return_index=True)[1]]
    each = np.split(np.arange(len(cells)), np.flatnonzero(np.diff(part)) + 1)
    pairs = [[(called[cell], meshes[sharing.stands_in[cell]]) for cell in own] for own in each]
    return dict(zip(meshes, solids, strict=True)), pairs


def _solids(outgoing: Outgoing, sharing: Sharing) -> list[tuple[Floats, Ints]]:
    """Simulators take hulls with Qhull, which fails on a few thin ones. Those are grown."""
    cells = sharing.distinct
    low, high = boxes_of_runs(cells.vertices, cells.offsets[:-1])
    weld = np.minimum(
        _APART, _APART_SHARE * np.minimum(lengths(high - low), cells.tolerance or np.inf)
    )
    padding = np.maximum(_padding(cells, high - low), weld)
    while True:
        runs = list(outgoing.meshes(sharing, padding=padding, weld=weld, apart=False))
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


def spelling(name: str) -> str:
    """xacro evaluates what follows a dollar sign, and the other two are the roots' names."""
    name = name.replace("$", "_")
    return f"{name} part" if name in ("world", "base_link") else name


def _padding(cells: Cells, extent: Floats) -> Floats:
    # Padding by p adds at least p times the area, 3 p^2 times the length, and 4 p^3.
    missing = np.maximum(_LEAST_VOLUME - cells.volume, 0)
    tiny = np.finfo(np.float32).tiny
    by_area, by_length = missing / (cells.area + tiny), missing / (extent.max(axis=1) + tiny)
    body = np.min([by_area, np.sqrt(by_length / 3), np.cbrt(missing / 4)], axis=0)
    return np.maximum(body, _TURNING * lengths(extent))
