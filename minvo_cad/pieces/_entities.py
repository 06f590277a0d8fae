"""What is known of the faces, edges or trims that pieces belong to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad.pieces._bodies import Body


class Shapes(Protocol):
    """The CAD shapes that entities were read from."""

    with_bodies: bool  # whether a pickled copy must know its solids

    @property
    def up(self) -> str:
        """The axis that their file calls so."""

    @property
    def at_hand(self) -> bool: ...

    def find(self, entities: "Entities", entity: int) -> Any: ...

    def whole(self) -> Any:
        """Every part, in its place, as one shape."""

    def bodies(self, part: int, checked: bool = True) -> list[Body]: ...

    def mesh(self, part: int | None = None) -> tuple[Floats, Ints]: ...

    def only(self, parts: Ints) -> "Shapes": ...

    def moved(self, matrix: Floats) -> "Shapes":
        """From where they were read, in place of any earlier move."""


@dataclass(frozen=True, eq=False)
class Entities:
    """One row for each entity of each placed part."""

    word: str  # solid, face, edge or trim; curve or patch for those made from arrays
    parts: tuple[str, ...]  # the name of each placed part
    part: Ints
    number: Ints  # counted within the part, as CadQuery lists its faces and edges
    kind: NDArray[np.str_]  # plane, circle, bspline, ...
    original: Ints  # the same for an entity's copies in all instances of a part
    face_number: Ints | None = None  # of a trim: the face that it bounds
    solids: Ints | None = None  # pairs of an entity and a solid that has it, counted in its part
    shapes: Shapes | None = None

    @classmethod
    def plain(cls, word: str, count: int) -> "Entities":
        kind, number = np.broadcast_to(np.str_("bezier"), count), np.arange(count)
        return cls(word, ("",), np.broadcast_to(np.int64(0), count), number, kind, number)

    def __len__(self) -> int:
        return len(self.part)

    @property
    def are_curves(self) -> bool:
        return self.word in ("edge", "trim", "curve")

    @cached_property
    def face_group(self) -> Ints:
        """For 2D entities, a rising number that those in one parameter plane share."""
        face = np.zeros_like(self.part) if self.face_number is None else self.face_number
        return np.cumsum(np.diff(self.part, prepend=0) | np.diff(face, prepend=0) != 0)

    def name(self, entity: int) -> str:
        own = f"{self.word} {self.number[entity]}"
        if self.word == "solid" and self.kind[entity] == "shell":
            own = "faces in no solid"
        if self.face_number is not None:
            own += f" of face {self.face_number[entity]}"
        part = self.parts[self.part[entity]]
        return f"{part}: {own}" if part else own
