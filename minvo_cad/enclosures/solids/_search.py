"""Searching for few zones that hold every sample and no witness. Zones may overlap.

Moves look only at a few chosen samples. Whenever zones hold all of those, some of the others that
they miss are chosen too. So the chosen ones gather where covering is hard.
"""

import numpy as np

from minvo_cad._support.arrays import Floats, offsets_of
from minvo_cad._support.progress import report
from minvo_cad.enclosures.solids._clouds import Cloud, spaced
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._growth import DICE, WEIGHT, WITNESS, Field
from minvo_cad.enclosures.solids._moves import BARE, WORK, ZONES, Board, make_moves

# A witness may be this share of the tolerance behind a plane.
_PLAY = 0.03

# A sample must be this share of the spacing behind, so that what lies between samples is too. That
# takes no more than the second share of the tolerance.
_DEPTH, _MOST_DEPTH = 0.09, 0.12

# In spacings: how far apart the first chosen samples are, and those that are chosen at once later.
_FIRST_APART, _LATER_APART = 3.5, 2.5

# Chosen samples are put in new blocks when this share of them came since the last time.
_LATE_SHARE = 0.1

# Roughing out drops one of so many zones at a time, and ends when that has failed so often.
_ZONES_PER_DROP, _SETBACKS = 8, 3

# Moves for each zone: after such a drop, and at the end, to hold all the samples. A drop from fewer
# zones than the last gets as many moves as from those.
_EASY, _SETTLING, _FEW_ZONES = 8, 20, 30

_CHECK_MOVES = 20  # looking at all the samples takes as long as these

# So many moves are made at a time, and room is made for this many planes from each.
_RUN, _PLANES_PER_MOVE = 500, 16

_FEW_PLANES = 24

_ANY = 2**62  # number of zones

_POINT_STEPS = 0.02  # for each point that a move looks at
_FAULT_STEPS = 0.5  # to see whether a zone holds one

Zone = Floats  # planes, each with its WITNESS


class Search:
    """Zones, and the weights of the chosen samples."""

    def __init__(
        self, samples: Floats, witnesses: Floats, tolerance: float, spacing: float, effort: Effort
    ) -> None:
        self.samples, self.witnesses = Cloud.of(samples), Cloud.of(witnesses)
        self.zones: list[Zone] = []
        self._spacing, self._effort, self._first_learnt = spacing, effort, len(witnesses)
        self._sizes = spacing, _PLAY * tolerance, min(_DEPTH * spacing, _MOST_DEPTH * tolerance)
        self._field = Field.of(self.witnesses, *self._sizes)
        self._is_waiting = np.ones(len(samples))  # 0 once it is chosen
        self._chosen, self._weight, self._late = Cloud.of(np.empty((0, 3))), np.empty(0), 0
        self._plain: dict[bytes, Floats] = {}
        self._random = np.random.default_rng(0)
        self._choose()

    def cover(self) -> None:
        """Add zones until no sample is bare."""
        self._add_zones()
        while self._choose():
            self._add_zones()

    def rough_out(self, enough: int = 1) -> None:
        """From nothing, to about as few zones as come easily. Only then is every sample held."""
        self._add_zones()
        setbacks = 0
        while len(self.zones) > enough and setbacks < _SETBACKS and not self._effort.is_short:
            report(f"{len(self.zones)} cells, and looking for fewer")
            self._choose()
            before, count = self.zones, len(self.zones)
            goal = max(enough, count - max(1, count // _ZONES_PER_DROP))
            self._fill(_EASY * max(count, _FEW_ZONES), goal)
            self._add_zones()
            setbacks += len(self.zones) >= count
            self.zones = min(self.zones, before, key=len)
        self.mend(_SETTLING * len(self.zones))
        self.cover()

    def shrink(self, patience: int, moves: int, enough: int = 1) -> None:
        """Drop zones for as long as the rest can be made to hold everything.

        It gives up after `patience` moves with no gain, or so many `moves` in all.
        """
        while len(self.zones) > enough and moves > 0 and not self._effort.is_short:
            report(f"{len(self.zones)} cells, and looking for fewer")
            before = self.zones
            is_done, made = self.mend(min(patience, moves), len(before) - 1)
            moves -= made
            if not is_done:
                self.zones = before
                return

    def mend(self, moves: int, goal: int = _ANY) -> tuple[bool, int]:
        """Whether at most `goal` zones came to hold every sample, and the moves made."""
        made = 0
        while True:
            is_done, run = self._fill(moves - made, goal)
            made += run + _CHECK_MOVES
            if not is_done or not self._choose():
                return is_done, made

    def learn(self, samples: Floats, faults: Floats, witnesses: Floats, give: float) -> None:
        """Take in the samples that zones missed though widened by `give`, and a witness for each
        fault that they held.
        """
        first = len(self.witnesses.rows)
        self.witnesses = self.witnesses.plus(witnesses)
        self._field = Field.of(self.witnesses, *self._sizes)
        self._take(samples)
        self._effort.spend(_FAULT_STEPS * len(self.zones) * len(faults))
        self.zones = list(self.zones)
        for fault, (point, away) in zip(faults, witnesses.reshape(-1, 2, 3), strict=True):
            row = first + (self.witnesses.rows[first:, :3] == point).all(axis=1).argmax()
            for i, zone in enumerate(self.zones):
                if (zone[:, :3] @ fault - zone[:, 3] < 2 * give).all():
                    self.zones[i] = np.vstack([zone, [*away, away @ point, row]])

    def plain_planes(self, zone: Zone) -> Floats:
        """Without those that run round the solid's bulges, and cut off nothing."""
        planes = zone[:, :WITNESS].copy()
        if len(zone) <= _FEW_PLANES:
            return planes
        if (key := zone.tobytes()) not in self._plain:
            kept = self.samples.telling(planes, self._spacing)
            self._plain[key] = planes[kept | (zone[:, WITNESS] >= self._first_learnt)]
        return self._plain[key]

    def _add_zones(self) -> None:
        while not self._fill(_RUN, _ANY, adds=True)[0]:
            report(f"{len(self.zones)} cells, and more to come")

    def _fill(self, moves: int, goal: int, adds: bool = False) -> tuple[bool, int]:
        """As `mend`, for the chosen samples alone."""
        made = 0
        while made < moves:
            board, run = self._play(self._chosen, self._weight, goal, min(moves - made, _RUN), adds)
            spans = board.spans[: board.tally[ZONES]].tolist()
            self.zones, made = [board.planes[a:b].copy() for a, b in spans], made + run
            if not board.tally[BARE] and len(self.zones) <= goal:
                return True, made
        return False, made

    def _choose(self) -> bool:
        """Choose some of the bare samples. Returns whether there were any."""
        board, _ = self._play(self.samples, self._is_waiting, 0, 0, False)
        if not len(bare := self._random.permutation(board.bare[: board.tally[BARE]])):
            return False
        apart = _LATER_APART if self.zones else _FIRST_APART
        bare = bare[spaced(self.samples.rows[bare], apart * self._spacing)]
        self._is_waiting[bare] = 0
        self._take(self.samples.rows[bare])
        return True

    def _take(self, samples: Floats) -> None:
        usual = self._weight.mean() if self._weight.any() else 1.0
        self._weight = np.append(self._weight, np.full(len(samples), usual))
        self._late += len(samples)
        if self._late < _LATE_SHARE * len(self._weight):
            self._chosen = self._chosen.plus(samples)
            return
        every = Cloud.of(np.column_stack([np.vstack([self._chosen.rows, samples]), self._weight]))
        self._chosen, self._late = every._replace(rows=every.rows[:, :WEIGHT].copy()), 0
        self._weight = every.rows[:, WEIGHT].copy()

    def _play(
        self, samples: Cloud, weight: Floats, goal: int, moves: int, adds: bool
    ) -> tuple[Board, int]:
        first, size = offsets_of([len(zone) for zone in self.zones]), len(weight)
        room = 2 * len(self.witnesses.rows) + _PLANES_PER_MOVE * moves
        planes = np.empty((first[-1] + room, WITNESS + 1))
        planes[: first[-1]] = np.concatenate([planes[:0], *self.zones])
        spans = np.empty((len(first) + moves, 2), np.int64)
        spans[: len(self.zones), 0], spans[: len(self.zones), 1] = first[:-1], first[1:]
        tally = np.array([len(self.zones), first[-1], 0, 0, self._random.integers(DICE)])
        holders, (bare, old, new) = np.zeros(size, np.int64), np.empty((3, size), np.int64)
        wanted, past = np.empty((size + 1, WEIGHT + 1)), np.empty(len(spans))
        board = Board(*samples, weight, planes, spans, tally, holders, bare, old, new, wanted, past)
        made = make_moves(board, self._field, goal, moves, adds, self._effort.left / _POINT_STEPS)
        self._effort.spend(_POINT_STEPS * tally[WORK])
        return board, made
