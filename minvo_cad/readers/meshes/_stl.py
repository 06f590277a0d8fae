"""STL. A binary file is known by its length, since it too may start with the word `solid`."""

import io
import re
from pathlib import Path

import numpy as np
from trimesh.exchange.stl import load_stl_binary

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import Refused
from minvo_cad.readers.meshes._scene import Geometry, Scene, check_count
from minvo_cad.readers.meshes._text import check_commas, decoded, numbers

_HEAD, _RECORD = 84, 50  # bytes: the last four of the head are the count


def read(content: bytes, path: Path, encoding: str | None) -> Scene:
    count = int.from_bytes(content[_HEAD - 4 : _HEAD], "little")
    end, start = _HEAD + _RECORD * count, decoded(content[:1024]).lstrip().lower()
    if len(content) >= _HEAD and 0 <= len(content) - end < _RECORD:
        check_count(count)
        points = load_stl_binary(io.BytesIO(content[:end])).get("vertices", np.empty((0, 3)))
    elif start.startswith(("solid", "facet")) and "\0" not in start:
        points = _points_in(decoded(content).lower())
    elif len(content) < _HEAD or "\0" not in start:
        raise Refused("it is not an STL file")
    else:
        held = (len(content) - _HEAD) // _RECORD
        cause = "cut off" if held < count else "damaged"
        raise Refused(f"it is {cause}: it says that it has {count:,} triangles, but has {held:,}")
    rows = np.arange(len(points)).reshape(-1, 3)
    return Scene.of(path.stem, Geometry(np.asarray(points, np.float64), rows))


def _points_in(text: str) -> Floats:
    """A solid's name may be any words."""
    if "endsolid" not in text[text.rfind("endloop") + 1 :]:
        raise Refused("it is cut off: it has no endsolid at its end")
    text = re.sub(r"(?m)^[ \t]*(end)?solid(?!.*outer loop).*", "", text)
    check_count(count := text.count("endloop"))
    check_commas(text)
    found = re.findall(
        r"outer\s+loop" + r"\s+vertex\s+(\S+)\s+(\S+)\s+(\S+)" * 3 + r"\s+endloop", text
    )
    if len(found) != count or text.count("vertex") != 3 * count:
        raise Refused("it is damaged: a facet does not have three vertices of three numbers")
    return numbers([word for facet in found for word in facet]).reshape(-1, 3)
