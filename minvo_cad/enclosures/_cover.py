"""Cells as they are being made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of, ragged_rows

# The columns of a prism's slab. Its face is sure to cross it wherever that is over CORE from its
# sides. SENSE is 1 if the surface's normal is on the slab's side. Other cells have no normal.
NORMAL, CORE, SENSE, SLAB_COLUMNS = 0, 3, 4, 5


@dataclass(frozen=True, eq=False)
class Cover:
    vertices: Floats
    offsets: Ints
    margin: Floats
    piece: Ints
    stray: Floats
    slabs: Floats | None = None

    def __getitem__(self, cells: Ints) -> "Cover":
        rows, offsets = ragged_rows(self.offsets, cells)
        columns = self.margin[cells], self.piece[cells], self.stray[cells]
        return Cover(
            self.vertices[rows],
            offsets,
            *columns,
            None if self.slabs is None else self.slabs[cells],
        )

    def with_no_slabs(self) -> "Cover":
        slabs = np.zeros((len(self.margin), SLAB_COLUMNS))
        slabs[:, CORE] = np.inf
        return replace(self, slabs=slabs)


def joined(covers: Sequence[Cover]) -> Cover:
    """All their cells, which have slabs, in the order of their pieces."""
    offsets = offsets_of(np.concatenate([np.diff(cover.offsets) for cover in covers]))
    vertices, margin, piece, stray = (
        np.concatenate([getattr(cover, name) for cover in covers])
        for name in ("vertices", "margin", "piece", "stray")
    )
    slabs = np.concatenate([cover.slabs for cover in covers if cover.slabs is not None])
    return Cover(vertices, offsets, margin, piece, stray, slabs)[np.argsort(piece, kind="stable")]
