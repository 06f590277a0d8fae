"""Each face's region: a polygon in its plane, within a proven deviation of its true boundary.

Trims can be slid onto their chords without moving farther than that. So a point that is farther
from every edge is wound round by the polygon just as often as by the trims.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, maxima, offsets_of, spread, sums
from minvo_cad.pieces import Fill, Originals, Patches, bounds_over
from minvo_cad.regions._planes import Planes, planes_of
from minvo_cad.regions._polygons import COLUMNS, DEVIATION, GAP
from minvo_cad.regions._queries import Rings, index_of, relation
from minvo_cad.regions._repeats import rectangle, repeated
from minvo_cad.regions._rings import Edges, edges_of

# As shares of the plane's size: a wider gap than this says that a part of the boundary is missing.
# Two trims that end at one vertex are known to belong together, and may be farther apart.
_WIDEST_GAP, _WIDEST_GAP_AT_A_VERTEX = 0.05, 0.25

# A bridge whose ends are this share of its extent apart goes round the surface, unless that extent
# is this share of the plane's size, as at a pole.
_NEARLY_CLOSED, _POLE = 1 / 4, 1e-4

# Of a plane's size: the deviation that is good enough to judge whole pieces by.
_ROUGH_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Regions:
    """One row for each face. An unclear face gets its whole rectangle."""

    planes: Planes
    points: Floats  # of all the rings, as rows of a polygon
    offsets: Ints  # of the rings
    first_ring: Ints  # of each face, and one more
    deviation: Floats  # the most of any of its edges
    gap: Floats  # likewise
    unclear: Mask

    @cached_property
    def rings(self) -> Rings:
        return index_of(self.points, self.offsets, self.first_ring, self.planes.blur)

    @cached_property
    def share(self) -> Floats:
        """About how much of its rectangle each region fills."""
        x, y = self.points[:, :2].T
        twice = x * y[self.rings.following] - y * x[self.rings.following]
        face = spread(np.diff(self.offsets[self.first_ring]))[0]
        area = np.abs(sums(face, twice, len(self.unclear))) / 2
        whole = self.planes.size.prod(axis=1)
        return np.minimum(1, area / np.where(whole > 0, whole, 1))

    def relation(self, face: Ints, rectangles: Floats) -> Ints:
        """Whether each rectangle (count, 2, 2) is OUTSIDE its face, INSIDE, or in DOUBT."""
        return relation(self.rings, face, rectangles)


def rough_regions(faces: Patches, originals: Originals | None) -> Regions:
    """Regions that are good enough to judge whole pieces by. They are made once."""
    if faces not in _ROUGH:
        planes = planes_of(faces)
        _ROUGH[faces] = regions_of(faces, originals, planes, _ROUGH_SHARE * planes.size.max(axis=1))
    return _ROUGH[faces]


_ROUGH: WeakKeyDictionary[Patches, Regions] = WeakKeyDictionary()


def traced(faces: Patches, originals: Originals) -> Mask:
    """The faces whose regions come from their trims."""
    present = np.bincount(faces.entity, minlength=faces.entity_count) > 0
    return present & np.isin(originals.loops.fill, [Fill.INSIDE, Fill.OUTSIDE])


def regions_of(
    faces: Patches, originals: Originals | None, planes: Planes, target: Floats
) -> Regions:
    """Chords deviate by at most each face's target. Without `originals`, no face has trims."""
    count = faces.entity_count
    points, sizes, ring_face = np.empty((0, COLUMNS)), np.empty(0, np.int64), np.empty(0, np.int64)
    unclear = np.zeros(count, bool) if originals is None else originals.loops.fill == Fill.UNCLEAR
    if originals is not None and (chosen := traced(faces, originals)).any():
        target = np.maximum(target, planes.blur)
        edges = edges_of(originals.trims, originals.loops, planes, chosen, target)
        points, sizes, ring_face = _rings_of(edges, faces, originals, planes)
        unclear |= chosen & (np.bincount(ring_face, minlength=count) == 0)

    whole = np.setdiff1d(np.arange(count), ring_face)
    corners = rectangle(np.zeros(2), np.ones(2)) * np.tile(planes.size[whole], 2)[:, None]
    points = np.concatenate([points, corners.reshape(-1, COLUMNS)])
    sizes, ring_face = np.append(sizes, np.full(len(whole), 4)), np.append(ring_face, whole)
    face = ring_face.repeat(sizes)
    return Regions(
        planes,
        points[np.argsort(face, kind="stable")],
        offsets_of(sizes[np.argsort(ring_face, kind="stable")]),
        offsets_of(np.bincount(ring_face, minlength=count)),
        maxima(face, points[:, DEVIATION], count),
        maxima(face, points[:, GAP], count),
        unclear,
    )


def _rings_of(
    edges: Edges, faces: Patches, originals: Originals, planes: Planes
) -> tuple[Floats, Ints, Ints]:
    """The rows of the rings, and each ring's size and face. A face with a wide gap gets none."""
    loops = originals.loops
    face = loops.face[edges.loop]
    rows = np.zeros((len(face), COLUMNS))
    rows[:, :2], rows[:, DEVIATION] = edges.start, edges.deviation
    rows[edges.bridge, GAP], goes_round = _gaps(edges, face, faces, planes)
    widest = np.where(edges.joined, _WIDEST_GAP_AT_A_VERTEX, _WIDEST_GAP) * planes.size[face].max(1)
    wide = 2 * rows[:, GAP] > widest * planes.gain[face]
    clear = ~np.isin(face, [*face[wide], *face[edges.bridge][goes_round]])

    repeats = loops.period[face].any(axis=1)
    plain = clear & ~repeats
    found = [_clamped(rows[plain], planes.size[face[plain]], edges.loop[plain])]
    used, counts = np.unique(edges.loop[plain], return_counts=True)
    sizes, ring_face = counts.tolist(), loops.face[used].tolist()
    for one in np.unique(face[clear & repeats]).tolist():
        own = slice(*np.searchsorted(face, [one, one + 1]))
        used, starts = np.unique(edges.loop[own], return_index=True)
        turns, period = loops.turn[used] * planes.scale[one], loops.period[one] * planes.scale[one]
        shape = planes.size[one], loops.fill[one] == Fill.OUTSIDE, planes.on_line[one]
        rings = repeated(np.split(rows[own], starts[1:]), turns, period, *shape)
        found += rings
        sizes += map(len, rings)
        ring_face += [one] * len(rings)
    return np.concatenate(found), np.array(sizes, np.int64), np.array(ring_face, np.int64)


def _gaps(edges: Edges, face: Ints, faces: Patches, planes: Planes) -> tuple[Floats, Mask]:
    """How far in space each bridge is from its nearer end, which along a pole is nothing.

    Also returns whether it goes most of the way round a surface that is nearly closed.
    """
    face, ends = face[edges.bridge], np.stack([edges.start, edges.stop], axis=1)[edges.bridge]
    half = planes.gain[face] * lengths(ends[:, 1] - ends[:, 0]) / 2
    if not len(face):
        return half, half > 0
    spans, size, blur = np.sort(ends, axis=1), planes.size[face], planes.blur[face, None]
    places = spans, ends[:, [0, 0]], ends[:, [1, 1]]
    (box, error), (start, _), (stop, _) = (
        bounds_over(faces, face, planes.parameters(face, own)) for own in places
    )
    inside = ((spans[:, 0] >= -blur) & (spans[:, 1] <= size + blur)).all(axis=1)
    with np.errstate(invalid="ignore"):
        extent = np.where(inside, lengths(box[:, 1] - box[:, 0]) + 2 * error, np.inf)
        closed = inside & (lengths(start[:, 0] - stop[:, 0]) < _NEARLY_CLOSED * extent)
    long = (spans[:, 1] - spans[:, 0] > size / 2).any(axis=1)
    return np.minimum(half, extent), closed & long & (extent > _POLE * size.max(axis=1))


def _clamped(rows: Floats, size: Floats, loop: Ints) -> Floats:
    """The rings within their rectangles, which they leave by rounding or past an offset's pole."""
    inside = rows[:, :2].clip(0, size)
    moved = lengths(inside - rows[:, :2])
    last = np.diff(loop, append=-1) != 0
    following = np.where(last, np.searchsorted(loop, loop), np.arange(len(loop)) + 1)
    rows[:, :2] = inside
    rows[:, DEVIATION] += np.maximum(moved, moved[following])
    return rows
