"""glTF 2.0, as JSON or binary: metres, with +Y up. No image is ever opened."""

import base64
import json
import struct
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.errors import Refused
from minvo_cad._support.text import different
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.readers.meshes._polygons import from_strips
from minvo_cad.readers.meshes._scene import Geometry, Scene, check_count, joined, refusing_damage
from minvo_cad.readers.meshes._text import decoded

Json = dict[str, Any]

_POINTS, _LINES, _LOOP, _LINE_STRIP, _TRIANGLES, _STRIP, _FAN = range(7)

_DRACO, _INSTANCING = "KHR_draco_mesh_compression", "EXT_mesh_gpu_instancing"

# What a normalized whole number of each type is a share of.
_FULL = {5120: 127, 5121: 255, 5122: 32767, 5123: 65535}

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}


class _Unread(Exception):
    """A primitive is lost. The message says why."""


def read(content: bytes, path: Path, encoding: str | None) -> Scene:
    scene = Scene(MILLIMETRES_PER["m"], "Y")
    with refusing_damage("a glTF file"):
        header, stored = _chunks(content)
        if not str(header["asset"]["version"]).startswith("2"):
            raise Refused("it is glTF 1, and only version 2 is read")
        buffer = cache(lambda number: _buffer(header["buffers"][number], stored, path.parent))
        geometry = cache(lambda number: _geometry(header, number, buffer, scene))
        nodes = header.get("nodes", [])
        if header.get("scenes"):
            roots = header["scenes"][header.get("scene", 0)].get("nodes", [])
        else:
            roots = sorted(
                set(range(len(nodes))).difference(*(n.get("children", ()) for n in nodes))
            )

        def visit(numbers: list[int], above: tuple[str, ...], outer: Floats) -> None:
            names = different([str(nodes[own].get("name") or f"node {own}") for own in numbers])
            for node, name in zip((nodes[own] for own in numbers), names, strict=True):
                scene.visit(steps := (*above, name))
                matrix = outer @ _matrix(node)
                if "mesh" in node and (why := _unplaced(node, header["meshes"][node["mesh"]])):
                    scene.lose("/".join(steps), why)
                elif "mesh" in node:
                    scene.add(steps, geometry(node["mesh"]), matrix)
                visit(node.get("children", []), steps, matrix)

        visit(roots, (), np.eye(4))
    return scene


def _chunks(content: bytes) -> tuple[Json, bytes]:
    if not content.startswith(b"glTF"):
        return json.loads(decoded(content)), b""
    version, total, length = struct.unpack_from("<3I", content, 4)
    if version != 2 or total > len(content):
        raise Refused("it is cut off" if version == 2 else "only version 2 of glTF is read")
    return json.loads(content[20 : 20 + length].rstrip(b"\0")), content[28 + length : total]


def _buffer(buffer: Json, stored: bytes, folder: Path) -> bytes:
    if (uri := buffer.get("uri")) is None:
        return stored
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2])
    name = unquote(uri).replace("\\", "/")
    is_local = ":" not in name and not name.startswith("/")
    if not is_local or not (file := (folder / name).resolve()).is_relative_to(folder.resolve()):
        raise Refused(f"its buffer {uri!r} is outside its folder, and so is not opened")
    if not file.is_file():
        raise Refused(f"its buffer {uri!r} is missing")
    return file.read_bytes()


def _matrix(node: Json) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    matrix, turn = np.eye(4), Rotation.from_quat(node.get("rotation", (0, 0, 0, 1)))
    matrix[:3, :3] = turn.as_matrix() * node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _unplaced(node: Json, mesh: Json) -> str | None:
    """Why a node's triangles are not where its matrix puts them."""
    if "skin" in node:
        return "it is skinned: apply its pose, and save it again"
    if any(node.get("weights") or mesh.get("weights") or ()):
        return "it is morphed: apply its shape, and save it again"
    return f"{_INSTANCING} is not read" if _INSTANCING in node.get("extensions", ()) else None


def _geometry(header: Json, number: int, buffer: Callable[[int], bytes], scene: Scene) -> Geometry:
    mesh, found = header["meshes"][number], []
    for place, primitive in enumerate(mesh["primitives"]):
        try:
            if "POSITION" in primitive["attributes"]:
                own = _decoded(header, primitive, buffer)
                found.append(_drawn(*own, primitive.get("mode", _TRIANGLES)))
        except _Unread as error:
            scene.lose(f"{mesh.get('name') or f'mesh {number}'}: primitive {place}", str(error))
    return joined(found)


def _decoded(header: Json, primitive: Json, buffer: Callable[[int], bytes]) -> tuple[Floats, Ints]:
    """Its points, and the rows of those that it draws."""
    numbers = [primitive["attributes"]["POSITION"], primitive.get("indices")]
    accessors = [dict(header["accessors"][own]) for own in numbers if own is not None]
    check_count(max(own["count"] for own in accessors) // 3)

    def view(number: int) -> bytes:
        own = header["bufferViews"][number]
        if any("meshopt" in name for name in own.get("extensions", ())):
            raise _Unread("meshopt's compression is not read: save it again without that")
        data = buffer(own["buffer"])[own.get("byteOffset", 0) :][: own["byteLength"]]
        if len(data) < own["byteLength"]:
            raise Refused("a buffer of it is cut off")
        return data

    if packed := primitive.get("extensions", {}).get(_DRACO):
        return _unpacked(view(packed["bufferView"]))

    def values(accessor: Json, place: Json, count: int, width: int) -> np.ndarray:
        kind = np.dtype(_COMPONENTS[accessor["componentType"]])
        if "bufferView" not in place:
            return np.zeros((count, width), kind)
        stride = (
            header["bufferViews"][place["bufferView"]].get("byteStride") or width * kind.itemsize
        )
        data, start = view(place["bufferView"]), place.get("byteOffset", 0)
        return np.ndarray((count, width), kind, data, start, (stride, kind.itemsize)).copy()

    found = []
    for own, width in zip(accessors, (3, 1), strict=False):
        found.append(values(own, own, own["count"], width))
        if sparse := own.get("sparse"):
            rows = values(sparse["indices"], sparse["indices"], sparse["count"], 1)[:, 0]
            found[-1][rows] = values(own, sparse["values"], sparse["count"], width)
    points = found[0].astype(np.float64)
    if accessors[0].get("normalized"):
        points = np.maximum(points / _FULL[accessors[0]["componentType"]], -1)
    return points, found[1].ravel().astype(np.int64) if found[1:] else np.arange(len(points))


def _unpacked(data: bytes) -> tuple[Floats, Ints]:
    try:
        import DracoPy
    except ImportError:
        raise _Unread("it is compressed with Draco: pip install DracoPy") from None
    mesh = DracoPy.decode(data)
    return np.array(mesh.points, np.float64), np.array(mesh.faces, np.int64).ravel()


def _drawn(points: Floats, rows: Ints, mode: int) -> Geometry:
    if mode == _POINTS:
        return Geometry(points, dots=rows)
    if mode == _LINES:
        return Geometry(points, lines=rows.reshape(-1, 2))
    if mode in (_LOOP, _LINE_STRIP):
        rows = np.append(rows, rows[:1]) if mode == _LOOP else rows
        return Geometry(points, lines=np.column_stack([rows[:-1], rows[1:]]))
    if mode == _FAN:
        return Geometry(points, np.column_stack([0 * rows[2:] + rows[:1], rows[1:-1], rows[2:]]))
    return Geometry(points, from_strips([rows]) if mode == _STRIP else rows.reshape(-1, 3))
