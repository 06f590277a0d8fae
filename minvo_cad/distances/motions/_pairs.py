"""The gap between two parts over a whole motion, in the frame of the second one's link."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, lengths
from minvo_cad.distances._contacts import Overlap, burial, oriented, plain_overlap
from minvo_cad.distances._gaps import (
    MOST_PAIRS,
    Gap,
    State,
    found_gap,
    gap_of,
    overlap_gap,
    past_openings,
    search,
    with_openings,
)
from minvo_cad.distances._hierarchy import with_room
from minvo_cad.distances._nearest import POINT, UPPER, Room
from minvo_cad.distances._nodes import FIRST
from minvo_cad.distances._parts import Pair, Part
from minvo_cad.distances.motions._chains import Chain
from minvo_cad.distances.motions._guesses import is_same, mates_at, stays
from minvo_cad.distances.motions._hulls import Interval, Task, poses_at, stage
from minvo_cad.distances.motions._mates import RADIUS, WAY, Mates, agree, on_axis
from minvo_cad.distances.motions._search import (
    COLUMNS,
    PLACE,
    STACK_COLUMNS,
    is_clear,
    least,
)

_MOST_MATES = 32

# A first contact is found again to this share of the tolerance, within so many pairs of nodes.
_FINE, _FEW_PAIRS = 1e-4, 40_000

_SHORTEST = 2.0**-42  # of a motion: the least time that is told apart

# For each try at getting past a contact; and how many tries for its time may run out of those.
_PAIRS_FOR_CONTACT, _MOST_CUT_SHORT = 2_000_000, 3

# An overlap is looked for once the place of a contact has gone on by these many depths, and in the
# end at so many even times.
_ONWARD, _EVEN_TIMES = (3, 12, 60, 300), 16

_ROUGH = 1e-4  # of a part's size, for a plot

_POSES = 65  # that show which mates stay where they are, and how fast a place moves

_MOMENT = 1e-7  # of a span: the time over which a speed is measured


@dataclass(frozen=True, eq=False)
class Meeting:
    """Its gaps' times are places: the number of a span, plus a share of that."""

    one: Part  # which moves. Its pose has the chain's rounding.
    other: Part
    chain: Chain
    tolerance: float
    depth: float
    work: Room

    def gap(self, within: float) -> Gap | None:
        """None if they are proven to be farther apart than `within`."""
        if not len(self.chain.turns):
            options = within, self.tolerance, self.depth, self.work
            gap = gap_of(self._at(0.0), self.other, *options)
            return gap and replace(gap, time=0.0)
        outside = burial(self._at(0.0), self.other, self.depth / 2, self.work)
        if isinstance(outside, Overlap):
            return self._overlap(outside, 0.0, 0.0)
        result = self._least(self.one, self.other, within + self.tolerance)
        lower = past_openings(self.one, self.other, result, self._least)
        free = 0.0
        if lower > self.one.widest_slit + self.other.widest_slit:
            outside = outside or burial(self._at(0.0), self.other, 0.0, self.work)
            if isinstance(outside, Overlap):
                return self._overlap(outside, 0.0, 0.0)
            state: State = "apart" if outside else "undecided"
        elif isinstance(contact := self._in_contact(), Gap):
            return contact
        elif (free := contact) == math.inf and lower > 0:
            state = "apart"
        else:
            is_touching = free == math.inf and result[UPPER] <= self.tolerance
            state = "touching" if is_touching else "undecided"
        if state == "apart" and lower > within:
            return None
        if result[UPPER] == math.inf:
            result = self._least(self.one, self.other, math.inf)
        gap = found_gap(self.one, self.other, result, lower, state, self.depth)
        nearest = float(result[PLACE])
        return replace(gap, time=min(free, nearest) if state == "undecided" else nearest)

    def distances(self, times: Floats) -> list[float]:
        """Between their faces, roughly."""
        close = max(self.tolerance, _ROUGH * float(np.ptp(self.other.box, axis=0).max()))
        results = (search(self._at(t), self.other, math.inf, close, self.work) for t in times)
        return [float(result[UPPER]) for result in results]

    def _in_contact(self) -> Gap | float:
        """The first overlap; or else the time before which none is deeper than the depth."""
        rows, end = list[Floats](), float(len(self.chain.rates))
        while (contact := self._contact(rows, Interval(0.0, end), self.tolerance)) is not None:
            sure, likely = self._new_mates(rows, contact)
            if not sure:
                # What is found first may be a late contact of a part that has long since clashed.
                free, contact = self._free_until(rows, 0.0, end, contact, self.tolerance)
                sure, likely = self._new_mates(rows, contact)
                times = (
                    self._onward(free, contact)
                    + np.linspace(free, end, _EVEN_TIMES * (not likely)).tolist()
                )
                if not sure and (gap := self._overlap_at(times, rows, free, contact)):
                    return gap
                if not sure + likely:
                    return free * self._is_outside(free, rows)
            rows += sure or likely[:1]
        return math.inf if self._is_outside(end, rows) else 0.0

    def _free_until(
        self, rows: list[Floats], start: float, stop: float, contact: Floats, near: float
    ) -> tuple[float, Floats]:
        """They are clear until the `start`. Returns how much longer, and the contact just after."""
        most = _PAIRS_FOR_CONTACT if near == self.tolerance else _FEW_PAIRS
        step, least = (
            2.0 ** math.ceil(math.log2(stop)),
            max(near / 4 / self._speed, _SHORTEST * stop),
        )
        cut_short = 0
        while (step := step / 2) > least and cut_short < _MOST_CUT_SHORT:
            if (then := (start // step + 1) * step) < stop:
                found = self._contact(rows, Interval(start, then), near, most)
                if found is None:
                    start = then
                elif found[UPPER] < math.inf:
                    contact, stop = found, float(found[PLACE])
                else:
                    cut_short += 1
        return start, contact

    def _is_outside(self, until: float, rows: list[Floats]) -> bool:
        """Surfaces that do not meet, once one is bent at its mates, stay on the same sides."""
        times, margin = np.linspace(0, until, 4, endpoint=False).tolist(), self.depth * bool(rows)
        return any(burial(self._at(t), self.other, margin, self.work) is True for t in times)

    def _new_mates(self, rows: list[Floats], result: Floats) -> tuple[list[Floats], list[Floats]]:
        """Those that the motion takes onto themselves and both parts have; and the rest."""
        if result[UPPER] == math.inf or len(rows) >= _MOST_MATES:
            return [], []
        point, depth = result[POINT + 3 : POINT + 6], self.depth
        parts = oriented(self._at(result[PLACE]), self.work), oriented(self.other, self.work)
        moves = self._poses[:, :, :3] @ np.linalg.inv(self._poses[0, :, :3])
        shifts = self._poses[:, :, 3] - moves @ self._poses[0, :, 3]
        moves = np.concatenate([moves, shifts[:, :, None]], axis=2)
        axes = self.chain.fixed[:1, :, [3, 2]].swapaxes(1, 2)[: int(self.chain.turns.all())]
        centre, size = self.other.box.mean(axis=0), float(lengths(np.ptp(self.other.box, axis=0)))
        sure, fixed, moving = list[Floats](), list[Floats](), list[Floats]()
        room, guesses = (centre, size / 2 + 4 * depth, depth), mates_at(parts, point, axes, depth)
        for mate, is_shared in sorted(guesses, key=lambda own: not own[1]):
            is_fixed = stays(mate, moves, size, depth)
            if is_fixed and self.chain.turns.tolist() == [1]:
                mate = on_axis(mate, self.chain.fixed[0])
            if not is_fixed and not mate[RADIUS]:  # the first part may yet come as far as this
                mate = np.concatenate([point, mate[WAY:]])
            known = rows + sure
            if all(
                agree(mate, own, *room) and not is_same(mate, own, point, depth) for own in known
            ):
                (moving if not is_fixed else sure if is_shared else fixed).append(mate)
        return sure, fixed + moving

    def _onward(self, start: float, contact: Floats) -> list[float]:
        """Some times soon after one."""
        if contact[UPPER] == math.inf:
            return []
        matrix, end = poses_at(self.chain, [contact[PLACE]])[0], len(self.chain.rates)
        own = np.linalg.solve(matrix[:, :3], contact[POINT : POINT + 3] - matrix[:, 3])
        times = start + (end - start) * np.append(0, np.geomspace(1e-7, 1, 4 * _POSES))
        path = poses_at(self.chain, times) @ np.append(own, 1)
        gone = np.append(0, np.cumsum(lengths(np.diff(path, axis=0))))
        return np.unique(np.interp(self.depth * np.array([0, *_ONWARD]), gone, times)).tolist()

    def _overlap_at(
        self, times: list[float], rows: list[Floats], free: float, contact: Floats
    ) -> Gap | None:
        """If there is one at any of the times. It has the `contact` that came first."""
        for time in times:
            if found := plain_overlap(self._at(time), self.other, self.depth, self.work):
                break
        else:
            return None
        if not time or not self._is_outside(free, rows):
            return self._overlap(found, time, 0.0)
        if not rows:
            free, contact = self._free_until(rows, free, time, contact, _FINE * self.tolerance)
        if contact[UPPER] == math.inf:
            return self._overlap(found, time, free)
        gap = found_gap(self.one, self.other, contact, 0.0, "overlapping", self.depth)
        return replace(gap, upper=0.0, time=free)

    def _overlap(self, found: Overlap, then: float, time: float) -> Gap:
        """It was found `then`. Its point on the first part goes back with that to the `time`."""
        gap = overlap_gap(self.one, self.other, found, self.depth)
        before, after = poses_at(self.chain, [time, then])
        own = np.linalg.solve(after[:, :3], gap.points[0] - after[:, 3])
        points = (
            gap.points if then == time else np.array([before @ np.append(own, 1), gap.points[1]])
        )
        return replace(gap, time=time, points=points)

    def _least(self, one: Part, other: Part, within: float) -> Floats:
        return self._searched(least, (one, other), within, self.tolerance, MOST_PAIRS)[1]

    def _contact(
        self, rows: list[Floats], during: Interval, near: float, most: int = _PAIRS_FOR_CONTACT
    ) -> Floats | None:
        """None if their faces and openings are proven clear. Its witnesses may be missing."""
        for number, pair in enumerate(with_openings(self.one, self.other)):
            options = Mates.of(rows, self.depth), during, near, most
            is_proven, result = self._searched(is_clear, pair, *options)
            if not is_proven:
                result[UPPER] = math.inf if number else result[UPPER]
                return result
        return None

    def _searched(
        self, kernel: Callable[..., Any], pair: Pair, *options: Any
    ) -> tuple[Any, Floats]:
        result, room = np.zeros(COLUMNS), stage(self.chain.values.shape[2], STACK_COLUMNS)

        def run() -> Any:
            task = Task(pair[0].placed, pair[1].placed, self.chain, self.work, room)
            return kernel(task, *options, result)

        return with_room(run, pair[0].forest, pair[1].forest), result

    @cached_property
    def _speed(self) -> float:
        """About that of its fastest point, for a span that lasts a time of 1."""
        tree, root = self.one.forest.tree, self.one.pose.root
        corners = np.column_stack([tree.points[tree.links[root, FIRST] :][:8], np.ones(8)])
        spans = len(self.chain.rates)
        places = (spans - _MOMENT) * _uneven(max(_POSES, 4 * spans))
        steps = poses_at(self.chain, places + _MOMENT) - poses_at(self.chain, places)
        return max(self.tolerance, float(lengths(corners @ steps.swapaxes(1, 2)).max()) / _MOMENT)

    def _at(self, time: float) -> Part:
        return replace(
            self.one, pose=self.one.pose._replace(matrix=poses_at(self.chain, [time])[0])
        )

    @cached_property
    def _poses(self) -> Floats:
        return poses_at(self.chain, len(self.chain.rates) * _uneven(_POSES))


def _uneven(count: int) -> Floats:
    """Shares from 0 to 1. A motion that repeats could be at one pose at all of some even ones."""
    return np.append(np.arange(count - 1) * (math.sqrt(5) - 1) / 2 % 1, 1)
