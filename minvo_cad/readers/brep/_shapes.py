"""The shapes that a model was read from: to lead back to, and to draw."""

from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.errors import ArgumentError
from minvo_cad.pieces import Body, Entities
from minvo_cad.readers import brep


class PartShapes:
    """It loads OpenCASCADE only when asked, since a model may be in a process that has none."""

    def __init__(self, shapes: list[Any], distinct: Ints) -> None:
        self._shapes, self._distinct = shapes, distinct
        self._bodies: dict[int, list[Body]] = {}
        self.with_bodies = True  # whether a pickled copy needs them
        self._members: dict[tuple[int, bool], list[Any]] = {}
        self._mesh: tuple[Floats, Ints] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Shapes cannot be pickled, so what is wanted of them is found first."""
        for part in range(len(self._shapes) * self.with_bodies):
            self.bodies(part)
        return vars(self) | {"_shapes": [], "_members": {}}

    def __deepcopy__(self, memo: object) -> "PartShapes":
        return self

    def find(self, entities: Entities, entity: int) -> Any:
        if not self._shapes:
            raise ArgumentError("a model that has been pickled no longer has its CAD shapes")
        if entities.word == "solid":
            part = int(entities.part[entity])
            (body,) = (own for own in self.bodies(part) if own.number == entities.number[entity])
            return brep.shape_of(self._shapes[part], body)
        return brep.member_of(self._shapes, self._members, entities, entity)

    def bodies(self, part: int) -> list[Body]:
        if (key := int(self._distinct[part])) not in self._bodies:
            self._bodies[key] = brep.bodies_of(self._shapes[part])
        return self._bodies[key]

    def mesh(self) -> tuple[Floats, Ints]:
        """OpenCASCADE's triangles of the faces, which are for pictures only."""
        if self._mesh is None and self._shapes:
            self._mesh = brep.tessellate(self._shapes)
        return self._mesh or (np.empty((0, 3)), np.empty((0, 3), np.int64))
