"""Each part's own shape, to look at."""

import warnings
from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import a_few, identifier
from minvo_cad.exporters import COLOURS, Hulls
from minvo_cad.pieces import Solids
from minvo_cad.robots import IDENTITY, METRES, Mesh, Shape, seen_from

# Copies that lie alike in their meshes' frames, to these many decimals, look the same.
_DECIMALS = 6

_FEWEST_VERTICES = 4  # that MuJoCo takes


def pictures_of(
    solids: Solids, hulls: dict[int, Hulls], names: dict[int, str], enlarged: int
) -> dict[int, list[Shape]]:
    """For each part, in the frame of its hulls. One that has no mesh is shown as those."""
    drawn: dict[tuple[int, bytes], Shape | None] = {}
    found, missing = {}, []
    for row, (part, own) in enumerate(hulls.items()):
        colour, first = (
            COLOURS[row % len(COLOURS)],
            next(iter(own.meshes), f"{identifier(names[part])}_only"),
        )
        name, look = f"{first}_visual", _look(solids, part, own.pose)
        if look not in drawn:
            mesh = _mesh(name, solids, part, own.pose, enlarged)
            drawn[look] = Shape(name, mesh, IDENTITY, colour) if mesh else None
        if shape := drawn[look]:
            found[part] = [replace(shape, name=name)]
        else:
            missing.append(solids.entities.parts[part] or "the part")
            found[part] = [
                Shape(f"{cell}_visual", hull, IDENTITY, colour) for cell, hull in own.meshes.items()
            ]
    if missing:
        shapes = solids.entities.shapes
        cause = "" if shapes and shapes.at_hand else " (a model loses its shapes if it is pickled)"
        warnings.warn(
            f"there is no mesh to show of {a_few(missing)}{cause}, so its cells are shown",
            stacklevel=6,
        )
    return found


def _look(solids: Solids, part: int, pose: Floats) -> tuple[int, bytes]:
    """Equal cells are not enough: a pocket or a mirror image may be lost within the tolerance."""
    if (source := solids.faces.source) is None:
        return part, b""
    place = seen_from(pose, source.placements[part]).round(_DECIMALS) + 0.0
    return int(source.shape[part]), place.tobytes()


def _mesh(name: str, solids: Solids, part: int, pose: Floats, enlarged: int) -> Mesh | None:
    if (shapes := solids.entities.shapes) is None:
        return None
    points, triangles = shapes.mesh(part)
    if not len(triangles):
        return None
    if len(points) < _FEWEST_VERTICES:
        points = np.concatenate([points, points])
    local = (METRES * (points - pose[:, 3]) @ pose[:, :3]).astype(np.float32)
    return Mesh(name, local.astype(float), triangles, convex=False, enlarged=enlarged)
