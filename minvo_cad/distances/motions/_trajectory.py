"""The values of a robot's joints over time, as Bézier pieces that all share their breaks."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.interpolate import BPoly

from minvo_cad._support.arrays import Floats, real_array
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import LARGEST_COORDINATE, gamma
from minvo_cad.pieces import Curves, Splines, extents, restrict
from minvo_cad.robots import Robot, drivers, joint_values

# Of the largest value, or of the time: a smaller step than this, or a smaller excess, is rounding.
_ROUNDING = 1e-9

_UNITS = {"revolute": (180 / np.pi, " deg"), "prismatic": (1000.0, " mm")}

_MOST_SHOWN = 2

# In words: the digits of the time since the start, and the decimals of a joint's value.
_DIGITS, _DECIMALS = 5, 2


@dataclass(frozen=True, eq=False)
class Trajectory:
    """In radians and metres."""

    breaks: Floats  # the times at which its spans start, and at which the last ends
    moving: dict[str, Floats]  # (spans, order) for each joint that moves
    error: dict[str, float]  # how far the true value of each of those may be from that
    at_first: dict[str, float]  # of every joint that takes a value

    shown: dict[
        str, tuple[float, str]
    ]  # for each named joint that moves: to degrees or millimetres

    def in_words(self, time: float) -> str:
        """A time, and where one or two joints then are. None is rounded to a later one."""
        start, few = float(self.breaks[0]), self.shown if len(self.shown) <= _MOST_SHOWN else {}
        earlier = start
        if time > start:
            decimals = _DIGITS - 1 - math.floor(math.log10(time - start))
            earlier = max(start, _rounded(time, decimals, -1))
        values, before = self.at(time), self.at(max(start, time - (time - start) / 10**_DIGITS))
        words = [f"t = {earlier:.15g}"]
        for name, (by, unit) in few.items():
            value = _rounded(by * values[name], _DECIMALS, before[name] - values[name])
            words.append(f"{name} {value:.15g}{unit}")
        return ", ".join(words)

    def time_of(self, place: float) -> float:
        """A place is the number of a span, plus a share of that. A clock's times are coarse, so
        this is rounded down.
        """
        span = min(int(place), len(self.breaks) - 2)
        start, stop = map(Fraction, self.breaks[span : span + 2].tolist())
        exact = start + Fraction(place - span) * (stop - start)
        return float(exact) if float(exact) <= exact else math.nextafter(exact, -math.inf)

    def at(self, time: float) -> dict[str, float]:
        values = {name: BPoly(own.T, self.breaks)(time) for name, own in self.moving.items()}
        return self.at_first | {name: float(value) for name, value in values.items()}


def _rounded(value: float, decimals: int, way: float) -> float:
    """Up or down, as the way's sign says, unless only rounding keeps it from the nearest."""
    nearest = round(value, decimals)
    if way * (nearest - value) < 0 and abs(nearest - value) > gamma(64) * abs(value):
        nearest = round(nearest + math.copysign(10.0**-decimals, way), decimals)
    return nearest + 0.0


def trajectory_of(robot: Robot, motion: Mapping[str, Any]) -> Trajectory:
    if not isinstance(motion, Mapping):
        raise ArgumentError("a motion maps joints' names to values, such as {'elbow': (0, 1.5)}")
    followers = drivers(robot, motion)
    start, stop = _duration([own for own in motion.values() if isinstance(own, Splines)])
    curves = {name: _curve(name, given, start, stop) for name, given in motion.items()}
    breaks = np.unique(
        np.concatenate([[start, stop], *(own.range.ravel() for own in curves.values())])
    )
    order = 1 + max([1, *(int(own.degree.max()) for own in curves.values())])
    named = {name: _on_spans(name, curve, breaks, order) for name, curve in curves.items()}

    at_first = joint_values(robot, {name: float(own[0, 0]) for name, (own, _) in named.items()})
    moving, error = {}, {}
    for name, (source, multiplier, offset) in followers.items():
        values, doubt = named[source]
        if multiplier and not _is_constant(curves[source]):
            moving[name] = offset + multiplier * values
            largest = abs(offset) + abs(multiplier) * float(np.abs(values).max())
            error[name] = abs(multiplier) * doubt + gamma(64) * largest
        _warn_of_limits(robot, name, offset + multiplier * _extremes(curves[source]))
    shown = {
        own.name: _UNITS[own.kind] for own in robot.joints if own.name in moving.keys() & motion
    }
    return Trajectory(breaks, moving, error, at_first, shown)


def _duration(splines: list[Any]) -> tuple[float, float]:
    ranges = {(own.range.min(), own.range.max()) for own in map(Curves.from_scipy, splines)}
    if len(ranges) > 1:
        times = " and ".join(f"{start:g} to {stop:g}" for start, stop in sorted(ranges)[:2])
        raise ArgumentError(f"the splines must all run over one time, but some run from {times}")
    return ranges.pop() if ranges else (0.0, 1.0)


def _curve(name: str, given: Any, start: float, stop: float) -> Curves:
    """Values in a row are evenly spaced in time, with straight lines between them."""
    if not isinstance(given, Splines):
        values = np.atleast_1d(real_array(f"the values of {name!r}", given))
        if values.ndim > 1 or not len(values) or not (np.abs(values) < LARGEST_COORDINATE).all():
            raise ArgumentError(
                f"{name!r} takes a finite value, a row of those such as (0, 1.5), or a scipy spline"
            )
        values = np.resize(values, max(2, len(values)))
        given = BPoly([values[:-1], values[1:]], np.linspace(start, stop, len(values)))
    if (curve := Curves.from_scipy(given)).dimension != 1:
        raise ArgumentError(f"the spline of {name!r} must have one value at a time")
    return curve


def _is_constant(curve: Curves) -> bool:
    (batch,) = curve.batches
    return bool(np.ptp(batch.points) == 0)


def _extremes(curve: Curves) -> Floats:
    pooled = [batch.owned(np.zeros(len(curve), np.int64)) for batch in curve.batches]
    return extents(pooled, 1, 1, _ROUNDING, inner=True).ravel()


def _on_spans(name: str, curve: Curves, breaks: Floats, order: int) -> tuple[Floats, float]:
    """Its control values, and their error."""
    (batch,), ranges = curve.batches, curve.range
    piece = np.searchsorted(ranges[:, 0], breaks[:-1], "right") - 1
    start, length = ranges[piece, 0], np.diff(ranges[piece])[:, 0]
    shares = (((ends - start) / length).clip(0, 1) for ends in (breaks[:-1], breaks[1:]))
    batch = restrict(batch[np.argsort(batch.owner)[piece]], 0, *shares)
    values, degree = batch.points[:, :, 0], batch.degrees[0]
    largest, jump = float(np.abs(values).max()), np.abs(values[1:, 0] - values[:-1, -1])
    if jump.max(initial=0) > _ROUNDING * largest:
        raise ArgumentError(
            f"the value of {name!r} jumps at the time {breaks[1 + jump.argmax()]:g}"
        )
    more = order - 1 - degree
    raised = [
        [
            math.comb(degree, i) * math.comb(more, k - i) / math.comb(order - 1, k) if k >= i else 0
            for k in range(order)
        ]
        for i in range(degree + 1)
    ]
    # A share is rounded, which moves a value by no more than the curve's slope allows.
    sliding = gamma(8) * 2 * degree * np.abs(curve.batches[0].points).max()
    return values @ np.array(raised), float(batch.error.max() + jump.max(initial=0) + sliding)


def _warn_of_limits(robot: Robot, name: str, values: Floats) -> None:
    joint = next(own for own in robot.joints if own.name == name)
    if joint.range is None:
        return
    low, high = joint.range
    farthest = values.max() if values.max() - high > low - values.min() else values.min()
    if max(farthest - high, low - farthest) > _ROUNDING * max(1.0, abs(farthest)):
        unit = "rad" if joint.kind == "revolute" else "m"
        warnings.warn(
            f"{name} goes to {farthest:.6g} {unit}, past its limits of {low:.6g} and {high:.6g}",
            stacklevel=5,
        )
