"""Distances between models, and between the parts of an assembly."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from minvo_cad._support.progress import on_a_terminal
from minvo_cad.distances._arguments import check_reachable, checked, measurable, read_as_a_pair
from minvo_cad.distances._defaults import GAP_TOLERANCE, TOUCHING_DEPTH
from minvo_cad.distances._gaps import WORST_FIRST, Gap, gap_of
from minvo_cad.distances._nearest import room
from minvo_cad.distances._parts import SEARCHING, Part, parts_of
from minvo_cad.distances._scope import Scope
from minvo_cad.distances._sizes import sized
from minvo_cad.distances._survey import Survey, box_gaps, boxes_of, findings_of, pairs_near
from minvo_cad.pieces import Outline


def distance(
    a: Any,
    b: Any,
    *,
    tolerance: float = GAP_TOLERANCE,
    depth: float = TOUCHING_DEPTH,
    sizes: bool = True,
) -> Gap:
    """Proven bounds on the distance between two things, at most `tolerance` millimetres apart.

    Each is a Model, Curves, a scipy spline, or what `read` takes. Solids count with their insides.
    An overlap of less than `depth` may count as touching. Without `sizes`, an overlap is found
    much sooner, and its `intrusion` and `volume` are left at 0.

    >>> import cadquery as cq
    >>> gap = distance(cq.Workplane().sphere(1), cq.Workplane().center(5, 0).sphere(2))
    >>> gap.state, gap.lower <= 2 <= gap.upper <= gap.lower + 0.001
    ('apart', True)
    """
    tolerance, depth = checked("tolerance", tolerance), checked("depth", depth)
    a, b = read_as_a_pair(a, b)
    a, b = measurable(a), measurable(b)
    check_reachable(a, b, tolerance=tolerance, depth=depth)
    with SEARCHING:
        ones, others, work = parts_of(a, tolerance), parts_of(b, tolerance), room()
        apart = box_gaps(boxes_of(ones)[:, None], boxes_of(others)[None])
        found: list[Gap] = []
        upper = math.inf
        for pair in np.argsort(apart, axis=None, kind="stable").tolist():
            i, j = divmod(pair, len(others))
            if apart[i, j] > upper:
                break
            if gap := gap_of(ones[i], others[j], upper, tolerance, depth, work):
                found.append(sized(gap, (ones[i], others[j]), tolerance)[0] if sizes else gap)
                upper = min(upper, gap.upper)
                if gap.state == "overlapping":
                    break
    worst = min(found, key=lambda gap: (WORST_FIRST.index(gap.state), gap.upper))
    gap = replace(worst, lower=min(own.lower for own in found))
    warn_if_unsettled([gap], ones + others, tolerance)
    return gap


def clearances(
    model: Any,
    other: Any = None,
    *,
    within: float = 1.0,
    tolerance: float = GAP_TOLERANCE,
    depth: float = TOUCHING_DEPTH,
    ignore: Iterable[tuple[str, str]] = (),
    whole: str | Iterable[str] = (),
) -> list[Gap]:
    """A Gap for each pair of a model's parts that may be `within` some millimetres, worst first.

    If it has only one part, the pairs are of that part's solids. With an `other`, they are of a
    part of each. The pairs that `ignore` names are not checked, nor those inside one subassembly
    that `whole` names, nor the pieces of one product. All others that are left out are proven to be
    farther apart. The other arguments are those of `distance`.
    """
    options = {"within": within, "tolerance": tolerance, "depth": depth}
    return survey(model, other, ignore=ignore, whole=whole, **options).gaps


def survey(
    model: Any,
    other: Any,
    *,
    within: float,
    tolerance: float,
    depth: float,
    ignore: Iterable[tuple[str, str]],
    whole: str | Iterable[str],
) -> Survey:
    tolerance, depth = checked("tolerance", tolerance), checked("depth", depth)
    within = checked("within", within, closed=True)
    things = [measurable(model, split=other is None)]
    things += [] if other is None else [measurable(other)]
    check_reachable(*things, tolerance=tolerance, depth=depth)
    scope = Scope(
        [own.source.tree if own.source else Outline.flat(("",)) for own in things], ignore, whole
    )
    with SEARCHING, on_a_terminal():
        ones = parts_of(things[0], tolerance)
        others = ones if other is None else parts_of(things[1], tolerance)
        if other is None and len(ones) == 1:
            warnings.warn("the model has only one part, so there are no pairs", stacklevel=3)
        near = pairs_near(ones, others, within)
        near = [(a, b) for a, b in near if not scope.is_one_product(a.number, b.number)]
        pairs = [(a, b) for a, b in near if not scope.ignores(a.number, b.number)]
        findings = findings_of(pairs, within, tolerance, depth)
    found = Survey(findings, len(near) - len(pairs), scope.has_pairs())
    warn_if_unsettled(found.gaps, ones + others, tolerance)
    return found


def warn_if_unsettled(gaps: list[Gap], parts: list[Part], tolerance: float) -> None:
    open_ = [g for g in gaps if g.state == "undecided" or g.upper - tolerance > g.lower]
    if open_:
        gap, more = open_[0], f", and so are {len(open_) - 1} more pairs" * (len(open_) > 1)
        warnings.warn(
            f"the gap between {gap.names[0]} and {gap.names[1]} is not settled{more}: it is "
            f"{gap.state}, from {gap.lower:.6g} to {gap.upper:.6g} mm. "
            + _why(gap, parts, tolerance),
            stacklevel=3,
        )


def _why(gap: Gap, parts: list[Part], tolerance: float) -> str:
    if faults := [part.fault for part in parts if part.name in gap.parts and part.fault]:
        return f"That may be since {faults[0]}"
    if gap.state != "undecided":
        return "A face is unclear, or the search met its limit on work. A larger tolerance may help"
    if gap.upper > tolerance:
        return "One may be inside the other, whose surface is not closed or not clear"
    return (
        "They may fill one place or pass through each other, or a face there is unclear or has "
        "gaps as wide as the depth. A larger depth may help"
    )
