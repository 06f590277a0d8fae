"""A face's loops as rings of chords in its plane."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, offsets_of, spread, sums
from minvo_cad.pieces import Batch, Curves, Loops, transform
from minvo_cad.regions._planes import Planes
from minvo_cad.regions._polygons import COLUMNS, DEVIATION
from minvo_cad.regions._polylines import polylines


class Bridges(NamedTuple):
    """The edges that span gaps between trims."""

    row: Ints
    face: Ints
    ends: Floats  # (count, 2, 2)
    joined: Mask  # whether both are at one vertex


class Edges(NamedTuple):
    """Chords of trims, and bridges between them, in the order of their loops."""

    rows: Floats  # as of a polygon, with no GAP yet
    sizes: Ints  # of all the loops: 0 if its face was not chosen
    bridges: Bridges


def trims_in_planes(trims: Curves, loops: Loops, planes: Planes, chosen: Mask) -> list[Batch]:
    """The pieces that bound the chosen faces, shifted and scaled."""
    face = loops.face[spread(np.diff(loops.offsets))[0]]
    maps = np.zeros((len(face), 2, 3))
    maps[:, [0, 1], [0, 1]] = planes.scale[face]
    maps[:, :, 2] = (loops.shift - planes.origin[face]) * planes.scale[face]
    step = step_of_piece(trims, loops)
    wanted = np.append(chosen[face], False)[step]
    batches = (batch[wanted[batch.owner]] for batch in trims.batches)
    return [transform(batch, maps[step[batch.owner]]) for batch in batches if len(batch)]


def step_of_piece(trims: Curves, loops: Loops) -> Ints:
    """-1 for a piece that bounds nothing."""
    step = np.full(trims.entity_count, -1)
    step[loops.trim] = np.arange(len(loops.trim))
    return step[trims.entity]


def face_of_piece(trims: Curves, loops: Loops) -> Ints:
    """For a piece that bounds nothing, any face."""
    face = loops.face.repeat(np.diff(loops.offsets))
    return np.append(face, 0)[step_of_piece(trims, loops)]


def edges_of(trims: Curves, loops: Loops, planes: Planes, chosen: Mask, target: Floats) -> Edges:
    """For the chosen faces, with chords that deviate by at most each face's target."""
    batches = trims_in_planes(trims, loops, planes, chosen)
    lines = polylines(batches, target[face_of_piece(trims, loops)])

    # Put the polylines in order, each in its loop's direction.
    step = step_of_piece(trims, loops)[lines.piece]
    way = np.where(loops.forward[step], 1, -1)
    order = np.lexsort((way * lines.start, way * lines.piece, step))
    first = (offsets_of(lines.chords + 1)[:-1] + (way < 0) * lines.chords)[order]
    step, way, chords = step[order], way[order], lines.chords[order]
    loop = spread(np.diff(loops.offsets))[0][step]
    face, last = loops.face[loop], np.diff(loop, append=-1) != 0
    following = np.where(last, np.searchsorted(loop, loop), np.arange(len(loop)) + 1)
    stop = lines.points[first + way * chords]
    onward = lines.points[first[following]] + last[:, None] * loops.turn[loop] * planes.scale[face]

    # A last chord is stretched over a small gap to the next. A larger gap gets an edge of its own.
    gap = lengths(onward - stop)
    bridged = gap > target[face]
    sizes = chords + bridged
    starts = offsets_of(sizes)
    point = (first - way * starts[:-1]).repeat(sizes) + way.repeat(sizes) * np.arange(starts[-1])
    rows = np.zeros((len(point), COLUMNS))
    rows[:, :2] = lines.points.take(point, axis=0)
    rows[:, DEVIATION] = lines.deviation[order].repeat(sizes)
    rows[starts[1:] - 1, DEVIATION] += np.where(bridged, 0, gap)

    joined = loops.joined[step] | ((step[following] == step) & ~last)  # or within one trim
    row, ends = starts[1:] - 1, np.stack([stop, onward], axis=1)
    bridges = Bridges(row[bridged], face[bridged], ends[bridged], joined[bridged])
    return Edges(rows, sums(loop, sizes, len(loops.face)).astype(np.int64), bridges)
