"""One solid's cells: the fewest for a tolerance, or the nearest for a count."""

import math
from dataclasses import dataclass

import numpy as np

from minvo_cad._support.arrays import lengths
from minvo_cad._support.limits import CELLS_OF_A_SOLID
from minvo_cad._support.progress import stage
from minvo_cad.enclosures import faces
from minvo_cad.enclosures._refusal import TooFine
from minvo_cad.enclosures.solids._plan import SKIN, Plan
from minvo_cad.enclosures.solids._proof import Cell
from minvo_cad.enclosures.solids._skin import Shell, shell_of
from minvo_cad.methods import Method
from minvo_cad.pieces import Body, Originals, Patches

# Shares of a solid's size, for a count: the first tolerance tried, for sixteen cells; the least;
# and the coarsest that sets the detail of the skin and of the cells' corners.
_FIRST, _LEAST, _COARSEST_DETAIL = 0.03, 0.004, 0.02

# The search for a tolerance ends when it is known to this ratio, or after so many trials, each with
# this share of the usual effort.
_CLOSE_ENOUGH, _MOST_TRIALS, _TRIAL_EFFORT = 1.08, 10, 0.4

# Until it is bracketed, the tolerance goes by this power of the count, and by at most this factor.
_STEP_POWER, _LONGEST_STEP = 1.3, 3

# The search never takes the greedy count down by more than this factor.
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


def cells_within(solid: Solid, tolerance: float, most_vertices: int) -> list[Cell]:
    tolerance = min(tolerance, max(_COARSEST * solid.size, _LEAST_SIZE * solid.finest))
    plan = Plan(solid.shell(tolerance), tolerance, tolerance)
    plan.find()
    return plan.cells(most_vertices)


def at_most(solid: Solid, count: int, tolerance: float, most_vertices: int) -> list[Cell]:
    """No more than `count` cells. If a tolerance above 0 can be met with those, as few as do."""
    least = _LEAST_SIZE * solid.finest
    points = solid.shell(max(_COARSEST_DETAIL * solid.size, solid.finest)).points
    size = max(float(lengths(np.ptp(points, axis=0))), least)
    floor = max(tolerance, _LEAST * size)
    plan = _fitted(solid, count, size, floor)
    if tolerance and plan.tolerance <= _CLOSE_ENOUGH**2 * floor:
        try:
            solid.check(tolerance)
        except TooFine:
            pass
        else:
            if len(cells := cells_within(solid, tolerance, most_vertices)) <= count:
                return cells
    return plan.cells(most_vertices, count)


def _fitted(solid: Solid, count: int, size: float, floor: float) -> Plan:
    """The plan of the least tolerance that needs at most `count` zones, by trial."""
    if count == 1:
        detail = max(floor, _COARSEST_DETAIL * size / 4)
        return Plan(solid.shell(detail), detail, detail)
    tolerance, failed = max(floor, _FIRST * size * math.sqrt(16 / count)), 0.0
    best, shell, detail, trials = None, None, math.inf, 0
    while True:
        wanted = min(tolerance, _COARSEST_DETAIL * size)
        if shell is None or not wanted / 3 <= detail <= 1.1 * wanted:
            shell, detail = solid.shell(wanted), wanted
        with stage(f"trying {tolerance:.2g}"):
            plan, trials = Plan(shell, tolerance, wanted), trials + 1
            found = plan.find(0)
            if count < found <= _MOST_GAIN * count + 2:
                found = plan.find(_TRIAL_EFFORT, count)
        if found <= count:
            best = plan
        else:
            failed = tolerance
        if best and (
            best.tolerance <= max(floor, _CLOSE_ENOUGH * failed) or trials >= _MOST_TRIALS
        ):
            return best
        if best and failed:
            tolerance = math.sqrt(failed * best.tolerance)
        elif best:
            step = min(max((found / count) ** _STEP_POWER, 1 / _LONGEST_STEP), 1 / _CLOSE_ENOUGH)
            tolerance = max(floor, tolerance * step)
        else:
            tolerance *= min(_CLOSE_ENOUGH * (found / count) ** _STEP_POWER, _LONGEST_STEP)
