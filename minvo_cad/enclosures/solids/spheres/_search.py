"""The search for spheres that hold a solid's samples and no witness. Nothing is proven by it.

Witnesses are at a *level*, which is their distance from the solid. A sphere that holds none strays
by about that at most, and so may bridge any hole that is narrower. If the worst sample is still
outside by some *gap*, spheres that hold it stray by the level plus that gap.
"""

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, sums
from minvo_cad._support.compiling import check_wanted
from minvo_cad.enclosures.solids._clouds import Cloud, spaced, thinned
from minvo_cad.enclosures.solids._guides import along_sides
from minvo_cad.enclosures.solids._scatter import AWAY, scatter, witnesses_at, witnesses_near
from minvo_cad.enclosures.solids._skin import Shell
from minvo_cad.enclosures.solids._wraps import hull_planes
from minvo_cad.enclosures.solids.spheres._balls import RADIUS, cover, fill_room, largest_at
from minvo_cad.enclosures.solids.spheres._holes import witnesses_by_holes
from minvo_cad.enclosures.solids.spheres._relaxing import Gaps, assign, relax

# Shares of the level: how deep a witness may be in a candidate while that is placed; how far
# outside a sphere most samples are at most; and how far another sphere can move to take one over.
_SLACK, _NEAR, _TAKEN_OVER = 0.03, 0.2, 1.5

# The softness of each move, as a share of the level: to make room, to settle, and to finish.
LOOSEN = np.geomspace(0.2, 0.12, 10)
SETTLE = np.geomspace(0.15, 0.03, 30)
FINISH = np.geomspace(0.04, 0.008, 30)

# Of the level: a new sphere is for the samples that are within this of the worst one's gap.
_AMONG_THE_WORST = 0.25

# Of the level: each such step in a sample's gap makes it count e times as much in a score.
_SCORE_SOFTNESS = 0.05

# The least cosine of a step that leads into a sphere, and the share of the level that
# one has which is made to.
_STEEP, _INWARD = 0.5, 0.2

_CANDIDATE_SPACINGS = 2  # between the witnesses that candidates touch

_LUCK = 0.7  # the deviation of the logarithm of a random factor on each sphere's worth

_LARGEST_SIDES = 48  # of the solid's hull, which rule out most of the space around it

_ALL_OF_SPACE = np.empty((0, 4))


class Search:
    """Its spheres always have the greatest radii that the witnesses allow."""

    def __init__(self, shell: Shell, level: float, spacing: float, most_steps: float) -> None:
        self.shell, self.level, self._random = shell, level, np.random.default_rng(0)
        low, high = shell.points.min(axis=0), shell.points.max(axis=0)
        self._middle, self._largest = (low + high) / 2, float(lengths(high - low)) / 2 + 2 * level
        ball, sides = (self._middle, self._largest), hull_planes(shell.points, level / 4)
        sides = sides[:_LARGEST_SIDES] + np.array([0, 0, 0, level + spacing])
        samples, places, _ = scatter(shell.skin, sides, ball, spacing, level, most_steps)
        edges = thinned(along_sides(shell, spacing), spacing)
        self.samples = Cloud.of(np.concatenate([samples, edges, shell.mouths.inner]))
        witnesses = witnesses_near(shell.skin, places, _ALL_OF_SPACE, level)
        by_holes = witnesses_by_holes(shell, level, spacing)
        self.witnesses = Cloud.of(np.concatenate([witnesses, by_holes]))
        chosen = spaced(self.witnesses.rows[:, :3], _CANDIDATE_SPACINGS * spacing)
        self._candidates = largest_at(self.witnesses, chosen, self._largest, _SLACK * level)

    @property
    def points(self) -> int:
        return len(self.samples.rows) + len(self.witnesses.rows)

    def learn(self, samples: Floats, too_far: Floats, spheres: Floats) -> Floats:
        """Take on points of the solid, and points past the level. The spheres as they then are."""
        self.samples = self.samples.plus(samples)
        more = self._witnesses_for(too_far, spheres)
        self.witnesses = self.witnesses.plus(more)
        for own in self._candidates, spheres:
            _shrink(own, Cloud.of(more), self._largest)
        return spheres

    def gaps(self, spheres: Floats, near: float = _NEAR) -> Gaps:
        assign(self.samples, spheres, near * self.level, gaps := self._room())
        return gaps

    def gap(self, spheres: Floats) -> float:
        return float(self.gaps(spheres).gap.max())

    def score(self, spheres: Floats) -> float:
        """The worst gap, and a little more for each sample that is nearly as bad."""
        gap, softness = self.gaps(spheres).gap, _SCORE_SOFTNESS * self.level
        return float(gap.max() + softness * np.log(np.exp((gap - gap.max()) / softness).sum()))

    def relaxed(self, spheres: Floats, softnesses: Floats) -> Floats:
        check_wanted()
        moves = softnesses * self.level, _NEAR * self.level
        relax(self.samples, self.witnesses, spheres := spheres.copy(), *moves, self._room())
        return spheres

    def first(self) -> Floats:
        """Spheres that hold every sample, from the solid's ends inward."""
        away = lengths(self.samples.rows - self._middle)
        return self._cover(np.ones(len(away), bool), -away, len(away))

    def mended(self, spheres: Floats, allowed: float = 0.0) -> Floats:
        """With more, for all the samples whose gaps are over `allowed`."""
        gap = self.gaps(spheres).gap
        return np.concatenate([spheres, self._cover(gap > allowed, -gap, len(gap))])

    def with_more(self, spheres: Floats, count: int) -> Floats:
        """At most `count`, for the worst samples."""
        gap = self.gaps(spheres).gap
        wanted = gap > min(0, gap.max() - _AMONG_THE_WORST * self.level)
        luck = _SCORE_SOFTNESS * self.level * self._random.random(len(gap))
        return np.concatenate([spheres, self._cover(wanted, luck - gap, count)])

    def with_fewer(self, spheres: Floats, count: int, keep: int = 0) -> Floats:
        """Without up to `count` that others can best stand in for. The last few are to `keep`."""
        gaps = self.gaps(spheres, _TAKEN_OVER)
        loss = np.maximum(0, gaps.second - max(0, gaps.gap.max() / 2) + _NEAR * self.level) ** 2
        worth = sums(gaps.owner, loss, len(spheres))
        worth *= self._random.lognormal(0, _LUCK, len(spheres))
        stays, is_near = np.ones(len(spheres), bool), np.zeros(len(spheres), bool)
        for i in np.argsort(worth[: len(spheres) - keep], kind="stable")[: 2 * count].tolist():
            if count and not is_near[i]:  # two neighbours may each count on the other
                stays[i], count = False, count - 1
                apart = lengths(spheres[:, :3] - spheres[i, :3])
                is_near |= apart < spheres[:, RADIUS] + spheres[i, RADIUS]
        return spheres[stays]

    def swapped(self, spheres: Floats, count: int) -> Floats:
        """With some moved from where they are least needed to where they are most."""
        more = self.relaxed(self.with_more(spheres, count), LOOSEN)
        added = len(more) - len(spheres)
        while len(more) > len(spheres):
            more = self.with_fewer(more, len(more) - len(spheres), added)
        return self.relaxed(more, SETTLE)

    def _witnesses_for(self, faults: Floats, spheres: Floats) -> Floats:
        """Each is on the way from its fault to the solid. Where that does not lead into the sphere,
        as in a slot or by a hole in a mesh, it is a little way toward the sphere's centre instead.
        """
        witnesses = witnesses_at(self.shell.skin, faults, self.level)
        for fault, witness in zip(faults, witnesses[:, :AWAY], strict=True):
            steps = spheres[:, :RADIUS] - fault
            inward = steps[np.argmin(lengths(steps) - spheres[:, RADIUS])]
            inward /= max(_INWARD * self.level, float(lengths(inward)))
            if (witness - fault) @ inward < _STEEP * lengths(witness - fault):
                witness[:] = fault + _INWARD * self.level * inward
        return witnesses

    def _cover(self, wanted: np.ndarray, rank: Floats, most: int) -> Floats:
        order = np.flatnonzero(wanted)[np.argsort(rank[wanted], kind="stable")]
        self._candidates = self._random.permutation(self._candidates)
        return cover(self.samples, self.witnesses, self._candidates, wanted, order, most).copy()

    def _room(self) -> Gaps:
        return Gaps.room(len(self.samples.rows), len(self.witnesses.rows))


def _shrink(spheres: Floats, witnesses: Cloud, largest: float) -> None:
    before = spheres[:, RADIUS].copy()
    fill_room(witnesses, spheres, largest)
    np.minimum(spheres[:, RADIUS], before, out=spheres[:, RADIUS])
