"""Faces on closed surfaces whose trims meet in space, but a period apart in the plane.

Each trim is shifted by whole periods to meet the one before it. A loop then either closes or goes
right round the surface, and the face is on its left.
"""

import math
from typing import NamedTuple

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.TopAbs import TopAbs_VERTEX

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, ragged_rows, spread, sums
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import Curves, Fill, Loops, ends_of, extents
from minvo_cad.readers._occ import Geometry, Shape, Unusable, bounded
from minvo_cad.readers.brep._surfaces import Range, unwrapped

# A gap within this share of a whole number of periods is that many, and a small gap besides.
_NEAR_A_PERIOD = 1 / 8

# Trims that span a period and this share more may have a hole that lies a period from its place.
_OVERLAP = 1e-3

# Loops that enclose less than this share of their box are a seam or a pole, and no boundary.
_NO_AREA = 1e-6

# Two points within a vertex's tolerance of it are within twice that of each other. This doubles it.
_VERTEX_TOLERANCES, _CONFUSION = 4, 1e-7

_POINTS_OF_A_SIDE, _MOST_EDGES_OF_A_CAP = 6, 2

_SAMPLES, _TIGHTNESS = np.linspace(0, 1, 9), 1e-12

_NO_SEAM = "it has no seam, so one is added"
NO_OUTER_LOOP = "it has holes but no outer loop, so the rest of its surface is kept"
_KEPT_WHOLE = "its loops do not close, so its surface is kept from end to end"
_KEPT_BAND = "its loops do not close, so the band that its edges span is kept"


class Domain(NamedTuple):
    ranges: list[Range]  # of u and v
    fill: Fill
    repair: str | None = None  # what it took, if the trims do not simply bound the face
    period: Floats = np.zeros(2)


def tolerance_of(face: Shape) -> float:
    """How far apart two points of a face can be, and still be one vertex."""
    return _VERTEX_TOLERANCES * max(BRep_Tool.MaxTolerance_s(face, TopAbs_VERTEX), _CONFUSION)


def periods_of(face: Shape, surface: Geometry, used: list[Range]) -> Floats:
    """Of u and v. Zero where the surface does not close, along the ranges that are used."""
    plain, period = unwrapped(surface), np.zeros(2)
    for axis, ends in enumerate(np.reshape(plain.Bounds(), (2, 2))):
        if _is_periodic(surface, axis):
            period[axis] = plain.VPeriod() if axis else plain.UPeriod()
        elif bounded(*ends):
            along = np.linspace(*used[1 - axis], _POINTS_OF_A_SIDE)
            one, other = ([plain.Value(*(end, t)[:: 1 - 2 * axis]) for t in along] for end in ends)
            if max(p.Distance(q) for p, q in zip(one, other, strict=True)) <= tolerance_of(face):
                period[axis] = ends[1] - ends[0]
    return period


def whole_ranges(surface: Geometry, used: list[Range]) -> list[Range]:
    """What is used, and the rest of the surface on each side that has an end."""
    ranges = []
    for axis, (start, stop) in enumerate(used):
        low, high = surface.Bounds()[2 * axis : 2 * axis + 2]
        if goes_right_round(surface, axis):
            ranges.append((start, start + (high - low)))
        else:
            low, high = low if bounded(low) else start, high if bounded(high) else stop
            ranges.append((min(start, low), max(stop, high)))
    return ranges


def goes_right_round(surface: Geometry, axis: int) -> bool:
    """Whether it is periodic along an axis, and not trimmed to less than a period."""
    if not _is_periodic(surface, axis):
        return False
    low, high = surface.Bounds()[2 * axis : 2 * axis + 2]
    period = unwrapped(surface).VPeriod() if axis else unwrapped(surface).UPeriod()
    return bool(high - low >= (1 - _TIGHTNESS) * period)


def is_point(surface: Geometry, start: Floats, stop: Floats, within: float) -> bool:
    """Whether a straight line of the plane is one point in space."""
    points = np.array(
        [surface.Value(*at).Coord() for at in np.linspace(start, stop, _POINTS_OF_A_SIDE)]
    )
    return bool(lengths(points - points[0]).max() <= within)


def across_seams(
    row: int, face: Shape, surface: Geometry, trims: Curves, loops: Loops, given: Domain
) -> Domain:
    """The domain of a face whose loops have wide gaps. Its shifts and turns go into `loops`."""
    period = periods_of(face, surface, given.ranges)
    if not period.any():
        return given
    own = np.flatnonzero(loops.face == row)
    steps, offsets = ragged_rows(loops.offsets, own)
    loop = spread(np.diff(offsets))[0]
    jumps, crosses = _jumps(face, surface, trims, loops, steps, offsets, period)
    overlaps = (np.diff(given.ranges).ravel() > (1 + _OVERLAP) * period) & (period > 0)
    if not crosses and not (overlaps.any() and len(own) > 1):
        return given
    shifts = jumps - np.cumsum(jumps, axis=0)
    shifts = (shifts - shifts[offsets[loop]]) * period
    turns = -np.add.reduceat(jumps, offsets[:-1])
    paths = _Paths.of(trims, loops.trim[steps], loops.forward[steps], loop, turns * period)

    round_ = np.flatnonzero(turns.any(axis=1))
    repeat = period * (jumps.any(axis=0) | (overlaps & paths.scattered()))
    if not crosses and not repeat.any():
        return given
    if not len(round_):
        result = _of_closed_loops(surface, paths, shifts, period, repeat, given)
    elif np.abs(turns[round_]).sum(axis=0).tolist() in ([len(round_), 0], [0, len(round_)]):
        result = _of_loops_that_go_round(face, surface, paths, shifts, period, given)
    else:
        result = unclear(surface, given)
    if result.fill != Fill.UNCLEAR:
        loops.shift[steps], loops.turn[own] = shifts, turns * period
    return result


def _jumps(
    face: Shape,
    surface: Geometry,
    trims: Curves,
    loops: Loops,
    steps: Ints,
    offsets: Ints,
    period: Floats,
) -> tuple[Floats, bool]:
    """The periods from each step's end to the next one's start, and whether there are any.

    Those along a pole are not listed: there the gap stands for a degenerate edge.
    """
    starts, stops = ends_of(trims, loops.trim[steps], loops.forward[steps])
    following = np.arange(len(steps)) + 1
    following[offsets[1:] - 1] = offsets[:-1]
    gaps = (starts[following] - stops) / np.where(period > 0, period, np.inf)
    jumps = np.where(np.abs(gaps - gaps.round()) < _NEAR_A_PERIOD, gaps.round(), 0)
    crosses = bool(jumps.any())
    for i in np.flatnonzero(jumps.any(axis=1)):
        if is_point(surface, stops[i], starts[following[i]], tolerance_of(face)):
            jumps[i] = 0
    return jumps, crosses


class _Paths(NamedTuple):
    """One face's trims, before they are shifted."""

    boxes: Floats  # (steps, 2, 2), low then high
    loop: Ints  # of each step
    turn: Floats  # of each loop
    samples: Floats  # (pieces, samples, 2), in the loops' direction
    step: Ints  # of each piece

    @classmethod
    def of(
        cls, trims: Curves, trim: Ints, forward: np.ndarray, loop: Ints, turn: Floats
    ) -> "_Paths":
        own = trims.only(np.flatnonzero(np.isin(trims.entity, trim)))
        step = np.argsort(trim)[np.searchsorted(np.sort(trim), own.entity)]
        boxes = extents([batch.owned(step) for batch in own.batches], len(trim), 2, _TIGHTNESS)
        samples = own.sample(_SAMPLES)[0]
        samples = np.where(forward[step, None, None], samples, samples[:, ::-1])
        return cls(boxes, loop, turn, samples, step)

    def box(self, shifts: Floats) -> list[Range]:
        corners = (self.boxes + shifts[:, None]).reshape(-1, 2)
        rounding = gamma(2) * np.abs(corners).max(axis=0) * shifts.any(axis=0)
        return list(
            zip(corners.min(axis=0) - rounding, corners.max(axis=0) + rounding, strict=True)
        )

    def scattered(self) -> Mask:
        """For each axis, whether no one loop spans what they all do."""
        first = np.flatnonzero(np.diff(self.loop, prepend=-1))
        low = np.minimum.reduceat(self.boxes[:, 0], first)
        high = np.maximum.reduceat(self.boxes[:, 1], first)
        return (high - low).max(axis=0) < (1 - _OVERLAP) * (high.max(axis=0) - low.min(axis=0))

    def swept(self, shifts: Floats, axis: int) -> Floats:
        """For each loop, the integral of the other coordinate along an axis."""
        path = self.samples + shifts[self.step, None]
        height = (path[:, 1:, 1 - axis] + path[:, :-1, 1 - axis]) / 2
        parts = (height * np.diff(path[:, :, axis])).sum(axis=1)
        return sums(self.loop[self.step], parts, len(self.turn))


def _of_closed_loops(
    surface: Geometry, paths: _Paths, shifts: Floats, period: Floats, repeat: Floats, given: Domain
) -> Domain:
    box = paths.box(shifts)
    # The integral along v is blind to the gap along a pole, and the one along u to a pole of u.
    low = np.array([box[0][0], box[1][0]])
    areas = -paths.swept(shifts - low, 0).sum(), paths.swept(shifts - low, 1).sum()
    area, least = areas[1] if period[0] else areas[0], _NO_AREA * np.diff(box).prod()
    if area < -least and repeat.any() and bounded(*surface.Bounds()):
        return Domain(whole_ranges(surface, given.ranges), Fill.OUTSIDE, NO_OUTER_LOOP, period)
    if area <= least:
        return unclear(surface, given)
    if not repeat.any():
        return given
    ranges = [_window(surface, axis, box, repeat, given) for axis in range(2)]
    return Domain(ranges, Fill.INSIDE, "its trims are whole turns apart, and are joined", repeat)


def _of_loops_that_go_round(
    face: Shape, surface: Geometry, paths: _Paths, shifts: Floats, period: Floats, given: Domain
) -> Domain:
    """A band between two loops, or a cap between one and the surface's end. May add to `shifts`."""
    axis = int(paths.turn[:, 1].any())
    other, round_ = 1 - axis, np.flatnonzero(paths.turn[:, axis])
    level = paths.swept(shifts, axis)[round_] / paths.turn[round_, axis]
    face_is_above = (paths.turn[round_, axis] > 0) == (axis == 0)
    ends = surface.Bounds()[2 * other : 2 * other + 2]
    repeat = period * (np.arange(2) == axis)

    if face_is_above.tolist() in ([True, False], [False, True]):
        floor, ceiling = level[face_is_above][0], level[~face_is_above][0]
        if period[other] and _is_periodic(surface, other):  # bring all to within a period above
            middle = sums(paths.loop, paths.boxes[:, :, other].mean(axis=1) + shifts[:, other], 0)
            middle /= np.bincount(paths.loop)
            middle[round_] = level
            own = paths.loop == round_[face_is_above][0]
            lowest = (paths.boxes[own, 0, other] + shifts[own, other]).min()
            periods_off = np.floor((middle - lowest) / period[other])
            periods_off[round_[~face_is_above]] = np.ceil((ceiling - floor) / period[other]) - 1
            shifts[:, other] -= periods_off[paths.loop] * period[other]
        elif floor > ceiling and any(map(bounded, ends)):
            return unclear(surface, given)
        box = paths.box(shifts)
    elif len(round_) == 1 and not period[other]:
        box, side = paths.box(shifts), int(face_is_above[0])
        end = ends[side] if bounded(ends[side]) else _apex(face, surface, axis, level[0], side)
        if not bounded(end):
            if np.diff(box[other])[0] <= tolerance_of(face):  # a ring spans no band
                raise Unusable("it is unbounded")
            return unclear(surface, given)
        # An edge that runs the wrong way round also makes such a loop, but hardly a plain one.
        is_level = np.diff(box[other])[0] <= tolerance_of(face)
        if not is_level and (paths.loop == round_[0]).sum() > _MOST_EDGES_OF_A_CAP:
            return unclear(surface, given)
        box[other] = min(box[other][0], end), max(box[other][1], end)
    else:
        return unclear(surface, given)
    ranges = [_window(surface, k, box, repeat, given) for k in range(2)]
    return Domain(ranges, Fill.INSIDE, _NO_SEAM, repeat)


def _apex(face: Shape, surface: Geometry, axis: int, level: float, side: int) -> float:
    """A cone has no end in its parameters, but a face on it can end at its apex. Else infinity."""
    base = unwrapped(surface)
    if type(base).__name__ == "Geom_OffsetSurface":
        base = base.BasisSurface()
    if axis:
        return math.inf
    # Round a straight line, the square of the diameter is a quadratic, and the apex is its least.
    below, here, above = (
        base.Value(0, v).SquareDistance(base.Value(math.pi, v)) for v in level + np.arange(-1, 2)
    )
    if not below + above > 2 * here:
        return math.inf
    apex = float(level - (above - below) / (2 * (above + below - 2 * here)))
    ring = np.array([[0, apex], [math.tau, apex]])
    found = (apex > level) == bool(side) and is_point(base, ring[0], ring[1], tolerance_of(face))
    return apex if found else math.inf


def _is_periodic(surface: Geometry, axis: int) -> bool:
    plain = unwrapped(surface)
    return bool(plain.IsVPeriodic() if axis else plain.IsUPeriodic())


def _window(surface: Geometry, axis: int, box: list[Range], repeat: Floats, given: Domain) -> Range:
    """A range that holds a copy of every point of the face."""
    low, high = box[axis]
    if not repeat[axis]:
        return low, high
    if _is_periodic(surface, axis):
        return low, min(high, low + repeat[axis])
    return whole_ranges(surface, given.ranges)[axis]


def unclear(surface: Geometry, given: Domain) -> Domain:
    whole = whole_ranges(surface, given.ranges)
    return Domain(whole, Fill.UNCLEAR, _KEPT_WHOLE if bounded(*surface.Bounds()) else _KEPT_BAND)
