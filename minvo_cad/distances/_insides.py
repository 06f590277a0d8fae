"""What a part's topology says of its inside: its solids, and where their surfaces have gaps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, offsets_of, spread, sums
from minvo_cad._support.compiling import inline
from minvo_cad._support.rounding import gamma
from minvo_cad.distances._hierarchy import Forest
from minvo_cad.distances._nodes import MOST_POINTS
from minvo_cad.pieces import Body, Curves, Originals
from minvo_cad.regions import polylines

# What a body is. Only a closed one has an inside that can be proven. An open solid may have one,
# and so may loose faces, if they happen to meet all round. A mesh may have some of each.
CLOSED, OPEN, LOOSE_FACES, MESH = range(4)

# The columns of `Insides.pieces`: what crossing it adds to a ray's sum and to its count, and a
# factor of its sense. All are 1, but for the triangles of a mesh. Only its loose ones are counted.
WEIGHT, COUNTED, FACING = range(3)

# The columns of `Insides.slits`. Beside an edge that is within PLAY of the chord from START to
# STOP, there may be a slit that reaches GAP from the faces.
START, STOP, PLAY, GAP = 0, 3, 6, 7

# Of the hierarchy's tolerance: gaps up to this are taken to be along every edge.
_WELD_SHARE = 1 / 32

# Of a part's size: how closely its slits are followed, at best.
_SLIT_DETAIL = 1e-4

# An opening's prism has a side across each of these, and its corners are these mixes of the sides'.
_ANGLES = np.pi / 4 * np.arange(MOST_POINTS // 2)
_WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_MEETINGS = np.linalg.inv(np.stack([_WAYS, np.roll(_WAYS, -1, axis=0)], axis=1))


class Insides(NamedTuple):
    """Of one part, before it is placed."""

    first: Ints  # each entity's first row of `body`, and one more
    body: Ints  # that it bounds
    sense: Floats  # of each entity: 1 if its normal points out of a solid, -1 if in, or else 0
    kind: Ints  # of each body
    weld: float  # the widest of the gaps that are not among the slits
    slits: Floats  # the widest first
    openings: Floats  # (count, MOST_POINTS, 3): hulls around what open solids lack
    first_piece: int
    pieces: Ints  # from that one on. It has no rows unless some body is a mesh.
    crossings: Ints  # room for a ray's count and signed sum for each body


@inline
def piece_has(insides: Insides, piece: int, column: int) -> int:
    own = piece - insides.first_piece
    return int(insides.pieces[own, column]) if 0 <= own < len(insides.pieces) else 1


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

    @cached_property
    def openings(self) -> Forest:
        return Forest.of_hulls(self.insides.openings)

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
    label, is_shell = np.where(scattered[own], count + pieces, surface[own]), in_solid[own]
    of_meshes = np.ones((len(pieces) * any(body.mesh for body in bodies), FACING + 1), np.int64)
    for body in bodies:
        if mesh := body.mesh:  # a part's faces have its first pieces, in a row
            rows = np.flatnonzero(np.isin(own, body.faces))
            label[rows] = label[rows[np.unique(mesh.surface, return_index=True)[1]]][mesh.surface]
            is_shell[rows] = (sums(mesh.surface, mesh.facing != 0, 0) > 0)[mesh.surface]
            of_meshes[rows] = np.column_stack(
                [mesh.weight + mesh.leaning, mesh.is_loose, -mesh.facing]
            )
    _, leader, sizes = np.unique(label, return_index=True, return_counts=True)

    face, owner = np.concatenate(pairs).T
    unsound = [body for body, own in zip(bodies, kind, strict=True) if _is_open(body, own)]
    openings = [own for body in unsound for own in _openings(body, present, originals)]
    insides = Insides(
        offsets_of(np.bincount(face, minlength=count)),
        owner[np.argsort(face)],
        sense,
        kind,
        *_slits(bodies, originals, tolerance),
        np.array(openings).reshape(-1, MOST_POINTS, 3),
        int(pieces[0]) if len(pieces) else 0,
        of_meshes[: np.searchsorted(own, originals.faces.entity_count if originals else 0)],
        np.zeros((len(bodies), 2), np.int64),
    )
    ordered, numbers = pieces[np.argsort(label, kind="stable")], [body.number for body in unsound]
    return Topology(insides, ordered, offsets_of(sizes), is_shell[leader], numbers)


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
    if body.mesh:
        return MESH
    return CLOSED if body.closed and present[body.faces].all() else OPEN


def _is_open(body: Body, kind: int) -> bool:
    return kind == OPEN or (kind == MESH and not body.closed)


def _slits(
    bodies: list[Body], originals: Originals | None, tolerance: float
) -> tuple[float, Floats]:
    """The weld, and the rows of all wider gaps."""
    edges = np.concatenate([np.empty(0, np.int64), *(body.edges for body in bodies)])
    vertices = np.concatenate([np.empty((0, 3)), *(body.vertices for body in bodies)])
    at_edges = np.concatenate([[], *(body.edge_gaps for body in bodies)])
    at_vertices = np.concatenate([[], *(body.vertex_gaps for body in bodies)])
    cracks = [body.mesh.gap for body in bodies if body.mesh]  # which may be anywhere
    gaps = np.concatenate([at_edges, at_vertices, cracks])
    small = max([_WELD_SHARE * tolerance, *cracks])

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


def _openings(body: Body, present: Mask, originals: Originals | None) -> list[Floats]:
    """A hull around the free edges, or those of each hole in a mesh. If a face was lost, that may
    be anywhere among the edges.
    """
    if mesh := body.mesh:
        rims = np.split(mesh.rim[np.argsort(mesh.hole)], offsets_of(np.bincount(mesh.hole))[1:-1])
        return [_hull_around(rim[:, 0], 0.0) for rim in rims if len(rim)]
    assert originals is not None
    rim = body.free_edges if present[body.faces].all() else body.edges
    edges = originals.edges.only(np.flatnonzero(np.isin(originals.edges.entity, rim)))
    points = np.concatenate(
        [body.free_sides.reshape(-1, 3), *(batch.points.reshape(-1, 3) for batch in edges.batches)]
    )
    if not len(points):  # the edges were lost too
        faces = originals.faces.only(np.flatnonzero(np.isin(originals.faces.entity, body.faces)))
        points = np.concatenate([batch.points.reshape(-1, 3) for batch in faces.batches])
    pad = max([0.0, *(batch.error.max() for batch in edges.batches), *body.vertex_gaps])
    return [_hull_around(points, pad)]


def _hull_around(points: Floats, pad: float) -> Floats:
    """The points themselves if they are few, or else a thin prism of eight sides."""
    if not pad and len(points) <= MOST_POINTS:
        return np.resize(points, (MOST_POINTS, 3))
    local = points - points.mean(axis=0)
    frames = np.eye(3), np.linalg.eigh(local.T @ local).eigenvectors
    axes = min(frames, key=lambda own: np.ptp(local @ own, axis=0).prod())
    axes = axes[:, np.argsort(-np.ptp(local @ axes, axis=0))]
    heights, pad = points @ axes, pad + gamma(256) * lengths(points).max()
    sides = (heights[:, :2] @ _WAYS.T).max(axis=0) + pad
    ring = np.einsum("kij,kj->ki", _MEETINGS, np.column_stack([sides, np.roll(sides, -1)]))
    ends = np.repeat([heights[:, 2].min() - pad, heights[:, 2].max() + pad], len(ring))
    return np.column_stack([np.tile(ring, (2, 1)), ends]) @ axes.T
