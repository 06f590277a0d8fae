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
_MANY_ZONES = 50  # past which the effort stays the same

# Learning goes on for about this many proofs, within these bounds on its rounds. The search takes
# some steps in each, plus so many for each new point.
_PROOFS, _ROUNDS, _MENDING = 700, (3, 16), (60, 8)
_PRISMS_PER_PROOF = 80  # a cell with many prisms takes as long as several

# The share of that effort that goes into winning back the zones that learning adds, and in how
# many rounds.
_REGAINING, _ROUNDS_OF_REGAINING = 0.3, 4

# Each two cuts at least halve a cell, so these many pass the resolution of a weld.
_DEEPEST_SPLIT = 80

# Halvings are kept if they bring the worst stray down to this share.
_WORTH_A_CELL = 0.98

_NO_POINTS, _EVERYWHERE = np.empty((0, 3)), np.empty((0, 4))


class Plan:
    """The zones for one solid and one tolerance."""

    def __init__(self, shell: Shell, tolerance: float, detail: float) -> None:
        """`detail` sets how closely cells wrap what they hold."""
        self.tolerance, self._detail = tolerance, detail
        self._prover, self._skin = Prover(shell), shell.skin
        self._limit = tolerance - 2 * shell.skin.weld
        self._proven: dict[bytes, Cell] = {}  # by its zone, before that was tightened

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
        if most_cells == 1:
            return [self._measured(_EVERYWHERE, most_vertices)]
        found: list[Cell] = []
        for cell in self._learnt(most_cells):
            fits = len(cell.vertices) <= most_vertices
            if fits and not len(cell.faults):
                found.append(cell)
            elif most_cells is None:
                found += self._split(cell.zone, most_vertices)
            else:
                found.append(self._measured(cell.zone, most_vertices))
        return found if most_cells is None else self._halved(found, most_vertices, most_cells)

    def _halved(self, cells: list[Cell], most_vertices: int, most_cells: int) -> list[Cell]:
        """Spend spare cells on halving those that the cap on vertices makes stray most."""
        best = cells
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
            if _worst(cells) < _WORTH_A_CELL * _worst(best):
                best = cells
        return best

    def _learnt(self, most_cells: int | None) -> list[Cell]:
        """Cells that are proven to hold the solid, with as few faults as may be."""
        lesson = _NO_POINTS
        work = len(self.search.zones) + len(self._skin.table) // _PRISMS_PER_PROOF
        for round_ in range(int(np.clip(_PROOFS // work, *_ROUNDS))):
            zones, missed = self._covering(force=False)
            cells = self._cells_of(zones)
            faults = np.concatenate([_NO_POINTS, *(cell.faults for cell in cells)])
            if not len(missed) and not len(faults):
                return cells
            if np.array_equal(lesson, lesson := np.concatenate([missed, faults])):
                break
            before = list(self.search.zones)
            self._learn(missed, faults, _REGAINING * (round_ < _ROUNDS_OF_REGAINING))
            if most_cells is not None and len(self.search.zones) > most_cells:
                self.search.restore(before)
                break
        return self._cells_of(self._covering(force=True)[0])

    def _steps(self, effort: float) -> tuple[int, int]:
        count = min(len(self.search.zones), _MANY_ZONES)
        patience, steps = (base + each * count for base, each in (_PATIENCE, _EFFORT))
        return int(effort * patience), int(effort * steps)

    def _learn(self, missed: Floats, faults: Floats, effort: float) -> None:
        witnesses = witnesses_at(self._skin, faults, _FAULT_LEVEL * self.tolerance)
        self.search.learn(missed, faults, witnesses, _GIVE * self.tolerance)
        steps = _MENDING[0] + _MENDING[1] * (len(missed) + len(faults))
        self.search.mend(min(steps, self._steps(_REGAINING)[1]))
        count = len(self.search.zones)
        self.search.cover()
        self.search.shrink(*self._steps(effort), count)

    def _covering(self, force: bool) -> tuple[list[Floats], Floats]:
        """The zones, and points of the slivers between them. By `force`, zones take those in."""
        report(f"checking {len(self.search.zones)} cells")
        give = np.array([0, 0, 0, _GIVE * self.tolerance])
        zones = [self.search.plain_planes(zone) + give for zone in self.search.zones]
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

    def _cells_of(self, zones: list[Floats]) -> list[Cell]:
        """A cell for each zone that is needed, once its planes are moved in as far as may be."""
        zones = list(zones)
        cells: list[Cell] = []
        for index in reversed(range(len(zones))):
            report(f"proving cell {len(cells) + 1} of {len(zones)}")
            planes = self._prover.tightened(zones, index) if len(zones) > 1 else zones[0]
            if planes is None:
                del zones[index]
                continue
            cell = self._proven.get(key := zones[index].tobytes())
            if cell is None or (planes[:, 3] > cell.zone[:, 3]).any():
                cell = self._cell(planes, ANY_NUMBER)
            if cell is not None and not len(cell.faults):
                self._proven[key] = cell
            zones[index] = planes if cell is None else cell.zone
            cells += [] if cell is None else [cell]
        return cells[::-1]

    def _cell(self, planes: Floats, most: int) -> Cell | None:
        return self._prover.cell_of(planes, self._detail, self._limit, most)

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


def _worst(cells: list[Cell]) -> float:
    return max(cell.stray for cell in cells)


def _halves(cell: Cell) -> list[Floats]:
    """Its zone, on each side of a cut across the cell's length."""
    local = cell.vertices - cell.vertices.mean(axis=0)
    axis = np.linalg.eigh(local.T @ local).eigenvectors[:, -1]
    heights = cell.vertices @ axis
    cut = np.append(axis, (heights.min() + heights.max()) / 2)
    return [np.vstack([cell.zone, side]) for side in (cut, -cut)]
