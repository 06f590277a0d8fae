"""OpenCASCADE's curves, 2D or 3D, to pieces.

Asking OpenCASCADE for numbers takes a call each, but turning them into pieces need not. So curves
are only noted as they come, and all those of a kind are converted at once.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.pieces import (
    Batch,
    Knots,
    Spline,
    circles,
    hyperbolas,
    lines,
    offset,
    parabolas,
    split_splines,
    transform,
    within,
)
from minvo_cad.readers._occ import Geometry, Unusable, bounded, coordinates
from minvo_cad.readers.brep._poles import spline_numbers

Vector = tuple[float, ...]

_STANDARD = {
    "line": lines,
    "circle": circles,
    "parabola": parabolas,
    "hyperbola": hyperbolas,
}

# A thread can wind a few hundred times. A range beyond this is damage, and would fill the memory.
_MOST_TURNS = 10_000

# cosh of more than this passes the largest coordinate.
_LONGEST_HYPERBOLA = 130


def check_range(first: float, last: float, period: float = math.inf) -> None:
    if not bounded(first, last):
        raise Unusable("it is unbounded")
    if last - first > _MOST_TURNS * period:
        raise Unusable(f"it winds round more than {_MOST_TURNS:,} times")


def knots_of(degree: int, knots: list[float], periodic: bool, first: float, last: float) -> Knots:
    check_range(first, last, knots[-degree - 1] - knots[degree] if periodic else math.inf)
    return Knots(degree, knots, periodic, first, last)


def bezier_knots(degree: int, first: float, last: float) -> Knots:
    return knots_of(degree, [0.0] * (degree + 1) + [1.0] * (degree + 1), False, first, last)


class CurveSet:
    def __init__(self, dimension: int, *, widened: bool = False) -> None:
        self._dimension, self._widened = dimension, widened
        self._standard: dict[str, list[Vector]] = defaultdict(list)
        self._splines: list[Spline] = []
        self._spline_owners: list[int] = []
        self._offsets: list[Vector] = []  # owner, distance, direction, range
        self._offset_bases: CurveSet | None = None

    def add(self, owner: int, curve: Geometry, first: float, last: float) -> str:
        """Note a curve over a range, and return its kind."""
        first, last = min(first, last), max(first, last)
        name = type(curve).__name__.partition("_")[2]
        match name:
            case "TrimmedCurve":
                return self.add(owner, curve.BasisCurve(), first, last)
            case "Line":
                axis = curve.Position()
                self.add_line(owner, first, last, axis.Direction().Coord(), axis.Location().Coord())
            case "Circle":
                self._add_conic("circle", owner, curve, first, last, curve.Radius(), curve.Radius())
            case "Ellipse" | "Hyperbola":
                standard = "circle" if name == "Ellipse" else "hyperbola"
                radii = curve.MajorRadius(), curve.MinorRadius()
                self._add_conic(standard, owner, curve, first, last, *radii)
            case "Parabola" if curve.Focal() > 0:
                self._add_conic("parabola", owner, curve, first, last, 0.25 / curve.Focal(), 1.0)
            case "BSplineCurve":
                poles, weights, knots = spline_numbers(curve, self._dimension)
                axis = knots_of(curve.Degree(), knots, curve.IsPeriodic(), first, last)
                self._add_spline(owner, Spline(poles, weights, (axis,)))
            case "BezierCurve":
                self._add_bezier(owner, curve, bezier_knots(curve.Degree(), first, last))
            case "OffsetCurve":
                self._offset_bases = self._offset_bases or CurveSet(self._dimension, widened=True)
                self._offset_bases.add(len(self._offsets), curve.BasisCurve(), first, last)
                across = curve.Direction().Coord() if self._dimension == 3 else (0.0, 0.0, 1.0)
                self._offsets.append((owner, curve.Offset(), *across, first, last))
            case _:
                raise Unusable(f"its curve, a {type(curve).__name__}, is of no known form")
        return name.removesuffix("Curve").lower()

    def add_line(self, owner: int, first: float, last: float, step: Vector, start: Vector) -> None:
        self.add_standard("line", owner, first, last, step, (0.0,) * self._dimension, start)

    def add_standard(
        self, kind: str, owner: int, first: float, last: float, x: Vector, y: Vector, at: Vector
    ) -> None:
        """Note a curve in standard position, with the vectors that its axes and origin go to."""
        check_range(first, last, math.tau if kind == "circle" else math.inf)
        if kind == "hyperbola" and max(-first, last) > _LONGEST_HYPERBOLA:
            raise Unusable("it is unbounded")
        self._standard[kind].append((owner, first, last, *x, *y, *at))

    def add_polyline(self, owner: int, points: Floats) -> None:
        end = len(points) - 1.0
        knots = Knots(1, [0.0, *range(len(points)), end], False, 0.0, end)
        self._add_spline(owner, Spline(points, None, (knots,)))

    def _add_conic(
        self, kind: str, owner: int, curve: Geometry, first: float, last: float, a: float, b: float
    ) -> None:
        frame = curve.Position()
        x = tuple(a * value for value in frame.XDirection().Coord())
        y = tuple(b * value for value in frame.YDirection().Coord())
        self.add_standard(kind, owner, first, last, x, y, frame.Location().Coord())

    def _add_bezier(self, owner: int, curve: Geometry, knots: Knots) -> None:
        indices = range(1, curve.NbPoles() + 1)
        poles = coordinates(map(curve.Pole, indices), self._dimension)
        weights = np.array(list(map(curve.Weight, indices))) if curve.IsRational() else None
        self._add_spline(owner, Spline(poles, weights, (knots,)))

    def _add_spline(self, owner: int, spline: Spline) -> None:
        self._splines.append(spline)
        self._spline_owners.append(owner)

    def batches(self) -> Iterator[Batch]:
        for kind, rows in self._standard.items():
            table = np.array(rows)
            maps = table[:, 3:].reshape(-1, 3, self._dimension).transpose(0, 2, 1)
            batch = _STANDARD[kind](table[:, 1:3])
            yield transform(batch, maps[batch.owner]).owned(table[:, 0])
        for batch in split_splines(self._splines, widened=self._widened):
            yield batch.owned(self._spline_owners)
        if self._offset_bases is not None and self._offsets:
            table = np.array(self._offsets)
            for base in self._offset_bases.batches():
                points = np.pad(base.points, [(0, 0), (0, 0), (0, 3 - self._dimension)])
                for batch in offset(replace(base, points=points), table[:, 1], table[:, 2:5]):
                    batch = within(batch, table[batch.owner, None, 5:])
                    flat = replace(batch, points=batch.points[..., : self._dimension])
                    yield flat.owned(table[:, 0])
