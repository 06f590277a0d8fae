"""One solid to a tolerance: search among samples, check exactly, and learn from what was wrong."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from minvo_cad._support.arrays import Floats, offsets_of
from minvo_cad._support.progress import report
from minvo_cad.enclosures.solids._guides import guided, thinned
from minvo_cad.enclosures.solids._proof import ANY_NUMBER, CLOSE, Cell, Prover
from minvo_cad.enclosures.solids._scatter import witnesses_at
from minvo_cad.enclosures.solids._search import Search
from minvo_cad.enclosures.solids._skin import Shell

# The skin's share of the tolerance.
SKIN = 1 / 20

# A witness that is learnt from a fault stands nearer, so that the same fault does not come back.
_FAULT_LEVEL = 0.82

# Of the tolerance: how far a zone's planes may be moved out to take in a sliver.
_GIVE = 0.05

# Steps of the search: with no gain, and in all, each as a number plus so many for each zone.
_PATIENCE, _EFFORT = (300, 30), (1500, 150)

# Rounds of learning, and the search's steps in each, plus so many for each new point.
_MOST_ROUNDS, _MENDING = 24, (60, 3)

# The share of that effort that goes into winning back the zones that learning adds.
_REGAINING = 0.5

# Each two cuts at least halve a cell, so these many pass the resolution of a weld.
_DEEPEST_SPLIT = 80

_NO_POINTS, _EVERYWHERE = np.empty((0, 3)), np.empty((0, 4))


class Plan:
    """The zones for one solid and one tolerance."""

    def __init__(self, shell: Shell, tolerance: float, detail: float) -> None:
        """`detail` sets how closely cells wrap what they hold."""
        self.tolerance, self._detail = tolerance, detail
        self._prover, self._skin = Prover(shell), shell.skin
        self._limit = tolerance - 2 * shell.skin.weld
        self._known_faults: dict[bytes, Floats] = {}

    @cached_property
    def search(self) -> Search:
        return guided(self._prover.shell, self.tolerance)

    def find(self, effort: float = 1, enough: int = 1) -> int:
        """Search for few zones, and return how many there are."""
        self.search.cover()
        self.search.shrink(*self._steps(effort), enough)
        return len(self.search.zones)

    def cells(self, most_vertices: int, most_cells: int | None = None) -> list[Cell]:
        """Proven cells. They are within the tolerance, unless that takes over `most_cells`."""
        zones = (
            self._tightened(self._learnt(most_cells)) if most_cells != 1 else [(_EVERYWHERE,) * 2]
        )
        found: list[Cell] = []
        for loose, planes in zones:
            report(f"proving cell {len(found) + 1} of {len(zones)}")
            cell = self._cell(planes, most_vertices)
            if cell and len(cell.faults) and (wider := self._cell(loose, most_vertices)):
                cell = cell if len(wider.faults) else wider
            if cell and len(cell.faults) and most_cells is None:
                found += self._split(planes, most_vertices)
            elif cell:
                found.append(self._measured(planes, most_vertices) if len(cell.faults) else cell)
        return found if most_cells is None else self._halved(found, most_vertices, most_cells)

    def _halved(self, cells: list[Cell], most_vertices: int, most_cells: int) -> list[Cell]:
        """Spend spare cells on halving those that the cap on vertices makes stray most."""
        for _ in range(most_cells - len(cells)):
            worst = max(cells, key=lambda cell: cell.stray)
            if worst.excess <= CLOSE * self._detail:
                break
            halves = (
                self._prover.cell_of(planes, self._detail, np.inf, most_vertices)
                for planes in _halves(worst)
            )
            cells = [cell for cell in cells if cell is not worst] + [
                half for half in halves if half
            ]
        return cells

    def _learnt(self, most_cells: int | None) -> list[Floats]:
        """Zones that are proven to hold the solid, and whose cells have as few faults as may be."""
        lesson = _NO_POINTS
        for round_ in range(_MOST_ROUNDS):
            zones, missed = self._covering(force=False)
            faults = np.concatenate(list(map(self._faults, zones)))
            witnesses = witnesses_at(self._skin, faults, _FAULT_LEVEL * self.tolerance)
            if not len(missed) and not len(witnesses):
                return zones
            if np.array_equal(lesson, lesson := np.concatenate([missed, faults])):
                break
            before = list(self.search.zones)
            self._learn(missed, faults, witnesses, _REGAINING * (round_ < _MOST_ROUNDS / 3))
            if most_cells is not None and len(self.search.zones) > most_cells:
                self.search.restore(before)
                break
        return self._covering(force=True)[0]

    def _steps(self, effort: float) -> tuple[int, int]:
        patience, steps = (
            base + each * len(self.search.zones) for base, each in (_PATIENCE, _EFFORT)
        )
        return int(effort * patience), int(effort * steps)

    def _learn(self, samples: Floats, faults: Floats, witnesses: Floats, effort: float) -> None:
        self.search.learn(samples, faults, witnesses, _GIVE * self.tolerance)
        self.search.mend(_MENDING[0] + _MENDING[1] * (len(samples) + 10 * len(witnesses)))
        count = len(self.search.zones)
        self.search.cover()
        self.search.shrink(*self._steps(effort), count)

    def _covering(self, force: bool) -> tuple[list[Floats], Floats]:
        """The zones, and points of the slivers between them. By `force`, zones take those in."""
        report(f"checking {len(self.search.zones)} cells")
        give = np.array([0, 0, 0, _GIVE * self.tolerance])
        zones = [zone.planes + give for zone in self.search.zones]
        points, offsets = self._prover.left_by(zones)
        planes, first = np.concatenate(zones), offsets_of([len(zone) for zone in zones])
        missed = [_NO_POINTS]
        for sliver in np.split(points, offsets[1:-1]) if len(points) else ():
            if force:
                heights = (sliver @ planes[:, :3].T).max(axis=0) + self._prover.weld
                best = int(np.maximum.reduceat(heights - planes[:, 3], first[:-1]).argmin())
                zones[best][:, 3] = np.maximum(
                    zones[best][:, 3], heights[first[best] : first[best + 1]]
                )
            else:
                ends = [*sliver.argmin(axis=0), *sliver.argmax(axis=0)]
                missed.append(np.vstack([sliver.mean(axis=0), sliver[ends]]))
        return zones, thinned(np.concatenate(missed), self.tolerance / 16)

    def _tightened(self, zones: list[Floats]) -> list[tuple[Floats, Floats]]:
        """Each zone that is needed, and the same with its planes moved in as far as may be."""
        loose, tight = list(zones), list(zones)
        for index in reversed(range(len(zones) if len(zones) > 1 else 0)):
            report(f"tightening {len(tight)} cells")
            if (planes := self._prover.tightened(tight, index)) is None:
                del loose[index], tight[index]
            else:
                tight[index] = planes
        return list(zip(loose, tight, strict=True))

    def _cell(self, planes: Floats, most: int) -> Cell | None:
        return self._prover.cell_of(planes, self._detail, self._limit, most)

    def _faults(self, planes: Floats) -> Floats:
        if (key := planes.tobytes()) not in self._known_faults:
            cell = self._prover.cell_of(
                planes, self._detail, self._limit, ANY_NUMBER, measure=False
            )
            self._known_faults[key] = cell.faults if cell else _NO_POINTS
        return self._known_faults[key]

    def _measured(self, planes: Floats, most: int) -> Cell:
        cell = self._prover.cell_of(planes, self._detail, np.inf, most)
        assert cell is not None
        return cell

    def _split(self, planes: Floats, most: int, depth: int = 0) -> Iterator[Cell]:
        """A zone's cell, or those of its halves if that has faults."""
        cell = self._cell(planes, most)
        if cell is None:
            return
        if not len(cell.faults):
            yield cell
            return
        if depth == _DEEPEST_SPLIT or np.ptp(cell.vertices, axis=0).max() < self.tolerance / 4:
            yield self._measured(planes, most)
            return
        for half in _halves(cell):
            yield from self._split(half, most, depth + 1)


def _halves(cell: Cell) -> list[Floats]:
    """Its zone, on each side of a cut across the cell's length."""
    local = cell.vertices - cell.vertices.mean(axis=0)
    axis = np.linalg.eigh(local.T @ local).eigenvectors[:, -1]
    heights = cell.vertices @ axis
    cut = np.append(axis, (heights.min() + heights.max()) / 2)
    return [np.vstack([cell.zone, side]) for side in (cut, -cut)]
