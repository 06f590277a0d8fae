"""The map from a piece's own parameter in [0, 1] to its entity's.

A rational arc's parameter is not its angle, so a range alone does not fix the map. A chart is four
numbers (bend, middle, start, stop). With s running evenly from start to stop, the entity's
parameter is middle + s where the bend is LINEAR, middle + 2 atan(s) where it is CIRCULAR, and
middle + 2 atanh(s) where it is HYPERBOLIC. Any part of a piece has a chart of the same kind.
"""

import numpy as np

from minvo_cad._support.arrays import Floats

LINEAR, CIRCULAR, HYPERBOLIC = 0.0, 1.0, -1.0
BEND, MIDDLE, START, STOP = range(4)


def chart_of(bend: float, middle: Floats | float, start: Floats, stop: Floats) -> Floats:
    charts = np.empty((*np.broadcast(middle, start, stop).shape, 4))
    charts[..., BEND], charts[..., MIDDLE] = bend, middle
    charts[..., START], charts[..., STOP] = start, stop
    return charts


def part(charts: Floats, start: Floats, stop: Floats) -> Floats:
    """The charts of the parts from `start` to `stop` of some pieces."""
    result = charts.copy()
    result[..., START], result[..., STOP] = _between(charts, start), _between(charts, stop)
    return result


def parameter(charts: Floats, t: Floats | float) -> Floats:
    bend, s = charts[..., BEND], _between(charts, t)
    hyperbolic = 2 * np.arctanh(np.where(bend == HYPERBOLIC, s, 0))
    bent = np.where(bend == CIRCULAR, 2 * np.arctan(s), hyperbolic)
    return charts[..., MIDDLE] + np.where(bend == LINEAR, s, bent)


def own_parameter(charts: Floats, entity_parameter: Floats) -> Floats:
    """The inverse of `parameter`, held to [0, 1]."""
    bend, offset = charts[..., BEND], entity_parameter - charts[..., MIDDLE]
    bent = np.where(bend == CIRCULAR, np.tan(offset / 2), np.tanh(offset / 2))
    s, step = np.where(bend == LINEAR, offset, bent), charts[..., STOP] - charts[..., START]
    return np.clip((s - charts[..., START]) / np.where(step > 0, step, 1), 0, 1)


def _between(charts: Floats, t: Floats | float) -> Floats:
    return (1 - t) * charts[..., START] + t * charts[..., STOP]


def _reach(charts: Floats) -> Floats:
    return np.maximum(np.abs(charts[..., START]), np.abs(charts[..., STOP]))


def least_rate(charts: Floats) -> Floats:
    """A lower bound on the entity's parameter per unit of the piece's own."""
    bend, step = charts[..., BEND], charts[..., STOP] - charts[..., START]
    return step * np.where(bend == LINEAR, 1, 2 / (1 + (bend == CIRCULAR) * _reach(charts) ** 2))


def drift(charts: Floats) -> Floats:
    """How far a piece's own parameter can be from the entity's, once that is scaled to [0, 1]."""
    bend, step = charts[..., BEND], charts[..., STOP] - charts[..., START]
    s = np.where(bend == LINEAR, 0, _reach(charts))
    # A chord is within an eighth of the second derivative, here 4 s step^2 / (1 + bend s^2)^2.
    # Dividing by the least rate turns that into a share of the range.
    return step * s * (1 + s * s) / (4 * (1 - (bend == HYPERBOLIC) * s * s) ** 2)
