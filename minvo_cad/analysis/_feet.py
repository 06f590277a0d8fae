"""Measured distances from points to trimmed entities. They prove nothing, and compile nothing."""

import numpy as np
from scipy.spatial import KDTree

from minvo_cad import regions
from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, matches
from minvo_cad.pieces import Batch, Fill, Patches, Pieces, bounds_over, parameter

# Samples along a piece and along a trim's piece: so many, or fewer where there are many pieces.
_ALONG_PIECE, _ALONG_TRIM, _MOST_SAMPLES = 9, 49, 100_000

# A search starts from several samples, since the nearest may be on the wrong side of a seam.
# These are the starts, and the steps from each.
_QUICK, _CAREFUL = (2, 2), (200, 8)

_NUDGE = 1e-6

# Keeps a step finite at a pole, where a piece has no speed one way.
_DAMPING = 1e-9


class Target:
    """Groups of entities. A point's distance is from the nearest entity of one group."""

    def __init__(self, pieces: Pieces, group: Ints, entity: Ints) -> None:
        """Group `group[i]` has `entity[i]`."""
        chosen = np.flatnonzero(np.isin(pieces.entity, entity))
        self._pieces, source = pieces.only(chosen), pieces.source
        self._originals = source.originals if source and isinstance(pieces, Patches) else None
        if self._originals is not None:
            self._regions = regions.rough_regions(self._originals.faces, self._originals)

        count = int(np.clip(_MOST_SAMPLES / len(chosen), 3**pieces.AXES, _ALONG_PIECE**pieces.AXES))
        member, piece = matches(entity, self._pieces.entity)
        at = self._pieces.collect(lambda batch: _grids(batch, count), (count, pieces.AXES))[piece]
        inside = self._within_trims(piece.repeat(at.shape[1]), at.reshape(-1, pieces.AXES))
        inside = inside.reshape(at.shape[:2])
        row, sample = np.nonzero(inside | ~inside.any(axis=1, keepdims=True))  # some of each piece
        self._piece, self._at, self._inside = piece[row], at[row, sample], inside[row, sample]
        self._points = np.empty((len(row), pieces.dimension))
        for batch in self._pieces.batches:
            own, rows = matches(self._piece, batch.owner)
            self._points[own] = _points_at(batch[rows], self._at[own])
        self._group = group[member[row]]
        self._apart = 1e3 * (float(np.ptp(self._points, axis=0).max()) or 1.0)
        self._tree = KDTree(self._keyed(self._points, self._group))

        face, sides = self._rims(np.unique(entity))
        member, row = matches(entity, face)
        self._sides, self._side_group = sides[row], group[member]
        self._side_tree = KDTree(self._keyed(self._sides.mean(axis=1), self._side_group))

    def samples(self, group: int) -> Floats:
        """Points on a group's entities."""
        inner = self._points[(self._group == group) & self._inside]
        return np.concatenate([inner, self._sides[self._side_group == group, 0]])

    def distances(self, points: Floats, group: Ints, *, careful: bool = False) -> Floats:
        """The nearest point of a face is straight below, or else on its rim. 0 if neither is."""
        starts, steps = _CAREFUL if careful else _QUICK
        keys, each = self._keyed(points, group), points.repeat(starts, axis=0)
        start, owner = _nearest(self._tree, keys, starts), group.repeat(starts)
        piece, at, found = self._piece[start], self._at[start], np.full(len(start), np.inf)
        for batch in self._pieces.batches:
            own, row = matches(piece, batch.owner)
            if len(own):
                at[own], found[own] = _descend(batch[row], at[own], each[own], steps)
        found[~self._within_trims(piece, at) | (self._group[start] != owner)] = np.inf
        if len(self._sides):
            side = _nearest(self._side_tree, keys, starts)
            same = self._side_group[side] == owner
            found[same] = np.minimum(found, _from_segments(each, self._sides[side]))[same]
        return np.nan_to_num(found.reshape(-1, starts).min(axis=1), posinf=0)

    def _keyed(self, points: Floats, group: Ints) -> Floats:
        """With one more coordinate, which keeps the groups far apart in one tree."""
        return np.column_stack([points, self._apart * group])

    def _within_trims(self, piece: Ints, at: Floats) -> Mask:
        if self._originals is None:
            return np.ones(len(piece), bool)
        region = self._pieces.entities.original[self._pieces.entity[piece]]
        uv = [parameter(self._pieces.chart[piece, axis], at[:, axis]) for axis in (0, 1)]
        places = self._regions.planes.place(region, np.stack(uv, axis=1))
        relation = self._regions.relation(region, places[:, None].repeat(2, axis=1))
        return (relation != regions.OUTSIDE) | (self._originals.loops.fill[region] == Fill.WHOLE)

    def _rims(self, faces: Ints) -> tuple[Ints, Floats]:
        """Short segments along the trims of faces, in space, with the face of each."""
        nothing = np.empty(0, np.int64), np.empty((0, 2, self._pieces.dimension))
        if self._originals is None:
            return nothing
        assert isinstance(self._pieces, Patches)
        trims, loops = self._originals.trims, self._originals.loops
        step = regions.step_of_piece(trims, loops)
        used = np.flatnonzero(step >= 0)
        own, row = matches(
            self._pieces.entities.original[faces], regions.face_of_piece(trims, loops)[used]
        )
        if not len(row):
            return nothing
        count = int(np.clip(_MOST_SAMPLES / len(row), 3, _ALONG_TRIM))
        distinct, copy = np.unique(used[row], return_inverse=True)
        uv = trims.only(distinct).sample(np.linspace(0, 1, count))[0]
        uv = (uv + loops.shift[step[distinct], None])[copy].reshape(-1, 1, 2)
        boxes, _ = bounds_over(self._pieces, faces[own].repeat(count), uv.repeat(2, axis=1))
        points = boxes[:, 0].reshape(-1, count, 3)
        sides = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 3)
        found = np.isfinite(sides).all(axis=(1, 2))
        return faces[own].repeat(count - 1)[found], sides[found]


def _grids(batch: Batch, count: int) -> Floats:
    """The parameters of samples on each piece, about as far apart one way as the other."""
    k = np.arange(count)
    if len(batch.degrees) == 1:
        return k[:, None] / (count - 1)
    u, v = (lengths(np.diff(batch.points, axis=a)).sum(axis=a).max(axis=1) for a in (1, 2))
    across = np.sqrt(count * v / np.maximum(u, 1e-9 * v + 1e-300)).round().clip(3, count // 3)
    across = across[:, None]
    return np.stack([k // across / (count // across - 1), k % across / (across - 1)], -1).clip(0, 1)


def _nearest(tree: KDTree, keys: Floats, count: int) -> Ints:
    """A tree that has too few points gives its last one again."""
    return np.minimum(tree.query(keys, count)[1].ravel(), tree.n - 1)


def _descend(batch: Batch, at: Floats, points: Floats, steps: int) -> tuple[Floats, Floats]:
    """Gauss-Newton steps toward each point's foot on its own piece: where, and how far off."""
    axes, here = np.eye(at.shape[1]), _points_at(batch, at)
    share = np.ones((len(at), 1))
    for _ in range(steps):
        speeds = np.stack([_points_at(batch, at + _NUDGE * e) - here for e in axes], 1) / _NUDGE
        gram = speeds @ speeds.swapaxes(1, 2)
        gram += (_DAMPING * np.trace(gram, axis1=1, axis2=2) + 1e-300)[:, None, None] * axes
        step = np.linalg.solve(gram, speeds @ (points - here)[..., None])[..., 0]
        tried = (at + share * step).clip(0, 1)
        there = _points_at(batch, tried)
        nearer = (lengths(points - there) < lengths(points - here))[:, None]
        at, here = np.where(nearer, tried, at), np.where(nearer, there, here)
        share = np.where(nearer, share, share / 3)
    return at, lengths(points - here)


def _points_at(batch: Batch, at: Floats) -> Floats:
    """One point of each piece."""
    basis = np.ones((1, len(at)))  # a row for each control point, since long rows are quick
    for t, degree in zip(at.T, batch.degrees, strict=True):
        own = np.ones((degree + 1, len(at)))
        for k in range(degree):
            own[k + 1 :] *= t * ((degree - k) / (k + 1))
            own[: degree - k] *= 1 - t
        basis = (basis[:, None] * own).reshape(len(basis) * (degree + 1), len(at))
    if batch.weights is not None:
        basis *= batch.weights.reshape(basis.T.shape).T
    return np.einsum("kn,nkd->nd", basis / basis.sum(axis=0), batch.flat_points)


def _from_segments(points: Floats, ends: Floats) -> Floats:
    along, to = ends[:, 1] - ends[:, 0], points - ends[:, 0]
    share = (along * to).sum(axis=1) / np.maximum((along * along).sum(axis=1), 1e-300)
    return lengths(to - share.clip(0, 1)[:, None] * along)
