"""Pieces of one degree as arrays, and the linear operations on them, each with its error bound."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from minvo_cad._support.arrays import MANY, Floats, Ints, frozen, lengths, row_max, row_min
from minvo_cad._support.rounding import gamma
from minvo_cad.bases import ROUNDINGS_PER_DEGREE, bezier_matrices
from minvo_cad.pieces import _charts


@dataclass(frozen=True, eq=False)
class Batch:
    """Curves (one axis) or patches (two). The true geometry is within `error` of these floats'."""

    points: Floats  # (count, *orders, dimension), where an order is a degree + 1
    weights: Floats | None  # (count, *orders)
    error: Floats  # (count,)
    owner: Ints  # (count,) what each is a part of: an entity while reading, and a piece after
    chart: Floats  # (count, axes, 4)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Any) -> "Batch":
        weights = None if self.weights is None else self.weights[rows]
        return Batch(
            self.points[rows], weights, self.error[rows], self.owner[rows], self.chart[rows]
        )

    def owned(self, owners: ArrayLike) -> "Batch":
        """The batch with each owner, a row of `owners`, replaced by that row's entry."""
        return replace(self, owner=np.asarray(owners, np.int64)[self.owner])

    @property
    def degrees(self) -> tuple[int, ...]:
        return tuple(order - 1 for order in self.points.shape[1:-1])

    @property
    def flat_points(self) -> Floats:
        """The control points as (count, points, dimension)."""
        count, *orders, dimension = self.points.shape
        return self.points.reshape(count, prod(orders), dimension)

    @property
    def local_points(self) -> Floats:
        """The control points, relative to each piece's first."""
        return self.points - per_piece(self.flat_points[:, 0], self.points)


def regroup(batches: Iterable[Batch]) -> list[Batch]:
    """The same pieces in as few batches as can hold them."""
    alike = defaultdict(list)
    for batch in batches:
        if len(batch):
            alike[batch.degrees, batch.weights is not None].append(batch)
    return [_join(alike[key]) for key in sorted(alike)]


def _join(batches: list[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    weights = [batch.weights for batch in batches if batch.weights is not None]
    return Batch(
        np.concatenate([batch.points for batch in batches]),
        np.concatenate(weights) if weights else None,
        np.concatenate([batch.error for batch in batches]),
        np.concatenate([batch.owner for batch in batches]),
        np.concatenate([batch.chart for batch in batches]),
    )


def per_piece(values: NDArray[Any], like: Floats) -> NDArray[Any]:
    """`values` (count,) or (count, dimension), shaped to broadcast against `like`."""
    return values.reshape(len(values), *[1] * (like.ndim - values.ndim), *values.shape[1:])


def along(matrix: Floats, values: Floats, axis: int) -> Floats:
    """Apply one matrix, or one for each piece, along a parameter axis of (count, *orders, k)."""
    moved = values.swapaxes(1, axis + 1)
    count, order, *rest = moved.shape
    result = matrix @ moved.reshape(count, order, prod(rest))
    return result.reshape(count, matrix.shape[-2], *rest).swapaxes(1, axis + 1)


def _along_all(matrices: Sequence[Floats | None], values: Floats) -> Floats:
    used = [(axis, matrix) for axis, matrix in enumerate(matrices) if matrix is not None]
    return reduce(lambda result, step: along(step[1], result, step[0]), used, values)


def homogeneous(points: Floats, weights: Floats) -> Floats:
    return np.concatenate([points * weights[..., None], weights[..., None]], axis=-1)


def recombine(
    batch: Batch,
    matrices: Sequence[Floats | None],
    roundings: int,
    sizes: Sequence[Floats | None] | None = None,
) -> tuple[Batch, Floats]:
    """New control points from a matrix for each axis, whose rows sum to one.

    Their entries are, in all, `roundings` from exact, relative to `sizes` (by default their own
    magnitudes). Also returns each piece's health: the least share of a new weight that survived
    cancellation. Where that is not positive the result encloses nothing, and its error is infinite.
    """
    if sizes is None:
        sizes = [None if matrix is None else np.abs(matrix) for matrix in matrices]
    # Working from a point of the piece makes most of the error scale with its size, not its place.
    steps = roundings + sum(batch.degrees) + 8
    matrix, size = matrices[0], sizes[0]
    many = len(batch) >= MANY and len(matrices) == 1 and batch.weights is None
    if (
        many
        and matrix is not None
        and size is not None
        and matrix.shape == 2 * batch.points.shape[1:2]
    ):
        return _recombine_curves(batch, matrix, steps, size.sum(axis=1).max())
    origin, local = batch.flat_points[:, 0], batch.local_points
    radius = row_max(lengths(local))
    weights = None
    if batch.weights is None:
        moved = _along_all(matrices, local)
        health = np.ones(len(batch))
        for size in sizes:
            if size is not None:
                health = health / size.sum(axis=-1).max(axis=-1)
    else:
        lifted = _along_all(matrices, homogeneous(local, batch.weights))
        weights = lifted[..., -1]
        health = row_min(weights / _along_all(sizes, batch.weights[..., None])[..., 0])
        moved = lifted[..., :-1] / np.where(weights > 0, weights, 1)[..., None]
    growth = 1 / np.where(health > 0, health, 1)
    error = np.where(
        health > 0, batch.error + _error(steps, growth, radius, lengths(origin)), np.inf
    )
    points = moved + per_piece(origin, moved)
    return replace(batch, points=points, weights=weights, error=error), health


def _error(steps: int, growth: Floats | float, radius: Floats, origin: Floats) -> Floats:
    return 2 * gamma(steps) * growth**2 * radius + gamma(1) * origin


def _recombine_curves(
    batch: Batch, matrix: Floats, steps: int, growth: float
) -> tuple[Batch, Floats]:
    from minvo_cad._support.compiling import extents, in_chunks
    from minvo_cad.pieces._kernels import recombine_curves

    count, order, dimension = batch.points.shape
    points, sizes = np.empty(batch.points.shape), np.empty((count, 2))

    def work(start: int, stop: int) -> None:
        own = batch.points[start:stop].ravel(), points[start:stop].ravel(), sizes[start:stop]
        recombine_curves(matrix.ravel(), *own, *extents(count, order, dimension))

    in_chunks(work, count, MANY // 2)
    error = batch.error + _error(steps, growth, *sizes.T)
    return replace(batch, points=points, error=error), np.full(count, 1 / growth)


def restrict(batch: Batch, axis: int, start: Floats, stop: Floats) -> Batch:
    """The part of each piece from `start` to `stop`, both in [0, 1]: one each, or one for all."""
    return _restricted(batch, axis, start, stop, bezier_matrices(batch.degrees[axis], start, stop))


def _restricted(batch: Batch, axis: int, start: Floats, stop: Floats, matrix: Floats) -> Batch:
    degree = batch.degrees[axis]
    matrices = [matrix if k == axis else None for k in range(len(batch.degrees))]
    result, _ = recombine(batch, matrices, ROUNDINGS_PER_DEGREE * degree, matrices)
    chart = batch.chart.copy()
    chart[:, axis] = _charts.part(chart[:, axis], start, stop)
    return replace(result, chart=chart)


def split(batch: Batch, axis: int, parts: int) -> Batch:
    """Each piece as `parts` equal parameter intervals along one axis, in order."""
    if parts == 1:
        return batch
    rows, place = np.divmod(np.arange(len(batch) * parts), parts)
    matrix = _equal_parts(batch.degrees[axis], parts)[place]
    return _restricted(batch[rows], axis, place / parts, (place + 1) / parts, matrix)


@lru_cache(maxsize=32)
def _equal_parts(degree: int, parts: int) -> Floats:
    cuts = np.arange(parts + 1) / parts
    return frozen(bezier_matrices(degree, cuts[:-1], cuts[1:]))


def subdivide(batch: Batch, subdivisions: int) -> Batch:
    for axis in range(len(batch.degrees)):
        batch = split(batch, axis, subdivisions)
    return batch


def halve(batch: Batch, axes: Ints) -> list[Batch]:
    """Each piece cut in two, along its own entry of `axes`."""
    return regroup(split(batch[axes == axis], axis, 2) for axis in range(len(batch.degrees)))


def stretch_of(maps: Floats) -> Floats:
    """At most how many times affine maps [A | b] lengthen anything."""
    linear = maps[:, :, :-1]
    # The 2-norm of A is at most the root of the greatest row sum of |A^T A|.
    squares = row_max(np.einsum("cij->ci", np.abs(linear.transpose(0, 2, 1) @ linear)))
    return (1 + gamma(8)) * np.sqrt(squares)


def transform(batch: Batch, maps: Floats) -> Batch:
    """Each piece under its own affine map [A | b], of shape (count, to, from + 1)."""
    linear, shift = maps[:, :, :-1], maps[:, :, -1]
    flat = batch.flat_points
    points = flat @ linear.transpose(0, 2, 1) + shift[:, None]
    largest = reduce(np.maximum, np.abs(flat).swapaxes(0, 1))
    terms = np.einsum("cij,cj->ci", np.abs(linear), largest) + np.abs(shift)
    # Four roundings are allowed for making an entry of the map, such as radius times direction.
    error = stretch_of(maps) * batch.error + gamma(flat.shape[2] + 5) * lengths(terms)
    shape = (*batch.points.shape[:-1], maps.shape[1])
    return replace(batch, points=points.reshape(shape), error=error)


def evaluate(batch: Batch, at: Sequence[Floats]) -> Floats:
    """Points (count, *samples, dimension) on the grid of each axis's parameters in [0, 1]."""
    rows = [bezier_matrices(n, t, t)[:, 0] for n, t in zip(batch.degrees, at, strict=True)]
    if batch.weights is None:
        return _along_all(rows, batch.points)
    lifted = _along_all(rows, homogeneous(batch.points, batch.weights))
    return lifted[..., :-1] / lifted[..., -1:]
