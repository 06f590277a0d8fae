"""Lines, conics, planes, extrusions and revolutions as exact rational Bézier pieces.

Each function takes parameter ranges (count, 2), and its pieces' owners are rows of those. Curves
come in a standard position, from which an affine map takes them to their place.
"""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, matches, row_max, spread
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import _charts
from minvo_cad.pieces._batch import Batch

# Quarter turns keep arcs' weights near one. The excess stops a range that overshoots a whole number
# of quarters by a tolerance from getting one more piece.
_LONGEST_ARC = np.pi / 2 * (1 + 1e-4)

# A control point takes two library functions, each assumed good to 4 units in the last place, and a
# quotient; a weight takes one more. This bounds what all those do to a point of a unit arc.
_ARC_ROUNDINGS = 48


def _curves(points: Floats, error: Floats, ranges: Floats) -> Batch:
    chart = _charts.chart_of(_charts.LINEAR, 0.0, ranges[:, :1], ranges[:, 1:])
    return Batch(points, None, error, np.arange(len(ranges)), chart)


def lines(ranges: Floats) -> Batch:
    """(t, 0)."""
    points = np.stack([ranges, np.zeros_like(ranges)], axis=-1)
    return _curves(points, np.zeros(len(ranges)), ranges)


def parabolas(ranges: Floats) -> Batch:
    """(t^2, t)."""
    a, b = ranges.T
    points = np.stack([[a * a, a], [a * b, (a + b) / 2], [b * b, b]]).transpose(2, 0, 1)
    return _curves(points, gamma(1) * row_max(lengths(points)), ranges)


def circles(ranges: Floats) -> Batch:
    """(cos t, sin t)."""
    return _arcs(ranges, _charts.CIRCULAR, np.cos, np.sin)


def hyperbolas(ranges: Floats) -> Batch:
    """(cosh t, sinh t)."""
    return _arcs(ranges, _charts.HYPERBOLIC, np.cosh, np.sinh)


def _arcs(ranges: Floats, bend: float, even: np.ufunc, odd: np.ufunc) -> Batch:
    first, last = ranges.T
    counts = np.maximum(1, np.ceil((last - first) / _LONGEST_ARC)).astype(np.int64)
    owner, place = spread(counts)

    def cut(step: Ints) -> Floats:
        share = step / counts[owner]
        return first[owner] * (1 - share) + last[owner] * share

    start, stop = cut(place), cut(place + 1)
    middle, half = (start + stop) / 2, (stop - start) / 2
    angles = np.stack([start, middle, stop], axis=1)
    weights = np.ones_like(angles)
    weights[:, 1] = even(half)
    points = np.stack([even(angles), odd(angles)], axis=-1) / weights[..., None]
    error = (gamma(_ARC_ROUNDINGS) + gamma(2) * np.abs(middle)) * row_max(lengths(points))
    reach = odd(half / 2) / even(half / 2)
    return Batch(
        points, weights, error, owner, _charts.chart_of(bend, middle, -reach, reach)[:, None]
    )


def extrude(profiles: Batch, directions: Floats, ranges: Floats) -> Batch:
    """C(u) + v d, for 3D curves C whose owners are rows of `directions` and of v's `ranges`."""
    v = ranges[profiles.owner]
    shifts = v[:, :, None] * directions[profiles.owner, None]
    points = profiles.points[:, :, None] + shifts[:, None]
    weights = (
        None if profiles.weights is None else np.repeat(profiles.weights[..., None], 2, axis=2)
    )
    error = profiles.error + gamma(2) * (row_max(lengths(points)) + row_max(lengths(shifts)))
    chart = np.concatenate([profiles.chart, lines(v).chart], axis=1)
    return Batch(points, weights, error, profiles.owner, chart)


def revolve(profiles: Batch, ranges: Floats) -> Batch:
    """C(v) turned by u about the z axis, for 3D curves C whose owners are rows of u's `ranges`."""
    arcs = circles(ranges)
    rows, arc_rows = matches(profiles.owner, arcs.owner)
    profiles, arcs = profiles[rows], arcs[arc_rows]
    cos, sin = (arcs.points[:, :, None, k] for k in range(2))
    x, y, z = (profiles.points[:, None, :, k] for k in range(3))
    points = np.stack(np.broadcast_arrays(x * cos - y * sin, x * sin + y * cos, z), axis=-1)
    assert arcs.weights is not None
    along = np.ones(profiles.points.shape[:2]) if profiles.weights is None else profiles.weights
    reach = row_max(lengths(profiles.points))
    error = profiles.error + (arcs.error + gamma(12)) * reach
    chart = np.concatenate([arcs.chart, profiles.chart], axis=1)
    return Batch(points, arcs.weights[:, :, None] * along[:, None], error, profiles.owner, chart)
