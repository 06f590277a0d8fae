"""How well anyone's convex sets fit a solid: how far it sticks out, and how far they stand off."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from minvo_cad._support.arrays import Floats, offsets_of
from minvo_cad._support.compiling import check_wanted
from minvo_cad._support.limits import STEPS_OF_A_SOLID
from minvo_cad.enclosures.solids._counts import Solid
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._escape import Sets, distances_from, escape_of
from minvo_cad.enclosures.solids._plan import SKIN
from minvo_cad.enclosures.solids._proof import Prover
from minvo_cad.enclosures.solids._reach import Aim, reach_of, reaches_at
from minvo_cad.enclosures.solids._skin import Shell, Skin, faces_of
from minvo_cad.methods import method_of_remainders
from minvo_cad.pieces import Solids

# Two bounds are to be within this many millimetres, or this share of the lower.
CLOSE, SHARE = 0.1, 0.02

# Of that: what the search may leave, and what the skin of curved faces may. The rest is for facets.
_SEARCH, _SKIN = 0.4, 0.25

_OF_A_SMALL_SOLID = 1e-3  # the search aims for this share of its size, if that is less

# Shares of a solid's size: the tolerance of the first skin of its faces, and of the finest.
_FIRST_SKIN, _FINEST_SKIN = 3e-4, 1e-5

# A mesh's skin is its triangles. This many millimetres only limit the gaps that its weld covers.
_MESH_SKIN = 0.002

_STEPS = 0.4  # of the limit for a solid, for each of the two figures


class Convex(NamedTuple):
    """The hull of some vertices, grown by a margin. It holds the true set, or is that."""

    vertices: Floats
    margin: float = 0.0
    excess: float = 0.0  # no point of it is farther than this from the true set


class Bounds(NamedTuple):
    lower: float
    upper: float
    place: Floats | None  # where the lower is reached, if that is above zero

    @property
    def allowance(self) -> float:
        return max(CLOSE, SHARE * self.lower)

    @property
    def are_close(self) -> bool:
        return self.upper - self.lower <= self.allowance


class _Frame(NamedTuple):
    """The solid's own. A length in it is from `least` to `most` times as long in its place."""

    place: Floats
    least: float
    most: float

    @classmethod
    def of(cls, place: Floats) -> "_Frame":
        stretches = np.linalg.svd(place[:, :3], compute_uv=False).tolist()
        return cls(place, min(stretches), max(stretches))

    def own(self, points: Floats) -> Floats:
        return np.array((points - self.place[:, 3]) @ np.linalg.inv(self.place[:, :3]).T, order="C")

    def around(self, given: Convex) -> Convex:
        margin = given.margin / self.least
        excess = given.excess / self.least + margin - given.margin / self.most
        return Convex(self.own(given.vertices), margin, excess)

    def bounds(self, lower: float, upper: float, point: Sequence[float]) -> Bounds:
        place = self.place[:, :3] @ point + self.place[:, 3] if lower > 0 else None
        return Bounds(self.least * max(0.0, lower), self.most * upper, place)


class Fit(NamedTuple):
    escape: Bounds
    stray: Bounds
    skin: Skin
    sets: Sets
    frame: _Frame

    @property
    def is_close(self) -> bool:
        return self.escape.are_close and self.stray.are_close

    def escapes_at(self, points: Floats) -> Floats:
        """For a picture: about how far each point is out of the sets."""
        return self.frame.most * distances_from(self.sets, self.frame.own(points)).clip(0)

    def strays_at(self, points: Floats) -> Floats:
        """For a picture: about how far each point is from the solid."""
        return self.frame.most * reaches_at(self.skin, self.frame.own(points))


def fit_of(solids: Solids, sets: Sequence[Convex], excess: float, required: float | None) -> Fit:
    """For one solid, whose facets may stand `excess` off the true one.

    Where it can be, it is decided whether the escape is within what is `required`.
    """
    (first,), source = solids.entities.original, solids.faces.source
    assert source is not None
    body, frame = solids.bodies[first], _Frame.of(source.placements[solids.entities.part[0]])
    patches = faces_of(body, source.originals.faces)
    solid = Solid(body, patches, source.originals, method_of_remainders("minvo"), 4)
    is_mesh, limit = all(own.mesh for own in body.each), math.inf if required is None else required
    within = _MESH_SKIN / frame.most if is_mesh else _FIRST_SKIN * solid.size
    while True:
        shell = solid.shell(max(within / SKIN, solid.finest))
        fit = _fit(shell, frame, sets, excess / frame.least, limit / frame.most)
        wanted = _SKIN * min(fit.escape.allowance, fit.stray.allowance) / frame.most
        if fit.escape.lower <= limit < fit.escape.upper:
            wanted = min(wanted, within / 4)
        elif fit.is_close:
            return fit
        if is_mesh or (wanted := max(wanted, _FINEST_SKIN * solid.size)) >= within:
            return fit
        within = wanted


def _fit(
    shell: Shell, frame: _Frame, given: Sequence[Convex], excess: float, required: float
) -> Fit:
    close = min(CLOSE / frame.most, _OF_A_SMALL_SOLID * shell.size)
    aim = Aim(0.0, _SEARCH * close, _SEARCH * SHARE, _STEPS * STEPS_OF_A_SOLID.most)
    convex, sets = _as_sets([frame.around(own) for own in given], shell.skin.weld / 8)
    found = escape_of(Prover(shell, Effort(0)).whole, shell.skin, sets, aim, required)
    escape = frame.bounds(found.lower - excess, found.upper, found.place)
    lower, upper, place = _stray(shell, convex, aim)
    return Fit(escape, frame.bounds(lower, upper + excess, place), shell.skin, sets, frame)


def _stray(shell: Shell, convex: list[Convex], aim: Aim) -> tuple[float, float, Sequence[float]]:
    """Each set need only be shown to reach no farther than those before it."""
    lower, upper, place, left = 0.0, 0.0, (0.0, 0.0, 0.0), aim.most
    for own in convex:
        check_wanted()
        most = max(left, aim.most / len(convex))
        found = reach_of(own.vertices, own.margin, shell, aim._replace(most=most))
        if found.lower - own.excess > lower:
            lower, place = found.lower - own.excess, found.place
        upper, left = max(upper, found.upper), left - found.steps
        enough = found.seen + max(aim.close, aim.share * found.seen)
        aim = aim._replace(enough=max(aim.enough, enough))
    return lower, upper, place


def _as_sets(convex: Sequence[Convex], close: float) -> tuple[list[Convex], Sets]:
    """Each with only its corners, and all together as what surely holds no more than they do."""
    corners, planes = zip(*(_hull(own.vertices) for own in convex), strict=True)
    sets = Sets(
        np.concatenate(corners),
        offsets_of([len(own) for own in corners]),
        np.array([own.margin - own.excess for own in convex], float),
        np.concatenate(planes),
        offsets_of([len(own) for own in planes]),
        np.array([[own.min(axis=0), own.max(axis=0)] for own in corners]),
        close,
    )
    return [
        Convex(new, float(own.margin), own.excess) for own, new in zip(convex, corners, strict=True)
    ], sets


def _hull(points: Floats) -> tuple[Floats, Floats]:
    """Its corners and its planes. A flat one has none of those."""
    points, none = np.array(points, float, order="C"), np.empty((0, 4))
    try:
        hull = ConvexHull(points - points[0]) if len(points) > 3 else None
    except QhullError:
        hull = None
    if hull is None:
        return points, none
    planes = np.unique(hull.equations, axis=0)
    return points[hull.vertices], np.column_stack(
        [planes[:, :3], planes[:, :3] @ points[0] - planes[:, 3]]
    )
