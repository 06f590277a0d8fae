"""One solid's cells: the fewest for a tolerance, or the nearest for a count."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import lengths
from minvo_cad._support.limits import CELLS_OF_A_SOLID
from minvo_cad._support.progress import stage
from minvo_cad.enclosures import faces
from minvo_cad.enclosures._refusal import TooFine
from minvo_cad.enclosures.solids._effort import Effort, OutOfSteps, steps_allowed
from minvo_cad.enclosures.solids._plan import SKIN, Plan
from minvo_cad.enclosures.solids._proof import Cell
from minvo_cad.enclosures.solids._skin import Shell, shell_of
from minvo_cad.methods import Method
from minvo_cad.pieces import Body, Originals, Patches

# Shares of a solid's size, for a count: the first tolerance tried, for sixteen cells; the least;
# and the coarsest that sets the detail of the skin and of the cells' corners.
_FIRST, _LEAST, _COARSEST_DETAIL = 0.03, 0.004, 0.02

# For a lone cell: its detail, as a share of the solid's size; and the share of its stray past which
# the skin is made finer.
_HULL_DETAIL, _SKIN_OF_A_STRAY = 0.005, 0.02

# The search for a tolerance ends when it is known to this ratio, or after so many trials.
_CLOSE_ENOUGH, _MOST_TRIALS = 1.08, 10

# From this count on, one cell more or less is worth about that ratio, so a trial that gives just
# the count is near enough.
_MANY_CELLS = 12

_COARSER_SKIN = 1.3  # a trial makes do with a skin that is this many times too coarse

# A trial gets this share of the usual moves. Until one has failed, it looks for as few zones as
# this share of the count, to tell how much finer the next may be.
_TRIAL_MOVES, _TELLING_COUNT = 0.3, 0.7

# Together, the trials get this many times the steps that the first would get by itself.
_TRIALS_STEPS = 3

# When the steps run out, the work starts again this many times as coarse, with as many times fewer
# steps. Past this share of the solid's size, one cell is as good.
_RETREAT, _COARSEST_RETREAT = 3, 0.2

# Until it is bracketed, the tolerance goes by this power of the count, and by at most this factor.
_STEP_POWER, _LONGEST_STEP = 1.3, 3

# A lone cell that strays this many times the tolerance cannot be brought within it.
_MOST_GAIN = 1.7

# A speck is planned for as if its size were this many times the finest tolerance.
_LEAST_SIZE = 1 / _LEAST

# A solid is never covered to more than this share of its own size, so small parts keep a shape.
_COARSEST = 0.5

# A solid's skin is welded to this share of its size and of its largest coordinate, and a tolerance
# must leave room for many welds.
_FINEST_SIZE_SHARE, _FINEST_COORDINATE_SHARE, _FINEST = 2e-5, 2e-8, 1e-30


@dataclass(frozen=True, eq=False)
class Solid:
    """A distinct body, with its own pieces and the method for its skin."""

    body: Body
    patches: Patches
    originals: Originals | None
    method: Method
    breakpoints: int

    @property
    def size(self) -> float:
        points = np.concatenate([batch.points.reshape(-1, 3) for batch in self.patches.batches])
        return float(lengths(np.ptp(points, axis=0)))

    @property
    def finest(self) -> float:
        """The least tolerance that can be planned for."""
        largest = max(float(np.abs(batch.points).max()) for batch in self.patches.batches)
        return _FINEST_SIZE_SHARE * self.size + _FINEST_COORDINATE_SHARE * largest + _FINEST

    def shell(self, detail: float) -> Shell:
        options = self.method, self.breakpoints
        return shell_of(self.body, self.patches, self.originals, SKIN * detail, *options)

    def check(self, tolerance: float) -> None:
        """Raise TooFine if that would take too many cells, or corners of cells."""
        budget = np.full(self.patches.entity_count, tolerance)
        copies = np.ones(self.patches.entity_count)
        faces.check_faces(self.patches, self.originals, budget, copies, CELLS_OF_A_SOLID)


class Found(NamedTuple):
    cells: list[Cell]
    cut_short: bool = False  # the steps ran out, so these are coarser than was asked


def cells_within(solid: Solid, tolerance: float, most_vertices: int) -> Found:
    tolerance = min(tolerance, max(_COARSEST * solid.size, _LEAST_SIZE * solid.finest))
    shell = solid.shell(tolerance)
    steps, cut_short = steps_allowed(shell, tolerance, most_vertices), False
    while True:
        with suppress(OutOfSteps):
            plan = Plan(shell, tolerance, tolerance, Effort(steps))
            plan.find()
            return Found(plan.cells(most_vertices), cut_short)
        tolerance, steps, cut_short = tolerance * _RETREAT, steps / _RETREAT, True
        if tolerance > _COARSEST_RETREAT * shell.size:
            return Found(_one_cell(solid, shell, solid.finest, most_vertices, steps).cells, True)
        shell = solid.shell(tolerance)


def at_most(solid: Solid, count: int, tolerance: float, most_vertices: int) -> Found:
    """No more than `count` cells. If a tolerance above 0 can be met with those, as few as do."""
    outline = solid.shell(max(_COARSEST_DETAIL * solid.size, solid.finest))
    size = max(outline.size, _LEAST_SIZE * solid.finest)
    floor = max(tolerance, _LEAST * size)
    steps = _TRIALS_STEPS * steps_allowed(outline, _first_trial(count, size, floor), most_vertices)
    if count == 1:
        found = _one_cell(solid, outline, floor, most_vertices, steps)
        may_fit = tolerance and found.cells[0].stray <= _MOST_GAIN * floor
        return (may_fit and _if_enough(solid, 1, tolerance, most_vertices)) or found
    cut_short = False
    while count > 1:
        with suppress(OutOfSteps):
            plan = _fitted(solid, outline, count, size, floor, Effort(steps))
            may_fit = tolerance and not cut_short and plan.tolerance <= _CLOSE_ENOUGH**2 * floor
            enough = may_fit and _if_enough(solid, count, tolerance, most_vertices)
            return enough or Found(plan.cells(most_vertices, count), cut_short)
        count, steps, cut_short = count // _RETREAT, steps / _RETREAT, True
    return Found(_one_cell(solid, outline, floor, most_vertices, steps).cells, True)


def _if_enough(solid: Solid, count: int, tolerance: float, most_vertices: int) -> Found | None:
    """The cells for a tolerance, if there are no more than `count`."""
    try:
        solid.check(tolerance)
    except TooFine:
        return None
    found = cells_within(solid, tolerance, most_vertices)
    return found if len(found.cells) <= count else None


def _one_cell(solid: Solid, rough: Shell, floor: float, most_vertices: int, steps: float) -> Found:
    """This cannot fail: with too few steps, the bound on its stray is only loose.

    The `rough` skin will do, unless the solid is so nearly convex that a finer one would tell.
    """
    detail, effort = max(floor, _HULL_DETAIL * rough.size), Effort(steps, gives_up=False)
    cells = Plan(rough, detail, detail, effort).cells(most_vertices, 1)
    if effort.left > 0 and SKIN * detail < rough.within > _SKIN_OF_A_STRAY * cells[0].stray:
        cells = Plan(solid.shell(detail), detail, detail, effort).cells(most_vertices, 1)
    return Found(cells, effort.left < 0)


def _first_trial(count: int, size: float, floor: float) -> float:
    return max(floor, _FIRST * size * math.sqrt(16 / count))


def _fitted(
    solid: Solid, shell: Shell, count: int, size: float, floor: float, effort: Effort
) -> Plan:
    """The plan of the least tolerance that needs at most `count` zones, by trial."""
    tolerance, failed = _first_trial(count, size, floor), 0.0
    best, detail, trials = None, shell.within / SKIN, 0
    while True:
        wanted = min(tolerance, _COARSEST_DETAIL * size)
        if not wanted / 3 <= detail <= _COARSER_SKIN * wanted:
            shell, detail = solid.shell(wanted), wanted
        with stage(f"trying {tolerance:.2g}"):
            plan, trials = Plan(shell, tolerance, wanted, effort), trials + 1
            found = plan.find(_TRIAL_MOVES, count if failed else math.ceil(_TELLING_COUNT * count))
        if found <= count:
            best = plan
        else:
            failed = tolerance
        is_late = trials >= _MOST_TRIALS or effort.is_short
        is_just_right = found == count >= _MANY_CELLS and not failed
        close = _CLOSE_ENOUGH**2 if found == count >= _MANY_CELLS else _CLOSE_ENOUGH
        if best and (best.tolerance <= max(floor, close * failed) or is_late or is_just_right):
            return best
        guess = tolerance * (found / count) ** _STEP_POWER
        if best and failed:  # in the middle half, so that the bracket narrows whatever the guess
            quarter = (best.tolerance / failed) ** (1 / 4)
            tolerance = min(max(guess, failed * quarter), best.tolerance / quarter)
        elif best:  # the count may stay the same over a wide range, so steps grow
            least = max(floor, tolerance / _LONGEST_STEP)
            tolerance = max(least, min(guess, tolerance / _CLOSE_ENOUGH**trials))
        else:
            tolerance = min(max(guess, _CLOSE_ENOUGH * tolerance), _LONGEST_STEP * tolerance)
