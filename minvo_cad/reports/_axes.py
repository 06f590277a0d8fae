"""Parts' round faces for the terminal, and a joints file to start from."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import aligned, one_line


class RoundFace(NamedTuple):
    """The widest of a part's faces that are round about one axis."""

    part: str
    face: int
    diameter: float
    point: Floats
    direction: Floats
    member: str  # of the top assembly, which has the part
    shared_with: tuple[str, ...]  # the other members that have a face round about that axis

    @property
    def name(self) -> str:
        return f"{self.part}: face {self.face}"


def axis_lines(faces: Sequence[RoundFace]) -> list[str]:
    if not faces:
        return ["No face is round about an axis"]
    rows = [("Axis", "Diameter", "Direction", "Through (mm)", "Shared with")]
    for own in faces:
        places = _vector(own.direction, 3), _vector(own.point, 2)
        shared = one_line("; ".join(own.shared_with))
        rows.append((one_line(own.name), f"{own.diameter:.3g}", *places, shared))
    return aligned(rows)


def joints_file_lines(
    version: int, reading: dict[str, str], members: Sequence[str], face: RoundFace | None
) -> list[str]:
    """It is sound as it stands: one link that has everything. `face` is for the example."""
    axis = _quoted(face.name) if face else "{ point = [0, 0, 0], direction = [0, 0, 1] }"
    return [
        f"format = {version}",
        *(f"{key} = {_quoted(value)}" for key, value in reading.items()),
        "",
        "# A part goes to the first link that names it. The first link is the root.",
        "[links]",
        "base = [",
        *(f"    {_quoted(member)}," for member in members),
        "]",
        "# arm = []  # move some of the names here",
        "",
        "# [joints.shoulder]",
        '# kind = "revolute"  # or "prismatic"',
        '# parent = "base"',
        '# child = "arm"',
        f"# axis = {axis}  # minvo-cad parts --axes lists others",
        "# range = [-90, 90]  # degrees, or millimetres, from the pose that is drawn",
    ]


def _vector(values: Floats, decimals: int) -> str:
    return " ".join(f"{value:g}" for value in values.round(decimals) + 0.0)


def _quoted(text: str) -> str:
    """JSON's escapes are TOML's too."""
    return "".join(
        own if own == one_line(own) else f"\\U{ord(own):08x}"
        for own in json.dumps(text, ensure_ascii=False)
    )
