"""A model as distinct parts and their places. Placed pieces are made when they are asked for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, matches, offsets_of, spread
from minvo_cad.pieces._batch import Batch, transform
from minvo_cad.pieces._entities import Entities, Shapes
from minvo_cad.pieces._loops import Loops
from minvo_cad.pieces._pieces import Curves, Patches

Sort = TypeVar("Sort", Curves, Patches)


@dataclass(frozen=True, eq=False)
class Originals:
    """Each distinct part once, before it is placed. An entity's `original` is its row here."""

    faces: Patches
    edges: Curves
    trims: Curves
    loops: Loops
    loose_edges: Ints  # for each, how many bound no face


@dataclass(frozen=True, eq=False)
class Source:
    originals: Originals
    shapes: Shapes

    # For each part:
    names: tuple[str, ...]
    shape: Ints  # which of the distinct ones it is
    placements: Floats  # (parts, 3, 4)

    @cached_property
    def faces(self) -> Patches:
        return self._placed(self.originals.faces, self.placements)

    @cached_property
    def edges(self) -> Curves:
        return self._placed(self.originals.edges, self.placements)

    @cached_property
    def trims(self) -> Curves:
        return self._placed(self.originals.trims, None)

    @cached_property
    def face(self) -> Ints:
        """For each trim, the entity that it bounds."""
        trims = self.trims.entities
        first = np.searchsorted(self.faces.entities.part, trims.part)
        return first if trims.face_number is None else first + trims.face_number

    def only(self, parts: Ints) -> "Source":
        names, shapes = tuple(self.names[part] for part in parts), self.shapes.only(parts)
        return Source(self.originals, shapes, names, self.shape[parts], self.placements[parts])

    def moved(self, matrix: Floats) -> "Source":
        """By an affine map (3, 4)."""
        placements = matrix[:, :3] @ self.placements
        placements[:, :, 3] += matrix[:, 3]
        return replace(self, placements=placements, shapes=self.shapes.moved(matrix))

    def entities_of(self, own: Entities) -> Entities:
        """The rows of the originals, copied for each part."""
        sizes = np.bincount(own.part, minlength=self.shape.max() + 1)
        part, place = spread(sizes[self.shape])
        rows = offsets_of(sizes)[self.shape[part]] + place
        members = np.empty((0, 2), np.int64) if own.solids is None else own.solids
        entity, member = matches(rows, members[:, 0])
        face = None if own.face_number is None else own.face_number[rows]
        solids = np.stack([entity, members[member, 1]], axis=1)
        return Entities(
            own.word,
            self.names,
            part,
            own.number[rows],
            own.kind[rows],
            rows,
            face,
            solids,
            self.shapes,
        )

    def _placed(self, own: Sort, maps: Floats | None) -> Sort:
        entities, batches = self.entities_of(own.entities), []
        for batch in own.batches:
            part, piece = matches(self.shape, own.entities.part[own.entity[batch.owner]])
            row = own.entity[batch.owner[piece]]
            entity = (
                np.searchsorted(entities.part, part)
                + row
                - np.searchsorted(own.entities.part, self.shape[part])
            )
            copy = replace(batch[piece], owner=entity)
            batches.append(copy if maps is None else in_place(copy, maps[part]))
        return replace(own.of_entities(batches, entities, own.dimension), source=self)


def in_place(batch: Batch, maps: Floats) -> Batch:
    return batch if (maps == np.eye(3, 4)).all() else transform(batch, maps)
