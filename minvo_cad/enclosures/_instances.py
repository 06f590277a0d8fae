"""Enclosing each distinct part once, and placing its cells."""

from dataclasses import dataclass, replace

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, matches, maxima, spread
from minvo_cad._support.rounding import gamma
from minvo_cad.enclosures._cover import Cover
from minvo_cad.pieces import Curves, Originals, Patches, stretch_of


@dataclass(frozen=True, eq=False)
class Instances:
    """Some placed pieces, as copies of distinct ones."""

    placed: Curves | Patches
    distinct: Curves | Patches
    original: Ints  # of each placed entity
    maps: Floats | None  # of each placed entity, unless they all stay where they are

    @classmethod
    def of(cls, pieces: Curves | Patches) -> "Instances":
        source, entities = pieces.source, pieces.entities
        if source is None:
            return cls(pieces, pieces, np.arange(len(entities)), None)
        moved = entities.word != "trim" and (source.placements != np.eye(3, 4)).any()
        maps = source.placements[entities.part] if moved else None
        return cls(pieces, getattr(source.originals, f"{entities.word}s"), entities.original, maps)

    @property
    def originals(self) -> Originals | None:
        return None if self.placed.source is None else self.placed.source.originals

    @property
    def copies(self) -> Floats:
        """Of each distinct entity."""
        return np.bincount(self.original, minlength=self.distinct.entity_count).astype(float)

    @property
    def stretch(self) -> Floats:
        """For each distinct entity, the most that a placement enlarges it."""
        count = self.distinct.entity_count
        if self.maps is None:
            return np.ones(count)
        most = maxima(self.original, stretch_of(self.maps), count)
        return np.where(most > 0, most, 1)

    def place(self, cover: Cover) -> Cover:
        """A cover of the distinct pieces, in their order, as one of the placed pieces."""
        own = self.distinct.entity[cover.piece]
        entity, cell = matches(self.original, own)
        within = cover.piece - np.searchsorted(self.distinct.entity, own)
        piece = np.searchsorted(self.placed.entity, entity) + within[cell]
        copy = cover[cell]
        return replace(copy if self.maps is None else placed(copy, self.maps, entity), piece=piece)


def placed(cover: Cover, maps: Floats, which: Ints) -> Cover:
    """Each cell under one of some affine maps."""
    if not len(which):
        return cover
    vertices, rounding = placed_points(cover.vertices, cover.offsets, maps, which)
    stretch = stretch_of(maps)[which]
    margin, stray = stretch * cover.margin + rounding, stretch * cover.stray + 2 * rounding
    return Cover(vertices, cover.offsets, margin, cover.piece, stray)


def placed_points(
    points: Floats, offsets: Ints, maps: Floats, which: Ints
) -> tuple[Floats, Floats]:
    """Groups of points, each under one of some affine maps, and how far rounding moves each."""
    row = which[spread(np.diff(offsets))[0]]
    result, terms = maps[row, :, 3], np.abs(maps[row, :, 3])
    for k in range(3):
        step = maps[row, :, k] * points[:, k, None]
        result += step
        terms += np.abs(step)
    return result, gamma(8) * np.maximum.reduceat(lengths(terms), offsets[:-1])
