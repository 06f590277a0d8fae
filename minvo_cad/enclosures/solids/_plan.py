"""One solid to a tolerance: search among samples, check exactly, and learn from what was wrong."""

from functools import cached_property

import numpy as np

from minvo_cad._support.arrays import Floats, offsets_of
from minvo_cad._support.compiling import on_threads
from minvo_cad._support.progress import report
from minvo_cad.enclosures.solids._clouds import thinned
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._guides import guided, witnesses_of_faults
from minvo_cad.enclosures.solids._proof import ANY_NUMBER, Cell, Prover
from minvo_cad.enclosures.solids._search import Search
from minvo_cad.enclosures.solids._shaping import Shaper
from minvo_cad.enclosures.solids._skin import Shell

# The skin's share of the tolerance.
SKIN = 1 / 20

# Of the tolerance: how far a zone's planes may be moved out to take in a sliver.
_GIVE = 0.05

# Moves of the search: with no gain, and in all, each as a number plus so many for each zone.
_PATIENCE, _MOVES = (300, 35), (1500, 50)
_MANY_ZONES = 50  # past which those stay the same

# Learning goes on for about this many proofs, within these bounds on its rounds. The search makes
# some moves in each, plus so many for each new point.
_PROOFS, _ROUNDS, _MENDING = 700, (3, 16), (200, 20)
_PRISMS_PER_PROOF = 80  # a cell with many prisms takes as long as several

# Slivers are far quicker to find than faults, so a round may learn from them this often.
_LESSONS = 4

# A solid whose skin is unclear gets this many times fewer rounds.
_FEWER_ROUNDS = 6

# Of more zones than this, some are all but sure to reach the tolerance. Each then gets only so many
# steps to prove that it is nearer. Any other cell gets the last number.
_FEW_ZONES, _AMPLE_PROOF, _LONG_PROOF = 4, 3000.0, 100_000.0

_SLIVER_STEPS = 25.0  # the work of looking at one

# The share of the moves that goes into winning back the zones that learning adds, and in how
# many rounds.
_REGAINING, _ROUNDS_OF_REGAINING = 0.3, 4

_NO_POINTS, _EVERYWHERE = np.empty((0, 3)), np.empty((0, 4))
_NO_WITNESSES = np.empty((0, 6))


class Plan:
    """The zones for one solid and one tolerance."""

    def __init__(self, shell: Shell, tolerance: float, detail: float, effort: Effort) -> None:
        """`detail` sets how closely cells wrap what they hold."""
        self.tolerance, self._detail = tolerance, detail
        self._prover, self._skin = Prover(shell, effort), shell.skin
        self._limit = tolerance - 2 * shell.skin.weld
        self._proven: dict[bytes, Cell] = {}  # by its zone, before that was tightened

    @cached_property
    def search(self) -> Search:
        return guided(self._prover.shell, self.tolerance, self._prover.effort)

    def find(self, share: float = 1, enough: int = 1) -> int:
        """Search for few zones, with a `share` of the usual moves. Returns how many there are."""
        if not self.search.zones:
            self.search.rough_out(enough)
        self.search.shrink(*self._moves(share), enough)
        return len(self.search.zones)

    def cells(self, most_vertices: int, most_cells: int | None = None) -> list[Cell]:
        """Proven cells. They are within the tolerance, unless that takes over `most_cells`."""
        if most_cells == 1:
            whole = self._shaper(_NO_WITNESSES, most_vertices, np.inf).cell_of(_EVERYWHERE)
            assert whole is not None
            return [whole]
        cells, limit = self._learnt(most_cells), np.inf if most_cells else self._limit
        shaper = self._shaper(self.search.witnesses.rows, most_vertices, limit)

        def shaped(cell: Cell) -> list[Cell]:
            is_done = len(cell.vertices) <= most_vertices and not len(cell.faults)
            return [cell] if is_done else list(shaper.split(cell.zone))

        report(f"shaping {len(cells)} cells")
        # How far an unclear skin's cells are split hangs on the steps that the earlier ones left.
        each = map if self._prover.shell.is_unclear else on_threads
        found = [cell for parts in each(shaped, cells) for cell in parts]
        return found if most_cells is None else shaper.halved(found, most_cells)

    def _learnt(self, most_cells: int | None) -> list[Cell]:
        """Cells that are proven to hold the solid, with as few faults as may be."""
        lesson = _NO_POINTS
        work = len(self.search.zones) + len(self._skin.table) // _PRISMS_PER_PROOF
        rounds = int(np.clip(_PROOFS // work, *_ROUNDS))
        if self._prover.shell.is_unclear:
            rounds //= _FEWER_ROUNDS
        for round_ in range(max(1, rounds) * _LESSONS):
            zones, missed = self._covering(force=False)
            faults = _NO_POINTS
            if not len(missed) or round_ % _LESSONS == _LESSONS - 1:
                if not rounds:
                    break
                cells, rounds = self._cells_of(zones), rounds - 1
                faults = np.concatenate([_NO_POINTS, *(cell.faults for cell in cells)])
                if not len(missed) and not len(faults):
                    return cells
            is_stuck = np.array_equal(lesson, lesson := np.concatenate([missed, faults]))
            if is_stuck or self._prover.effort.is_short:
                break
            before = self.search.zones
            self._learn(missed, faults, _REGAINING * (round_ < _ROUNDS_OF_REGAINING))
            if most_cells is not None and len(self.search.zones) > most_cells:
                self.search.zones = before
                break
        return self._cells_of(self._covering(force=True)[0])

    def _moves(self, share: float) -> tuple[int, int]:
        count = min(len(self.search.zones), _MANY_ZONES)
        patience, moves = (base + each * count for base, each in (_PATIENCE, _MOVES))
        return int(share * patience), int(share * moves)

    def _learn(self, missed: Floats, faults: Floats, share: float) -> None:
        witnesses = witnesses_of_faults(self._skin, faults, self.tolerance)
        self.search.learn(missed, faults, witnesses, _GIVE * self.tolerance)
        moves = _MENDING[0] + _MENDING[1] * (len(missed) + len(faults))
        self.search.mend(min(moves, self._moves(_REGAINING)[1]))
        count = len(self.search.zones)
        self.search.cover()
        self.search.shrink(*self._moves(share), count)

    def _covering(self, force: bool) -> tuple[list[Floats], Floats]:
        """The zones, and points of the slivers between them. By `force`, zones take those in."""
        report(f"checking {len(self.search.zones)} cells")
        give = np.array([0, 0, 0, _GIVE * self.tolerance])
        zones = [self.search.plain_planes(zone) + give for zone in self.search.zones]
        points, offsets = self._prover.left_by(zones)
        planes, first = np.concatenate(zones), offsets_of([len(zone) for zone in zones])
        missed = [_NO_POINTS]
        self._prover.effort.spend(_SLIVER_STEPS * len(offsets))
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
        zones, shaper = list(zones), self._shaper(_NO_WITNESSES, ANY_NUMBER, self._limit)
        wanted: list[tuple[bytes, Floats, Cell | None]] = []
        for index in reversed(range(len(zones))):
            report(f"trimming cell {len(wanted) + 1} of {len(zones)}")
            planes = self._prover.tightened(zones, index) if len(zones) > 1 else zones[0]
            if planes is None:
                del zones[index]
                continue
            known = self._proven.get(key := zones[index].tobytes())
            if known is not None and (planes[:, 3] > known.zone[:, 3]).any():
                known = None
            zones[index] = planes if known is None else known.zone
            wanted.append((key, planes, known))

        def proven(index: int) -> Cell | None:
            report(f"proving cell {index + 1} of {len(wanted)}")
            _, planes, known = wanted[index]
            return known or shaper.cell_of(planes)

        cells = on_threads(proven, range(len(wanted)))
        for (key, _, _), cell in zip(wanted, cells, strict=True):
            if cell is not None and not len(cell.faults):
                self._proven[key] = cell
        return [cell for cell in reversed(cells) if cell is not None]

    def _shaper(self, witnesses: Floats, most_vertices: int, limit: float) -> Shaper:
        is_one_of_many = limit < np.inf and len(self.search.zones) > _FEW_ZONES
        options = (
            self._detail,
            most_vertices,
            limit,
            _AMPLE_PROOF if is_one_of_many else _LONG_PROOF,
        )
        return Shaper(self._prover, witnesses, self.tolerance, *options)
