"""Paths cut into arcs, along each of which the path, its surface and its edge are all smooth."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import comb

from minvo_cad._support.arrays import Floats, Ints, Mask, matches, row_max, row_min, spread
from minvo_cad.masses._gauss import MOST_NODES, Rule, resolved, rule_of
from minvo_cad.masses._paths import Paths
from minvo_cad.pieces import (
    START,
    Batch,
    Curves,
    Originals,
    along,
    evaluate,
    homogeneous,
    lines,
    own_parameter,
    parameter,
    split,
)

ALONG = rule_of(MOST_NODES)

# Of a window's side: a path that passes a border by less than this has not crossed it.
_GRAZE = 1e-10

# Each round divides what a path may pass a border by unseen by the square of the parts.
_PARTS, _MOST_ROUNDS = 8, 6

# These find a crossing to 1e-12 of its piece.
_BISECTIONS = 40


class Arcs(NamedTuple):
    face: Ints
    sign: Ints
    ends: Floats  # (count, 2, 2)
    nodes: Floats  # (count, nodes, 2)
    has_edge: Mask
    edge: Floats  # (count, nodes, 3): its points at the nodes


class Marks:
    """Values that each belong to an entity. Complex numbers sort by their real part first."""

    def __init__(self, entity: Ints, values: Floats) -> None:
        self.order = np.lexsort((values, entity))
        self._keys = (entity + 1j * values)[self.order]
        self.values = self._keys.imag

    def below(self, entity: Ints, values: Floats) -> Ints:
        """How many come before each of these."""
        return np.searchsorted(self._keys, entity + 1j * values)

    def between(self, entity: Ints, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Pairs of a row of the arguments and the place of a value from its low up to its high."""
        first = self.below(entity, low)
        row, place = spread(np.maximum(0, self.below(entity, high) - first))
        return row, first[row] + place


def arcs_of(paths: Paths, borders: list[Marks], window: Floats, originals: Originals) -> Arcs:
    """`borders` has the values of u, and of v, at which each face's pieces end."""
    size, edges = window[:, 1] - window[:, 0], _Edges(originals)
    size = np.where(size > 0, size, 1)[paths.face]
    shapes = (2, 2), (MOST_NODES, 2), (), (MOST_NODES, 3)
    none = np.empty(0, np.int64)
    found = [Arcs(none, none, *(np.empty((0, *shape), bool) for shape in shapes))]
    for batch in resolved(paths.batches, partial(_swept_moment, size)):
        every, trim = np.arange(len(batch)), paths.trim[batch.owner]
        face, graze = paths.face[batch.owner], _GRAZE * size[batch.owner]
        cuts = [(every, 0.0 * every), (every, 1.0 + 0 * every), edges.knots_along(batch, trim)]
        for axis, marks in enumerate(borders):
            own = replace(batch, points=batch.points[..., axis, None])
            cuts += _crossings(own, face, marks, graze[:, axis])
        row, t = map(np.concatenate, zip(*cuts, strict=True))
        order = np.lexsort((t, row))
        row, t = row[order], t[order]
        start = np.flatnonzero(np.diff(t) > 0)
        row, ends = row[start], np.column_stack([t[start], t[start + 1]])
        t, own = ends[:, :1] + np.diff(ends) * ALONG.nodes, batch[row]
        on_edge = edges.points(trim[row], parameter(own.chart, t))
        sign = paths.sign[own.owner]
        found.append(Arcs(face[row], sign, _points_at(own, ends), _points_at(own, t), *on_edge))
    return Arcs(*map(np.concatenate, zip(*found, strict=True)))


def _swept_moment(size: Floats, batch: Batch, rules: list[Rule]) -> Floats:
    """It varies along a path as much as what a plane integrates there."""
    local = replace(batch, points=batch.local_points / size[batch.owner, None])
    points = evaluate(local, [rules[0].nodes])
    return along(rules[0].slopes, points, 0) * (1 + (points**2).sum(axis=2, keepdims=True))


def _points_at(batch: Batch, t: Floats) -> Floats:
    """Each curve at its own parameters (count, k)."""
    (degree,) = batch.degrees
    powers, t = np.arange(degree + 1), t[..., None]
    basis = comb(degree, powers) * t**powers * (1 - t) ** powers[::-1]
    if batch.weights is None:
        return batch.points[:, :1] + basis @ batch.local_points
    lifted = basis @ homogeneous(batch.local_points, batch.weights)
    return batch.points[:, :1] + lifted[..., :-1] / lifted[..., -1:]


def _crossings(batch: Batch, face: Ints, marks: Marks, graze: Floats) -> list[tuple[Ints, Floats]]:
    """Rows of some curves in one dimension, and parameters at which they take a marked value."""
    whole = lines(np.tile([0.0, 1.0], (len(batch), 1)))
    batch, found = replace(batch, owner=whole.owner, chart=whole.chart), []
    for left in reversed(range(_MOST_ROUNDS)):
        values, slack = batch.points[..., 0], graze[batch.owner]
        row, mark = marks.between(face[batch.owner], values.min(1) + slack, values.max(1) - slack)
        steps = np.diff(values, axis=1)
        steady = (row_min(steps) >= 0) | (row_max(steps) <= 0) | (left == 0)
        if (now := steady[row]).any():
            own = batch[row[now]]
            found.append(
                (own.owner, parameter(own.chart[:, 0], _root(own, marks.values[mark[now]])))
            )
        if now.all():
            break
        batch = split(batch[np.unique(row[~now])], 0, _PARTS)
        found.append((batch.owner, batch.chart[:, 0, START]))  # one may lie just on a border
    return found


def _root(batch: Batch, value: Floats) -> Floats:
    rising = batch.points[:, -1, 0] > batch.points[:, 0, 0]
    t = np.full(len(batch), 0.5)
    for level in range(2, _BISECTIONS + 2):
        short = _points_at(batch, t[:, None])[:, 0, 0] < value
        t += np.where(short == rising, 1, -1) / 2**level
    return t


class _Edges:
    """The edges of trims. The parameter of one is taken to run evenly with that of the other."""

    def __init__(self, originals: Originals) -> None:
        self._curves = edges = originals.edges
        self._knots = Marks(edges.entity, edges.range[:, 0])
        present = np.isin(originals.trim_edge, edges.entity)
        self._edge = np.append(np.where(present, originals.trim_edge, -1), -1)
        self._own, self._theirs = _spans(originals.trims), _spans(edges)[self._edge]

    def knots_along(self, batch: Batch, trim: Ints) -> tuple[Ints, Floats]:
        """Rows of some pieces of trims, and parameters at which their edges' pieces meet."""
        ends = parameter(batch.chart, np.array([_GRAZE, 1 - _GRAZE]))
        low, high = _rescaled(ends, self._own[trim], self._theirs[trim]).T
        row, knot = self._knots.between(self._edge[trim], low, high)
        at = _rescaled(
            self._knots.values[knot, None], self._theirs[trim[row]], self._own[trim[row]]
        )
        return row, own_parameter(batch.chart[row], at)[:, 0]

    def points(self, trim: Ints, parameters: Floats) -> tuple[Mask, Floats]:
        """Which trims have an edge, and its points. Each row of parameters is within one piece."""
        edge, points = self._edge[trim], np.zeros((*parameters.shape, 3))
        at = _rescaled(parameters, self._own[trim], self._theirs[trim])
        first = np.searchsorted(self._curves.entity, edge)
        piece = np.where(edge < 0, -1, np.maximum(first, self._knots.below(edge, at.mean(1)) - 1))
        for batch in self._curves.batches:
            arc, row = matches(piece, batch.owner)
            points[arc] = _points_at(batch[row], own_parameter(batch.chart[row], at[arc]))
        return edge >= 0, points


def _spans(curves: Curves) -> Floats:
    """Each entity's range, and one more row for none."""
    spans = np.tile([0.0, 1.0], (curves.entity_count + 1, 1))
    entity, first, count = np.unique(curves.entity, return_index=True, return_counts=True)
    spans[entity, 0], spans[entity, 1] = curves.range[first, 0], curves.range[first + count - 1, 1]
    return spans


def _rescaled(values: Floats, given: Floats, wanted: Floats) -> Floats:
    length = np.diff(given)
    return wanted[:, :1] + (values - given[:, :1]) / np.where(length > 0, length, 1) * np.diff(
        wanted
    )
