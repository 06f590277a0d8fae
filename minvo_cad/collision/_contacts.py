"""Which links' colliders meet, taking each mesh for its hull as simulators do."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from minvo_cad import distances
from minvo_cad._support.arrays import Floats, Ints, boxes_of_runs, lengths, offsets_of
from minvo_cad._support.compiling import kernel
from minvo_cad.polytopes import SIMPLEX, gap_between
from minvo_cad.readers import Model
from minvo_cad.robots import (
    Capsule,
    Mesh,
    Primitive,
    Robot,
    Shape,
    Sphere,
    composed,
    facets_of,
    rigid_groups,
)

Pair = tuple[str, str]

# In metres. A simulator holds meshes in float32, and its own search stops at about this.
_NEAR = 2e-6

# Colliders surely met if they still do when each is this much smaller. It is more than a curved
# primitive's facets add.
_SHRUNK = 0.997

# The columns of a gap: a lower bound on it, and the direction along which that holds.
_LOWER, _WAY = 0, 1


class Convex(NamedTuple):
    """Some colliders: each is the hull of a run of points, grown by a radius."""

    points: Floats
    offsets: Ints
    radii: Floats

    @classmethod
    def of(cls, shapes: Sequence[Shape], pose: Floats, margins: Sequence[float] = ()) -> "Convex":
        cores, radii = zip(*map(_core, shapes), strict=True)
        places = (composed(pose, shape.pose) for shape in shapes)
        runs = [own @ at[:, :3].T + at[:, 3] for own, at in zip(cores, places, strict=True)]
        grown = np.array(radii) + (np.array(margins) if margins else 0)
        return cls(np.concatenate(runs), offsets_of([len(own) for own in runs]), grown)

    @property
    def centres(self) -> Floats:
        return np.add.reduceat(self.points, self.offsets[:-1]) / np.diff(self.offsets)[:, None]

    def shrunk(self) -> "Convex":
        centres = self.centres.repeat(np.diff(self.offsets), axis=0)
        points = centres + _SHRUNK * (self.points - centres)
        return Convex(points, self.offsets, _SHRUNK * self.radii - _NEAR / 2)


def may_meet(one: Convex, other: Convex) -> bool:
    """Unless they are shown to be clear."""
    (low, high), (other_low, other_high) = _boxes(one), _boxes(other)
    pairs = np.argwhere(((low[:, None] <= other_high) & (other_low <= high[:, None])).all(axis=2))
    reach = one.radii[pairs[:, 0]] + other.radii[pairs[:, 1]] + _NEAR
    return bool((_gaps(one, other, pairs)[:, _LOWER] <= np.maximum(reach, 0)).any())


def nearest(these: Convex, those: Convex) -> Ints:
    """For each of these, the one of those that its centre is in or nearest to."""
    count = len(these.radii)
    centres = Convex(these.centres, np.arange(count + 1), np.zeros(count))
    pairs = np.argwhere(np.ones((count, len(those.radii))))
    gaps = _gaps(centres, those, pairs)[:, _LOWER].reshape(count, -1)
    gaps = np.maximum(gaps - those.radii, 0)
    return np.lexsort((lengths(centres.points[:, None] - those.centres), gaps))[:, 0]


def way_apart(one: Floats, other: Floats) -> Floats:
    """The direction in which the first points are farthest past the others, or zero."""
    first, second = (Convex(own, np.array([0, len(own)]), np.zeros(1)) for own in (one, other))
    return _gaps(first, second, np.zeros((1, 2), np.int64))[0, _WAY:].copy()


def clearance(one: Model, other: Model) -> float:
    """A lower bound, in millimetres. That a mesh is open is told of where it is enclosed."""
    with warnings.catch_warnings(action="ignore"):
        return distances.distance(one, other, sizes=False).lower


def meeting(colliders: Mapping[str, Convex], pairs: Iterable[Pair]) -> list[Pair]:
    known = ((a, b) for a, b in pairs if a in colliders and b in colliders)
    return [(a, b) for a, b in known if may_meet(colliders[a], colliders[b])]


class Neighbours:
    """How links are joined. Those that only fixed joints join count as one."""

    def __init__(self, robot: Robot) -> None:
        self._names = [link.name for link in robot.links]
        top = rigid_groups(robot)
        parents = {own.child: own.parent for own in robot.joints if own.kind != "fixed"}

        # For each link that is not fixed in the world, the highest one that it moves with.
        self.moving = {name: top[name] for name in self._names if top[name] in parents}
        self._above = {child: self.moving.get(own or "") for child, own in parents.items()}

    def pairs(self) -> Iterator[Pair]:
        return combinations(self._names, 2)

    def are_one(self, a: str, b: str) -> bool:
        return self.moving.get(a) == self.moving.get(b)

    def are_joined(self, a: str, b: str) -> bool:
        ends = self.moving.get(a), self.moving.get(b)
        return any(own is not None and self._above[own] == up for own, up in (ends, ends[::-1]))

    def mujoco_skips(self, a: str, b: str) -> bool:
        """It lets a body collide with its parent only if that is fixed in the world."""
        moves = a in self.moving and b in self.moving
        return self.are_one(a, b) or (moves and self.are_joined(a, b))


def _core(shape: Shape) -> tuple[Floats, float]:
    match shape.geometry:
        case Sphere(radius):
            return np.zeros((1, 3)), radius
        case Capsule(radius, half_length):
            return np.array([[0, 0, -half_length], [0, 0, half_length]], float), radius
        case Mesh(vertices=vertices):
            return vertices, 0.0
    assert isinstance(shape.geometry, Primitive)
    return facets_of(shape.geometry).vertices, 0.0


def _boxes(own: Convex) -> tuple[Floats, Floats]:
    low, high = boxes_of_runs(own.points, own.offsets[:-1])
    reach = np.maximum(own.radii, 0)[:, None] + _NEAR
    return low - reach, high + reach


def _gaps(one: Convex, other: Convex, pairs: Ints) -> Floats:
    """Between some pairs of their hulls."""
    gaps = np.empty((len(pairs), _WAY + 3))
    _fill_gaps(*one[:2], *other[:2], np.ascontiguousarray(pairs), np.empty(SIMPLEX), gaps)
    return gaps


@kernel
def _fill_gaps(
    points: Floats,
    offsets: Ints,
    others: Floats,
    other_offsets: Ints,
    pairs: Ints,
    simplex: Floats,
    gaps: Floats,
) -> None:
    for k in range(len(pairs)):
        a, b = pairs[k, 0], pairs[k, 1]
        one = points[offsets[a] : offsets[a + 1]]
        other = others[other_offsets[b] : other_offsets[b + 1]]
        gap = gap_between(one, other, np.inf, _NEAR / 16, simplex)
        gaps[k, _LOWER] = gap.lower
        for i in range(3):
            gaps[k, _WAY + i] = gap.axis[i]
