"""SLEFE tables: piecewise-linear bounds of the polynomials a_j, derived and proven on first use.

A polynomial with Bézier coefficients b is its chord plus the sum of d_j a_j, where d_j are the
second differences of b. Each a_j is convex, so its lowest upper bound joins its values at the
breakpoints. The lower bound has the least greatest gap to that, then the least second greatest, and
so on. It is fitted under the control points of a_j on short steps, which proves it between them
too.
"""

import heapq
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from minvo_cad._support.arrays import Floats, frozen
from minvo_cad._support.rounding import gamma
from minvo_cad.bases._blossom import ROUNDINGS_PER_DEGREE, bezier_matrices

# Steps between two breakpoints. Control points then lie within 0.1% of the gap from the curve.
_STEPS = 32


@dataclass(frozen=True)
class SlefeTable:
    at: Floats  # (breakpoints,) in [0, 1]
    lower: Floats  # (breakpoints, degree - 1)
    upper: Floats


@lru_cache(maxsize=512)
def slefe_table(degree: int, breakpoints: int) -> SlefeTable:
    at = np.linspace(0, 1, breakpoints)
    if degree < 2:
        return SlefeTable(frozen(at), np.zeros((breakpoints, 0)), np.zeros((breakpoints, 0)))
    k, j = np.ogrid[: degree + 1, 1:degree]
    coefficients = -np.minimum(k, j) * (degree - np.maximum(k, j)) / degree
    segments = bezier_matrices(degree, at[:-1], at[1:]) @ coefficients
    values = np.vstack([segments[:, 0], segments[-1:, -1]])

    steps = np.linspace(0, 1, _STEPS + 1)
    refine = bezier_matrices(degree, steps[:-1], steps[1:]).reshape(-1, degree + 1)[1:-1]
    along = refine @ np.linspace(0, 1, degree + 1)
    gaps = np.empty_like(values)
    for column in range(degree - 1):
        chords = np.outer(values[:-1, column], 1 - along) + np.outer(values[1:, column], along)
        gaps[:, column] = _least_gaps(chords - segments[:, :, column] @ refine.T, along)

    # Two matrices with their products, `along` and the fit all round, on values below this size.
    size = np.abs(coefficients).max(axis=0)
    rounding = gamma(4 * (ROUNDINGS_PER_DEGREE + 1) * degree + 32) * size
    return SlefeTable(frozen(at), frozen(values - gaps - rounding), frozen(values + rounding))


def _least_gaps(sag: Floats, along: Floats) -> Floats:
    """Gaps g at the breakpoints with (1 - along) g[k] + along g[k + 1] >= sag[k] on each segment.

    A segment with both ends free needs its greatest sag at both; one with an end settled needs the
    tangent from there. Settling the greatest need first gives the lexicographic minimum.
    """
    count = len(sag)
    gaps = np.full(count + 1, np.nan)

    def need(k: int) -> float:
        if not np.isnan(gaps[k]):
            return max(0.0, ((sag[k] - (1 - along) * gaps[k]) / along).max())
        if not np.isnan(gaps[k + 1]):
            return max(0.0, ((sag[k] - along * gaps[k + 1]) / (1 - along)).max())
        return max(0.0, sag[k].max())

    queue = sorted((-need(k), k) for k in range(count))
    while queue:
        queued, k = heapq.heappop(queue)
        ends = gaps[k : k + 2]
        if not np.isnan(ends).any():
            continue
        now = need(k)
        if now < -queued:  # a neighbour has settled an end since, which only ever lowers a need
            heapq.heappush(queue, (-now, k))
        else:
            ends[np.isnan(ends)] = now
    # The proof rests on this last look, not on the search above.
    short = sag - np.outer(gaps[:-1], 1 - along) - np.outer(gaps[1:], along)
    return gaps + max(0.0, short.max())
