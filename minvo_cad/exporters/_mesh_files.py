"""One mesh of a robot as an OBJ file of its own."""

import numpy as np

from minvo_cad._support.arrays import Floats, lengths
from minvo_cad.exporters._common import lines
from minvo_cad.robots import Mesh

# Every file starts with one of these, so an earlier export's folder can be told from the user's.
_CELL, _PICTURE = SIGNATURES = b"# minvo_cad convex cell, unit: ", b"# minvo_cad picture, unit: "

# Of the angle around a vertex, in radians: a sum of normals that is shorter has cancelled.
_CANCELLED = 1e-9


def mesh_file(mesh: Mesh) -> bytes:
    """Without normals, Gazebo's default physics crashes and Drake's cameras refuse it.

    Each vertex has one. With one for each triangle, readers would split a closed mesh.
    """
    unit, times = "m", mesh.enlarged
    if times > 1:
        unit = f"1/{times} m, or {1000 / times} mm. Scale it by {1 / times} for metres"
    return b"".join(
        [
            (_CELL if mesh.convex else _PICTURE) + f"{unit}\n".encode(),
            lines("v %r %r %r\n", times * mesh.vertices),
            lines("vn %.6f %.6f %.6f\n", _normals(mesh)),
            lines("f %d//%d %d//%d %d//%d\n", mesh.triangles.repeat(2, axis=1) + 1),
        ]
    )


def _normals(mesh: Mesh) -> Floats:
    """The mean of its triangles', by their angles at each vertex."""
    corners = mesh.vertices[mesh.triangles]
    ahead, behind = corners[:, [1, 2, 0]] - corners, corners[:, [2, 0, 1]] - corners
    across = np.cross(ahead[:, 0], behind[:, 0])
    size = lengths(across)[:, None]
    angles = np.arctan2(size, (ahead * behind).sum(axis=2))
    sums = np.zeros_like(mesh.vertices)
    np.add.at(sums, mesh.triangles, angles[..., None] * (across / np.where(size, size, 1))[:, None])
    sums[lengths(sums) < _CANCELLED] = 0, 0, 1
    return sums / lengths(sums)[:, None]
