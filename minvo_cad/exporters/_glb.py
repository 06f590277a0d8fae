"""Binary glTF 2.0, with +Y up: one named node for each part."""

import json
import struct
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from minvo_cad._support.errors import WriteError
from minvo_cad.exporters._common import COLOURS, spool, unspool
from minvo_cad.exporters._meshes import Mesh
from minvo_cad.exporters._outgoing import Outgoing

_FLOAT, _UNSIGNED_INT, _UNSIGNED_BYTE = 5126, 5125, 5121
_VERTEX_BUFFER, _INDEX_BUFFER = 34962, 34963

# A part has its material's colour. Its cells take these shades of it in turn, to tell them apart.
_SHADES = np.array([255, 150, 215, 120, 185], np.uint8)


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    views: list[dict[str, Any]] = []
    accessors: list[dict[str, Any]] = []

    def store(data: IO[bytes], array: NDArray[Any], target: int, **accessor: Any) -> int:
        views.append(
            {"buffer": 0, "byteOffset": data.tell(), "byteLength": array.nbytes, "target": target}
        )
        accessors.append({"bufferView": len(accessors), "count": len(array), **accessor})
        data.write(array.tobytes())
        return len(accessors) - 1

    with spool() as data:
        parts: list[dict[str, Any]] = []
        for name, runs in outgoing.parts(y_up=True):
            primitives = []
            for mesh in runs:
                points, corners = mesh.vertices.astype("<f4"), mesh.triangles.astype("<u4").ravel()
                box = {"min": points.min(axis=0).tolist(), "max": points.max(axis=0).tolist()}
                position = store(
                    data, points, _VERTEX_BUFFER, componentType=_FLOAT, type="VEC3", **box
                )
                index = store(
                    data, corners, _INDEX_BUFFER, componentType=_UNSIGNED_INT, type="SCALAR"
                )
                shade = store(
                    data,
                    _shades(mesh),
                    _VERTEX_BUFFER,
                    componentType=_UNSIGNED_BYTE,
                    type="VEC4",
                    normalized=True,
                )
                attributes = {"POSITION": position, "COLOR_0": shade}
                material = len(parts) % len(COLOURS)
                primitives.append(
                    {"attributes": attributes, "indices": index, "material": material}
                )
            parts.append({"name": name, "primitives": primitives})
        document = {
            "asset": {"version": "2.0", "generator": "minvo_cad"},
            "scene": 0,
            "scenes": [{"nodes": list(range(len(parts)))}],
            "nodes": [{"name": part["name"], "mesh": i} for i, part in enumerate(parts)],
            "meshes": parts,
            "materials": [_material(colour) for colour in COLOURS[: len(parts)]],
            "accessors": accessors,
            "bufferViews": views,
            "buffers": [{"byteLength": data.tell()}],
        }
        text = json.dumps(document, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        size = 28 + len(text) + data.tell()
        if size >= 2**32:
            raise WriteError("a GLB file can hold only 4 GB: use PLY, or fewer cells")
        stream.write(struct.pack("<4sIII4s", b"glTF", 2, size, len(text), b"JSON") + text)
        stream.write(struct.pack("<I4s", data.tell(), b"BIN"))
        unspool(data, stream)


def _shades(mesh: Mesh) -> NDArray[np.uint8]:
    grey = _SHADES[np.arange(mesh.cells.start, mesh.cells.stop) % len(_SHADES)]
    colours = np.full((len(mesh.vertices), 4), 255, np.uint8)
    colours[:, :3] = grey.repeat(np.diff(mesh.starts[:, 0]))[:, None]
    return colours


def _material(colour: tuple[float, float, float]) -> dict[str, Any]:
    # glTF's colours are linear, and its default material is a dark metal.
    linear = [round(((value + 0.055) / 1.055) ** 2.4, 3) for value in colour]
    return {"pbrMetallicRoughness": {"baseColorFactor": [*linear, 1], "metallicFactor": 0}}
