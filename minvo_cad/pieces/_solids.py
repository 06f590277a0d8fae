"""A model's solids: which faces bound each, and how closely they meet."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from minvo_cad._support.arrays import Ints, frozen, offsets_of, spread
from minvo_cad.pieces._bodies import Body
from minvo_cad.pieces._entities import Entities
from minvo_cad.pieces._pieces import Patches


@dataclass(frozen=True, eq=False, repr=False)
class Solids:
    """An entity for each placed solid, and one for each part's faces that are in no solid.

    A fused model has one entity, which is the union of all those.
    """

    entities: Entities
    bodies: tuple[Body, ...]  # each distinct one. An entity's `original` is its row here.
    faces: Patches  # of the model

    dimension: ClassVar[int] = 3

    def __len__(self) -> int:
        return len(self.entities)

    def __repr__(self) -> str:
        shells = int((self.kind == "shell").sum())
        return (
            f"<Solids: {len(self) - shells} solids" + f" and {shells} shells" * bool(shells) + ">"
        )

    @property
    def entity_count(self) -> int:
        return len(self.entities)

    @property
    def kind(self) -> np.ndarray:
        """For each entity: solid, or shell for faces that are in none."""
        return self.entities.kind

    def name(self, entity: int) -> str:
        """An entity's part and number, such as 'bracket: solid 0'."""
        return self.entities.name(entity)

    def faults(self) -> list[tuple[str, str]]:
        """The name and the fault of each placed solid that has one, inside a union too."""
        entities = self.entities
        return [
            (body.name_in(entities.parts[part]), body.fault)
            for part, row in zip(entities.part.tolist(), entities.original.tolist(), strict=True)
            for body in self.bodies[row].each
            if body.fault
        ]


def solids_of(faces: Patches) -> Solids:
    shapes, source = faces.entities.shapes, faces.source
    if shapes is None or source is None:  # arrays have no topology
        distinct, shape = [[Body.of_loose(np.arange(faces.entity_count))]], np.zeros(1, np.int64)
    else:
        _, first, shape = np.unique(source.shape, return_index=True, return_inverse=True)
        distinct = [
            [
                body.renumbered(
                    *(
                        _first_row(own, source.shape[part])
                        for own in (
                            source.originals.faces.entities,
                            source.originals.edges.entities,
                        )
                    )
                )
                for body in shapes.bodies(part)
            ]
            for part in first.tolist()
        ]
    patches = source.originals.faces if source else faces
    present = np.bincount(patches.entity, minlength=patches.entity_count) > 0
    distinct = [[body for body in own if present[body.faces].any()] for own in distinct]
    if source and source.fused and distinct[0]:
        distinct = [[Body.union_of(distinct[0])]]
    bodies = tuple(body for own in distinct for body in own)
    sizes = np.array([len(own) for own in distinct])
    part, place = spread(sizes[shape])
    original = offsets_of(sizes)[shape[part]] + place
    number = np.array([body.number for body in bodies], np.int64)[original]
    solid = np.array([body.is_solid for body in bodies], bool)[original]
    pairs = np.stack([np.flatnonzero(solid), number[solid]], axis=1)
    kind = frozen(np.where(solid, "solid", "shell"))
    entities = Entities(
        "solid", faces.entities.parts, part, number, kind, original, None, pairs, shapes
    )
    return Solids(entities, bodies, faces)


def _first_row(entities: Entities, shape: Ints) -> int:
    return int(np.searchsorted(entities.part, shape))
