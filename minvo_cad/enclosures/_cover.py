"""Cells as they are being made."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of, ragged_rows


@dataclass(frozen=True, eq=False)
class Cover:
    vertices: Floats
    offsets: Ints
    margin: Floats
    piece: Ints
    stray: Floats

    def __getitem__(self, cells: Ints) -> "Cover":
        rows, offsets = ragged_rows(self.offsets, cells)
        columns = self.margin[cells], self.piece[cells], self.stray[cells]
        return Cover(self.vertices[rows], offsets, *columns)


def joined(covers: Sequence[Cover]) -> Cover:
    """All their cells, in the order of their pieces."""
    offsets = offsets_of(np.concatenate([np.diff(cover.offsets) for cover in covers]))
    vertices, margin, piece, stray = (
        np.concatenate([getattr(cover, name) for cover in covers])
        for name in ("vertices", "margin", "piece", "stray")
    )
    return Cover(vertices, offsets, margin, piece, stray)[np.argsort(piece, kind="stable")]
