"""Each face's region: a polygon in its plane, within a proven deviation of its true boundary.

Trims can be slid onto their chords without moving farther than that. So a point that is farther
from every edge is wound round by the polygon just as often as by the trims.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from minvo_cad._support.arrays import (
    Floats,
    Ints,
    Mask,
    lengths,
    offsets_of,
    ragged_rows,
    spread,
    sums,
)
from minvo_cad.pieces import Fill, Originals, Patches, bounds_over
from minvo_cad.regions._planes import Planes, planes_of
from minvo_cad.regions._polygons import COLUMNS, DEVIATION, GAP
from minvo_cad.regions._queries import Rings, index_of, relation
from minvo_cad.regions._repeats import rectangle, repeated
from minvo_cad.regions._rings import Bridges, Edges, edges_of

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
    fill = originals.loops.fill
    return present & ((fill == Fill.INSIDE) | (fill == Fill.OUTSIDE))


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

    if len(whole := np.flatnonzero(np.bincount(ring_face, minlength=count) == 0)):
        corners = rectangle(np.zeros(2), np.ones(2)) * np.tile(planes.size[whole], 2)[:, None]
        points = np.concatenate([points, corners.reshape(-1, COLUMNS)])
        sizes, ring_face = np.append(sizes, np.full(len(whole), 4)), np.append(ring_face, whole)
    offsets, first_ring = offsets_of(sizes), offsets_of(np.bincount(ring_face, minlength=count))
    if (ring_face[1:] < ring_face[:-1]).any():
        rows, offsets = ragged_rows(offsets, np.argsort(ring_face, kind="stable"))
        points = points.take(rows, axis=0)
    deviation, gap = (
        np.maximum.reduceat(points[:, column], offsets[first_ring[:-1]])
        for column in (DEVIATION, GAP)
    )
    return Regions(planes, points, offsets, first_ring, deviation, gap, unclear)


def _rings_of(
    edges: Edges, faces: Patches, originals: Originals, planes: Planes
) -> tuple[Floats, Ints, Ints]:
    """The rows of the rings, and each ring's size and face. A face with a wide gap gets none."""
    loops, rows, bridges = originals.loops, edges.rows, edges.bridges
    clear = np.ones(faces.entity_count, bool)
    if len(face := bridges.face):
        gap, goes_round = _gaps(bridges, faces, planes)
        share = np.where(bridges.joined, _WIDEST_GAP_AT_A_VERTEX, _WIDEST_GAP)
        wide = 2 * gap > share * planes.size[face].max(axis=1) * planes.gain[face]
        rows[bridges.row, GAP], clear[face[wide | goes_round]] = gap, False

    kept, repeats = (edges.sizes > 0) & clear[loops.face], loops.period[loops.face].any(axis=1)
    plain, offsets = kept & ~repeats, offsets_of(edges.sizes)
    ring_face, sizes = loops.face[plain], edges.sizes[plain]
    points = _clamped(rows.compress(plain.repeat(edges.sizes), 0), sizes, planes.size[ring_face])
    rings: list[Floats] = []
    for one in np.unique(loops.face[kept & repeats]).tolist():
        used = np.flatnonzero(kept & (loops.face == one))
        turns, period = loops.turn[used] * planes.scale[one], loops.period[one] * planes.scale[one]
        shape = planes.size[one], loops.fill[one] == Fill.OUTSIDE, planes.on_line[one]
        own = repeated([rows[offsets[k] : offsets[k + 1]] for k in used], turns, period, *shape)
        rings, ring_face = rings + own, np.append(ring_face, np.full(len(own), one))
    if not rings:
        return points, sizes, ring_face
    return np.concatenate([points, *rings]), np.append(sizes, list(map(len, rings))), ring_face


def _gaps(bridges: Bridges, faces: Patches, planes: Planes) -> tuple[Floats, Mask]:
    """How far in space each bridge is from its nearer end, which along a pole is nothing.

    Also returns whether it goes most of the way round a surface that is nearly closed.
    """
    face, ends = bridges.face, bridges.ends
    half = planes.gain[face] * lengths(ends[:, 1] - ends[:, 0]) / 2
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


def _clamped(rows: Floats, sizes: Ints, rectangles: Floats) -> Floats:
    """The rings within their rectangles, which they leave by rounding or past an offset's pole."""
    (x, y), (width, height) = rows.T[:2], rectangles.T.repeat(sizes, axis=1)
    out = np.flatnonzero((x < 0) | (y < 0) | (x > width) | (y > height))
    offsets = offsets_of(sizes)
    ring = np.searchsorted(offsets, out, "right") - 1
    before = np.where(out > offsets[ring], out, offsets[ring + 1]) - 1
    inside, moved = rows[out, :2].clip(0, rectangles[ring]), np.zeros(len(rows))
    moved[out] = lengths(inside - rows[out, :2])
    moved[before] = np.maximum(moved[before], moved[out])  # an edge moves as its farther end does
    rows[out, :2] = inside
    rows[:, DEVIATION] += moved
    return rows
