"""The distinct parts of several models, as those of one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Ints, frozen, offsets_of
from minvo_cad.pieces._batch import regroup
from minvo_cad.pieces._entities import Entities
from minvo_cad.pieces._loops import Loops
from minvo_cad.pieces._source import Originals, Sort


def joined(each: Sequence[Originals]) -> tuple[Originals, Ints]:
    """Also returns where each one's distinct parts start among them all."""
    shapes = offsets_of([len(own.loose_edges) for own in each])
    if len(each) == 1:
        return each[0], shapes
    edges = offsets_of([own.edges.entity_count for own in each])
    trim_edges = [
        np.where(own.trim_edge < 0, -1, own.trim_edge + first)
        for own, first in zip(each, edges, strict=False)
    ]
    whole = Originals(
        _pieces([own.faces for own in each], shapes),
        _pieces([own.edges for own in each], shapes),
        _pieces([own.trims for own in each], shapes),
        _loops(each),
        np.concatenate(trim_edges),
        np.concatenate([own.loose_edges for own in each]),
        np.concatenate([own.points for own in each]),
        _shifted([own.point_part for own in each], shapes),
    )
    return whole, shapes


def _shifted(rows: list[Ints], starts: Ints) -> Ints:
    return np.concatenate([own + start for own, start in zip(rows, starts, strict=False)])


def _pieces(each: list[Sort], shapes: Ints) -> Sort:
    tables = [own.entities for own in each]
    rows, pieces = offsets_of([len(own) for own in tables]), offsets_of([len(own) for own in each])
    members = [
        own.solids + np.array([row, 0])
        for own, row in zip(tables, rows, strict=False)
        if own.solids is not None
    ]
    faces = [own.face_number for own in tables if own.face_number is not None]
    entities = Entities(
        tables[0].word,
        ("",) * int(shapes[-1]),
        _shifted([own.part for own in tables], shapes),
        np.concatenate([own.number for own in tables]),
        np.concatenate([own.kind for own in tables]),
        np.arange(rows[-1]),
        np.concatenate(faces) if faces else None,
        np.concatenate(members) if members else None,
    )
    batches = regroup(
        replace(batch, owner=batch.owner + first)
        for own, first in zip(each, pieces, strict=False)
        for batch in own.batches
    )
    entity = frozen(_shifted([own.entity for own in each], rows))
    return type(each[0])(tuple(batches), entities, entity, each[0].dimension)


def _loops(each: Sequence[Originals]) -> Loops:
    loops = [own.loops for own in each]
    return Loops(
        _shifted([own.trim for own in loops], offsets_of([len(own.trim_edge) for own in each])),
        np.concatenate([own.forward for own in loops]),
        np.concatenate([own.joined for own in loops]),
        np.concatenate([own.shift for own in loops]),
        offsets_of(np.concatenate([np.diff(own.offsets) for own in loops])),
        _shifted([own.face for own in loops], offsets_of([len(own.fill) for own in loops])),
        np.concatenate([own.turn for own in loops]),
        np.concatenate([own.fill for own in loops]),
        np.concatenate([own.period for own in loops]),
    )
