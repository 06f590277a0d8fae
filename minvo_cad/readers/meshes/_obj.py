"""Wavefront OBJ. Its materials are not needed, so no other file is opened."""

from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from minvo_cad._support.errors import Refused
from minvo_cad.readers.meshes._polygons import triangulated
from minvo_cad.readers.meshes._scene import Geometry, Scene, check_count
from minvo_cad.readers.meshes._text import check_commas, decoded, numbers

_UNREAD = {"surf": "free-form surfaces", "curv": "free-form curves", "call": "calls of other files"}


def read(content: bytes, path: Path, encoding: str | None) -> Scene:
    check_count(content.count(b"\nf "))
    coordinates, sizes, unread = list[str](), list[int](), Counter[str]()
    corners, lines, dots = list[int](), list[tuple[int, int]](), list[int]()
    for number, line in enumerate(decoded(content, encoding).replace("\\\n", " ").split("\n"), 1):
        key, *words = line.partition("#")[0].split() or [""]
        if (key := key.lower()) == "v":
            if len(words) < 3:
                check_commas(line)
                raise Refused(f"the vertex on line {number:,} is damaged or cut off")
            coordinates += words[:3]
        elif key in ("f", "fo"):
            corners += _rows(words, len(coordinates) // 3, number)
            sizes.append(len(words))
        elif key == "l":
            lines += pairwise(_rows(words, len(coordinates) // 3, number))
        elif key == "p":
            dots += _rows(words, len(coordinates) // 3, number)
        elif key in _UNREAD:
            unread[key] += 1

    points = numbers(coordinates).reshape(-1, 3)
    triangles = triangulated(points, np.array(corners, np.int64), np.array(sizes, np.int64))
    rest = np.array(lines, np.int64).reshape(-1, 2), np.array(dots, np.int64)
    scene = Scene.of(path.stem, Geometry(points, triangles, *rest))
    for key, count in unread.items():
        scene.lose(f"{path.stem}: each {key} ({count:,})", f"{_UNREAD[key]} are not read")
    return scene


def _rows(words: list[str], so_far: int, line: int) -> list[int]:
    """A negative number counts back from the last vertex before this line."""
    try:
        given = [int(word.partition("/")[0][:18]) for word in words]
    except ValueError:
        raise Refused(f"line {line:,} is damaged or cut off") from None
    return [own + so_far if own < 0 else own - 1 for own in given]
