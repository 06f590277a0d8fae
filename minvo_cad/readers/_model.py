"""What reading returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, real_array
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad._support.text import a_few, html_summary
from minvo_cad.pieces import Curves, Patches, Solids, Source, fused, solids_of

Kind = Literal["approximated", "repaired", "lost"]


# A matrix is rigid if it keeps lengths to this share, which allows for one held in float32.
_RIGID = 1e-5


@dataclass(frozen=True)
class Problem:
    """Something that was not read exactly as it stood.

    What was approximated or repaired is still enclosed. What was lost is in no piece.
    """

    kind: Kind
    where: str
    message: str

    def __str__(self) -> str:
        return f"{self.where} was {self.kind}: {self.message}"


class Loose(NamedTuple):
    """Pieces that come with no topology."""

    faces: Patches
    edges: Curves
    trims: Curves
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The pieces of every placed part, in millimetres. Trims are in their surfaces' parameters."""

    content: Source | Loose
    problems: tuple[Problem, ...]
    stores_trims: bool = True  # or else OpenCASCADE computed them all
    datums: int = 0  # free points of a STEP file that were taken for those, and left out

    @property
    def faces(self) -> Patches:
        return self.content.faces

    @property
    def edges(self) -> Curves:
        return self.content.edges

    @property
    def trims(self) -> Curves:
        return self.content.trims

    @cached_property
    def solids(self) -> Solids:
        """An entity for each placed solid, and one for each part's faces that are in no solid."""
        return solids_of(self.faces)

    @property
    def parts(self) -> tuple[str, ...]:
        """A unique name for each placed part."""
        return self.content.names

    @property
    def paths(self) -> tuple[str, ...]:
        """For each part, its place in the assembly's tree, such as 'gripper:1/finger:2'.

        The pieces that one product is stored in have the same path.
        """
        return self.content.tree.paths if isinstance(self.content, Source) else self.parts

    @property
    def complete(self) -> bool:
        """Whether nothing was lost."""
        return all(problem.kind != "lost" for problem in self.problems)

    @property
    def source(self) -> Source:
        assert isinstance(self.content, Source)
        return self.content

    @property
    def loose_edges(self) -> int:
        """How many bound no face."""
        return self.source.loose_edges

    def part(self, *names: str) -> "Model":
        """A model of some of the parts, in their places.

        A name is one of `parts`, or a step of `paths` or several in a row, and so may be a whole
        subassembly. `*` stands for any text.
        """
        if not names:
            raise ArgumentError("give the name of at least one part")
        return self._only(self.source.tree.chosen(names))

    def without(self, *names: str) -> "Model":
        """A model of the parts that `part` would not give."""
        if not names:
            return self
        rest = np.setdiff1d(np.arange(len(self.parts)), self.source.tree.chosen(names))
        if not len(rest):
            raise ArgumentError(f"no part is left without {a_few(tuple(map(repr, names)))}")
        return self._only(rest)

    def fused(self) -> "Model":
        """A model of one part, whose `solids` are one entity: the union of all of them.

        Its cells may cross from solid to solid. Its faces and edges are all still there.

        >>> import cadquery as cq, minvo_cad as mc
        >>> pair = mc.read(cq.Workplane().rarray(2, 2, 2, 1).box(2, 2, 2, combine=False))
        >>> len(pair.solids), len(pair.fused().solids)
        (2, 1)
        """
        return replace(self, content=fused(self.source))

    def _only(self, chosen: Ints) -> "Model":
        others = set(self.parts) - {self.parts[row] for row in chosen}
        problems = tuple(p for p in self.problems if p.where.rpartition(": ")[0] not in others)
        return replace(self, content=self.source.only(chosen), problems=problems)

    def moved(self, place: Any) -> "Model":
        """By a rigid 4 x 4 matrix or a `cq.Location`. It shares all that is computed for this one.

        >>> import cadquery as cq, minvo_cad as mc
        >>> cube = mc.read(cq.Workplane().box(2, 2, 2)).moved(cq.Location((5, 0, 0)))
        >>> mc.bounding_box(cube.faces).low.round(6) + 0
        array([ 4., -1., -1.])
        """
        return replace(self, content=self.source.moved(_rigid(place)))

    def _repr_html_(self) -> str:
        facts = {"parts": a_few(self.parts)}
        for of in ("faces", "edges", "trims"):
            pieces = getattr(self, of)
            facts[of] = f"{pieces.entity_count:,} in {len(pieces):,} pieces"
        facts["problems"] = a_few(self.problems) or "none"
        return html_summary("Model" if self.complete else "Model, with geometry lost", facts)

    def __repr__(self) -> str:
        return (
            f"<Model: {len(self.parts)} parts, {self.faces.entity_count} faces, "
            f"{self.edges.entity_count} edges, {self.trims.entity_count} trims, "
            f"{len(self.problems)} problems>"
        )


def _rigid(place: Any) -> Floats:
    if hasattr(location := getattr(place, "wrapped", place), "Transformation"):
        value = location.Transformation().Value
        place = [*([value(i, j) for j in (1, 2, 3, 4)] for i in (1, 2, 3)), [0, 0, 0, 1]]
    matrix = real_array("a place", place)
    if matrix.shape != (4, 4) or not (np.abs(matrix) < LARGEST_COORDINATE).all():
        raise ArgumentError("a place is a finite 4 x 4 matrix or a cq.Location")
    turn = matrix[:3, :3]
    skew = max(np.abs(turn.T @ turn - np.eye(3)).max(), np.abs(matrix[3] - (0, 0, 0, 1)).max())
    if skew > _RIGID or np.linalg.det(turn) < 0:
        raise ArgumentError("a place must be rigid: a rotation, with a shift in its last column")
    return matrix[:3].copy()
