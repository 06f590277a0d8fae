"""From a search's spheres to ones that hold the solid, each with a proven stray."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, maxima
from minvo_cad._support.compiling import check_wanted, in_chunks
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._proof import Cell, Prover
from minvo_cad.enclosures.solids._reach import Aim, Reach, reach_of
from minvo_cad.enclosures.solids.spheres._balls import RADIUS
from minvo_cad.enclosures.solids.spheres._holding import hold
from minvo_cad.enclosures.solids.spheres._search import Search

# Shares of the level: how deep in a sphere a point ends up that it grows for; and how far the bound
# on a stray may be above the truth.
_DEPTH, CLOSE = 0.004, 0.01

_FLOOR = 1 / 2  # of the level: a stray that is under this need not be known better

_FEW = 4  # spheres

LEAST_WELDS = 8  # in either of those lengths

_AT_ONCE = 16  # spheres, on one thread


class Proven(NamedTuple):
    spheres: Floats  # which hold the solid
    stray: Floats
    seen: Floats  # what of that a better sphere could mend
    left_out: Floats  # points of the solid for which spheres had to grow
    too_far: Floats  # points of spheres that are past the level
    cut_short: bool

    @property
    def cells(self) -> list[Cell]:
        no_zone, no_faults = np.empty((0, 4)), np.empty((0, 3))
        return [
            Cell(no_zone, sphere[None, :RADIUS], float(sphere[RADIUS]), stray, no_faults, 0.0)
            for sphere, stray in zip(self.spheres, self.stray.tolist(), strict=True)
        ]


class SphereProver:
    def __init__(self, search: Search, steps: float) -> None:
        """Each proof may take so many `steps`."""
        self._search, self._steps = search, steps
        self._whole = Prover(search.shell, Effort(steps)).whole
        self._known: dict[bytes, Reach] = {}

    def held(self, spheres: Floats) -> tuple[Floats, Floats, bool]:
        """With radii that hold the solid. Also the points they grew for, and if steps ran out."""
        search, skin = self._search, self._search.shell.skin
        depth = max(_DEPTH * search.level, LEAST_WELDS * skin.weld)
        gaps, allowed, spheres = search.gaps(spheres), spheres[:, RADIUS].copy(), spheres.copy()
        needed = gaps.gap + allowed[gaps.owner] + depth
        spheres[:, RADIUS] = maxima(gaps.owner, needed, len(spheres))
        left_out, steps = hold(self._whole, skin, spheres, allowed, depth, self._steps)
        spheres = spheres[spheres[:, RADIUS] > 0]
        spheres[:, RADIUS] += skin.weld + depth / 4  # with room for `audit` to prove it again
        return spheres, left_out, steps > self._steps

    def proven(self, spheres: Floats, ample: float) -> Proven:
        """Of many spheres, some will stray by about `ample`, so any bound within that will do."""
        spheres, left_out, cut_short = self.held(spheres)
        level, shell = self._search.level, self._search.shell
        close = max(CLOSE * level, LEAST_WELDS * shell.skin.weld)
        enough = ample if len(spheres) > _FEW else _FLOOR * level
        aim = Aim(enough, close, CLOSE, self._steps / len(spheres) ** 0.5)

        def reaches(start: int, stop: int) -> list[Reach]:
            check_wanted()
            return [
                self._known.get(own.tobytes())
                or reach_of(own[None, :RADIUS].copy(), own[RADIUS], shell, aim)
                for own in spheres[start:stop]
            ]

        found = [own for some in in_chunks(reaches, len(spheres), _AT_ONCE) for own in some]
        self._known = {own.tobytes(): reach for own, reach in zip(spheres, found, strict=True)}
        stray, seen = np.array([(own.upper, own.seen) for own in found]).T
        too_far = np.array([own.suspect for own in found])[seen > level]
        return Proven(spheres, stray, seen, left_out, too_far, cut_short)
