"""The rectangle of its surface's parameters that a face uses, and which part of that it is."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from OCP.BRepTopAdaptor import BRepTopAdaptor_FClass2d
from OCP.TopAbs import TopAbs_IN

from minvo_cad._support.arrays import Floats, lengths, maxima, spread, sums
from minvo_cad.pieces import Curves, Fill, Loops, ends_of, evaluate, extents
from minvo_cad.readers._occ import Geometry, Shape, bounded
from minvo_cad.readers.brep._seams import (
    NO_OUTER_LOOP,
    Domain,
    across_seams,
    is_point,
    periods_of,
    unclear,
    whole_ranges,
)
from minvo_cad.readers.brep._surfaces import SurfaceSet, unwrapped

# The trims' box is proven, and this close to their extremes as a share of its size.
_TIGHTNESS = 1e-12

# Enough points on each piece to tell which way its loop runs.
_SAMPLES = np.linspace(0, 1, 9)

_CLASSIFIER_TOLERANCE = 1e-9

# A gap of this share of its face's box may be a period. Smaller ones spare the question.
_SUSPECT_GAP = 1e-3

# Continued by less than this share of its range, a surface keeps its weights' signs.
_SAFE_OVERSHOOT = 1e-6

# A side that is this share of the length of the line across the middle is a pole.
_POLE = 1e-7


@dataclass(frozen=True, eq=False)
class Boundaries:
    """What each face's trims say about it, before its surface is asked."""

    trims: Curves
    loops: Loops
    box: list[list[list[float]]]  # the ranges of u and v, which are empty if it has no trims
    backward: list[bool]  # its loops enclose a negative area
    open: list[bool]  # one of them has a wide gap
    holed: list[bool]  # it has several

    @classmethod
    def of(cls, trims: Curves, trim_face: np.ndarray, loops: Loops) -> "Boundaries":
        faces, piece_face = len(loops.fill), trim_face[trims.entity]
        box = extents([batch.owned(piece_face) for batch in trims.batches], faces, 2, _TIGHTNESS)
        sense, area = np.zeros(len(trim_face)), np.zeros(faces)
        sense[loops.trim] = np.where(loops.forward, 1, -1)
        for batch in trims.batches:
            face = piece_face[batch.owner]
            x, y = np.moveaxis(evaluate(batch, [_SAMPLES]) - box[face, :1], -1, 0)
            swept = (x[:, :-1] * y[:, 1:] - x[:, 1:] * y[:, :-1]).sum(axis=1)
            area += sums(face, sense[trims.entity[batch.owner]] * swept, faces)

        starts, stops = ends_of(trims, loops.trim, loops.forward)
        loop, place = spread(np.diff(loops.offsets))
        following = loops.offsets[loop] + (place + 1) % np.diff(loops.offsets)[loop]
        face = loops.face[loop]
        size = np.maximum(box[face, 1] - box[face, 0], np.finfo(float).tiny)
        gap = maxima(face, lengths((starts[following] - stops) / size), faces)
        (x, y), (to_x, to_y) = (stops - box[face, 0]).T, (starts[following] - box[face, 0]).T
        area += sums(face, x * to_y - to_x * y, faces)
        several = np.bincount(loops.face, minlength=faces) > 1
        lists = box.swapaxes(1, 2), area < 0, gap > _SUSPECT_GAP, several
        return cls(trims, loops, *(values.tolist() for values in lists))


def domain(row: int, face: Shape, surface: Geometry, found: Boundaries) -> Domain:
    """A face's rectangle holds all of its trims. Where they pass the surface's end, it goes on."""
    own = surface.Bounds()
    (u0, u1), (v0, v1) = found.box[row]
    if not u0 <= u1:
        return Domain([own[:2], own[2:]], Fill.WHOLE)
    result = Domain([(u0, u1), (v0, v1)], Fill(found.loops.fill[row]))
    if result.fill == Fill.WHOLE:  # it has edges, but none that bounds it
        whole = whole_ranges(surface, result.ranges)
        return Domain(whole, Fill.WHOLE if bounded(*own) else Fill.UNCLEAR)
    if found.open[row] or (found.holed[row] and type(surface).__name__ != "Geom_Plane"):
        result = across_seams(row, face, surface, found.trims, found.loops, result)
    if not result.repair and found.backward[row]:
        # The classifier takes no account of a gap along a pole, so then neither side is ruled out.
        if found.open[row] and periods_of(face, surface, result.ranges).any():
            result = unclear(surface, result)
        elif _holds_infinity(face):
            result = _of_holes_alone(face, surface, result)
    (u0, u1), (v0, v1) = result.ranges
    if u0 < own[0] or u1 > own[1] or v0 < own[2] or v1 > own[3]:
        result = _continued(surface, result)
    return result


def _holds_infinity(face: Shape) -> bool:
    return BRepTopAdaptor_FClass2d(face, _CLASSIFIER_TOLERANCE).PerformInfinitePoint() == TopAbs_IN


def _of_holes_alone(face: Shape, surface: Geometry, given: Domain) -> Domain:
    if not bounded(*surface.Bounds()):
        repair = "its loops run backward, so what is inside them is kept"
        return Domain(given.ranges, Fill.INSIDE, repair)
    whole = whole_ranges(surface, given.ranges)
    period = periods_of(face, surface, whole)
    period[np.diff(whole).ravel() < (1 - _SUSPECT_GAP) * period] = 0  # it is trimmed short
    if period.any():
        return Domain(whole, Fill.OUTSIDE, NO_OUTER_LOOP, period)
    return Domain(whole, Fill.UNCLEAR, "it has holes but no outer loop, so all its surface is kept")


def _continued(surface: Geometry, given: Domain) -> Domain:
    """The domain, cut back only where the surface has no continuation."""
    plain = unwrapped(surface)
    periodic = plain.IsUPeriodic(), plain.IsVPeriodic()
    limits = np.reshape(plain.Bounds(), (2, 2))
    ranges = np.array(given.ranges)
    within = np.where(np.array(periodic)[:, None], ranges, ranges.clip(*limits.T[..., None]))
    if (within == ranges).all():
        return given
    if type(plain).__name__ == "Geom_OffsetSurface":  # past a pole, the normal turns over
        for axis, end in product(range(2), range(2)):
            if _is_pole(plain.BasisSurface(), within, axis, end):
                ranges[axis, end] = within[axis, end]
    far = np.abs(ranges - within).max(axis=1) > _SAFE_OVERSHOOT * np.ptp(within, axis=1)
    if far.any() and not _is_finite(surface, ranges):
        repair = "its trims pass the end of a surface that cannot go on, so it is kept up to there"
        return Domain(_pairs(within), Fill.UNCLEAR, repair)
    return given._replace(ranges=_pairs(ranges))


def _pairs(ranges: Floats) -> list[tuple[float, float]]:
    return [(low, high) for low, high in ranges.tolist()]


def _is_pole(surface: Geometry, ranges: Floats, axis: int, end: int) -> bool:
    side = ranges.T.copy()
    side[:, axis] = ranges[axis, end]
    across = lengths(np.subtract(*(surface.Value(*at).Coord() for at in (side[0], ranges.mean(1)))))
    return is_point(surface, side[0], side[1], float(_POLE * across))


def _is_finite(surface: Geometry, ranges: Floats) -> bool:
    trial = SurfaceSet()
    trial.add(0, surface, *_pairs(ranges))
    with np.errstate(all="ignore"):
        return all(np.isfinite(batch.error).all() for batch in trial.batches())
