"""Cells on their way out, and how far their padding has taken them from the model."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ArgumentError, ToleranceError, whole_number
from minvo_cad._support.text import one_line
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.cells import Cells, faceted, tolerances_of
from minvo_cad.exporters._meshes import Mesh, meshes
from minvo_cad.exporters._sharing import Sharing
from minvo_cad.polytopes import FEWEST, usual_padding

# A spelling may cut a long name short, and must not cut off its number.
_LONGEST_NUMBERED = 50


class Outgoing:
    def __init__(
        self, cells: Cells, unit: str = "mm", max_vertices: int | None = None, path: Path = Path()
    ) -> None:
        if max_vertices is not None:
            max_vertices = whole_number("max_vertices", max_vertices, FEWEST)
        self.cells, self.unit, self.path = cells, unit, path
        self._max_vertices = max_vertices
        self._growth = np.zeros(len(cells))

    @property
    def stray(self) -> float:
        """Of what has been written."""
        return float(self.strays.max())

    @property
    def strays(self) -> Floats:
        return self.cells.stray + self._growth

    def meshes(self, sharing: Sharing | None = None, **options: Any) -> Iterator[Mesh]:
        """The cells as meshes in the unit; or with a `sharing`, only its distinct ones."""
        cells, most = self.cells, self._max_vertices
        if not len(cells):
            return
        if cells.vertices.shape[1] not in (2, 3):
            raise ArgumentError(f"a solid cannot hold {cells.vertices.shape[1]}D cells")
        own = cells if sharing is None else sharing.distinct
        flat, growth = faceted(own, most)
        is_capped = flat is not own and bool((np.diff(flat.offsets) == most).any())
        for mesh in meshes(flat, 1 / MILLIMETRES_PER[self.unit], max_vertices=most, **options):
            growth[mesh.cells] += mesh.growth
            is_capped |= mesh.is_capped
            yield mesh
        self._grow(sharing, growth)
        if not np.isfinite(allowed := tolerances_of(cells)).any():
            return
        grown = cells.stray + self._growth
        if not (passed := (cells.stray <= allowed) & (grown > allowed)).any():
            return
        stray, tolerance = grown[passed].max(), allowed[passed].min()
        if most is None and "padding" not in options:
            enough = 2.2 * max(stray, usual_padding(np.abs(cells.vertices).max()))
            raise ToleranceError(
                f"a mesh holds float32, which cannot keep a tolerance of {tolerance:.2g} "
                f"here. Try {enough:.2g}, or write .npz"
            )
        cause = f"the cap of {most} vertices" if is_capped else "the body that cells need here"
        warnings.warn(f"{cause} takes the stray to {stray:.3g}, past the tolerance", stacklevel=2)

    def spheres(self, sharing: Sharing | None, padding: Floats | float) -> tuple[Floats, Floats]:
        """Centres and padded radii in millimetres; with a `sharing`, only of its distinct cells."""
        own = self.cells if sharing is None else sharing.distinct
        self._grow(sharing, 2 * np.broadcast_to(padding, len(own)))  # a reader may round outward
        return own.vertices, own.margin + padding

    def _grow(self, sharing: Sharing | None, growth: Floats) -> None:
        """A copy may be off its place by what its stand-in's margin has more, and either way."""
        if sharing is not None:
            rows = sharing.stands_in
            growth = growth[rows] + 2 * (sharing.distinct.margin[rows] - self.cells.margin)
        self._growth = growth

    def names(self, spelling: Callable[[str], str] = str) -> dict[int, str]:
        """For each part that has cells, a name that is one line and is no other part's."""
        entities = self.cells.entities
        parts = np.unique(entities.part[self.cells.entity]).tolist()
        plain = (one_line(entities.parts[part]).strip() or "cells" for part in parts)
        return dict(zip(parts, different(plain, spelling), strict=True))

    def parts(
        self, spelling: Callable[[str], str] = str, sharing: Sharing | None = None, **options: Any
    ) -> Iterator[tuple[str, Iterator[Mesh]]]:
        """Each part's name and meshes; or with a `sharing`, each distinct part's."""
        names = self.names(spelling)
        for part, runs in groupby(self.meshes(sharing, **options), lambda mesh: mesh.part):
            yield names[part], runs


def different(names: Iterable[str], spelling: Callable[[str], str]) -> Iterator[str]:
    """As they are spelt, with a number after each that would repeat an earlier one."""
    seen = Counter[str]()
    for name in map(spelling, names):
        plain = name
        while name in seen:
            seen[plain] += 1
            name = spelling(f"{plain[:_LONGEST_NUMBERED]} ({seen[plain]})")
        seen[name] = 1
        yield name
