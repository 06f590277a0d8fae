"""An assembly's tree to look at: its members, with copies together, and their sizes and faults."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import counted
from minvo_cad.enclosures import own_box, placed_box
from minvo_cad.pieces import Source, stretch_of
from minvo_cad.reports import Member

if TYPE_CHECKING:
    from minvo_cad.readers import Model


def members_of(model: "Model") -> Member:
    """The whole model, with no name."""
    return _member(model.source, ("",), list(range(len(model.parts))), 0)


def _member(source: Source, names: tuple[str, ...], rows: list[int], level: int) -> Member:
    """`rows` are the parts in the first copy, and their paths share `level` steps."""
    steps, below = source.tree.steps, defaultdict[str, list[int]](list)
    own = [row for row in rows if len(steps[row]) == level]
    for row in rows:
        if len(steps[row]) > level:
            below[steps[row][level]].append(row)
    copies = defaultdict[tuple[tuple[int, int], ...], list[str]](list)
    for name, inner in below.items():
        copies[_contents(source, inner, level + 1)].append(name)
    members = tuple(
        _member(source, tuple(same), below[same[0]], level + 1) for same in copies.values()
    )
    box = placed_box(source.only(np.array(rows))) if below else _product_box(source, own)
    count = len({steps[row] for row in rows})
    contents = _contents(source, rows, level)
    return Member(names, contents, count, box[1] - box[0], _notes(source, own), members)


def _contents(source: Source, rows: list[int], level: int) -> tuple[tuple[int, int], ...]:
    """Copies have the same shapes, as deep down."""
    steps = source.tree.steps
    return tuple(sorted((int(source.shape[row]), len(steps[row]) - level) for row in rows))


def _product_box(source: Source, pieces: list[int]) -> Floats:
    faces, edges = (
        np.flatnonzero(np.isin(own.entities.part, source.shape[pieces]))
        for own in (source.originals.faces, source.originals.edges)
    )
    return own_box(source, faces, edges) * stretch_of(source.placements[pieces[:1]])


def _notes(source: Source, pieces: list[int]) -> tuple[str, ...]:
    """How a product differs from one sound solid."""
    if not pieces:
        return ()
    bodies = [body for piece in pieces for body in source.shapes.bodies(piece)]
    solids = [body for body in bodies if body.is_solid]
    notes = [] if len(solids) == 1 else [counted(len(solids), "solid") if solids else "no solid"]
    for fault in sorted({body.fault for body in solids if body.fault}):
        count = sum(body.fault == fault for body in solids)
        some = f"{count:,} {fault.replace('is ', 'are ') if count > 1 else fault}"
        notes.append(some if solids[1:] else fault.removeprefix("is "))
    loose = {
        "loose face": sum(len(body.faces) for body in bodies if not body.is_solid),
        "loose edge": int(source.originals.loose_edges[source.shape[pieces]].sum()),
        "free point": int(np.isin(source.originals.point_part, source.shape[pieces]).sum()),
    }
    return (*notes, *(counted(count, word) for word, count in loose.items() if count))
