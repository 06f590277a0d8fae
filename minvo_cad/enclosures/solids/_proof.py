"""From zones to cells: each is the wrap of the solid's part in its zone, with a proven stray."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, offsets_of
from minvo_cad._support.rounding import UNDERFLOW
from minvo_cad.enclosures.solids._chunks import Chunk, content, within
from minvo_cad.enclosures.solids._leftovers import ON_THE_PLANE, leftovers
from minvo_cad.enclosures.solids._skin import Shell
from minvo_cad.enclosures.solids._strays import prove
from minvo_cad.enclosures.solids._wraps import Wrap, box_around, steps_from, wrap

# How far a cell's corners may be from the hull of what it holds, as a share of the detail. That is
# the tolerance, as a rule.
CLOSE = 1 / 2

# A stray is proven down to the first share. A cell that seems far nearer gets so many chunks to
# prove the second.
_FLOOR, _FINE_FLOOR, _CHEAP_PROOF = 1 / 4, 1 / 64, 1500

_TRIMMINGS = 6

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

    @cached_property
    def whole(self) -> Chunk:
        """A box around the solid, with all of its skin."""
        _, points, offsets = self.shell
        box = box_around(points, np.eye(3), 8 * self.weld + np.ptp(points) / 64).vertices
        prisms = np.arange(-1, len(offsets) - 1)
        return Chunk(np.concatenate([box, points]), np.append(0, offsets + len(box)), prisms)

    @property
    def weld(self) -> float:
        return self.shell.skin.weld

    def chunk_in(self, planes: Floats) -> Chunk:
        """A little more than a zone, to hold all that `leftovers` takes to be in it."""
        return within(
            self.whole, planes + np.array([0, 0, 0, 2 * ON_THE_PLANE * self.weld]), self.weld
        )

    def left_by(self, zones: list[Floats], chunk: Chunk | None = None) -> tuple[Floats, Ints]:
        """Groups of points whose hulls hold all of the solid in a chunk that is in no zone."""
        planes = np.concatenate([np.empty((0, 4)), *zones])
        first, every = offsets_of([len(zone) for zone in zones]), np.arange(len(zones))
        return leftovers(chunk or self.whole, self.shell.skin, planes, first, every)

    def tightened(self, zones: list[Floats], index: int) -> Floats | None:
        """A zone with each plane moved in to what the others leave. None if that is nothing."""
        planes, others = zones[index], zones[:index] + zones[index + 1 :]
        points, _ = self.left_by(others, self.chunk_in(planes))
        if not len(points):
            return None
        needed = (points @ planes[:, :3].T).max(axis=0) + 2 * self.weld
        return np.column_stack([planes[:, :3], np.minimum(planes[:, 3], needed)])

    def cell_of(self, planes: Floats, detail: float, limit: float, most: int) -> Cell | None:
        """Points past the `limit` are faults. It has at `most` so many vertices, or is None."""
        points = content(self.chunk_in(planes), self.shell.skin)
        if not len(points):
            return None
        cutting = (points @ planes[:, :3].T - planes[:, 3]).max(axis=0) > -CLOSE * detail
        needed, close = planes[cutting, :3], CLOSE * detail
        for _ in range(_TRIMMINGS):
            cell = self._proven(
                planes,
                wrap(points, needed, close, most, self.weld),
                detail,
                limit,
            )
            # A fault may be in what the wrap adds to the hull, and can then be cut off.
            steps = steps_from(points, cell.faults, close)
            if cell.excess > close or not len(steps) or lengths(steps).min() < close / 16:
                break
            needed = np.vstack([needed, steps / lengths(steps)[:, None]])
        return cell

    def _proven(self, zone: Floats, found: Wrap, detail: float, limit: float) -> Cell:
        skin = self.shell.skin
        around = within(self.whole, found.planes + np.array([0, 0, 0, self.weld]), self.weld)
        start = around.offsets[1]
        offsets = np.append(0, around.offsets[1:] - start + len(found.vertices))
        chunk = Chunk(
            np.concatenate([found.vertices, around.points[start:]]), offsets, around.prism
        )
        stray, seen, faults = prove(chunk, skin, _FLOOR * detail, limit, ANY_NUMBER)
        if seen < _FLOOR * detail / 2:
            stray = min(stray, prove(chunk, skin, _FINE_FLOOR * detail, limit, _CHEAP_PROOF)[0])
        return Cell(zone, found.vertices, UNDERFLOW, stray + self.weld, faults, found.excess)
