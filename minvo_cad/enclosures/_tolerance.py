"""Enclosing to a tolerance."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real

import numpy as np

from minvo_cad._support.errors import ArgumentError, ToleranceError
from minvo_cad._support.rounding import UNDERFLOW, gamma
from minvo_cad.cells import Cells
from minvo_cad.enclosures import curves, faces
from minvo_cad.enclosures._cover import Cover
from minvo_cad.enclosures._diagonal import diagonal
from minvo_cad.enclosures._instances import Instances
from minvo_cad.enclosures._refusal import TooFine
from minvo_cad.methods import METHODS, Method
from minvo_cad.pieces import Curves, Patches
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

# No mesh can keep a tolerance this many times below its usual padding, so no room is left for one.
_HOPELESS_PADDING = 16


def parse_tolerance(tolerance: float | str) -> tuple[float, bool]:
    """The number, and whether it is a percentage."""
    number, percent = math.nan, False
    if isinstance(tolerance, str):
        percent = tolerance.strip().endswith("%")
        try:
            number = float(tolerance.strip().removesuffix("%" if percent else "mm"))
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


def cells_within(
    pieces: Curves | Patches, method: str, breakpoints: int, tolerance: float | str
) -> Cells:
    number, percent = parse_tolerance(tolerance)
    unit = diagonal(pieces) / 100 if percent else 1.0
    room = _Room.of(pieces)
    is_point = percent and 100 * unit <= room.floor
    length = room.tolerance_for(room.floor) if is_point else number * unit
    budget = max(room.budget(length), room.floor)
    instances = Instances.of(pieces)
    try:
        _check(instances, budget)
        if budget == room.floor:
            raise TooFine("it is below the cells' margin", 1.0)
    except TooFine as error:
        enough = room.tolerance_for(budget * error.factor) / unit
        step = 10.0 ** (math.floor(math.log10(enough)) - 1)
        advice = f"{math.ceil(enough / step) * step:.2g}{'%' * percent}"
        raise ToleranceError(
            f"tolerance {tolerance} is too fine: {error.reason}. Try {advice}"
        ) from None
    # The tight method narrows a piece across its length, and a remainder has no length.
    hulls = METHODS["bezier" if method == "tight" else method]
    cover = instances.place(_cover(instances, budget, hulls, breakpoints))

    missed = np.unique(pieces.entity[cover.piece[cover.stray > length]])
    if len(missed):
        more = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        warnings.warn(
            f"the tolerance is not met on {pieces.name(missed[0])}{more}, where a boundary is "
            "unclear, an offset has no normal, or parameters are extremely uneven. "
            f"It is enclosed, with a stray of {cover.stray.max():.3g}",
            stacklevel=3,
        )
    return Cells(
        vertices=cover.vertices,
        offsets=cover.offsets,
        margin=cover.margin + UNDERFLOW,
        piece=cover.piece,
        entity=pieces.entity[cover.piece],
        method=method,
        tolerance=float(length),
        entities=pieces.entities,
        strays=cover.stray + UNDERFLOW,
        around=pieces,
    )


def _check(instances: Instances, budget: float) -> None:

    distinct, originals = instances.distinct, instances.originals
    if isinstance(distinct, Curves):
        curves.check_curves(distinct, budget / instances.stretch, instances.copies)
    else:
        faces.check_faces(distinct, originals, budget / instances.stretch, instances.copies)


def _cover(instances: Instances, budget: float, method: Method, breakpoints: int) -> Cover:

    distinct, originals = instances.distinct, instances.originals
    if isinstance(distinct, Curves):
        return curves.cover_curves(distinct, budget / instances.stretch, method, breakpoints)
    return faces.cover_faces(distinct, originals, budget / instances.stretch, method, breakpoints)


@dataclass(frozen=True)
class _Room:
    """How much of a tolerance the cells themselves may use."""

    floor: float  # they cannot be made to less
    meshing: float
    merging: float
    errors: np.ndarray

    @classmethod
    def of(cls, pieces: Curves | Patches) -> "_Room":
        largest = max(np.abs(batch.points).max() for batch in pieces.batches)
        errors = np.concatenate([batch.error for batch in pieces.batches])
        worst = errors[errors <= _ROUNDING_SHARE * largest].max(initial=0)
        floor = _ERRORS * (worst + UNDERFLOW) + _FINEST_SHARE * largest
        if isinstance(pieces, Patches):
            sizes = (np.ptp(batch.flat_points, axis=1).max() for batch in pieces.batches)
            floor += _FINEST_FACE_SHARE * max(sizes)
        return cls(floor, usual_padding(largest), _MERGING * largest, errors)

    def budget(self, tolerance: float) -> float:
        # Where padding would take over half, the tolerance is too fine for float32, and exporting a
        # mesh says so.
        meshing = self.meshing * (self.meshing < _HOPELESS_PADDING * tolerance)
        error = self.errors[self.errors < tolerance / _ERRORS].max(initial=0)
        merging = self.merging + _MARGIN_ERRORS * error
        return tolerance - min(meshing, tolerance / 2) - min(merging, tolerance / 4)

    def tolerance_for(self, budget: float) -> float:
        tolerance = budget
        # The advice is rounded up, which may take it to where room is left for a mesh.
        while min(self.budget(tolerance), self.budget(1.1 * tolerance)) < 1.05 * budget:
            tolerance *= 1.05
        return tolerance
