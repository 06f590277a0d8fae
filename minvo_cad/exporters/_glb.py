"""Binary glTF 2.0, with +Y up: a named node for each part, and a mesh for each distinct one."""

import json
import struct
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from minvo_cad._support.errors import WriteError
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.exporters._common import COLOURS, spool, unspool
from minvo_cad.exporters._meshes import Mesh
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters._sharing import Sharing, shared

_FLOAT, _UNSIGNED_INT, _UNSIGNED_BYTE = 5126, 5125, 5121
_Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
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
        sharing = shared(outgoing.cells)
        shapes = outgoing.cells.entities.shapes
        y_up = shapes is None or shapes.up != "Y"  # or else they have it already
        for name, runs in outgoing.parts(sharing=sharing, y_up=y_up):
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
                primitives.append({"attributes": attributes, "indices": index})
            parts.append({"name": name, "primitives": primitives})
        nodes, meshes = _coloured(sharing, outgoing.names(), parts, _Y_UP if y_up else np.eye(4))
        document = {
            "asset": {"version": "2.0", "generator": "minvo_cad"},
            "scene": 0,
            "scenes": [{"nodes": list(range(len(sharing.part)))}],
            "nodes": nodes,
            "meshes": meshes,
            "materials": [_material(colour) for colour in COLOURS[: len(nodes)]],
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


def _coloured(
    sharing: Sharing, names: dict[int, str], distinct: list[dict[str, Any]], turn: NDArray[Any]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The nodes and their meshes. Copies in other colours have meshes that share their data."""
    nodes: list[dict[str, Any]] = []
    meshes: list[dict[str, Any]] = []
    known: dict[tuple[int, int], int] = {}
    shape = np.unique(sharing.copy_of, return_inverse=True)[1].tolist()
    for row, part in enumerate(sharing.part.tolist()):
        colour = row % len(COLOURS)
        mesh = known.setdefault((shape[row], colour), len(meshes))
        if mesh == len(meshes):
            own = [each | {"material": colour} for each in distinct[shape[row]]["primitives"]]
            meshes.append({"name": names[part], "primitives": own})
        nodes.append({"name": names[part], "mesh": mesh})
        if sharing.moved(row):
            matrix = turn @ np.vstack([sharing.poses[row], [0, 0, 0, 1]]) @ turn.T
            matrix[:3, 3] /= MILLIMETRES_PER["m"]
            nodes[-1]["matrix"] = matrix.T.ravel().tolist()
    return nodes, meshes


def _shades(mesh: Mesh) -> NDArray[np.uint8]:
    grey = _SHADES[np.arange(mesh.cells.start, mesh.cells.stop) % len(_SHADES)]
    colours = np.full((len(mesh.vertices), 4), 255, np.uint8)
    colours[:, :3] = grey.repeat(np.diff(mesh.starts[:, 0]))[:, None]
    return colours


def _material(colour: tuple[float, float, float]) -> dict[str, Any]:
    # glTF's colours are linear, and its default material is a dark metal.
    linear = [round(((value + 0.055) / 1.055) ** 2.4, 3) for value in colour]
    return {"pbrMetallicRoughness": {"baseColorFactor": [*linear, 1], "metallicFactor": 0}}
