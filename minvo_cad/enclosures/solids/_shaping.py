"""From a zone to its cell; or to several, where one with so few vertices cannot be near enough."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, lengths
from minvo_cad.enclosures.solids._guides import LEVEL, witnesses_of_faults
from minvo_cad.enclosures.solids._proof import CLOSE, Cell, Prover
from minvo_cad.enclosures.solids._turning import Task, turned
from minvo_cad.enclosures.solids._wraps import Hull, Wrap, bare, steps_from, touching, wrap

# How often a wrap is made again, without the faults that its proof found.
_TRIMMINGS = 6

# Sides are turned until a wrap seems to reach this share of the limit.
_AIM = 0.96

# Each two cuts across its length at least halve a cell, so these many pass the resolution of a
# weld. Any other cut must leave under this share of that one's trouble.
_DEEPEST_SPLIT, _BETTER_CUT = 80, 0.95

# Where the skin is unclear, and the cap on vertices is not the trouble, more cuts seldom help.
_DEEPEST_FUTILE_SPLIT = 2

# Halvings are kept if they bring the worst stray down to this share.
_WORTH_A_CELL = 0.98

_POINT_STEPS, _HULL_STEPS = 0.5, 4000.0  # the work of a hull, for each point and in any case


class Draft(NamedTuple):
    """A cell that is yet to be proven."""

    zone: Floats
    points: Floats  # whose hull holds the solid's part in the zone
    hull: Hull
    needed: Floats  # the normals of the planes that cut that part from the rest
    wrap: Wrap
    reach: float = 0.0  # about how far it is from the solid, if the cap on vertices binds


@dataclass(frozen=True, eq=False)
class Shaper:
    prover: Prover
    witnesses: Floats
    tolerance: float
    detail: float  # sets how closely cells wrap what they hold
    most: int  # vertices
    limit: float  # points past it are faults. With none, cells come as near as they can
    ample: float  # steps that a proof may spend on showing a cell to be well within the limit

    def cell_of(self, zone: Floats) -> Cell | None:
        draft = self._draft(zone)
        return None if draft is None else self._proven(draft)

    def split(self, zone: Floats) -> Iterator[Cell]:
        """A zone's cell, or those of its halves if that has faults."""
        drafts = [] if (whole := self._draft(zone)) is None else [(whole, 0)]
        while drafts:
            draft, depth = drafts.pop()
            if self.prover.shell.is_unclear and self._is_futile(draft, depth):
                yield self._as_it_is(draft)
            elif not len((cell := self._proven(draft)).faults):
                yield cell
            elif (
                depth == _DEEPEST_SPLIT or np.ptp(cell.vertices, axis=0).max() < self.tolerance / 4
            ):
                yield self._as_it_is(draft)
            else:
                drafts += [(half, depth + 1) for half in self._halves(draft)]

    def halved(self, cells: list[Cell], count: int) -> list[Cell]:
        """Spend spare cells on halving those that the cap on vertices makes stray most."""
        best = cells
        for _ in range(count - len(cells)):
            worst = max(cells, key=lambda cell: cell.stray)
            if worst.excess <= self._close or self.prover.effort.is_short:
                break
            draft = self._draft(worst.zone)
            assert draft is not None
            halves = [self._proven(half) for half in self._halves(draft)]
            cells = [cell for cell in cells if cell is not worst] + halves
            if _worst(cells) < _WORTH_A_CELL * _worst(best):
                best = cells
        return best

    @property
    def _close(self) -> float:
        return CLOSE * self.detail

    @property
    def _goal(self) -> float:
        return _AIM * self.limit if self.limit < np.inf else self._close

    def _is_futile(self, draft: Draft, depth: int) -> bool:
        is_capped = draft.wrap.excess > self._close
        return self.prover.effort.is_short or (depth >= _DEEPEST_FUTILE_SPLIT and not is_capped)

    def _as_it_is(self, draft: Draft) -> Cell:
        return self.prover.proven(draft.zone, draft.wrap, self.detail, np.inf, np.inf)

    def _draft(self, zone: Floats) -> Draft | None:
        if not len(points := self.prover.content_of(zone)):
            return None
        self.prover.effort.spend(_HULL_STEPS + _POINT_STEPS * len(points))
        hull = Hull.of(points, self._close, self.prover.weld)
        cutting = (points @ zone[:, :3].T - zone[:, 3]).max(axis=0) > -self._close
        return self._wrapped(zone, points, hull, zone[cutting, :3])

    def _wrapped(self, zone: Floats, points: Floats, hull: Hull, needed: Floats) -> Draft:
        found = wrap(hull, needed, self._close, self.most, self.prover.weld, self.prover.effort)
        draft = Draft(zone, points, hull, needed, found)
        return draft if found.excess <= self._close else self._turned(draft, np.empty((0, 3)))

    def _turned(self, draft: Draft, faults: Floats) -> Draft:
        hull, start, skin = draft.hull, draft.wrap, self.prover.shell.skin
        room = hull.box(np.ptp(hull.corners, axis=0).max() / 2 + 2 * self._close)
        is_near = (self.witnesses[:, :3] @ room.planes[:, :3].T < room.planes[:, 3]).all(axis=1)
        near = np.vstack(
            [self.witnesses[is_near], witnesses_of_faults(skin, faults, self.tolerance)]
        )
        task = Task(
            room=bare(room.vertices),
            points=hull.corners,
            clearance=hull.clearance,
            offers=np.vstack([hull.planes(draft.needed), hull.sides]),
            witnesses=np.column_stack([near, np.full(len(near), np.inf)]),
            level=LEVEL * self.tolerance,
            goal=self._goal,
            most=min(self.most, 2 * len(start.vertices)),
        )
        vertices, planes, reach, steps = turned(task, skin, start.planes)
        self.prover.effort.spend(steps)
        if len(vertices) > self.most:
            return draft._replace(reach=start.excess)
        planes = touching(np.vstack([planes, room.planes]), vertices, skin.weld)
        return draft._replace(wrap=Wrap(vertices, planes, start.excess), reach=reach)

    def _proven(self, draft: Draft) -> Cell:
        """A fault may be in what the wrap adds to the hull, and can then be cut off."""
        faults = np.empty((0, 3))
        for left in reversed(range(_TRIMMINGS)):
            cell = self.prover.proven(draft.zone, draft.wrap, self.detail, self.limit, self.ample)
            steps = steps_from(draft.points, cell.faults, self._close)
            if not left or not len(steps) or lengths(steps).min() < self._close / 16:
                break
            before = draft.wrap.vertices
            if cell.excess <= self._close:
                needed = np.vstack([draft.needed, steps / lengths(steps)[:, None]])
                draft = self._wrapped(draft.zone, draft.points, draft.hull, needed)
                if not np.array_equal(draft.wrap.vertices, before):  # else no corner was to spare
                    continue
            if draft.reach > self.limit:
                break
            faults = np.vstack([faults, cell.faults])
            draft = self._turned(draft, faults)
            if draft.reach > self.limit or np.array_equal(draft.wrap.vertices, before):
                break
        return cell

    def _halves(self, draft: Draft) -> list[Draft]:
        """On each side of a cut across its length, unless another axis does better.

        A rod needs as many vertices however short it is cut, and fewer once it is slit.
        """
        corners, best, least = draft.hull.corners, [], np.inf
        local = corners - corners.mean(axis=0)
        for axis in np.linalg.eigh(local.T @ local).eigenvectors.T[::-1]:
            heights = corners @ axis
            cut = np.append(axis, (heights.min() + heights.max()) / 2)
            sides = (self._draft(np.vstack([draft.zone, side])) for side in (cut, -cut))
            halves = [half for half in sides if half is not None]
            trouble = sum(half.reach for half in halves if half.reach > self._goal)
            if trouble < _BETTER_CUT * least:
                best, least = halves, trouble
            if not trouble:
                break
        return best


def _worst(cells: list[Cell]) -> float:
    return max(cell.stray for cell in cells)
