"""From zones to cells: each is the wrap of the solid's part in its zone, with a proven stray."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.rounding import UNDERFLOW
from minvo_cad.enclosures.solids._chunks import Chunk, within
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._leftovers import ON_THE_PLANE, leftovers
from minvo_cad.enclosures.solids._skin import Shell
from minvo_cad.enclosures.solids._strays import FLOOR, prove
from minvo_cad.enclosures.solids._wraps import Wrap, box_around

# How far a cell's corners may be from the hull of what it holds, as a share of the detail. That is
# the tolerance, as a rule.
CLOSE = 1 / 2

# A cell that seems far nearer than the usual floor gets so many steps to prove this share of the
# detail, and so many more for each point of the skin in it.
_FINE_FLOOR, _CHEAP_PROOF = 1 / 64, (30_000, 1)

_POINT_STEPS = 0.03  # for each point of the skin, to find what is in a zone

ANY_NUMBER = 2**62


class Cell(NamedTuple):
    """It holds the solid's part in its zone. With faults, its stray is not known."""

    zone: Floats
    vertices: Floats
    margin: float
    stray: float
    faults: Floats  # points of it that are past the tolerance
    excess: float  # of its corners, over the hull of what it holds


@dataclass(frozen=True, eq=False)
class Prover:
    shell: Shell
    effort: Effort

    @cached_property
    def whole(self) -> Chunk:
        """A box around the solid, with its skin, and then each point in the mouths of its holes."""
        (points, offsets, prisms), more = self._skinned, self.shell.mouths.inner
        if not len(more):
            return self._skinned
        offsets = np.append(offsets, len(points) + 1 + np.arange(len(more)))
        return Chunk(np.concatenate([points, more]), offsets, np.pad(prisms, (0, len(more))))

    @cached_property
    def _skinned(self) -> Chunk:
        points, offsets = self.shell.points, self.shell.offsets
        box = box_around(points, np.eye(3), 8 * self.weld + np.ptp(points) / 64).vertices
        prisms = np.arange(-1, len(offsets) - 1)
        return Chunk(np.concatenate([box, points]), np.append(0, offsets + len(box)), prisms)

    @property
    def weld(self) -> float:
        return self.shell.skin.weld

    def chunk_in(self, planes: Floats) -> Chunk:
        """A little more than a zone, to hold all that `leftovers` takes to be in it."""
        return self._within(self.whole, planes, 2 * ON_THE_PLANE * self.weld)

    def content_of(self, planes: Floats) -> Floats:
        return self.left_by([], self.chunk_in(planes))[0]

    def left_by(self, zones: list[Floats], chunk: Chunk | None = None) -> tuple[Floats, Ints]:
        """Groups of points whose hulls hold all of the solid in a chunk that is in no zone."""
        planes = np.concatenate([np.empty((0, 4)), *zones])
        first, every = offsets_of([len(zone) for zone in zones]), np.arange(len(zones))
        start, skin = chunk or self.whole, self.shell.skin
        points, offsets, steps = leftovers(start, skin, planes, first, every, self.effort.left)
        self.effort.spend(steps)
        return points, offsets

    def tightened(self, zones: list[Floats], index: int) -> Floats | None:
        """A zone with each plane moved in to what the others leave. None if that is nothing."""
        planes, others = zones[index], zones[:index] + zones[index + 1 :]
        points, _ = self.left_by(others, self.chunk_in(planes))
        if not len(points):
            return None
        needed = (points @ planes[:, :3].T).max(axis=0) + 2 * self.weld
        return np.column_stack([planes[:, :3], np.minimum(planes[:, 3], needed)])

    def proven(self, zone: Floats, found: Wrap, detail: float, limit: float, ample: float) -> Cell:
        """Points past the `limit` are faults. `ample` steps may go into a lower bound than that,
        or with no limit, than the detail.
        """
        around = self._within(self._skinned, found.planes, self.weld)
        start = around.offsets[1]
        offsets = np.append(0, around.offsets[1:] - start + len(found.vertices))
        chunk = Chunk(
            np.concatenate([found.vertices, around.points[start:]]), offsets, around.prism
        )
        stray, seen, faults = self._prove(chunk, FLOOR * detail, limit, ample, np.inf)
        if seen < FLOOR * detail / 2:
            cheap = _CHEAP_PROOF[0] + _CHEAP_PROOF[1] * len(chunk.points)
            stray = min(stray, self._prove(chunk, _FINE_FLOOR * detail, limit, np.inf, cheap)[0])
        return Cell(zone, found.vertices, UNDERFLOW, stray + self.weld, faults, found.excess)

    def _prove(
        self, cell: Chunk, floor: float, limit: float, ample: float, most: float
    ) -> tuple[float, float, Floats]:
        most = float(min(most, self.effort.left))
        stray, seen, faults, steps = prove(cell, self.shell.skin, floor, limit, ample, most)
        self.effort.spend(steps)
        return stray, seen, faults

    def _within(self, whole: Chunk, planes: Floats, room: float) -> Chunk:
        self.effort.spend(_POINT_STEPS * len(whole.points))
        return within(whole, planes + np.array([0, 0, 0, room]), self.weld)
