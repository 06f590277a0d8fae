"""Distances between models, and between the parts of an assembly."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from minvo_cad._support.arrays import Floats, Ints, lengths
from minvo_cad._support.progress import on_a_terminal, report
from minvo_cad.distances._arguments import check_reachable, checked, measurable
from minvo_cad.distances._defaults import GAP_TOLERANCE, TOUCHING_DEPTH
from minvo_cad.distances._gaps import Gap, gap_of
from minvo_cad.distances._nearest import room
from minvo_cad.distances._parts import SEARCHING, Part, parts_of

_WORST_FIRST = "overlapping", "undecided", "touching", "apart"


def distance(
    a: Any, b: Any, *, tolerance: float = GAP_TOLERANCE, depth: float = TOUCHING_DEPTH
) -> Gap:
    """Proven bounds on the distance between two things, at most `tolerance` millimetres apart.

    Each is a Model, Curves, a scipy spline, or what `read` takes. Solids count with their insides.
    An overlap of less than `depth` may count as touching.

    >>> import cadquery as cq
    >>> gap = distance(cq.Workplane().sphere(1), cq.Workplane().center(5, 0).sphere(2))
    >>> gap.state, gap.lower <= 2 <= gap.upper <= gap.lower + 0.001
    ('apart', True)
    """
    tolerance, depth = checked("tolerance", tolerance), checked("depth", depth)
    a, b = measurable(a), measurable(b)
    check_reachable(a, b, tolerance=tolerance, depth=depth)
    with SEARCHING:
        ones, others, work = parts_of(a, tolerance), parts_of(b, tolerance), room()
        apart = _apart(_boxes(ones)[:, None], _boxes(others)[None])
        found: list[Gap] = []
        upper = math.inf
        for pair in np.argsort(apart, axis=None, kind="stable").tolist():
            i, j = divmod(pair, len(others))
            if apart[i, j] > upper:
                break
            if gap := gap_of(ones[i], others[j], upper, tolerance, depth, work):
                found.append(gap)
                upper = min(upper, gap.upper)
                if gap.state == "overlapping":
                    break
    worst = min(found, key=lambda gap: (_WORST_FIRST.index(gap.state), gap.upper))
    gap = replace(worst, lower=min(own.lower for own in found))
    _warn_if_unsettled([gap], ones + others, tolerance)
    return gap


def clearances(
    model: Any,
    other: Any = None,
    *,
    within: float = 1.0,
    tolerance: float = GAP_TOLERANCE,
    depth: float = TOUCHING_DEPTH,
) -> list[Gap]:
    """A Gap for each pair of a model's parts that may be `within` some millimetres, worst first.

    If it has only one part, the pairs are of that part's solids. With an `other`, they are of a
    part of each. Pairs that are left out are proven to be farther apart. The other arguments are
    those of `distance`.
    """
    return pairs_within(model, other, within, tolerance, depth, lambda *_: False)


def pairs_within(
    model: Any,
    other: Any,
    within: float,
    tolerance: float,
    depth: float,
    ignored: Callable[[str, str], bool],
) -> list[Gap]:
    tolerance, depth = checked("tolerance", tolerance), checked("depth", depth)
    within = checked("within", within, closed=True)
    things = [measurable(model, split=other is None)]
    things += [] if other is None else [measurable(other)]
    check_reachable(*things, tolerance=tolerance, depth=depth)
    with SEARCHING, on_a_terminal():
        ones = parts_of(things[0], tolerance)
        others = ones if other is None else parts_of(things[1], tolerance)
        if other is None and len(ones) == 1:
            warnings.warn("the model has only one part, so there are no pairs", stacklevel=3)
        pairs, work, found = _near(_boxes(ones), _boxes(others), within), room(), []
        pairs = pairs[pairs[:, 0] < pairs[:, 1]] if other is None else pairs
        for done, (i, j) in enumerate(pairs.tolist()):
            report(f"pair {done + 1:,} of {len(pairs):,}")
            if not ignored(ones[i].name, others[j].name):
                found.append(gap_of(ones[i], others[j], within, tolerance, depth, work))
    gaps = sorted(filter(None, found), key=lambda gap: (_WORST_FIRST.index(gap.state), gap.lower))
    _warn_if_unsettled(gaps, ones + others, tolerance)
    return gaps


def _boxes(parts: list[Part]) -> Floats:
    return np.array([part.box for part in parts])


def _apart(one: Floats, other: Floats) -> Floats:
    """A lower bound on the distance between boxes, since each has room for this rounding."""
    gaps = np.maximum(one[..., 0, :] - other[..., 1, :], other[..., 0, :] - one[..., 1, :])
    return lengths(np.maximum(gaps, 0))


def _near(ones: Floats, others: Floats, within: float) -> Ints:
    """The pairs of boxes that are within a distance. Each is found from its larger box."""
    found = []
    for swapped, (large, small) in enumerate(((ones, others), (others, ones))):
        reach = 1.001 * ((large[:, 1] - large[:, 0]).max(axis=1) + within)
        lists = KDTree(small.mean(axis=1)).query_ball_point(large.mean(axis=1), reach, p=np.inf)
        own = np.arange(len(large)).repeat([len(each) for each in lists])
        pairs = np.column_stack([own, np.concatenate(list(lists)).astype(np.int64)])
        found.append(pairs[:, ::-1] if swapped else pairs)
    pairs = np.unique(np.concatenate(found), axis=0)
    return pairs[_apart(ones[pairs[:, 0]], others[pairs[:, 1]]) <= within]


def _warn_if_unsettled(gaps: list[Gap], parts: list[Part], tolerance: float) -> None:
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
