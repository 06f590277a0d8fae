"""The shapes that a model was read from: to lead back to, to draw, and to ask about solids."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.errors import ArgumentError
from minvo_cad.pieces import Body, Entities
from minvo_cad.readers import brep

Mesh = tuple[Floats, Ints]


@dataclass
class _Known:
    """What has been found of each distinct shape. A model's parts and moved copies share it."""

    bodies: dict[int, list[Body]] = field(default_factory=dict)
    meshes: dict[int, Mesh] = field(default_factory=dict)


@dataclass
class PartShapes:
    """It loads OpenCASCADE only when asked, since a model may be in a process that has none."""

    shapes: list[Any]  # of each part, as it was read; or none, once this has been pickled
    distinct: Ints
    placements: Floats  # as they were read
    move: Floats | None = None  # an affine map, applied since
    with_bodies: bool = True  # whether a pickled copy needs them
    up: str = "Z"
    _known: _Known = field(default_factory=_Known)

    def __post_init__(self) -> None:
        self._members: dict[tuple[int, str], list[Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Shapes cannot be pickled, so what is wanted of them is found first."""
        for part in range(len(self.shapes) * self.with_bodies):
            self.bodies(part)
        return vars(self) | {"shapes": [], "_members": {}}

    def __deepcopy__(self, memo: object) -> "PartShapes":
        return self

    @property
    def at_hand(self) -> bool:
        return bool(self.shapes)

    def only(self, parts: Ints) -> "PartShapes":
        shapes = [self.shapes[part] for part in parts] if self.shapes else []
        return replace(
            self, shapes=shapes, distinct=self.distinct[parts], placements=self.placements[parts]
        )

    def moved(self, matrix: Floats) -> "PartShapes":
        return replace(self, move=matrix)

    def find(self, entities: Entities, entity: int) -> Any:
        self._check_at_hand()
        if entities.word == "solid":
            part = int(entities.part[entity])
            (body,) = (own for own in self.bodies(part) if own.number == entities.number[entity])
            found = brep.shape_of(self.shapes, self._members, part, body)
        else:
            found = brep.member_of(self.shapes, self._members, entities, entity)
        return found if self.move is None else brep.moved_by(found, self.move)

    def whole(self) -> Any:
        self._check_at_hand()
        found = brep.compound_of(self.shapes)
        return found if self.move is None else brep.moved_by(found, self.move)

    def _check_at_hand(self) -> None:
        if not self.shapes:
            raise ArgumentError("a model that has been pickled no longer has its CAD shapes")

    def bodies(self, part: int, checked: bool = True) -> list[Body]:
        """Unless they are `checked`, they may lack their masses and faults."""
        known, key = self._known.bodies, int(self.distinct[part])
        if key not in known and not checked:
            return brep.bodies_of(self.shapes[part], checked)
        if key not in known:
            known[key] = brep.bodies_of(self.shapes[part], checked)
        return known[key]

    def mesh(self, part: int | None = None) -> Mesh:
        """OpenCASCADE's triangles of one part's faces or of all, which are for pictures only."""
        meshes, keys = self._known.meshes, self.distinct.tolist()
        if self.shapes and not meshes.keys() >= set(keys):
            first = np.unique(keys, return_index=True)[1].tolist()
            found = brep.tessellate([self.shapes[own] for own in first])
            meshes.update((keys[own], mesh) for own, mesh in zip(first, found, strict=True))
        points, triangles = [np.empty((0, 3))], [np.empty((0, 3), np.int64)]
        for own in range(len(keys)) if part is None else [part]:
            vertices, corners = meshes.get(keys[own], (points[0], triangles[0]))
            for affine in [self.placements[own]] + ([] if self.move is None else [self.move]):
                vertices = vertices @ affine[:, :3].T + affine[:, 3]
                corners = corners[:, :: 1 if np.linalg.det(affine[:, :3]) > 0 else -1]
            points.append(vertices)
            triangles.append(corners)
        starts = offsets_of([len(own) for own in points])
        return np.concatenate(points), np.concatenate(
            [own + start for own, start in zip(triangles, starts, strict=False)]
        )
