"""Wavefront OBJ: one object for each part."""

from typing import BinaryIO

from minvo_cad.exporters._common import indices, lines
from minvo_cad.exporters._outgoing import Outgoing


def _spelling(name: str) -> str:
    """In OBJ a backslash continues a line, and # starts a comment."""
    return name.replace("\\", "/").replace("#", "_")


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    stream.write(f"# minvo_cad convex cells, unit: {outgoing.unit}\n".encode())
    first = 1
    for name, runs in outgoing.parts(_spelling):
        stream.write(f"o {name}\n".encode())
        for mesh in runs:
            stream.write(lines("v %r %r %r\n", mesh.vertices))
            stream.write(lines("f %d %d %d\n", indices(mesh, first)))
            first += len(mesh.vertices)
