"""A stray that always holds: the distance to a point that is known to be on the face."""

import numpy as np

from minvo_cad._support.arrays import (
    Floats,
    Ints,
    lengths,
    matches,
    maxima,
    offsets_of,
    ragged_rows,
    spread,
)
from minvo_cad._support.rounding import gamma
from minvo_cad.enclosures._cover import Cover
from minvo_cad.pieces import Fill, Originals, Patches, bounds_over
from minvo_cad.regions import Planes, face_of_piece, step_of_piece

_MOST_ANCHORS = 8


def anchored_strays(
    cover: Cover,
    cells: Ints,
    patches: Patches,
    region: Ints,
    planes: Planes,
    originals: Originals | None,
) -> Floats:
    """For some cells: the least, over their faces' anchors, of the distance to the farthest vertex.

    That is at most the face's diameter and the cell's true stray together, with the error.
    """
    face = patches.entity[cover.piece]
    faces = np.unique(face[cells])
    owner, places = _places(originals, planes)
    own, anchor = matches(region[faces], owner)
    wanted = planes.parameters(owner[anchor], places[anchor])
    boxes, error = bounds_over(patches, faces[own], wanted)
    found = np.isfinite(boxes).all(axis=(1, 2))
    anchor_face, boxes, error = faces[own[found]], boxes[found], error[found]

    # Where no anchor is on the surface, the box of the face's cells stands in for one.
    vertex_face, bare = face.repeat(np.diff(cover.offsets)), np.setdiff1d(faces, anchor_face)
    for one in bare.tolist():
        around, margin = cover.vertices[vertex_face == one], cover.margin[face == one].max()
        boxes = np.append(boxes, [[around.min(axis=0), around.max(axis=0)]], axis=0)
        error = np.append(error, margin)
    cell, anchor = matches(face[cells], np.append(anchor_face, bare))

    best = np.full(len(cells), np.inf)
    turn = spread(np.bincount(cell))[1]
    for k in range(turn.max() + 1):  # one anchor of each cell at a time, to bound the memory
        some, box = cell[turn == k], boxes[anchor[turn == k]]
        rows, offsets = ragged_rows(cover.offsets, cells[some])
        row = spread(np.diff(offsets))[0]
        sides = np.maximum(cover.vertices[rows] - box[row, 0], box[row, 1] - cover.vertices[rows])
        farthest = maxima(row, lengths(sides), len(some)) + error[anchor[turn == k]]
        best[some] = np.minimum(best[some], farthest)
    return (1 + gamma(8)) * best + cover.margin[cells]


def _places(originals: Originals | None, planes: Planes) -> tuple[Ints, Floats]:
    """Regions, and small rectangles of their planes that each hold a point of the face."""
    whole = np.arange(len(planes.size))
    if originals is not None:
        whole = whole[originals.loops.fill == Fill.WHOLE]
    corners = (planes.size[whole, None] * [[0, 0], [0, 1], [1, 0], [1, 1]]).reshape(-1, 2)
    owner, places = whole.repeat(4), np.stack([corners, corners], axis=1)
    if originals is None:
        return owner, places

    trims, loops = originals.trims, originals.loops
    step = step_of_piece(trims, loops)
    piece = np.flatnonzero(step >= 0)
    face = face_of_piece(trims, loops)[piece]
    count = np.bincount(face)
    chosen = (np.arange(len(face)) - offsets_of(count)[face]) % -(
        -count[face] // _MOST_ANCHORS
    ) == 0
    piece, face = piece[chosen], face[chosen]
    start = trims.collect(lambda batch: batch.points[:, 0], (2,))[piece] + loops.shift[step[piece]]
    error = np.outer(trims.collect(lambda batch: batch.error, ())[piece], [-1, 1])
    around = planes.place(face, start[:, None] + error[:, :, None])
    return np.append(owner, face), np.concatenate([places, around])
