"""The diagonal of a trimmed model, which a percentage is taken of."""

import numpy as np

from minvo_cad import regions
from minvo_cad._support.arrays import Floats, Ints, lengths
from minvo_cad.pieces import Curves, Fill, Patches, Source, extents

# Every piece is sampled at the first, and those that come farthest out again at the second.
_COARSE, _FINE = np.linspace(0, 1, 7), np.linspace(0, 1, 49)

_EDGE_SHARE = 1e-6


def diagonal(pieces: Curves | Patches) -> float:
    """Of the box around points that are on the model, so never longer than the true one."""
    low, high = placed_box(pieces.source) if pieces.source else _box([pieces], None)
    return float(lengths(high - low))


def placed_box(source: Source) -> Floats:
    """Low, then high, around points that are on the model."""
    return _box([source.faces, source.edges], source)


def own_box(source: Source, faces: Ints, edges: Ints) -> Floats:
    """The same for some rows of the originals, before they are placed."""
    own = source.originals
    return _box(
        [
            own.edges.only(np.flatnonzero(np.isin(own.edges.entity, edges))),
            own.faces.only(np.flatnonzero(np.isin(own.faces.entity, faces))),
        ],
        source,
    )


def _box(sorts: list[Curves | Patches], source: Source | None) -> Floats:
    points = [np.empty((0, sorts[0].dimension))]
    for own in sorts:
        if isinstance(own, Curves) and len(own):
            pooled = [batch.owned(np.zeros(len(own), np.int64)) for batch in own.batches]
            points.append(extents(pooled, 1, own.dimension, _EDGE_SHARE, inner=True)[0])
        elif own.are_triangles:
            points += [batch.points.reshape(-1, 3) for batch in own.batches]
        elif isinstance(own, Patches) and len(own):
            points.append(_extremes(own, source, np.concatenate(points)))
    every = np.concatenate(points)
    if not len(every):
        return np.zeros((2, every.shape[1]))
    return np.stack([every.min(axis=0), every.max(axis=0)])


def _extremes(faces: Patches, source: Source | None, known: Floats) -> Floats:
    """Points inside faces that are about the farthest along each axis, or past those known."""
    outward = faces.collect(lambda batch: _both_ways(batch.flat_points).max(axis=1), (6,))
    reached = _both_ways(known).max(axis=0, initial=-np.inf)
    chosen = np.flatnonzero((outward > reached).any(axis=1))
    if not len(chosen):
        return known
    heights = _both_ways(_samples(faces, source, chosen, _COARSE)).reshape(len(chosen), -1, 6)
    best = np.nan_to_num(heights, nan=-np.inf).max(axis=1)
    leaders = chosen[np.unique(np.argsort(-best, axis=0)[:4])]
    fine = _both_ways(_samples(faces, source, leaders, _FINE)).reshape(-1, 6)
    farthest = np.maximum(best.max(axis=0), np.nan_to_num(fine, nan=-np.inf).max(axis=0))
    return np.stack([farthest[:3], -farthest[3:]]) if farthest.min() > -1e300 else known


def _both_ways(points: Floats) -> Floats:
    return np.concatenate([points, -points], axis=-1)


def _samples(faces: Patches, source: Source | None, chosen: Ints, at: Floats) -> Floats:
    """Points on a grid over some pieces, and NaN for those not sure to be on their faces."""

    points, parameters = faces.only(chosen).sample(at, at)
    if source is not None:
        rough = regions.rough_regions(source.originals.faces, source.originals)
        region = faces.entities.original[faces.entity[chosen]]
        places = rough.planes.place(region, parameters).reshape(-1, 1, 2).repeat(2, axis=1)
        inside = rough.relation(region.repeat(len(at) ** 2), places) == regions.INSIDE
        inside = inside.reshape(points.shape[:-1]) & ~rough.unclear[region, None, None]
        points[~inside & (source.originals.loops.fill[region] != Fill.WHOLE)[:, None, None]] = (
            np.nan
        )
    return points
