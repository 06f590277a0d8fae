"""The shapes that a model was read from: to lead back to, and to draw."""

from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.errors import ArgumentError
from minvo_cad.pieces import Entities
from minvo_cad.readers import brep


class PartShapes:
    """It loads OpenCASCADE only when asked, since a model may be in a process that has none."""

    def __init__(self, shapes: list[Any]) -> None:
        self._shapes = shapes
        self._members: dict[tuple[int, bool], list[Any]] = {}
        self._mesh: tuple[Floats, Ints] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"_shapes": [], "_members": {}, "_mesh": self._mesh}  # shapes cannot be pickled

    def __deepcopy__(self, memo: object) -> "PartShapes":
        return self

    def find(self, entities: Entities, entity: int) -> Any:
        if not self._shapes:
            raise ArgumentError("a model that has been pickled no longer has its CAD shapes")
        return brep.member_of(self._shapes, self._members, entities, entity)

    def mesh(self) -> tuple[Floats, Ints]:
        """OpenCASCADE's triangles of the faces, which are for pictures only."""
        if self._mesh is None and self._shapes:
            self._mesh = brep.tessellate(self._shapes)
        return self._mesh or (np.empty((0, 3)), np.empty((0, 3), np.int64))
