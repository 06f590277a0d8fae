"""What a tolerance asks for, and how much of it the cells may use."""

import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.errors import ArgumentError, ToleranceError
from minvo_cad._support.rounding import UNDERFLOW, gamma
from minvo_cad.enclosures._diagonal import diagonal
from minvo_cad.enclosures._refusal import TooFine
from minvo_cad.pieces import Curves, Entities, Patches
from minvo_cad.polytopes import usual_padding

# Rounding fills a tolerance below the first share of the largest coordinate. For faces, the blur of
# their planes fills one below the second share of the largest piece's size.
_FINEST_SHARE, _FINEST_FACE_SHARE = gamma(2**14), 4e-9

# An error counts many times in a stray, and may take only a part of the tolerance.
_ERRORS, _MARGIN_ERRORS = 128, 8

# An error over this share of the largest coordinate is that of an approximation, not of rounding.
# It may cost its own entity the tolerance, and no other.
_ROUNDING_SHARE = 1e-9

# Merging gives a cell the worst margin of its group, and under this share of the largest
# coordinate.
_MERGING = 2e-10

# A part that is written once and placed needs these many paddings more. It gets them only up to
# this share of the tolerance.
_PLACING_PADDINGS, _PLACING_SHARE = 3, 0.02

# No mesh can keep a tolerance this many times below its usual padding, so no room is left for one.
_HOPELESS_PADDING = 16

# A simulator's mesh grows by up to this many millimetres, or this share of the tolerance if less.
_BODY, _BODY_SHARE = 0.1, 0.06

_OF_EACH = re.compile(r"%\s*each\s*$")


@dataclass(frozen=True)
class ForSimulator:
    """A tolerance that must also hold for a simulator's meshes, which are given more body."""

    given: float | str


Tolerance = float | str | ForSimulator


def simulator_room(tolerance: Any) -> Any:
    """For one length, or an array of them."""
    return np.minimum(_BODY, _BODY_SHARE * tolerance)


def is_of_each(tolerance: float | str) -> bool:
    """Whether it is a percentage of each solid's own diagonal."""
    return isinstance(tolerance, str) and bool(_OF_EACH.search(tolerance))


def parse_tolerance(tolerance: Tolerance, *, each: bool = False) -> tuple[float, bool]:
    """The number, and whether it is a percentage. For solids, that may be of `each`."""
    if isinstance(tolerance, ForSimulator):
        tolerance = tolerance.given
    if is_of_each(tolerance) and not each:
        raise ArgumentError(f"a tolerance of {tolerance!r} is for enclosing solids")
    number, percent = math.nan, False
    if isinstance(tolerance, str):
        text = _OF_EACH.sub("%", tolerance).strip()
        percent = text.endswith("%")
        try:
            number = float(text.removesuffix("%" if percent else "mm"))
        except ValueError:
            number = math.nan
    elif isinstance(tolerance, Real) and not isinstance(tolerance, bool):
        number = float(tolerance)
    if not 0 < number < math.inf:
        raise ArgumentError(
            "tolerance must be a positive length in mm, such as 0.1, or a percentage of the "
            f"model's diagonal, such as '0.2%', not {tolerance!r}"
        )
    return number, percent


def check_part_tolerances(named: object) -> None:
    if not isinstance(named, Mapping):
        raise ArgumentError("part_tolerances maps names to tolerances, such as {'finger*': 0.2}")
    for tolerance in named.values():
        parse_tolerance(tolerance, each=True)


@dataclass(frozen=True)
class _Room:
    """How much of a tolerance the cells themselves may use."""

    floor: float  # they cannot be made to less
    meshing: float
    merging: float
    errors: np.ndarray
    for_simulator: bool

    @classmethod
    def of(cls, pieces: Curves | Patches, for_simulator: bool) -> "_Room":
        largest = max(np.abs(batch.points).max() for batch in pieces.batches)
        errors = np.concatenate([batch.error for batch in pieces.batches])
        worst = errors[errors <= _ROUNDING_SHARE * largest].max(initial=0)
        floor = _ERRORS * (worst + UNDERFLOW) + _FINEST_SHARE * largest
        if isinstance(pieces, Patches):
            sizes = (np.ptp(batch.flat_points, axis=1).max() for batch in pieces.batches)
            floor += _FINEST_FACE_SHARE * max(sizes)
        return cls(floor, usual_padding(largest), _MERGING * largest, errors, for_simulator)

    def budget(self, tolerance: float) -> float:
        # Where padding would take over half, the tolerance is too fine for float32, and exporting a
        # mesh says so.
        meshing = self.meshing * (self.meshing < _HOPELESS_PADDING * tolerance)
        meshing += min(_PLACING_PADDINGS * meshing, _PLACING_SHARE * tolerance)
        meshing += simulator_room(tolerance) * self.for_simulator
        error = self.errors[self.errors < tolerance / _ERRORS].max(initial=0)
        merging = self.merging + _MARGIN_ERRORS * error
        return tolerance - min(meshing, tolerance / 2) - min(merging, tolerance / 4)

    def tolerance_for(self, budget: float) -> float:
        tolerance = budget
        # The advice is rounded up, which may take it to where room is left for a mesh.
        while min(self.budget(tolerance), self.budget(1.1 * tolerance)) < 1.05 * budget:
            tolerance *= 1.05
        return tolerance


@dataclass(frozen=True)
class Budget:
    given: float | str
    length: float  # the tolerance, in millimetres
    stray: float  # what of that is left for the cells
    percent: float | None  # the length of one, if it was given in those
    room: _Room

    @classmethod
    def of(cls, pieces: Curves | Patches, tolerance: Tolerance, *, each: bool = False) -> "Budget":
        given = tolerance.given if isinstance(tolerance, ForSimulator) else tolerance
        number, relative = parse_tolerance(given, each=each)
        room = _Room.of(pieces, isinstance(tolerance, ForSimulator))
        plain = cls(given, number, max(room.budget(number), room.floor), None, room)
        return plain.of_size(diagonal(pieces)) if relative else plain

    def of_size(self, size: float) -> "Budget":
        """The same percentage, of this diagonal."""
        room, number = self.room, parse_tolerance(self.given, each=True)[0]
        length = room.tolerance_for(room.floor) if size <= room.floor else number * (size / 100)
        stray = max(room.budget(length), room.floor)
        return replace(self, length=float(length), stray=stray, percent=size / 100)

    def check_floor(self) -> None:
        if self.stray == self.room.floor:
            raise TooFine("it is below the cells' margin", 1.0)

    def refusal(self, error: TooFine) -> ToleranceError:
        enough = self.room.tolerance_for(self.stray * error.factor) / (self.percent or 1)
        step = 10.0 ** (math.floor(math.log10(enough)) - 1)
        advice = f"{math.ceil(enough / step) * step:.2g}{'%' * bool(self.percent)}"
        advice += " each" * is_of_each(self.given)
        return ToleranceError(f"tolerance {self.given} is too fine: {error.reason}. Try {advice}")


def warn_if_missed(
    entities: Entities, entity: Ints, stray: Floats, allowed: float | Floats, cause: str
) -> None:
    if len(missed := np.unique(entity[stray > allowed])):
        more = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        warnings.warn(
            f"the tolerance is not met on {entities.name(missed[0])}{more}, {cause}. "
            f"It is enclosed, with a stray of {stray[stray > allowed].max():.3g}",
            stacklevel=4,
        )
