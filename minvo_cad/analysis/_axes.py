"""The axes of an assembly's parts, to choose a joint's from."""

from typing import TYPE_CHECKING

import numpy as np

from minvo_cad import readers
from minvo_cad._support.arrays import Floats, Mask, lengths
from minvo_cad.reports import RoundFace

if TYPE_CHECKING:
    from minvo_cad.readers import Model

# Lines are one axis within these, in radians and in millimetres. Parts are mated more closely.
_PARALLEL, _NEAR = 1e-3, 0.02


def axes_of(model: "Model", shown: "Model") -> list[RoundFace]:
    """Of the parts that are `shown`. Within a part, the shared ones and the widest come first."""
    source, found = model.source, []
    for row, name in enumerate(model.parts):
        faces = sorted(readers.round_faces(source, row), key=lambda own: -round(own.radius, 6))
        lines = np.array([(own.point, own.direction) for own in faces])
        for k, axis in enumerate(faces):
            if not _coaxial(lines[:k], lines[k]).any():
                place = axis.point, axis.direction, source.tree.steps[row][0]
                found.append(RoundFace(name, axis.face, 2 * axis.radius, *place, ()))
    lines, rows = np.array([(own.point, own.direction) for own in found]), []
    order = {name: row for row, name in enumerate(shown.parts)}
    for own, line in zip(found, lines, strict=True):
        if own.part in order:
            members = dict.fromkeys(found[k].member for k in np.flatnonzero(_coaxial(lines, line)))
            rows.append(own._replace(shared_with=tuple(m for m in members if m != own.member)))
    return sorted(rows, key=lambda own: (order[own.part], not own.shared_with))


def _coaxial(lines: Floats, line: Floats) -> Mask:
    point, direction = line
    apart = lengths(np.cross(lines[:, 0] - point, direction))
    return (lengths(np.cross(lines[:, 1], direction)) < _PARALLEL) & (apart < _NEAR)
