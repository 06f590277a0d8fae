"""What a distance is measured between: placed parts, or curves, each a root of some forest."""

import math
import threading
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from minvo_cad import readers
from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import UNDERFLOW
from minvo_cad.distances._depths import Placed
from minvo_cad.distances._hierarchy import Forest
from minvo_cad.distances._nodes import ENTITY, FIRST, PLACING, Pose
from minvo_cad.distances._rays import Insides
from minvo_cad.pieces import Body, Curves, Originals, Patches, Source, parameter, stretch_of

# A search adds to the hierarchies that models share, so only one runs at a time.
SEARCHING = threading.RLock()

# Tolerances that are within this factor share a forest.
_LEVEL = 4


@dataclass(eq=False)
class _Shared:
    """What is known of some distinct shapes. A model's parts and moved copies share it."""

    sorts: list[Curves | Patches]
    group: Ints  # of each piece
    forests: dict[int, Forest] = field(default_factory=dict)
    solids: dict[int, tuple[Insides, Ints, list[str]]] = field(default_factory=dict)

    def forest(self, originals: Originals | None, tolerance: float) -> Forest:
        level = math.floor(math.log(max(tolerance, UNDERFLOW), _LEVEL))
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
        first = self.forest.tree.links[self.pose.root, FIRST]
        corners = self.forest.tree.points[first : first + 8] @ self.pose.matrix[:, :3].T
        middle, pad = self.pose.matrix[:, 3], self.pose.rounding
        return np.array([corners.min(axis=0) + middle - pad, corners.max(axis=0) + middle + pad])

    @property
    def placed(self) -> Placed:
        return Placed(self.forest.tree, self.pose, self.alone or self._solids[0])

    @property
    def leaves(self) -> Ints:
        """One for each of its pieces."""
        return self.forest.leaf[self.forest.pieces_of(self.group)]

    @property
    def first_leaves(self) -> Ints:
        """Some, such that all of its surface is joined to one of them."""
        return self.forest.leaf[self._solids[1]]

    @cached_property
    def each_solid(self) -> list["Part"]:
        """Each closed solid, with only the faces that bound it."""
        insides, tree = self._solids[0], self.forest.tree
        sizes = np.diff(insides.first)
        if (
            len(insides.odd) == 1
            and sizes[tree.labels[self.forest.pieces_of(self.group), ENTITY]].all()
        ):
            return [self]
        found, face = [], np.arange(len(sizes)).repeat(sizes)
        for solid in np.unique(insides.solid):
            wanted = np.bincount(face[insides.solid == solid], minlength=len(sizes))
            only = np.zeros(wanted.sum(), np.int64)
            alone = insides._replace(
                first=offsets_of(wanted), solid=only, odd=np.zeros(1, np.int64)
            )
            found.append(replace(self, pose=self.pose._replace(wanted=wanted), alone=alone))
        return found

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
        return f"{self.name}: {own}" if self.name else own

    def parameter_of(self, piece: int, at: float) -> float | None:
        for pieces in self.shared.sorts:
            if piece < len(pieces):
                break
            piece -= len(pieces)
        return float(parameter(pieces.chart[piece, 0], at)) if pieces.AXES == 1 else None

    @cached_property
    def _solids(self) -> tuple[Insides, Ints]:
        if self.group not in self.shared.solids:
            self.shared.solids[self.group] = _solids_of(self)
        insides, pieces, faults = self.shared.solids[self.group]
        for fault in faults:
            warnings.warn(
                f"{self.name}: {fault}, so only its faces count".lstrip(": "), stacklevel=2
            )
        return insides, pieces


def _solids_of(part: Part) -> tuple[Insides, Ints, list[str]]:
    """Its closed solids, a piece of each connected surface, and what is wrong with other solids."""
    faces, pieces = part.shared.sorts[0], part.forest.pieces_of(part.group)
    entity = part.forest.tree.labels[pieces, ENTITY]
    count = sum(own.entity_count for own in part.shared.sorts)
    bodies: list[Body] = []
    if part.source is not None and isinstance(faces, Patches):
        first = int(np.searchsorted(faces.entities.part, part.group))
        bodies = [
            body.renumbered(first, 0)
            for body in part.source.shapes.bodies(part.number, checked=False)
        ]
    whole = [body.is_solid and body.closed and np.isin(body.faces, entity).all() for body in bodies]
    closed = [body for body, sound in zip(bodies, whole, strict=True) if sound]
    faults = [
        f"solid {body.number} is open"
        for body, sound in zip(bodies, whole, strict=True)
        if body.is_solid and not sound
    ]

    sense, pairs, joined = np.zeros(count), [np.empty((0, 2), np.int64)], np.zeros(count, bool)
    for solid, body in enumerate(closed):
        bounding = body.faces[body.sense % 2 == 1]
        pairs.append(np.column_stack([bounding, np.full(len(bounding), solid)]))
        sense[body.faces] = body.sense
        joined[body.faces] = True
    face, solid = np.concatenate(pairs).T
    slit = 2 * max(
        (body.vertex_gaps.max(initial=body.edge_gaps.max(initial=0)) for body in closed), default=0
    )
    insides = Insides(
        offsets_of(np.bincount(face, minlength=count)),
        solid[np.argsort(face)],
        sense,
        float(slit),
        np.zeros(len(closed), np.int64),
    )

    starts = np.concatenate([[], *(body.shells for body in closed)])
    scattered = np.zeros(count, bool)
    scattered[: faces.entity_count] = faces.entities.kind == "triangles"
    return insides, pieces[~joined[entity] | np.isin(entity, starts) | scattered[entity]], faults


def _pose(forest: Forest, group: int, matrix: Floats, stretch: float) -> Pose:
    root = forest.root(group)
    largest = stretch * forest.largest[root] + math.hypot(*matrix[:, 3])
    return Pose(
        np.array(matrix, order="C"), stretch, float(PLACING * largest), root, np.empty(0, np.int64)
    )


def parts_of_source(source: Source, of: str, tolerance: float) -> list[Part]:
    """`of` is "faces", "edges", or "all": faces, and the edges of parts that have loose ones."""
    originals = source.originals
    known = _KNOWN.setdefault(originals, {})
    if of not in known:
        sorts = [originals.edges if of == "edges" else originals.faces]
        if of == "all":
            loose = originals.loose_edges[originals.edges.entities.part[originals.edges.entity]]
            sorts.append(originals.edges.only(np.flatnonzero(loose)))
        known[of] = _Shared(sorts, np.concatenate([own.entities.part[own.entity] for own in sorts]))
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


def parts_of_pieces(pieces: Curves | Patches, tolerance: float) -> list[Part]:
    """All as one part, unless they are a model's."""
    if pieces.source is not None and pieces.entities.word != "trim":
        return parts_of_source(pieces.source, f"{pieces.entities.word}s", tolerance)
    shared = _Shared([pieces], np.zeros(len(pieces), np.int64))
    forest = shared.forest(None, tolerance)
    return [Part("", shared, forest, 0, _pose(forest, 0, np.eye(3, 4), 1.0))]


def parts_of(thing: Any, tolerance: float, split: bool = False) -> list[Part]:
    """Of a Model, Curves, Patches, scipy splines, or what `read` takes.

    A model of only one part may be `split` into its solids.
    """
    listed = thing if isinstance(thing, list | tuple) else [thing]
    if len(listed) and all(type(own).__module__.startswith("scipy.interpolate") for own in listed):
        thing = Curves.from_scipy(thing)
    if not isinstance(thing, readers.Model | Curves | Patches):
        thing = readers.read(thing)
    if isinstance(thing, readers.Model):
        thing = readers.as_assembly(thing) if split else thing
        if not thing.complete:
            warnings.warn("some geometry was lost in reading, and is not measured", stacklevel=3)
        if not (parts := parts_of_source(thing.source, "all", tolerance)):
            raise ArgumentError("there are no faces or edges to measure from")
        return parts
    if not len(thing):
        raise ArgumentError("there are no pieces to measure from")
    if thing.dimension != 3:
        raise ArgumentError(
            f"distances are measured in 3D, but these curves are {thing.dimension}D"
        )
    return parts_of_pieces(thing, tolerance)
