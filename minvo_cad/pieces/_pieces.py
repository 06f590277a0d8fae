"""Curves and Patches: Bézier pieces of any mix of degrees, each tied to its entity."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from minvo_cad._support.arrays import (
    Floats,
    Ints,
    Mask,
    frozen,
    offsets_of,
    real_array,
    row_max,
    row_min,
)
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import LARGEST_COORDINATE, LARGEST_WEIGHT_RATIO
from minvo_cad.pieces import _charts
from minvo_cad.pieces._batch import Batch, evaluate, per_piece, regroup
from minvo_cad.pieces._entities import Entities


@dataclass(frozen=True, eq=False, repr=False)
class Pieces:
    """What Curves and Patches share. `len` counts pieces, and each array has a row for each."""

    batches: tuple[Batch, ...]
    entities: Entities
    entity: Ints
    dimension: int
    source: Any = None  # the Source of the model that they are of

    AXES: ClassVar[int]

    def __len__(self) -> int:
        return len(self.entity)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {len(self)} pieces of {self.entity_count} entities "
            f"in {self.dimension}D>"
        )

    @property
    def entity_count(self) -> int:
        return len(self.entities)

    def name(self, entity: int) -> str:
        """An entity's part and number, such as 'bracket: face 12'."""
        return self.entities.name(entity)

    @cached_property
    def kind(self) -> NDArray[np.str_]:
        """The kind of geometry that each piece came from: plane, circle, bspline, and so on."""
        return frozen(self.entities.kind[self.entity])

    @cached_property
    def are_triangles(self) -> bool:
        return bool(len(self) and (self.entities.kind == "triangles")[self.entity].all())

    @cached_property
    def degree(self) -> Ints:
        """(count,) for curves, and (count, 2) for patches."""
        degree = self.collect(lambda batch: batch.degrees, (self.AXES,), np.int64)
        return frozen(degree[:, 0] if self.AXES == 1 else degree)

    @cached_property
    def rational(self) -> Mask:
        return frozen(self.collect(lambda batch: batch.weights is not None, (), np.bool_))

    @cached_property
    def range(self) -> Floats:
        """The entity's parameters at each piece's ends: (count, 2), or (count, 2, 2) for u, v."""
        ends = _charts.parameter(self.chart[:, :, None], np.array([0.0, 1.0]))
        return frozen(ends[:, 0] if self.AXES == 1 else ends)

    def control_points(self, piece: int) -> tuple[Floats, Floats]:
        """One piece's Bézier points and weights."""
        for batch in self.batches:
            for row in np.flatnonzero(batch.owner == np.arange(len(self))[piece]):
                points = batch.points[row].copy()
                ones = np.ones(points.shape[:-1])
                return points, ones if batch.weights is None else batch.weights[row].copy()
        raise IndexError(piece)

    @cached_property
    def chart(self) -> Floats:
        return self.collect(lambda batch: batch.chart, (self.AXES, 4))

    def collect(
        self, of: Callable[[Batch], Any], shape: tuple[int, ...], dtype: Any = np.float64
    ) -> NDArray[Any]:
        result = np.empty((len(self), *shape), dtype)
        for batch in self.batches:
            result[batch.owner] = of(batch)
        return result

    def only(self, chosen: Ints) -> Self:
        """Some of the pieces, in rising order, with no model around them."""
        number = np.full(len(self), -1)
        number[chosen] = np.arange(len(chosen))
        batches = regroup(b[number[b.owner] >= 0].owned(number) for b in self.batches)
        return type(self)(tuple(batches), self.entities, self.entity[chosen], self.dimension)

    def sample_at(self, *at: ArrayLike) -> tuple[Floats, list[Floats]]:
        grids = [np.atleast_1d(real_array("parameters", t)) for t in at]
        if not all(t.ndim == 1 and ((t >= 0) & (t <= 1)).all() for t in grids):
            raise ArgumentError("parameters must be a list of numbers from 0 to 1")
        shape = (*map(len, grids), self.dimension)
        points = self.collect(lambda batch: evaluate(batch, grids), shape)
        return points, [_charts.parameter(self.chart[:, k, None], t) for k, t in enumerate(grids)]

    @classmethod
    def of_entities(cls, batches: Iterable[Batch], entities: Entities, dimension: int) -> Self:
        """Number the pieces of batches whose owners are entities: by entity, then by parameter."""
        batches = regroup(batches)
        entity = np.concatenate([np.empty(0, np.int64), *(batch.owner for batch in batches)])
        charts = np.concatenate([np.empty((0, cls.AXES, 4)), *(batch.chart for batch in batches)])
        order = np.lexsort((*_charts.parameter(charts, 0.5).T[::-1], entity))
        number = np.argsort(order)
        starts = offsets_of([len(batch) for batch in batches])
        numbered = (
            replace(batch, owner=number[start : start + len(batch)])
            for batch, start in zip(batches, starts, strict=False)
        )
        return cls(tuple(numbered), entities, frozen(entity[order]), dimension)

    @classmethod
    def _of_arrays(cls, points: Floats, weights: ArrayLike | None, word: str) -> Self:
        count = len(points)
        largest = max(points.max(initial=0), -points.min(initial=0))
        if not np.isfinite(largest):
            raise ArgumentError("points must be finite, but hold NaN or infinity")
        if largest > LARGEST_COORDINATE:
            raise ArgumentError(f"coordinates must be at most {LARGEST_COORDINATE:g} in size")
        owner = frozen(np.arange(count))
        batch = Batch(
            points.copy(),
            None if weights is None else _checked_weights(weights, points.shape[:-1]),
            np.zeros(count),
            owner,
            np.broadcast_to([_charts.LINEAR, 0.0, 0.0, 1.0], (count, cls.AXES, 4)),
        )
        return cls(tuple(regroup([batch])), Entities.plain(word, count), owner, points.shape[-1])


def _checked_weights(given: ArrayLike, shape: tuple[int, ...]) -> Floats | None:
    weights = real_array("weights", given)
    if weights.shape != shape:
        raise ArgumentError(f"weights must have the shape {shape}, not {weights.shape}")
    if not np.isfinite(weights).all():
        raise ArgumentError("weights must be finite, but hold NaN or infinity")
    if not (weights > 0).all():
        raise ArgumentError(f"weights must be positive, but the least is {weights.min():g}")
    least, greatest = row_min(weights), row_max(weights)
    if (least < greatest / LARGEST_WEIGHT_RATIO).any():
        raise ArgumentError(
            f"a piece's weights may differ by at most {LARGEST_WEIGHT_RATIO:g} times"
        )
    if (least == greatest).all():
        return None
    # Scaling by a power of two is exact, and keeps products with coordinates in range.
    return np.ldexp(weights, per_piece(1 - np.frexp(greatest)[1], weights))


@dataclass(frozen=True, eq=False, repr=False)
class Curves(Pieces):
    """Bézier segments in any dimension."""

    AXES = 1

    @classmethod
    def from_bezier(cls, points: ArrayLike, weights: ArrayLike | None = None) -> Self:
        """One entity for each row of `points` (count, degree + 1, dimension).

        `weights` (count, degree + 1) are positive. Points are not multiplied by them.

        >>> Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]]).sample([0.5])[0]
        array([[[1., 1.]]])
        """
        array = real_array("points", points)
        if array.ndim != 3 or 0 in array.shape[1:]:
            raise ArgumentError(
                f"points must have the shape (count, degree + 1, dimension), not {array.shape}"
            )
        return cls._of_arrays(array, weights, "curve")

    @classmethod
    def from_scipy(cls, splines: Any) -> Self:
        """One entity for a scipy `BSpline`, `BPoly` or `PPoly`, or one for each in a list.

        Each span of the base interval is a piece. A scalar spline is a curve in one dimension.

        >>> from scipy.interpolate import CubicSpline
        >>> Curves.from_scipy(CubicSpline([0, 1, 3], [[0, 0], [1, 2], [2, 0]])).range
        array([[0., 1.],
               [1., 3.]])
        """
        from minvo_cad.pieces._scipy import scipy_pieces  # scipy takes a while to load

        return cls.of_entities(*scipy_pieces(splines))

    def sample(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """Each piece at its own parameters `t` (k,) in [0, 1].

        Returns the points (count, k, dimension), and the entity's parameters there (count, k).
        """
        points, (parameters,) = self.sample_at(t)
        return points, parameters


@dataclass(frozen=True, eq=False, repr=False)
class Patches(Pieces):
    """Tensor-product Bézier patches in 3D."""

    AXES = 2

    @classmethod
    def from_bezier(cls, points: ArrayLike, weights: ArrayLike | None = None) -> Self:
        """One entity for each row of `points` (count, q + 1, r + 1, 3).

        `weights` (count, q + 1, r + 1) are positive. Points are not multiplied by them.
        """
        array = real_array("points", points)
        if array.ndim != 4 or array.shape[3] != 3 or 0 in array.shape[1:]:
            raise ArgumentError(
                f"points must have the shape (count, q + 1, r + 1, 3), not {array.shape}"
            )
        return cls._of_arrays(array, weights, "patch")

    def sample(self, u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
        """Each piece on the grid of its own parameters `u` (k,) and `v` (m,) in [0, 1].

        Returns the points (count, k, m, 3), and the entity's parameters there (count, k, m, 2).
        """
        points, (us, vs) = self.sample_at(u, v)
        return points, np.stack(np.broadcast_arrays(us[:, :, None], vs[:, None, :]), axis=-1)
