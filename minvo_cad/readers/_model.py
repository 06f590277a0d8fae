"""What reading returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from minvo_cad._support.text import html_summary
from minvo_cad.pieces import Curves, Patches, Solids, solids_of

Kind = Literal["approximated", "repaired", "lost"]

_MOST_SHOWN = 5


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


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The pieces of every placed part, in millimetres. Trims are in their surfaces' parameters."""

    faces: Patches
    edges: Curves
    trims: Curves
    problems: tuple[Problem, ...]
    stores_trims: bool = True  # or else OpenCASCADE computed them all
    loose_edges: int = 0  # those that bound no face

    @cached_property
    def solids(self) -> Solids:
        """An entity for each placed solid, and one for each part's faces that are in no solid."""
        return solids_of(self.faces)

    @property
    def parts(self) -> tuple[str, ...]:
        """A different name for each placed part."""
        return self.faces.entities.parts

    @property
    def complete(self) -> bool:
        """Whether nothing was lost."""
        return all(problem.kind != "lost" for problem in self.problems)

    def _repr_html_(self) -> str:
        facts = {"parts": _some(self.parts)}
        for of in ("faces", "edges", "trims"):
            pieces = getattr(self, of)
            facts[of] = f"{pieces.entity_count:,} in {len(pieces):,} pieces"
        facts["problems"] = _some(self.problems) or "none"
        return html_summary("Model" if self.complete else "Model, with geometry lost", facts)

    def __repr__(self) -> str:
        return (
            f"<Model: {len(self.parts)} parts, {self.faces.entity_count} faces, "
            f"{self.edges.entity_count} edges, {self.trims.entity_count} trims, "
            f"{len(self.problems)} problems>"
        )


def _some(items: tuple[object, ...]) -> str:
    more = [f"and {len(items) - _MOST_SHOWN:,} more"] if items[_MOST_SHOWN:] else []
    return "; ".join([*map(str, items[:_MOST_SHOWN]), *more])
