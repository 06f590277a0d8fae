"""What a distance is measured between: placed parts, or curves, each a root of some forest."""

import math
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from minvo_cad import readers
from minvo_cad._support.arrays import Floats, Ints, lengths, offsets_of
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import UNDERFLOW
from minvo_cad.distances._arguments import Measurable
from minvo_cad.distances._hierarchy import Forest
from minvo_cad.distances._insides import GAP, Insides, Topology, topology_of, without_bodies
from minvo_cad.distances._nodes import (
    CENTRE,
    ENTITY,
    FIRST,
    PLACING,
    RADIUS,
    REGION,
    TRIANGLE,
    Pose,
)
from minvo_cad.distances._slits import Placed
from minvo_cad.pieces import Batch, Body, Curves, Originals, Patches, Source, parameter, stretch_of

# A search adds to the hierarchies that models share, so only one runs at a time.
SEARCHING = threading.RLock()

# Tolerances that are within this factor share a forest.
_LEVEL = 4


@dataclass(eq=False)
class _Shared:
    """What is known of some distinct shapes. A model's parts and moved copies share it."""

    sorts: list[Curves | Patches]
    group: Ints  # of each piece
    has_insides: bool = False
    forests: dict[int, Forest] = field(default_factory=dict)
    bodies: dict[int, list[Body]] = field(default_factory=dict)  # of each group
    topologies: dict[tuple[Forest, int], Topology] = field(default_factory=dict)

    def forest(self, originals: Originals | None, tolerance: float) -> Forest:
        level = math.floor(math.log(max(tolerance, UNDERFLOW), _LEVEL))
        if self.sorts[0].are_triangles:  # which are the same for any tolerance
            level = next(iter(self.forests), level)
        if level not in self.forests:
            self.forests[level] = Forest(self.sorts, self.group, originals, float(_LEVEL) ** level)
        return self.forests[level]


_KNOWN: WeakKeyDictionary[Originals, dict[str, _Shared]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    shared: _Shared
    forest: Forest
    group: int
    pose: Pose
    source: Source | None = None
    number: int = 0  # within the source
    alone: Insides | None = None  # in place of all its solids

    @cached_property
    def box(self) -> Floats:
        tree, nodes = self.forest.tree, np.array([self.pose.root])
        if len(self.pose.wanted):
            wanted = self.pose.wanted[tree.labels[self.pieces, ENTITY]] > 0
            nodes = self.forest.leaf[self.pieces[wanted]] if wanted.any() else nodes
        rows = (tree.links[nodes, FIRST, None] + np.arange(8)).ravel()
        corners = tree.points[rows] @ self.pose.matrix[:, :3].T
        middle, pad = self.pose.matrix[:, 3], self.pose.rounding
        return np.array([corners.min(axis=0) + middle - pad, corners.max(axis=0) + middle + pad])

    @property
    def size(self) -> float:
        """The farthest that it reaches from its own origin, before it is placed."""
        return float(self.forest.largest[self.pose.root])

    @property
    def placed(self) -> Placed:
        return Placed(self.forest.tree, self.pose, self.alone or self.topology.insides)

    @cached_property
    def topology(self) -> Topology:
        key = self.forest, self.group
        if key not in self.shared.topologies:
            self.shared.topologies[key] = _topology(self)
        found = self.shared.topologies[key]
        if fault := _fault(self.name, found):
            warnings.warn(
                f"{fault}, so nothing in it or at its opening is proven clear", stacklevel=2
            )
        return found

    @cached_property
    def openings(self) -> list["Part"]:
        """One that has only the hulls of those, if there are any."""
        if not len(self.topology.insides.openings):
            return []
        forest, pose = self.topology.openings, self.pose
        own = _pose(forest, 0, pose.matrix, pose.stretch)
        own = own._replace(rounding=own.rounding + pose.rounding)
        bare = without_bodies(self.topology.insides)
        return [replace(self, forest=forest, group=0, pose=own, alone=bare)]

    @property
    def fault(self) -> str:
        return _fault(self.name, self.topology)

    @property
    def widest_slit(self) -> float:
        insides = self.topology.insides
        return self.pose.stretch * float(insides.slits[:1, GAP].max(initial=insides.weld))

    @property
    def pieces(self) -> Ints:
        return self.forest.pieces_of(self.group)

    def centres_of(self, pieces: Ints) -> Floats:
        """Of their boxes."""
        centres = self.forest.tree.nodes[self.forest.leaf[pieces], CENTRE : CENTRE + 3]
        return centres @ self.pose.matrix[:, :3].T + self.pose.matrix[:, 3]

    def pieces_near(self, box: Floats) -> Ints:
        """They include all that meet it."""
        centres, leaves = self.centres_of(self.pieces), self.forest.leaf[self.pieces]
        beyond = lengths(centres - centres.clip(*box))
        return self.pieces[beyond <= self.pose.stretch * self.forest.tree.nodes[leaves, RADIUS]]

    def curves_near(self, box: Floats) -> Iterator[Batch]:
        """Before they are placed. Each is owned by its piece of the forest."""
        near, first = self.pieces_near(box), 0
        for pieces in self.shared.sorts:
            for batch in pieces.batches if pieces.entities.are_curves else ():
                if (wanted := np.isin(first + batch.owner, near)).any():
                    yield replace(batch, owner=first + batch.owner)[wanted]
            first += len(pieces)

    @cached_property
    def each_body(self) -> list["Part"]:
        """Each with only the faces that bound it, and then all of it with no inside."""
        insides, tree = self.topology.insides, self.forest.tree
        sizes, entity = np.diff(insides.first), tree.labels[self.pieces, ENTITY]
        if not len(insides.kind) or (len(insides.kind) == 1 and sizes[entity].all()):
            return [self]
        found, face = [], np.arange(len(sizes)).repeat(sizes)
        for body in np.unique(insides.body).tolist():
            wanted = np.bincount(face[insides.body == body], minlength=len(sizes))
            alone = insides._replace(first=offsets_of(wanted), body=np.full(wanted.sum(), body))
            found.append(replace(self, pose=self.pose._replace(wanted=wanted), alone=alone))
        return [*found, replace(self, alone=without_bodies(insides))]

    def at(self, tolerance: float) -> "Part":
        """The same part, in a forest for another tolerance."""
        originals = None if self.source is None else self.source.originals
        forest = self.shared.forest(originals, tolerance / self.pose.stretch)
        return replace(self, forest=forest)

    def name_of(self, piece: int) -> str:
        """Its own name, and that of a piece's face, edge or curve."""
        entity = int(self.forest.tree.labels[piece, ENTITY])
        for pieces in self.shared.sorts:
            if entity < pieces.entity_count:
                break
            entity -= pieces.entity_count
        own = pieces.name(entity)
        if self.forest.tree.labels[piece, REGION] == TRIANGLE:
            own += f", triangle {piece - np.searchsorted(pieces.entity, entity)}"
        return f"{self.name}: {own}" if self.name else own

    def parameter_of(self, piece: int, at: float) -> float | None:
        for pieces in self.shared.sorts:
            if piece < len(pieces):
                break
            piece -= len(pieces)
        is_curve = pieces.entities.are_curves
        return float(parameter(pieces.chart[piece, 0], at)) if is_curve else None


Pair = tuple[Part, Part]


def _fault(name: str, topology: Topology) -> str:
    faults = " and ".join(f"solid {number} is open" for number in topology.open_solids)
    return f"{name}: {faults}" if name and faults else faults


def _topology(part: Part) -> Topology:
    shared, source, faces = part.shared, part.source, part.shared.sorts[0]
    originals = None if source is None else source.originals
    if source is not None and isinstance(faces, Patches) and part.group not in shared.bodies:
        rows = (
            int(np.searchsorted(own.entities.part, part.group))
            for own in (faces, source.originals.edges)
        )
        first_face, first_edge = rows
        shared.bodies[part.group] = [
            body.renumbered(first_face, first_edge)
            for body in source.shapes.bodies(part.number, checked=False)
        ]
    pieces = part.pieces
    scattered = np.zeros(sum(own.entity_count for own in shared.sorts), bool)
    scattered[: faces.entity_count] = faces.entities.kind == "triangles"
    scattered |= source is None  # a spline may jump
    entity = part.forest.tree.labels[pieces, ENTITY]
    bodies = shared.bodies.get(part.group, [])
    found = topology_of(bodies, pieces, entity, scattered, originals, part.forest.tolerance)
    return found if shared.has_insides else found.bare()


def _pose(forest: Forest, group: int, matrix: Floats, stretch: float) -> Pose:
    root = forest.root(group)
    largest = stretch * forest.largest[root] + math.hypot(*matrix[:, 3])
    return Pose(
        np.array(matrix, order="C"), stretch, float(PLACING * largest), root, np.empty(0, np.int64)
    )


def parts_of_source(source: Source, of: str, tolerance: float) -> list[Part]:
    """`of` is "faces", "edges", or "all": solids, faces, free points, and the edges of parts that
    have loose ones.
    """
    originals = source.originals
    known = _KNOWN.setdefault(originals, {})
    if of not in known:
        sorts = [originals.edges if of == "edges" else originals.faces]
        if of == "all":
            loose = originals.loose_edges[originals.edges.entities.part[originals.edges.entity]]
            sorts.append(originals.edges.only(np.flatnonzero(loose)))
            sorts.append(_points_of(originals))
        group = np.concatenate([own.entities.part[own.entity] for own in sorts])
        known[of] = _Shared(sorts, group, has_insides=of == "all")
    shared, stretch = known[of], stretch_of(source.placements)
    forest = shared.forest(originals, tolerance / stretch.max())
    sizes = np.append(np.diff(forest.first), 0)
    return [
        Part(
            source.names[i],
            shared,
            forest,
            group,
            _pose(forest, group, source.placements[i], float(stretch[i])),
            source,
            i,
        )
        for i, group in enumerate(source.shape.tolist())
        if sizes[min(group, len(sizes) - 1)]
    ]


def _points_of(originals: Originals) -> Curves:
    """The free ones, as curves of degree 0."""
    part, points = originals.point_part, Curves.from_bezier(originals.points[:, None])
    number = np.arange(len(part)) - np.searchsorted(part, part)
    entities = replace(points.entities, word="point", part=part, number=number)
    return replace(points, entities=replace(entities, parts=("",) * (part.max(initial=0) + 1)))


def parts_of_pieces(pieces: Curves | Patches, tolerance: float) -> list[Part]:
    """All as one part, unless they are a model's."""
    if pieces.source is not None and pieces.entities.word != "trim":
        return parts_of_source(pieces.source, f"{pieces.entities.word}s", tolerance)
    shared = _Shared([pieces], np.zeros(len(pieces), np.int64))
    forest = shared.forest(None, tolerance)
    return [Part("", shared, forest, 0, _pose(forest, 0, np.eye(3, 4), 1.0))]


def parts_of(thing: Measurable, tolerance: float) -> list[Part]:
    if not isinstance(thing, readers.Model):
        return parts_of_pieces(thing, tolerance)
    if not (parts := parts_of_source(thing.source, "all", tolerance)):
        raise ArgumentError("there are no faces or edges to measure from")
    return parts
