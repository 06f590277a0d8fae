"""What the topology says of one solid."""

from dataclasses import dataclass, field, replace

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask

# The weights of a mesh's triangles are whole numbers, modulo this prime.
MODULUS = 2**40 - 87

OPEN_MESH = "is an open mesh"


@dataclass(frozen=True, eq=False)
class Meshed:
    """Of a body that is all triangles. A triangle's front is the side that sees its corners go
    anticlockwise.
    """

    # For each, in the order of their pieces:
    weight: Ints  # a point is in a closed body if those that a ray from it crosses do not cancel
    leaning: Ints  # of one that bounds a judged inside: 1 if its front faces out, or else -1
    facing: Ints  # the same for either kind of inside
    surface: Ints  # a number that those share which hang together
    is_copy: Mask  # of an earlier one
    is_loose: Mask  # it is in a sheet that has no inside

    rim: Floats  # (count, 2, 3): the free sides of those that lean, in their direction
    hole: Ints  # for each side. Whatever closes a hole is taken to be within the hull of its rim.
    lids: Floats  # (count, 3, 3): triangles that close all which have a `facing`
    gap: float  # the widest crack that counts as closed


@dataclass(frozen=True, eq=False)
class Body:
    """A solid, which a closed shell is too, or a part's faces that are in none."""

    number: int  # within its part
    faces: Ints

    # Of each face: 1 if its surface's normal points out, -1 if in, 0 if neither. Neighbours agree
    # wherever they can. In a body that is open or inside out, all of a shell's may be backward.
    sense: Ints
    shell: Ints  # of each face: a number that those share which edges join
    is_solid: bool = False
    closed: bool = False  # each edge is used an even number of times
    oriented: bool = False  # and was stored as often forward as backward
    fault: str | None = None  # such as "is open"

    # The edges that are used an odd number of times. Bare triangles have sides (count, 2, 3),
    # which run the way that their faces do.
    free_edges: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    free_sides: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))

    # Faces need only come within these distances of edges, and edges of their vertices.
    edges: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    edge_gaps: Floats = field(default_factory=lambda: np.empty(0))
    vertices: Floats = field(default_factory=lambda: np.empty((0, 3)))
    vertex_gaps: Floats = field(default_factory=lambda: np.empty(0))

    mesh: Meshed | None = None

    # A union has its members' faces, and knows nothing else. The members may overlap.
    members: tuple["Body", ...] = ()
    origin: str = ""  # what a member was called before it was fused

    @classmethod
    def union_of(cls, members: list["Body"]) -> "Body":
        faces = np.unique(np.concatenate([own.faces for own in members]))
        is_solid = any(own.is_solid for own in members)
        return replace(cls.of_loose(faces), is_solid=is_solid, members=tuple(members))

    @property
    def each(self) -> tuple["Body", ...]:
        """A union's members, or else itself."""
        return self.members or (self,)

    def name_in(self, part: str) -> str:
        own = f"solid {self.number}" if self.is_solid else "faces in no solid"
        return self.origin or (f"{part}: {own}" if part else own)

    @classmethod
    def of_loose(cls, faces: Ints) -> "Body":
        """Of which nothing is known."""
        return cls(0, faces, np.zeros_like(faces), np.arange(len(faces)))

    @property
    def shells(self) -> Ints:
        """One face of each."""
        return self.faces[np.unique(self.shell, return_index=True)[1]]

    def renumbered(self, first_face: int, first_edge: int) -> "Body":
        edges, free = self.edges + first_edge, self.free_edges + first_edge
        return replace(self, faces=self.faces + first_face, edges=edges, free_edges=free)
