"""Binary STL."""

import struct
from typing import BinaryIO

import numpy as np

from minvo_cad._support.arrays import lengths
from minvo_cad.exporters._outgoing import Outgoing

_HEADER_SIZE = 80
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    stream.write(
        f"minvo_cad convex cells, unit: {outgoing.unit}".ljust(_HEADER_SIZE).encode() + bytes(4)
    )
    count = 0
    for mesh in outgoing.meshes():
        corners = mesh.vertices.astype(np.float64)[mesh.triangles]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        records = np.zeros(len(corners), _RECORD)
        records["normal"], records["corners"] = normals / lengths(normals)[:, None], corners
        stream.write(records.tobytes())
        count += len(records)
    stream.seek(_HEADER_SIZE)
    stream.write(struct.pack("<I", count))
