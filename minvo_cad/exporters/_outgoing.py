"""Cells on their way out, and how far their padding has taken them from the model."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from minvo_cad._support.errors import ArgumentError, ToleranceError, whole_number
from minvo_cad._support.text import one_line
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.cells import Cells
from minvo_cad.exporters._meshes import Mesh, meshes
from minvo_cad.polytopes import FEWEST, usual_padding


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
        return float((self.cells.stray + self._growth).max())

    def meshes(self, **options: Any) -> Iterator[Mesh]:
        """The cells as meshes in the outgoing's unit."""
        cells, most = self.cells, self._max_vertices
        if not len(cells):
            return
        if cells.vertices.shape[1] not in (2, 3):
            raise ArgumentError(f"a solid cannot hold {cells.vertices.shape[1]}D cells")
        for mesh in meshes(cells, 1 / MILLIMETRES_PER[self.unit], max_vertices=most, **options):
            self._growth[mesh.cells] = mesh.growth
            yield mesh
        if cells.tolerance is None:
            return
        reach = (cells.stray + self._growth)[cells.stray <= cells.tolerance].max(initial=0)
        if reach <= cells.tolerance:
            return
        if most is None and "padding" not in options:
            enough = 2.2 * max(reach, usual_padding(np.abs(cells.vertices).max()))
            raise ToleranceError(
                f"a mesh holds float32, which cannot keep a tolerance of {cells.tolerance:.2g} "
                f"here. Try {enough:.2g}, or write .npz"
            )
        cause = "the body that cells need here" if most is None else f"the cap of {most} vertices"
        warnings.warn(f"{cause} takes the stray to {reach:.3g}, past the tolerance", stacklevel=2)

    def parts(
        self, spelling: Callable[[str], str] = str, **options: Any
    ) -> Iterator[tuple[str, Iterator[Mesh]]]:
        """Each part's meshes, with a name that is one line and is no other part's."""
        names, seen = self.cells.entities.parts, Counter[str]()
        for part, runs in groupby(self.meshes(**options), lambda mesh: mesh.part):
            name = plain = spelling(one_line(names[part]).strip() or "cells")
            while name in seen:
                seen[plain] += 1
                name = spelling(f"{plain} ({seen[plain]})")
            seen[name] = 1
            yield name, runs
