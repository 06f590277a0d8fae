"""Caps for the holes in some faces: a cone from each hole's centre to its rim."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from minvo_cad._support.arrays import Floats, Ints, lengths, sums
from minvo_cad._support.graphs import components
from minvo_cad.masses._fluxes import Fluxes, of_whole_pieces
from minvo_cad.pieces import Batch, Originals, evaluate, extrude, lines, regroup

# Of the rims' size: ends that are this near, or within the solid's own gaps, are of one hole.
_NEAR = 1e-6

_SAMPLES = np.linspace(0, 1, 17)


def rim_of(
    originals: Originals, faces: Ints, sense: Ints, sides: Floats
) -> tuple[list[Batch], Floats]:
    """The pieces of the edges that some faces leave free, and how often forward each is used."""
    loops, edges = originals.loops, originals.edges
    of_face = sums(faces, sense, len(loops.fill))[loops.face].repeat(np.diff(loops.offsets))
    edge, uses = originals.trim_edge[loops.trim], np.where(loops.forward, of_face, -of_face)
    turns = sums(edge[edge >= 0], uses[edge >= 0], edges.entity_count)[edges.entity]
    free = edges.only(np.flatnonzero(turns))
    straight = replace(lines(np.tile([0.0, 1.0], (len(sides), 1))), points=sides)
    batches = regroup([*free.batches, replace(straight, owner=len(free) + straight.owner)])
    return batches, np.append(turns[turns != 0], np.ones(len(sides)))


def caps_of(rim: list[Batch], count: int, gap: float) -> Fluxes:
    """A row for each of the rim's pieces. They face as the faces do if that is used backward."""
    points = np.empty((count, len(_SAMPLES), 3))
    for batch in rim:
        points[batch.owner] = evaluate(batch, [_SAMPLES])
    middle = points.mean(axis=(0, 1))
    hole = _holes(points[:, [0, -1]], 2 * gap + _NEAR * lengths(points - middle).max())
    steps = lengths(np.diff(points, axis=1)) + np.finfo(float).tiny ** 0.5
    moments = np.einsum("ps,psk->kp", steps, (points[:, 1:] + points[:, :-1]) / 2 - middle)
    centres = np.column_stack([sums(hole, own, 0) for own in moments])
    centres = middle + centres / sums(hole, steps.sum(axis=1), 0)[:, None]

    cones = [extrude(own, np.zeros((count, 3)), np.tile([0.0, 1.0], (count, 1))) for own in rim]
    for cone in cones:
        cone.points[:, :, 1] = centres[hole[cone.owner], None]
    return of_whole_pieces(cones, count)


def _holes(ends: Floats, near: float) -> Ints:
    """For each piece, a number that those share which meet end to end."""
    tree = KDTree(ends.reshape(-1, 3))
    graph = tree.sparse_distance_matrix(tree, near, output_type="ndarray")
    return components(graph["i"] // 2, graph["j"] // 2, len(ends))
