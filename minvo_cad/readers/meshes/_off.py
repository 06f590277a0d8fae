"""The Object File Format. A vertex or a face may have a colour or a normal after it."""

import re
from pathlib import Path

import numpy as np

from minvo_cad._support.errors import Refused
from minvo_cad.readers.meshes._polygons import triangulated
from minvo_cad.readers.meshes._scene import Geometry, Scene, check_count
from minvo_cad.readers.meshes._text import decoded, numbers


def read(content: bytes, path: Path, encoding: str | None) -> Scene:
    text = re.sub("#.*", "", decoded(content, encoding)).strip()
    if not (head := re.match(r"(?i)(ST)?C?N?OFF\s*(?=\d)", text)):
        raise Refused("it is not an OFF file of text, in three dimensions")
    counts, *rows = filter(None, map(str.split, text[head.end() :].split("\n")))
    vertices, faces = numbers([*counts, "0"][:2], np.int64).tolist()
    check_count(faces)
    if len(rows) != vertices + faces or any(len(own) < 3 for own in rows[:vertices]):
        raise Refused(f"it is damaged or cut off: it should have {vertices + faces:,} full rows")

    points = numbers([word for own in rows[:vertices] for word in own[:3]]).reshape(-1, 3)
    sizes = numbers([own[0] for own in rows[vertices:]], np.int64)
    polygons = (own[1 : 1 + size] for own, size in zip(rows[vertices:], sizes, strict=True))
    corners = numbers([word for own in polygons for word in own], np.int64)
    if len(corners) != sizes.sum():
        raise Refused("it is damaged or cut off: a face lacks some of its corners")
    return Scene.of(path.stem, Geometry(points, triangulated(points, corners, sizes)))
