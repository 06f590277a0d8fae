"""A model as distinct parts and their places. Placed pieces are made when they are asked for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, matches, offsets_of, spread
from minvo_cad.pieces._batch import Batch, transform
from minvo_cad.pieces._entities import Entities, Shapes
from minvo_cad.pieces._loops import Loops
from minvo_cad.pieces._moves import Move
from minvo_cad.pieces._outline import Outline
from minvo_cad.pieces._pieces import Curves, Patches

Sort = TypeVar("Sort", Curves, Patches)


@dataclass(frozen=True, eq=False)
class Originals:
    """Each distinct part once, before it is placed. An entity's `original` is its row here."""

    faces: Patches
    edges: Curves
    trims: Curves
    loops: Loops
    trim_edge: Ints  # for each trim, its edge, or -1 at a pole
    loose_edges: Ints  # for each, how many bound no face
    points: Floats  # (count, 3): vertices of no edge or face
    point_part: Ints  # which distinct part has each, in rising order


@dataclass(frozen=True, eq=False)
class Source:
    originals: Originals
    shapes: Shapes

    # For each part:
    tree: Outline
    shape: Ints  # which of the distinct ones it is
    as_read: Floats  # (parts, 3, 4): its placement

    move: Move | None = None  # of them all, since they were read
    fused: bool = False  # it is one part, and all that part's bodies are one entity

    @property
    def names(self) -> tuple[str, ...]:
        return self.tree.names

    @cached_property
    def placements(self) -> Floats:
        """(parts, 3, 4). What rounding is left in them is within what placing a point allows."""
        return self.as_read if self.move is None else self.move.of_placements(self.as_read)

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
        shapes, tree = self.shapes.only(parts), self.tree.only(parts)
        return replace(
            self, shapes=shapes, tree=tree, shape=self.shape[parts], as_read=self.as_read[parts]
        )

    def moved(self, matrix: Floats) -> "Source":
        """By an affine map (3, 4)."""
        move = Move.of(matrix)
        return self.under(move if self.move is None else move.after(self.move))

    def under(self, move: Move) -> "Source":
        """In place of any earlier move."""
        return replace(self, move=move, shapes=self.shapes.moved(move.matrix))

    @property
    def loose_edges(self) -> int:
        return int(self.originals.loose_edges[self.shape].sum())

    @property
    def free_points(self) -> int:
        each = np.bincount(self.originals.point_part, minlength=self.shape.max() + 1)
        return int(each[self.shape].sum())

    def in_no_face(self) -> str:
        """Words for the edges and points that no face holds, if there are any."""
        counts = {"edges that bound no face": self.loose_edges, "free points": self.free_points}
        return " and ".join(f"{what} ({count:,})" for what, count in counts.items() if count)

    def entities_of(self, own: Entities) -> Entities:
        """The rows of the originals, copied for each part."""
        sizes = np.bincount(own.part, minlength=self.shape.max() + 1)
        part, place = spread(sizes[self.shape])
        rows = offsets_of(sizes)[self.shape[part]] + place
        members = np.empty((0, 2), np.int64) if own.solids is None else own.solids
        entity, member = matches(rows, members[:, 0])
        face = None if own.face_number is None else own.face_number[rows]
        solids = np.stack([entity, members[member, 1]], axis=1)
        if self.fused:
            solids = np.stack([np.arange(len(rows)), 0 * rows], axis=1)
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
