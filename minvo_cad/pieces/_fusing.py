"""Placed parts as one part. Their pieces are only put together: no boolean is taken."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, matches, ragged_rows
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces._batch import stretch_of
from minvo_cad.pieces._bodies import Body
from minvo_cad.pieces._entities import Entities, Shapes
from minvo_cad.pieces._loops import Loops
from minvo_cad.pieces._outline import Outline
from minvo_cad.pieces._source import Originals, Sort, Source


def fused(source: Source) -> Source:
    """It is named after the innermost subassembly that has all the parts."""
    if source.fused:
        return source
    levels = takewhile(lambda own: len(set(own)) == 1, zip(*source.tree.steps, strict=False))
    steps = tuple(own[0] for own in levels) or ("fused",)
    read = replace(source, move=None)
    shapes = _FusedShapes(read, source.shapes)
    if len(source.names) == 1:  # it keeps its own frame, and shares what is known of it
        return replace(source, shapes=shapes, fused=True)
    tree, only = Outline(steps[-1:], (steps,)), np.zeros(1, np.int64)
    return Source(_in_place(read), shapes, tree, only, np.eye(3, 4)[None], source.move, fused=True)


def _in_place(source: Source) -> Originals:
    """All its placed parts as one distinct part. Each entity keeps its row."""
    own, trims, edges = source.originals, source.trims.entities, source.edges.entities
    edge = own.trim_edge[trims.original]
    edge = np.where(edge < 0, -1, _placed_rows(edge, trims.part, edges, own.edges.entities))
    part, point = matches(source.shape, own.point_part)
    maps = source.placements[part]
    points = np.einsum("pij,pj->pi", maps[:, :, :3], own.points[point]) + maps[:, :, 3]
    return Originals(
        _as_one(source.faces),
        _as_one(source.edges),
        _as_one(source.trims, source.face),
        _placed_loops(source),
        edge,
        np.array([source.loose_edges]),
        points,
        0 * part,
    )


def _placed_rows(rows: Ints, part: Ints, placed: Entities, own: Entities) -> Ints:
    """The copies of some rows of the originals, each in a placed part."""
    shape = np.append(own.part, 0)[rows]
    return np.searchsorted(placed.part, part) + rows - np.searchsorted(own.part, shape)


def _as_one(pieces: Sort, face: Ints | None = None) -> Sort:
    old, rows = pieces.entities, np.arange(pieces.entity_count)
    number = rows if face is None else old.number  # a trim's is counted within its face
    entities = Entities(old.word, ("",), 0 * rows, number, old.kind, rows, face)
    return replace(pieces, entities=entities, source=None)


def _placed_loops(source: Source) -> Loops:
    loops, faces = source.originals.loops, source.faces.entities
    face, loop = matches(faces.original, loops.face)
    step, offsets = ragged_rows(loops.offsets, loop)
    part = faces.part[face].repeat(np.diff(offsets))
    trims = source.trims.entities, source.originals.trims.entities
    return Loops(
        _placed_rows(loops.trim[step], part, *trims),
        loops.forward[step],
        loops.joined[step],
        loops.shift[step],
        offsets,
        face,
        loops.turn[loop],
        loops.fill[faces.original],
        loops.period[faces.original],
    )


@dataclass(eq=False)
class _FusedShapes:
    """The shapes of some parts, as those of one."""

    apart: Source  # as they were read
    shapes: Shapes  # theirs, where they are now

    @property
    def with_bodies(self) -> bool:
        return self.shapes.with_bodies

    @with_bodies.setter
    def with_bodies(self, wanted: bool) -> None:
        self.shapes.with_bodies = wanted

    @property
    def up(self) -> str:
        return self.shapes.up

    @property
    def at_hand(self) -> bool:
        return self.shapes.at_hand

    def find(self, entities: Entities, entity: int) -> Any:
        if entities.word == "solid":
            return self.whole()
        return self.shapes.find(getattr(self.apart, f"{entities.word}s").entities, entity)

    def whole(self) -> Any:
        return self.shapes.whole()

    def bodies(self, part: int, checked: bool = True) -> list[Body]:
        return self._bodies if len(self.apart.names) > 1 else self.shapes.bodies(0, checked)

    def mesh(self, part: int | None = None) -> tuple[Floats, Ints]:
        return self.shapes.mesh()

    def only(self, parts: Ints) -> "_FusedShapes":
        return self

    def moved(self, matrix: Floats) -> "_FusedShapes":
        return replace(self, shapes=self.shapes.moved(matrix))

    @cached_property
    def _bodies(self) -> list[Body]:
        apart, found = self.apart, list[Body]()
        parts = np.arange(len(apart.names))
        faces = np.searchsorted(apart.faces.entities.part, parts).tolist()
        edges = np.searchsorted(apart.edges.entities.part, parts).tolist()
        for part, name in enumerate(apart.names):
            for body in self.shapes.bodies(part):
                own = _placed(body.renumbered(faces[part], edges[part]), apart.placements[part])
                found.append(replace(own, number=len(found), origin=body.name_in(name)))
        return found


def _placed(body: Body, place: Floats) -> Body:
    """A mirror turns each surface's normal to its other side."""
    if (place == np.eye(3, 4)).all():
        return body
    linear, shift, stretch = place[:, :3], place[:, 3], float(stretch_of(place[None])[0])
    rounding = gamma(8) * lengths(np.abs(body.vertices) @ np.abs(linear.T) + np.abs(shift))
    turn = 1 if np.linalg.det(linear) > 0 else -1
    if mesh := body.mesh:
        mesh = replace(
            mesh,
            leaning=turn * mesh.leaning,
            facing=turn * mesh.facing,
            rim=(mesh.rim @ linear.T + shift)[:, ::turn],
            lids=(mesh.lids @ linear.T + shift)[:, ::turn],
            gap=stretch * mesh.gap,
        )
    return replace(
        body,
        mesh=mesh,
        sense=turn * body.sense,
        free_sides=(body.free_sides @ linear.T + shift)[:, ::turn],
        edge_gaps=stretch * body.edge_gaps,
        vertices=body.vertices @ linear.T + shift,
        vertex_gaps=stretch * body.vertex_gaps + rounding,
    )
