"""What the topology says of one solid."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints


class Mass(NamedTuple):
    """Of a solid of density 1, in its part's own frame."""

    volume: float
    centre: Floats
    inertia: Floats  # (3, 3), about the centre


@dataclass(frozen=True, eq=False)
class Body:
    """A solid, or a part's faces that are in none."""

    number: int  # within its part
    faces: Ints
    sense: Ints  # of each face: 1 if its surface's normal points out, -1 if in, 0 if neither
    is_solid: bool = False
    closed: bool = False  # each edge is used an even number of times
    oriented: bool = False  # and as often forward as backward
    fault: str | None = None  # such as "is open"
    mass: Mass | None = None

    # One face of each set that edges join.
    shells: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    # Faces need only come within these distances of their edges, and edges of their vertices.
    edges: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    edge_gaps: Floats = field(default_factory=lambda: np.empty(0))
    vertices: Floats = field(default_factory=lambda: np.empty((0, 3)))
    vertex_gaps: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of_loose(cls, faces: Ints, number: int = 0) -> "Body":
        return cls(number, faces, np.zeros_like(faces))

    def renumbered(self, first_face: int, first_edge: int) -> "Body":
        shells = self.shells + first_face
        faces, edges = self.faces + first_face, self.edges + first_edge
        return replace(self, faces=faces, edges=edges, shells=shells)
