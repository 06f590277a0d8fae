"""Searching for few zones that hold every sample and no witness. Zones may overlap."""

from dataclasses import dataclass, replace

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.compiling import kernel
from minvo_cad._support.progress import report
from minvo_cad.enclosures.solids._clouds import Cloud, beyond
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._growth import WEIGHT, grow

# A witness may be this share of the tolerance behind a plane.
_PLAY = 0.03

# A sample must be this share of the spacing behind, so that what lies between samples is too. That
# takes no more than the second share of the tolerance.
_DEPTH, _MOST_DEPTH = 0.09, 0.12

# A new zone is the best from this many seeds, each refitted this often.
_SEEDS, _REFITS = 4, 3

# A zone is fitted to at most this many samples, the heaviest first.
_MOST_WANTED = 600

# The fewest bare samples so far, times the moves made, may be this many times all the samples.
_HOPE = 10

_FEW_PLANES = 24

# How many zones near a bare sample may be asked to take it.
_NEIGHBOURS = 4

# The work of growing a zone: in any case, for each sample and witness, and for each of its planes.
_ZONE_STEPS, _POINT_STEPS, _PLANE_STEPS = 200.0, 0.003, 10.0

_FAULT_STEPS = 8.0  # to see whether a zone holds one


@dataclass(frozen=True, eq=False)
class Zone:
    planes: Floats
    samples: Ints
    learnt: int = 0  # how many of the last planes cut off a fault


class Search:
    """Zones, how many hold each sample, and weights that rise while a sample stays bare."""

    def __init__(
        self, samples: Floats, witnesses: Floats, tolerance: float, spacing: float, effort: Effort
    ) -> None:
        self.samples, self.witnesses = Cloud.of(samples), Cloud.of(witnesses)
        self.zones: list[Zone] = []
        self._tolerance, self._spacing, self._effort = tolerance, spacing, effort
        self._depth = min(_DEPTH * spacing, _MOST_DEPTH * tolerance)
        self._count, self._weight = np.zeros(len(samples), np.int32), np.ones(len(samples))
        self._plain: dict[bytes, Floats] = {}
        self._random = np.random.default_rng(0)

    def cover(self) -> None:
        """Add zones until no sample is bare."""
        while len(bare := self._bare()):
            report(f"{len(self.zones)} cells hold {1 - len(bare) / len(self._count):.0%}")
            seeds = self._random.choice(bare, min(len(bare), _SEEDS), replace=False)
            best = max(map(self._from_seed, seeds.tolist()), key=self._gain)
            self._add(
                best if self._gain(best) else Zone(best.planes, np.append(best.samples, seeds))
            )
        self._drop_idle()

    def shrink(self, patience: int, moves: int, enough: int = 1) -> None:
        """Drop zones for as long as the rest can be made to hold everything.

        It gives up after `patience` moves with no gain, or so many `moves` in all.
        """
        while len(self.zones) > enough and moves > 0 and not self._effort.is_short:
            report(f"{len(self.zones)} cells, and looking for fewer")
            before = list(self.zones)
            self._remove(int(np.argmin([self._loss(zone) for zone in self.zones])))
            moves -= self.mend(min(patience, moves)) + 1
            if len(self._bare()):
                self.restore(before)
                return
            self._drop_idle()

    def mend(self, moves: int) -> int:
        """Regrow zones toward the bare samples, until there are none. Returns the moves made."""
        fewest = len(self._count)
        for move in range(moves):
            fewest = min(fewest, len(bare := self._bare()))
            if not fewest or fewest * move > _HOPE * len(self._count):
                return move
            self._weight[bare] += max(1.0, 50 / len(bare))
            self._move(bare)
        return moves

    def restore(self, zones: list[Zone]) -> None:
        while self.zones:
            self._remove(-1)
        for zone in zones:
            self._add(zone)

    def learn(self, samples: Floats, faults: Floats, witnesses: Floats, give: float) -> None:
        """Take in the samples that zones missed though widened by `give`, and a witness for each
        fault that they held.
        """
        self.samples, self.witnesses = self.samples.plus(samples), self.witnesses.plus(witnesses)
        self._count = np.zeros(len(self.samples.rows), np.int32)
        self._weight = np.append(self._weight, np.full(len(samples), self._weight.mean()))
        zones, self.zones = self.zones, []
        self._effort.spend(_FAULT_STEPS * len(zones) * len(faults))
        for zone in zones:
            planes = zone.planes
            for fault, (point, away) in zip(faults, witnesses.reshape(-1, 2, 3), strict=True):
                if (planes[:, :3] @ fault - planes[:, 3] < 2 * give).all():
                    planes = np.vstack([planes, [*away, away @ point]])
            learnt = zone.learnt + len(planes) - len(zone.planes)
            self._add(replace(self._zone(planes), learnt=learnt))

    def plain_planes(self, zone: Zone) -> Floats:
        """Without those that run round the solid's bulges, and cut off nothing."""
        if len(zone.planes) <= _FEW_PLANES:
            return zone.planes
        if (key := zone.planes.tobytes()) not in self._plain:
            kept = self.samples.telling(zone.planes, self._spacing)
            kept[len(kept) - zone.learnt :] = True
            self._plain[key] = zone.planes[kept]
        return self._plain[key]

    def _move(self, bare: Ints) -> None:
        rows, sample = self.samples.rows, bare[self._random.integers(len(bare), size=1)]
        every = np.concatenate([zone.planes for zone in self.zones])
        past = np.empty((1, len(self.zones)))
        beyond(rows, sample, every, offsets_of([len(zone.planes) for zone in self.zones]), past)
        rank = min(int(self._random.exponential(_NEIGHBOURS / 3)), len(self.zones) - 1)
        chosen = int(np.argsort(past[0])[rank])
        zone = self.zones[chosen]

        own, near = zone.samples[self._count[zone.samples] == 1], np.empty((len(bare), 1))
        beyond(rows, bare, zone.planes, np.array([0, len(zone.planes)]), near)
        reach = past[0, chosen] + self._tolerance * self._random.exponential(1)
        wanted = np.append(own, bare[near[:, 0] <= reach])
        loss, best, most = self._loss(zone), zone, 0.0
        self._remove(chosen)
        for _ in range(2):
            new = self._grown(wanted)
            if (gain := self._gain(new)) - loss > most:
                best, most = new, gain - loss
                break
            if not len(wanted := new.samples[self._count[new.samples] == 0]):
                break
        self._add(best)

    def _from_seed(self, seed: int) -> Zone:
        best = zone = self._grown(np.array([seed]))
        for _ in range(_REFITS):
            if len(wanted := zone.samples[self._count[zone.samples] == 0]):
                zone = self._grown(wanted)
                best = max(best, zone, key=self._gain)
        return best

    def _grown(self, wanted: Ints) -> Zone:
        weight = self._weight[wanted]
        if len(wanted) > _MOST_WANTED:  # keep each by its weight, and make up for those left out
            chance = np.minimum(1, _MOST_WANTED * weight / weight.sum())
            kept = self._random.random(len(wanted)) < chance
            wanted, weight = wanted[kept], weight[kept] / chance[kept]
        table = np.empty((len(wanted), WEIGHT + 1))
        table[:, :WEIGHT], table[:, WEIGHT] = self.samples.rows[wanted], weight
        sizes = self._spacing, _PLAY * self._tolerance, self._depth
        dice = int(self._random.integers(2**30))
        return self._zone(grow(*self.witnesses, table, -1, *sizes, dice))

    def _zone(self, planes: Floats) -> Zone:
        points = len(self.samples.rows) + len(self.witnesses.rows)
        self._effort.spend(_ZONE_STEPS + _POINT_STEPS * points + _PLANE_STEPS * len(planes))
        return Zone(planes, self.samples.behind(planes, self._depth))

    def _bare(self) -> Ints:
        return np.flatnonzero(self._count == 0)

    def _gain(self, zone: Zone) -> float:
        return _weight_held(zone.samples, self._count, self._weight, 0)

    def _loss(self, zone: Zone) -> float:
        return _weight_held(zone.samples, self._count, self._weight, 1)

    def _add(self, zone: Zone) -> None:
        self.zones.append(zone)
        _tally(zone.samples, self._count, 1)

    def _remove(self, index: int) -> None:
        _tally(self.zones.pop(index).samples, self._count, -1)

    def _drop_idle(self) -> None:
        for zone in sorted(self.zones, key=lambda zone: len(zone.samples)):
            if len(self.zones) > 1 and not self._loss(zone):
                self._remove(self.zones.index(zone))


@kernel
def _weight_held(samples: Ints, count: np.ndarray, weight: Floats, times: int) -> float:
    total = 0.0
    for sample in samples:
        total += weight[sample] * (count[sample] == times)
    return total


@kernel
def _tally(samples: Ints, count: np.ndarray, step: int) -> None:
    for sample in samples:
        count[sample] += step
