"""A robot's links' new colliders, each in its link's frame."""

from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import identifier
from minvo_cad.cells import Cells
from minvo_cad.collision._link_cells import Links
from minvo_cad.collision._options import Options
from minvo_cad.collision._robot import ENLARGED, colliders_of, frames_of
from minvo_cad.exporters import Outgoing, different, hulls_of
from minvo_cad.pieces import Entities
from minvo_cad.robots import Shape, in_metres, seen_from, tidied

# A stem is cut to this length, so that what follows it is not.
_LONGEST = 45


class Fit(NamedTuple):
    cells: Cells  # where the robot at rest has them, in millimetres
    colliders: dict[str, tuple[Shape, ...]]
    strays: dict[str, float]  # of those as they are written


_NONE = np.empty(0, np.int64)
_NO_CELLS = Cells(
    vertices=np.empty((0, 3)),
    offsets=np.zeros(1, np.int64),
    margin=np.empty(0),
    piece=_NONE,
    entity=_NONE,
    method="minvo",
    entities=Entities.plain("solid", 0),
    strays=np.empty(0),
)
NOTHING = Fit(_NO_CELLS, {}, {})


def fitted(
    links: Links, poses: Mapping[str, Floats], stems: list[str], options: Options, cells: Cells
) -> Fit:
    outgoing, names = Outgoing(cells, "m", options.most_vertices), links.model.parts
    each = hulls_of(outgoing, dict(enumerate(stems)), frames_of(links.model.source), ENLARGED)
    return Fit(
        cells,
        {
            name: colliders_of(own, tidied(seen_from(poses[name], in_metres(own.pose))))
            for name, own in zip(names, each, strict=True)
        },
        {name: float(outgoing.strays[cells.entity == k].max()) for k, name in enumerate(names)},
    )


def stems_of(names: list[str], taken: Container[str]) -> list[str]:
    """What each link's colliders and their meshes are called before their numbers.

    They differ even as names of files where case is ignored, and from the stems that are `taken`.
    """
    plain = [identifier(name)[:_LONGEST] for name in names]
    unique = different(plain, lambda name: identifier(name).lower())
    stems = [
        f"{own if own.lower() == new else new}_cell" for own, new in zip(plain, unique, strict=True)
    ]
    while any(stem in taken for stem in stems):
        stems = [f"{stem}s" for stem in stems]
    return stems
