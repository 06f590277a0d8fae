"""Enclosing faces or curves to a tolerance."""

from minvo_cad._support.rounding import UNDERFLOW
from minvo_cad.cells import Cells
from minvo_cad.enclosures import curves, faces
from minvo_cad.enclosures._budget import Budget, Tolerance, warn_if_missed
from minvo_cad.enclosures._cover import Cover
from minvo_cad.enclosures._instances import Instances
from minvo_cad.enclosures._refusal import TooFine
from minvo_cad.methods import Method, method_of_remainders
from minvo_cad.pieces import Curves, Patches

_WHY_MISSED = (
    "where a boundary is unclear, an offset has no normal, or parameters are extremely uneven"
)


def cells_within(
    pieces: Curves | Patches, method: str, breakpoints: int, tolerance: Tolerance
) -> Cells:
    budget, instances = Budget.of(pieces, tolerance), Instances.of(pieces)
    try:
        _check(instances, budget.stray)
        budget.check_floor()
    except TooFine as error:
        raise budget.refusal(error) from None
    hulls = method_of_remainders(method)
    cover = instances.place(_cover(instances, budget.stray, hulls, breakpoints))
    entity = pieces.entity[cover.piece]
    warn_if_missed(pieces.entities, entity, cover.stray, budget.length, _WHY_MISSED)
    return Cells(
        vertices=cover.vertices,
        offsets=cover.offsets,
        margin=cover.margin + UNDERFLOW,
        piece=cover.piece,
        entity=entity,
        method=method,
        tolerance=budget.length,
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
