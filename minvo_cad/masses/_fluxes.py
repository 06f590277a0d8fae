"""The integrals over faces from which, by the divergence theorem, a solid's moments follow.

Each piece is sampled on a grid of Gauss's nodes. The trims only decide the nodes' weights: by
Green's theorem, the integral of a node's polynomial over the face is one along the face's boundary.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, maxima, sums
from minvo_cad.masses._arcs import ALONG, Arcs, Marks, arcs_of
from minvo_cad.masses._gauss import Rule, in_runs, resolved, rules_for
from minvo_cad.masses._paths import paths_of
from minvo_cad.pieces import Batch, Originals, along, evaluate, own_parameter, parameter, per_piece

# These bound the memory: pieces of faces and trims in one group, and pairs of a piece and an arc.
_GROUP, _MOST_PAIRS = 20_000, 20_000

# Of a window's side: an arc this near it is taken to be within it.
_ON_THE_RIM = 1e-8


@dataclass(frozen=True, eq=False)
class Fluxes:
    """One row for each face. Below, x is from its origin and n is along Su x Sv."""

    origin: Floats
    reach: Floats  # of its pieces from there
    tensor: Floats  # (count, 4, 4, 4): the integral of (x . n, n) times (1, x) times (1, x)
    area: Floats
    doubt: Floats  # the volume between it and the pieces that stand for it, at most

    @classmethod
    def around(cls, batches: list[Batch], count: int) -> "Fluxes":
        """With nothing yet added, for the faces that own some pieces."""
        origin, pieces, reach = np.zeros((count, 3)), np.zeros(count), np.zeros(count)
        for batch in batches:
            np.add.at(origin, batch.owner, batch.flat_points.mean(axis=1))
            np.add.at(pieces, batch.owner, 1)
        origin /= np.maximum(pieces, 1)[:, None]
        for batch in batches:
            far = lengths(batch.flat_points - origin[batch.owner, None]).max(axis=1)
            reach = np.maximum(reach, maxima(batch.owner, far, count))
        return cls(origin, reach, np.zeros((count, 4, 4, 4)), np.zeros(count), np.zeros(count))

    def about(self, faces: Ints, times: Floats, point: Floats) -> Floats:
        """The sum of some faces' tensors, each that many times, with x from one point."""
        step = self.origin[faces] - point
        shift = np.tile(np.eye(4), (len(faces), 1, 1))
        shift[:, 1:, 0] = step
        moved = shift[:, None] @ self.tensor[faces] @ shift[:, None].swapaxes(2, 3)
        moved[:, 0] += np.einsum("fk,fkij->fij", step, moved[:, 1:])
        return np.tensordot(times, moved, 1)

    def add(self, face: Ints, points: Floats, normals: Floats) -> None:
        """Elements of surface (count, ..., 3), whose normals are as long as their areas."""
        points, normals = (own.reshape(len(face), -1, 3) for own in (points, normals))
        flow = np.concatenate([(points * normals).sum(axis=2, keepdims=True), normals], axis=2)
        lifted = np.concatenate([np.ones((*points.shape[:2], 1)), points], axis=2)
        pairs = (lifted[..., None] * lifted[..., None, :]).reshape(len(face), -1, 16)
        np.add.at(self.tensor, face, (flow.swapaxes(1, 2) @ pairs).reshape(-1, 4, 4, 4))

    def add_pieces(self, batch: Batch, rules: list[Rule], weights: Floats) -> Floats:
        """With weights for their nodes. Returns the points there."""
        points, normals = self._sampled(batch, rules)
        self.add(batch.owner, points, normals * weights[..., None])
        area = (lengths(normals) * weights).sum(axis=(1, 2))
        np.add.at(self.area, batch.owner, area)
        np.add.at(self.doubt, batch.owner, np.abs(area) * batch.error)
        return points

    def resolved(self, batches: list[Batch]) -> list[Batch]:
        return resolved(batches, self._integrand)

    def _sampled(self, batch: Batch, rules: list[Rule]) -> tuple[Floats, Floats]:
        local = evaluate(replace(batch, points=batch.local_points), [rule.nodes for rule in rules])
        normals = np.cross(along(rules[0].slopes, local, 0), along(rules[1].slopes, local, 1))
        return local + per_piece(batch.flat_points[:, 0] - self.origin[batch.owner], local), normals

    def _integrand(self, batch: Batch, rules: list[Rule]) -> Floats:
        """Its lowest and highest terms, for a face of size 1."""
        points, normals = self._sampled(batch, rules)
        size = per_piece(np.where(self.reach > 0, self.reach, 1)[batch.owner], points)
        points, normals = points / size, normals / size**2
        highest = (points * normals).sum(axis=3) * (points**2).sum(axis=3)
        return np.concatenate([normals, highest[..., None]], axis=3)


def of_whole_pieces(batches: list[Batch], count: int) -> Fluxes:
    fluxes = Fluxes.around(batches, count)
    for batch in in_runs(fluxes.resolved(batches)):
        rules = rules_for(batch)
        fluxes.add_pieces(batch, rules, np.outer(rules[0].weights, rules[1].weights)[None])
    return fluxes


def of_faces(originals: Originals, wanted: Mask) -> Fluxes:
    """Each face goes on from its trims to its edges, so that neighbours leave no slit."""
    faces, loops = originals.faces, originals.loops
    batches = [batch.owned(faces.entity) for batch in faces.batches]
    fluxes = Fluxes.around(batches, len(wanted))
    steps = sums(loops.face, np.diff(loops.offsets), len(wanted))
    pieces = np.bincount(faces.entity, minlength=len(wanted))
    wanted = wanted & (pieces > 0)
    group = np.cumsum((pieces + steps) * wanted) // _GROUP
    for number in np.unique(group[wanted]):
        chosen = wanted & (group == number)
        own = fluxes.resolved([batch[chosen[batch.owner]] for batch in batches])
        _add_trimmed(fluxes, own, originals, chosen)
    # A triangle's piece has u along its last side and v along its first.
    fluxes.tensor[faces.entities.kind == "triangles"] *= -1
    return fluxes


def _ranges(batch: Batch) -> Floats:
    """(count, 2, 2): low, then high."""
    return np.stack([parameter(batch.chart, end) for end in (0.0, 1.0)], axis=1)


def _add_trimmed(fluxes: Fluxes, batches: list[Batch], originals: Originals, chosen: Mask) -> None:
    face = np.concatenate([batch.owner for batch in batches])
    ranges = np.concatenate([_ranges(batch) for batch in batches])
    window = np.where(chosen[:, None, None], [[np.inf], [-np.inf]], np.zeros((2, 2)))
    np.minimum.at(window[:, 0], face, ranges[:, 0])
    np.maximum.at(window[:, 1], face, ranges[:, 1])
    borders = [np.unique(face[:, None] + 1j * ranges[..., axis]) for axis in range(2)]
    paths = paths_of(originals, chosen, window)
    arcs = arcs_of(paths, [Marks(own.real, own.imag) for own in borders], window, originals)

    middle, (low, high) = ALONG.weights @ arcs.nodes, window[arcs.face].swapaxes(0, 1)
    rim = _ON_THE_RIM * (high - low)
    within = middle.clip(low + rim, high - rim)
    middle = np.where(np.abs(within - middle) <= 2 * rim, within, middle)
    heights = Marks(arcs.face, middle[:, 1])
    for batch in _with_few_arcs(batches, heights):
        rules, (low, high) = rules_for(batch), _ranges(batch).swapaxes(0, 1)
        piece, place = heights.between(batch.owner, low[:, 1], high[:, 1])
        arc = heights.order[place]
        beyond = middle[arc, 0] >= high[piece, 0]
        on = ~beyond & (middle[arc, 0] >= low[piece, 0])
        rising = beyond & (arcs.ends[arc, 0, 1] != arcs.ends[arc, 1, 1])
        at = own_parameter(batch.chart[piece[on], None], arcs.nodes[arc[on]])

        rows = _beside(batch, rules[1], piece[rising], arcs, arc[rising])
        rows += paths.whole[batch.owner, None] * rules[1].weights
        weights = rules[0].weights[:, None] * rows[:, None]
        np.add.at(weights, piece[on], _across(rules, at, arcs.sign[arc[on]]))
        points = fluxes.add_pieces(batch, rules, weights)
        if (edged := arcs.has_edge[arc[on]]).any():
            trims = _interpolated(rules, points[piece[on][edged]], at[edged])
            _add_strips(fluxes, trims, arcs, arc[on][edged])


def _with_few_arcs(batches: list[Batch], heights: Marks) -> Iterator[Batch]:
    for batch in in_runs(batches):
        first, last = heights.below(batch.owner, _ranges(batch)[..., 1].T)
        run = np.cumsum(last - first) // _MOST_PAIRS
        yield from (batch[run == number] for number in np.unique(run))


def _beside(batch: Batch, rule: Rule, piece: Ints, arcs: Arcs, arc: Ints) -> Floats:
    """What arcs on the right of pieces add to each row of their nodes. Only their ends matter."""
    ends = rule.swept(own_parameter(batch.chart[piece, 1:], arcs.ends[arc, :, 1]))
    rows = np.zeros((len(batch), len(rule.nodes)))
    np.add.at(rows, piece, arcs.sign[arc, None] * (ends[:, 1] - ends[:, 0]))
    return rows


def _across(rules: list[Rule], at: Floats, sign: Ints) -> Floats:
    """What arcs add to the nodes of the pieces that they are on, `at` these parameters of those."""
    u, v = at[..., 0], at[..., 1]
    rise = sign[:, None] * ALONG.weights * ((v - v[:, :1]) @ ALONG.slopes.T)
    return rules[0].swept(u).swapaxes(1, 2) @ (rules[1].basis(v) * rise[..., None])


def _interpolated(rules: list[Rule], points: Floats, at: Floats) -> Floats:
    columns = along(rules[0].basis(at[..., 0]), points, 0)
    return np.einsum("agj,agjk->agk", rules[1].basis(at[..., 1]), columns)


def _add_strips(fluxes: Fluxes, trims: Floats, arcs: Arcs, arc: Ints) -> None:
    """A slit that is left open would let in its area times the solid's size."""
    edges = arcs.edge[arc] - fluxes.origin[arcs.face[arc], None]
    middle = (trims + edges) / 2
    normals = np.cross(edges - trims, ALONG.slopes @ middle)
    fluxes.add(arcs.face[arc], middle, normals * (arcs.sign[arc, None] * ALONG.weights)[..., None])
