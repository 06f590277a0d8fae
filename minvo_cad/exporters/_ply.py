"""Binary PLY."""

from typing import BinaryIO

import numpy as np

from minvo_cad.exporters._common import indices, spool, unspool
from minvo_cad.exporters._outgoing import Outgoing

_HEADER = """\
ply
format binary_little_endian 1.0
comment minvo_cad convex cells, unit: {}
element vertex {}
property float x
property float y
property float z
element face {}
property list uchar int vertex_indices
end_header
"""


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    vertex_count = face_count = 0
    with spool() as vertices, spool() as faces:
        for mesh in outgoing.meshes():
            records = np.empty(len(mesh.triangles), [("size", "u1"), ("corners", "<i4", 3)])
            records["size"], records["corners"] = 3, indices(mesh, vertex_count)
            vertices.write(mesh.vertices.astype("<f4").tobytes())
            faces.write(records.tobytes())
            vertex_count += len(mesh.vertices)
            face_count += len(records)
        stream.write(_HEADER.format(outgoing.unit, vertex_count, face_count).encode())
        unspool(vertices, stream)
        unspool(faces, stream)
