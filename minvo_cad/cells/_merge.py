"""The paper's hull of enclosures: one cell for each face, each solid, or the whole model."""

from functools import partial

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, matches, maxima, offsets_of, ragged_rows
from minvo_cad._support.errors import ArgumentError, one_of
from minvo_cad.cells._cells import Cells, Later, check_cells
from minvo_cad.cells._spheres import faceted
from minvo_cad.polytopes import corners

GROUPS = ("face", "solid", "all")


def merge(cells: Cells, *, by: str = "all") -> Cells:
    """One convex hull around the cells of each "face", of each "solid", or of "all".

    Edges and curves have no one face, so by "face" each gets its own hull. What belongs to no solid
    gets one hull for each part. A merged cell's stray is its distance from the true convex hull.

    >>> import cadquery as cq, minvo_cad as mc
    >>> merge(mc.enclose(mc.read(cq.Workplane().box(1, 2, 3)).faces), by="solid").volume.round(9)
    array([6.])
    """

    check_cells("merge", cells)
    if cells.dimension > 3:
        raise ArgumentError(f"merging needs at most 3 dimensions, not {cells.dimension}")
    cells, _ = faceted(cells)
    group, member = _members(cells, one_of("merge group", by, GROUPS))
    first = offsets_of(np.bincount(group))
    rows, offsets = ragged_rows(cells.offsets, member)
    vertices, offsets, error = corners(cells.vertices[rows], offsets[first])
    margin = maxima(group, cells.margin[member], len(error)) + error
    return Cells(
        vertices=vertices,
        offsets=offsets,
        margin=margin,
        piece=cells.piece[member[first[:-1]]],
        entity=cells.entity[member[first[:-1]]],
        method=cells.method,
        tolerance=cells.tolerance,
        entity_tolerance=None if by == "all" else cells.entity_tolerance,
        entities=cells.entities,
        strays=Later(partial(_stray, cells, group, member, margin)),
        around=cells.around,
    )


def merged_entities(cells: Cells, by: str) -> list[Ints]:
    """The entities in each hull that `merge` makes."""
    group, member = _members(cells, by)
    starts = offsets_of(np.bincount(group))[1:-1]
    return [np.unique(own) for own in np.split(cells.entity[member], starts)]


def _stray(cells: Cells, group: Ints, member: Ints, margin: Floats) -> Floats:
    # Distance from a convex set is convex, so no point of a hull is farther than its worst vertex.
    return maxima(group, (cells.stray - cells.margin)[member], len(margin)) + margin


def _members(cells: Cells, by: str) -> tuple[Ints, Ints]:
    """Pairs of a group and a cell in it. Groups are numbered in the order of their first cells."""
    entities, member = cells.entities, np.arange(len(cells))
    if by == "all":
        return np.zeros_like(member), member
    if by == "face":
        key = cells.entity if entities.face_number is None else entities.face_group[cells.entity]
    elif entities.word == "trim":
        raise ArgumentError("trims lie in their own faces' planes, so they cannot merge by solid")
    else:
        pairs = np.empty((0, 2), np.int64) if entities.solids is None else entities.solids
        inside, pair = matches(cells.entity, pairs[:, 0])  # two solids may share a face
        loose = np.setdiff1d(member, inside)
        member, solid = np.append(inside, loose), np.append(pairs[pair, 1] + 1, 0 * loose)
        order = np.argsort(member, kind="stable")
        member, solid = member[order], solid[order]
        key = entities.part[cells.entity[member]] * (solid.max(initial=0) + 1) + solid
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    group = np.argsort(np.argsort(first))[group]
    order = np.argsort(group, kind="stable")
    return group[order], member[order]
