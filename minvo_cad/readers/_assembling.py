"""Models that were read apart, as the parts of one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad.pieces import Body, Entities, Outline, Source, joined, solids_of
from minvo_cad.readers import brep
from minvo_cad.readers._model import Model


def assembled(models: Sequence[Model], names: Sequence[str]) -> Model:
    """With all their parts in order, under new names. Those that shared a shape still do."""
    sources = [model.source for model in models]
    distinct = list(dict.fromkeys(source.originals for source in sources))
    originals, starts = joined(distinct)
    parts = [own.only(np.array([row])) for own in sources for row in range(len(own.names))]
    source = Source(
        originals,
        _Borrowed(parts),
        Outline.flat(tuple(names)),
        np.concatenate([own.shape + starts[distinct.index(own.originals)] for own in sources]),
        np.concatenate([own.placements for own in sources]),
    )
    problems = dict.fromkeys(problem for model in models for problem in model.problems)
    return Model(source, tuple(problems), all(model.stores_trims for model in models))


def rearranged(model: Model, moves: Sequence[Floats]) -> Model:
    """What `assembled` gave, with each part moved by its own map (3, 4). Shapes are shared."""
    shapes = model.source.shapes
    assert isinstance(shapes, _Borrowed)
    parts = [part.moved(move) for part, move in zip(shapes.parts, moves, strict=True)]
    places = np.concatenate([part.placements for part in parts])
    return replace(model, content=replace(model.source, shapes=_Borrowed(parts), as_read=places))


@dataclass(eq=False)
class _Borrowed:
    """The shapes of some parts, each of which is still a model of its own."""

    parts: list[Source]
    move: Floats | None = None
    with_bodies: bool = True

    @property
    def up(self) -> str:
        return "Z"

    @property
    def at_hand(self) -> bool:
        return all(part.shapes.at_hand for part in self.parts)

    def _placed(self, part: int) -> Source:
        return self.parts[part] if self.move is None else self.parts[part].moved(self.move)

    def find(self, entities: Entities, entity: int) -> Any:
        own = self._placed(part := int(entities.part[entity]))
        word, row = entities.word, entity - int(np.searchsorted(entities.part, part))
        if word != "solid":
            return own.shapes.find(getattr(own, f"{word}s").entities, row)
        return own.shapes.find(solids_of(own.faces).entities, 0 if own.fused else row)

    def whole(self) -> Any:
        wholes = [self._placed(part).shapes.whole() for part in range(len(self.parts))]
        return brep.compound_of([own.wrapped for own in wholes])

    def bodies(self, part: int, checked: bool = True) -> list[Body]:
        return self.parts[part].shapes.bodies(0, checked)

    def mesh(self, part: int | None = None) -> tuple[Floats, Ints]:
        chosen = range(len(self.parts)) if part is None else [part]
        points, triangles = zip(*(self._placed(own).shapes.mesh() for own in chosen), strict=True)
        starts = offsets_of([len(own) for own in points])
        shifted = [own + start for own, start in zip(triangles, starts, strict=False)]
        return np.concatenate(points), np.concatenate(shifted)

    def only(self, parts: Ints) -> "_Borrowed":
        return replace(self, parts=[self.parts[part] for part in parts])

    def moved(self, matrix: Floats) -> "_Borrowed":
        return replace(self, move=matrix)
