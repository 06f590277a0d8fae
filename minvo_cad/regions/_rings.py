"""A face's loops as rings of chords in its plane."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, spread
from minvo_cad.methods import bezier_hulls, chords
from minvo_cad.pieces import Batch, Curves, Loops, transform
from minvo_cad.regions._planes import Planes


class Edges(NamedTuple):
    """Chords of trims, and bridges between them, in the order of their loops."""

    start: Floats
    stop: Floats  # the next one's start, plus the loop's turn if it is the last
    deviation: Floats
    loop: Ints
    bridge: Mask
    joined: Mask  # a bridge whose two ends are at one vertex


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
    step_loop, piece_step = spread(np.diff(loops.offsets))[0], step_of_piece(trims, loops)
    batches = trims_in_planes(trims, loops, planes, chosen)
    lines = chords(batches, target[face_of_piece(trims, loops)], bezier_hulls, 2)

    step = piece_step[lines.piece]
    place = np.arange(len(step))
    order = np.lexsort((np.where(loops.forward[step], place, -place), step))
    step, deviation = step[order], (lines.size + lines.error)[order]
    ends = np.where(loops.forward[step, None, None], lines.ends[order], lines.ends[order, ::-1])
    loop = step_loop[step]
    face, last = loops.face[loop], np.diff(loop, append=-1) != 0
    following = np.where(last, np.searchsorted(loop, loop), place + 1)
    onward = ends[following, 0] + last[:, None] * loops.turn[loop] * planes.scale[face]

    # A chord is stretched over a small gap to the next one. A larger gap gets an edge of its own.
    gap = lengths(onward - ends[:, 1])
    bridged = gap > target[face]
    chord, is_bridge = spread(1 + bridged)
    bridge, within_a_trim = is_bridge > 0, (step[following] == step) & ~last
    return Edges(
        start=ends[chord, is_bridge],
        stop=np.where((bridged[chord] & ~bridge)[:, None], ends[chord, 1], onward[chord]),
        deviation=np.where(bridged, deviation, deviation + gap)[chord],
        loop=loop[chord],
        bridge=bridge,
        joined=(loops.joined[step] | within_a_trim)[chord],
    )
