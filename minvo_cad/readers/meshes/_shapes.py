"""The meshes that a model was read from: to draw, and to ask about insides."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from minvo_cad import meshes
from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.errors import ArgumentError
from minvo_cad.pieces import Body, Entities
from minvo_cad.readers.meshes._scene import Geometry, Node, Scene


@dataclass
class MeshShapes:
    geometries: list[Geometry]
    distinct: Ints  # which of those each part has
    placements: Floats  # as they were read
    up: str
    move: Floats | None = None  # an affine map, applied since
    with_bodies: bool = True
    _bodies: dict[int, list[Body]] = field(default_factory=dict)  # which all copies share

    @property
    def at_hand(self) -> bool:
        return False

    def only(self, parts: Ints) -> "MeshShapes":
        return replace(self, distinct=self.distinct[parts], placements=self.placements[parts])

    def moved(self, matrix: Floats) -> "MeshShapes":
        return replace(self, move=matrix)

    def find(self, entities: Entities, entity: int) -> Any:
        return self.whole()

    def whole(self) -> Any:
        raise ArgumentError("a mesh has no CAD shapes")

    def bodies(self, part: int, checked: bool = True) -> list[Body]:
        if (key := int(self.distinct[part])) not in self._bodies:
            own, bare = self.geometries[key], Body.of_loose(np.zeros(1, np.int64))
            corners = own.points[own.triangles]
            self._bodies[key] = [meshes.body_of(corners, bare)] if len(corners) else []
        return self._bodies[key]

    def mesh(self, part: int | None = None) -> tuple[Floats, Ints]:
        """The user's own triangles."""
        nodes = []
        for own in range(len(self.distinct)) if part is None else [part]:
            node = Node((), self.geometries[self.distinct[own]], self.placements[own])
            nodes.append(node if self.move is None else Node((), node.placed(), self.move))
        return Scene(nodes=nodes).flat()
