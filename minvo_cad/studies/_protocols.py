"""Which pieces of a file a study measures."""

from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats, Mask
from minvo_cad.bases import bezier_matrices
from minvo_cad.enclosures import pieces_on_faces
from minvo_cad.pieces import Batch, Curves, Entities, Patches, homogeneous
from minvo_cad.readers import Model
from minvo_cad.studies._tables import APPROXIMATED

# The paper's numbers.
_SAMPLES, _LEAST_DEGREE, _FITTED_DEGREES = 100, 3, range(3, 10)


def counted(pieces: Curves | Patches) -> Mask:
    """The pieces of each part's first instance, less those wholly outside the trims."""
    first = np.zeros(pieces.entity_count, bool)
    first[np.unique(pieces.entities.original, return_index=True)[1]] = True
    return first[pieces.entity] & (pieces_on_faces(pieces) if isinstance(pieces, Patches) else True)


def kinds_of(pieces: Curves | Patches, model: Model) -> np.ndarray:
    """Each piece's kind. A surface swept from an offset curve counts as an offset too."""
    names = {problem.where for problem in model.problems if problem.kind == "approximated"}
    rough = np.zeros(pieces.entity_count, bool)
    if names:
        rough[:] = [pieces.entities.name(entity) in names for entity in range(len(rough))]
    return np.where(rough[pieces.entity], APPROXIMATED, pieces.kind)


def refitted(edges: Curves, rng: np.random.Generator) -> Curves:
    """The paper's 2D curves: each B-spline edge sampled, turned, projected and fitted."""
    chosen = counted(edges) & (edges.kind == "bspline") & (edges.degree >= _LEAST_DEGREE)
    used = np.unique(edges.entity[chosen])
    t = np.linspace(0, 1, _SAMPLES)
    # A Gaussian matrix's orthonormal columns span a uniformly random plane, at a random turn.
    frames, scales = np.linalg.qr(rng.normal(size=(len(used), 3, 2)))
    shadows = _samples(edges, used, t) @ (frames * np.sign(np.diagonal(scales, 0, 1, 2))[:, None])
    rows = np.arange(len(used))
    chart = np.tile([0.0, 0.0, 0.0, 1.0], (len(used), 1, 1))
    batches = []
    for degree in _FITTED_DEGREES:
        fit = np.linalg.pinv(bezier_matrices(degree, t, t)[:, 0])
        points = shadows[:, :1] + fit @ (shadows - shadows[:, :1])
        batches.append(Batch(points, None, np.zeros(len(used)), rows, chart))
    own: Entities = edges.entities
    entities = replace(
        own,
        part=own.part[used],
        number=own.number[used],
        kind=own.kind[used],
        original=rows,
        solids=None,
    )
    return Curves.of_entities(batches, entities, 2)


def _samples(edges: Curves, entities: np.ndarray, t: Floats) -> Floats:
    """Points (entities, len(t), 3) at even steps of each spline's own parameter."""
    piece, local = np.empty((len(entities), len(t)), np.int64), np.empty((len(entities), len(t)))
    for i, entity in enumerate(entities):
        first, stop = np.searchsorted(edges.entity, [entity, entity + 1])
        ends = np.append(edges.range[first:stop, 0], edges.range[stop - 1, 1])
        place = np.interp(ends[0] + t * (ends[-1] - ends[0]), ends, np.arange(len(ends)))
        piece[i] = np.minimum(first + place.astype(np.int64), stop - 1)
        local[i] = place - (piece[i] - first)
    points = np.empty((*piece.shape, 3))
    for batch in edges.batches:
        row = np.full(len(edges), -1)
        row[batch.owner] = np.arange(len(batch))
        mine = row[piece] >= 0
        own, at = batch[row[piece][mine]], local[mine]
        weights = np.ones(own.points.shape[:2]) if own.weights is None else own.weights
        basis = bezier_matrices(batch.degrees[0], at, at)[:, :1]
        lifted = (basis @ homogeneous(own.points, weights))[:, 0]
        points[mine] = lifted[:, :3] / lifted[:, 3:]
    return points
