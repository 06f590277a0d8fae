"""Cells that are spheres, and polytopes that stand in for them where only flat sides will do."""

from dataclasses import replace
from functools import cache

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, offsets_of
from minvo_cad._support.rounding import gamma
from minvo_cad.cells._cells import Cells, are_spheres, tolerances_of

# Spheres leave this share of their tolerance free, for the corners of a polytope around each.
FACETS = 0.02

# A polytope has one of these counts of corners. The last is within 6e-5 of its sphere's radius.
_COUNTS = np.rint(2 ** np.arange(6, 16.5, 0.5)).astype(np.int64)

# One with n corners passes its sphere by at most this share of the radius over n.
_EXCESS_TIMES_COUNT = 4.0


def faceted(cells: Cells, most: int | None = None) -> tuple[Cells, Floats]:
    """With a polytope of at `most` so many corners around each sphere; and how far each passes it.

    Other cells stay as they are.
    """
    if not are_spheres(cells):
        return cells, np.zeros(len(cells))
    allowed = tolerances_of(cells)
    room = FACETS * np.where(np.isfinite(allowed), np.maximum(allowed, cells.stray), cells.stray)
    rung = np.searchsorted(_COUNTS, _EXCESS_TIMES_COUNT * cells.margin / room)
    counts = np.minimum(_COUNTS[rung.clip(max=len(_COUNTS) - 1)], most or _COUNTS[-1])
    around = [_around_unit_sphere(count) for count in counts.tolist()]
    steps = np.concatenate(around) * cells.margin.repeat(counts)[:, None]
    rounding = gamma(8) * (lengths(cells.vertices) + 2 * cells.margin)
    excess = cells.margin * [lengths(own[0]) - 1 for own in around] + 3 * rounding
    polytopes = replace(
        cells,
        vertices=cells.vertices.repeat(counts, axis=0) + steps,
        offsets=offsets_of(counts),
        margin=rounding,
        strays=cells.stray + excess,
    )
    return polytopes, excess


@cache
def _around_unit_sphere(count: int) -> Floats:
    """Points of a sunflower's spiral, so far out that each side of their hull clears the sphere."""
    from scipy.spatial import ConvexHull

    z = 1 - (2 * np.arange(count) + 1) / count
    turn = np.pi * (1 + np.sqrt(5)) * np.arange(count)
    points = np.column_stack([np.sqrt(1 - z * z) * [np.cos(turn), np.sin(turn)][k] for k in (0, 1)])
    points = np.column_stack([points, z])
    return points * ((1 + 1e-9) / -ConvexHull(points).equations[:, 3].max())  # Qhull rounds less
