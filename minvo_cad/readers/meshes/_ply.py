"""The Polygon File Format, as text or binary. Its faces may have any mix of sizes."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from minvo_cad._support.arrays import Ints, spread
from minvo_cad._support.errors import Refused
from minvo_cad.readers.meshes._polygons import from_strips, triangulated
from minvo_cad.readers.meshes._scene import Geometry, Scene, check_count, refusing_damage
from minvo_cad.readers.meshes._text import decoded, numbers

_OLD_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES = _OLD_TYPES | {"float": "f4", "double": "f8"}

_BYTE_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">"}

_LONGEST_HEAD = 2**16


class _Property(NamedTuple):
    name: str
    kind: np.dtype[Any]
    size: np.dtype[Any] | None  # of a list: the type of its length


class _Column(NamedTuple):
    values: NDArray[Any]
    sizes: Ints  # how many of them each row has


def read(content: bytes, path: Path, encoding: str | None) -> Scene:
    with refusing_damage("a PLY file"):
        elements = _elements(content)
        vertex, edge = elements.get("vertex", {}), elements.get("edge", {})
        points = np.column_stack([vertex[axis].values for axis in "xyz"]).astype(np.float64)
        triangles, lines = [np.empty((0, 3), np.int64)], np.empty((0, 2), np.int64)
        if "face" in elements:
            triangles.append(triangulated(points, *_corners(elements["face"])))
        if "tristrips" in elements:
            rows, sizes = _corners(elements["tristrips"])
            strips = np.split(rows, np.union1d(np.cumsum(sizes), np.flatnonzero(rows < 0)))
            triangles.append(from_strips([strip[strip >= 0] for strip in strips]))
        if "vertex1" in edge:
            lines = np.column_stack([edge["vertex1"].values, edge["vertex2"].values])
    return Scene.of(path.stem, Geometry(points, np.concatenate(triangles), lines.astype(np.int64)))


def _corners(element: dict[str, _Column]) -> tuple[Ints, Ints]:
    values, sizes = element.get("vertex_index") or element["vertex_indices"]
    return values.astype(np.int64), sizes


def _elements(content: bytes) -> dict[str, dict[str, _Column]]:
    head, is_whole, _ = decoded(content[:_LONGEST_HEAD]).lower().partition("end_header")
    if not head.lstrip().startswith("ply") or not is_whole:
        raise Refused("it is not a PLY file, or its header is cut off")
    rows = [line.split() for line in head.split("\n") if line.strip()]
    order = _BYTE_ORDERS.get(next(own[1] for own in rows if own[0] == "format"))

    def kind(name: str) -> np.dtype[Any]:
        """Text is read as one run of float64."""
        return np.dtype(_TYPES.get(name, name)).newbyteorder(order) if order else np.dtype(float)  # type: ignore[arg-type]

    if order:
        data = re.split(rb"(?i)end_header[ \t]*(?:\r\n|\n|\r)", content, maxsplit=1)[1]
    else:
        data = numbers(decoded(content).lower().partition("end_header")[2].split()).tobytes()
    tables = list[tuple[str, int, list[_Property]]]()
    for key, *words in rows:
        if key == "element":
            tables.append((words[0], int(words[1]), []))
        elif key == "property":
            size = kind(words[1]) if words[0] == "list" else None
            tables[-1][2].append(_Property(words[-1], kind(words[-2]), size))

    check_count(sum(count for name, count, _ in tables if name == "face"))
    found, at = {}, 0
    for name, count, properties in tables:
        if count and properties:
            found[name], at = _columns(data, at, count, properties)
    if data[at:].strip():
        raise Refused("it is damaged: it holds more than its header says")
    return found


def _columns(
    data: bytes, at: int, count: int, properties: list[_Property]
) -> tuple[dict[str, _Column], int]:
    """Also returns where the element ends. As a rule each row is as long as the first."""
    first = np.array(_row(data, at, properties))
    length, octets = int(first[-1, 0]) - at, np.frombuffer(data, np.uint8)

    def values(starts: Ints, kind: np.dtype[Any]) -> NDArray[Any]:
        return np.lib.stride_tricks.sliding_window_view(octets, kind.itemsize)[starts].view(kind)[
            :, 0
        ]

    if is_even := at + count * length <= len(data):
        rows = first + np.outer(np.arange(count), [length, 0])[:, None]
        for k, own in enumerate(properties):
            if own.size is not None:
                is_even &= (
                    values(rows[:, k, 0] - own.size.itemsize, own.size) == first[k, 1]
                ).all()
    if not is_even:
        listed = [first.tolist()]
        while len(listed) < count:
            listed.append(_row(data, listed[-1][-1][0], properties))
        rows = np.array(listed)

    columns = {}
    for k, own in enumerate(properties):
        row, place = spread(rows[:, k, 1])
        starts = rows[row, k, 0] + place * own.kind.itemsize
        columns[own.name] = _Column(values(starts, own.kind), rows[:, k, 1])
    return columns, int(rows[-1, -1, 0])


def _row(data: bytes, at: int, properties: list[_Property]) -> list[tuple[int, int]]:
    """Where each property's values start and how many they are, and lastly where the row ends."""
    found = []
    for own in properties:
        count = 1
        if own.size is not None:
            count = int(np.frombuffer(data, own.size, 1, at)[0]) if at < len(data) else 0
            at += own.size.itemsize
        found.append((at, count))
        at += count * own.kind.itemsize
        if at > len(data) or count < 0:
            raise Refused("it is cut off: it holds less than its header says")
    return [*found, (at, 0)]
