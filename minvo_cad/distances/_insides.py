"""What a part's topology says of its inside: its solids, and where their surfaces have gaps."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, offsets_of, spread
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import Body, Curves, Originals
from minvo_cad.regions import polylines

# What a body is. Only a closed one has an inside that can be proven. An open solid may have one,
# and so may loose faces, if they happen to meet all round.
CLOSED, OPEN, LOOSE_FACES = range(3)

# The columns of `Insides.slits`. Beside an edge that is within PLAY of the chord from START to
# STOP, there may be a slit that reaches GAP from the faces.
START, STOP, PLAY, GAP = 0, 3, 6, 7

# Of the hierarchy's tolerance: gaps up to this are taken to be along every edge.
_WELD_SHARE = 1 / 32

# Of a part's size: how closely its slits are followed, at best.
_SLIT_DETAIL = 1e-4

_BOX_CORNERS = np.indices((2, 2, 2)).reshape(3, 8).T


class Insides(NamedTuple):
    """Of one part, before it is placed."""

    first: Ints  # each entity's first row of `body`, and one more
    body: Ints  # that it bounds
    sense: Floats  # of each entity: 1 if its normal points out of a solid, -1 if in, or else 0
    kind: Ints  # of each body
    weld: float  # the widest of the gaps that are not among the slits
    slits: Floats  # the widest first
    openings: Floats  # (count, 8, 3): for each open solid, a box around what it lacks
    crossings: Ints  # room for a ray's count and signed sum for each body


@dataclass(frozen=True, eq=False)
class Topology:
    """Its pieces, in the order of its connected surfaces. A curve or a point is one too."""

    insides: Insides
    pieces: Ints
    first: Ints  # of each surface, and one more
    is_shell: Mask  # whether it is a solid's
    open_solids: list[int]  # their numbers

    def bare(self) -> "Topology":
        """The same faces, with nothing inside them."""
        none = np.zeros_like(self.is_shell)
        return replace(self, insides=without_bodies(self.insides), is_shell=none, open_solids=[])

    def pieces_of(self, surface: int) -> Ints:
        return self.pieces[self.first[surface] : self.first[surface + 1]]


def topology_of(
    bodies: list[Body],
    pieces: Ints,
    entity: Ints,
    scattered: Mask,
    originals: Originals | None,
    tolerance: float,
) -> Topology:
    """Of a part's `pieces`, each of an `entity`. Those of a `scattered` one need not be joined.

    Entities are numbered as faces, and then as edges.
    """
    count = len(scattered)
    present = np.bincount(entity, minlength=count) > 0
    kind = np.array([_kind(body, present) for body in bodies], np.int64)
    sense, pairs = np.zeros(count), [np.empty((0, 2), np.int64)]
    surface, in_solid, counts = np.arange(count), np.zeros(count, bool), np.ones(count, bool)
    for number, body in enumerate(bodies):
        bounding = body.faces[body.sense % 2 == 1] if body.is_solid else body.faces
        pairs.append(np.column_stack([bounding, np.full(len(bounding), number)]))
        if body.is_solid:
            sense[body.faces], in_solid[body.faces] = body.sense, True
        if present[body.faces].all():  # or else a lost face may have joined the others
            _, first, shell = np.unique(body.shell, return_index=True, return_inverse=True)
            surface[body.faces] = body.faces[first[shell]]
            if originals is not None and count > (faces := originals.faces.entity_count):
                counts[faces + body.edges] = False  # they go with their faces
    pieces, own = pieces[counts[entity]], entity[counts[entity]]
    label = np.where(scattered[own], count + pieces, surface[own])
    _, leader, sizes = np.unique(label, return_index=True, return_counts=True)

    face, owner = np.concatenate(pairs).T
    unsound = [body for body, own in zip(bodies, kind, strict=True) if own == OPEN]
    insides = Insides(
        offsets_of(np.bincount(face, minlength=count)),
        owner[np.argsort(face)],
        sense,
        kind,
        *_slits(bodies, originals, tolerance),
        np.array([_opening(body, present, originals) for body in unsound]).reshape(-1, 8, 3),
        np.zeros((len(bodies), 2), np.int64),
    )
    ordered, numbers = pieces[np.argsort(label, kind="stable")], [body.number for body in unsound]
    return Topology(insides, ordered, offsets_of(sizes), in_solid[own[leader]], numbers)


def without_bodies(insides: Insides) -> Insides:
    """The same surface, with nothing inside it."""
    return insides._replace(
        first=0 * insides.first,
        sense=0 * insides.sense,
        kind=insides.kind[:0],
        openings=insides.openings[:0],
        crossings=insides.crossings[:0],
    )


def _kind(body: Body, present: Mask) -> int:
    if not body.is_solid:
        return LOOSE_FACES
    return CLOSED if body.closed and present[body.faces].all() else OPEN


def _slits(
    bodies: list[Body], originals: Originals | None, tolerance: float
) -> tuple[float, Floats]:
    """The weld, and the rows of all wider gaps."""
    edges = np.concatenate([np.empty(0, np.int64), *(body.edges for body in bodies)])
    vertices = np.concatenate([np.empty((0, 3)), *(body.vertices for body in bodies)])
    at_edges = np.concatenate([[], *(body.edge_gaps for body in bodies)])
    at_vertices = np.concatenate([[], *(body.vertex_gaps for body in bodies)])
    gaps, small = np.append(at_edges, at_vertices), _WELD_SHARE * tolerance

    rows = [np.column_stack([vertices, vertices, 0 * at_vertices, at_vertices])]
    if originals is not None and (wide := at_edges > small).any():
        gap = np.zeros(originals.edges.entity_count)
        gap[edges[wide]] = at_edges[wide]
        rows.append(_along_edges(originals.edges, gap, float(lengths(np.ptp(vertices, axis=0)))))
    slits = np.concatenate(rows)
    slits = slits[slits[:, GAP] > small]
    return float(gaps[gaps <= small].max(initial=0)), slits[np.argsort(-slits[:, GAP])]


def _along_edges(edges: Curves, gap: Floats, size: float) -> Floats:
    if not len(edges := edges.only(np.flatnonzero(gap[edges.entity]))):
        return np.empty((0, GAP + 1))
    gap = gap[edges.entity]
    lines = polylines(edges.batches, np.maximum(gap, _SLIT_DETAIL * size))
    line = spread(lines.chords)[0]
    first = np.arange(len(line)) + line
    ends = lines.points[first], lines.points[first + 1]
    return np.column_stack([*ends, lines.deviation[line], gap[lines.piece[line]]])


def _opening(body: Body, present: Mask, originals: Originals | None) -> Floats:
    """A box around the free edges. If a face was lost, that may be anywhere among the edges."""
    assert originals is not None
    rim = body.free_edges if present[body.faces].all() else body.edges
    edges = originals.edges.only(np.flatnonzero(np.isin(originals.edges.entity, rim)))
    points = np.concatenate(
        [body.free_sides.reshape(-1, 3), *(batch.points.reshape(-1, 3) for batch in edges.batches)]
    )
    if not len(points):  # the edges were lost too
        faces = originals.faces.only(np.flatnonzero(np.isin(originals.faces.entity, body.faces)))
        points = np.concatenate([batch.points.reshape(-1, 3) for batch in faces.batches])
    local = points - points.mean(axis=0)
    frames = np.eye(3), np.linalg.eigh(local.T @ local).eigenvectors
    axes = min(frames, key=lambda own: np.ptp(local @ own, axis=0).prod())
    pad = max([0.0, *(batch.error.max() for batch in edges.batches), *body.vertex_gaps])
    pad += gamma(64) * lengths(points).max()
    heights = points @ axes
    return np.where(_BOX_CORNERS, heights.max(axis=0) + pad, heights.min(axis=0) - pad) @ axes.T
