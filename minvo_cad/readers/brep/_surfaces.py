"""OpenCASCADE's surfaces to pieces. Every analytic one is a curve, extruded or revolved."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product, starmap
from typing import Any

import numpy as np
from OCP.gp import gp_Ax3

from minvo_cad._support.arrays import Floats, lengths, row_max
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import (
    Batch,
    Knots,
    Spline,
    extrude,
    offset,
    revolve,
    split_splines,
    transform,
    triangles,
    within,
)
from minvo_cad.readers._occ import Geometry, Unusable, coordinates, numbers
from minvo_cad.readers.brep._curves import CurveSet, Vector, bezier_knots, check_range, knots_of

Range = tuple[float, float]

_KINDS = {
    "Geom_Plane": "plane",
    "Geom_CylindricalSurface": "cylinder",
    "Geom_ConicalSurface": "cone",
    "Geom_SphericalSurface": "sphere",
    "Geom_ToroidalSurface": "torus",
    "Geom_SurfaceOfRevolution": "revolution",
    "Geom_SurfaceOfLinearExtrusion": "extrusion",
    "Geom_BSplineSurface": "bspline",
    "Geom_BezierSurface": "bezier",
    "Geom_OffsetSurface": "offset",
}


_QUADRICS = ("cylinder", "cone", "sphere", "torus")

# A meridian that crosses the axis by less than this share of its reach from it ends at a pole.
_AT_THE_AXIS = 1e-6


def unwrapped(surface: Geometry) -> Geometry:
    """The surface without the trimming that changes none of its points."""
    trimmed = type(surface).__name__ == "Geom_RectangularTrimmedSurface"
    return unwrapped(surface.BasisSurface()) if trimmed else surface


def _kind(surface: Geometry) -> str | None:
    return _KINDS.get(type(surface).__name__)


def _outward(surface: Geometry, v: Range) -> float:
    """1 if a quadric's normal is on its meridian's right over all of a range, -1 if on its left.

    The normal turns over where the meridian crosses the axis. If it does in the range, this is 0.
    """
    kind, at = _kind(surface), np.array(v)
    if kind == "cylinder":
        radii = np.ones(1)
    elif kind == "cone":
        radii = surface.RefRadius() + at * math.sin(surface.SemiAngle())
    else:  # a circle is farthest out and in at whole half turns
        first = math.ceil(v[0] / math.pi)
        at = np.append(at, [k * math.pi for k in (first, first + 1) if k * math.pi < v[1]])
        centre, radius = _circle_of(surface)
        radii = centre + radius * np.cos(at)
    nothing = _AT_THE_AXIS * np.abs(radii).max()
    side = float(radii.max() > nothing) - float(radii.min() < -nothing)
    return side if surface.Position().Direct() else -side


def _circle_of(surface: Geometry) -> tuple[float, float]:
    """A sphere's or torus's meridian: how far its centre is from the axis, and its radius."""
    torus = _kind(surface) == "torus"
    return (surface.MajorRadius(), surface.MinorRadius()) if torus else (0.0, surface.Radius())


class SurfaceSet:
    """Notes surfaces as they come, and converts all those of a kind at once."""

    def __init__(self, *, widened: bool = False) -> None:
        self._widened = widened
        self._extrusions: list[Vector] = []  # owner, v's range, direction
        self._extruded = CurveSet(3, widened=widened)
        self._revolutions: list[Vector] = []  # owner, u's range, x, y, z, origin
        self._revolved_in_frame, self._revolved_in_place = CurveSet(3), CurveSet(3, widened=widened)
        self._splines: list[Spline] = []
        self._spline_owners: list[int] = []
        self._offsets: list[Vector] = []  # owner, distance, u's range, v's range
        self._offset_bases: SurfaceSet | None = None
        self._exact_offsets: dict[int, float] = {}
        self._triangles: list[Batch] = []
        self.approximated: set[int] = set()

    def add(self, owner: int, surface: Geometry, u: Range, v: Range) -> str:
        """Note a surface over a rectangle of its parameters, and return its kind."""
        check_range(*u)
        check_range(*v)
        surface, distance, profile = unwrapped(surface), 0.0, None
        if _kind(surface) == "offset":  # that of a plane or a quadric is one of the same kind
            base = unwrapped(surface.BasisSurface())
            if _kind(base) == "plane":
                surface, distance = base, surface.Offset() * (1 if base.Position().Direct() else -1)
            elif _kind(base) in _QUADRICS and (side := _outward(base, v)):
                surface, distance = base, surface.Offset() * side
            self._exact_offsets[owner] = abs(distance)
        kind = _kind(surface)
        match kind:
            case "plane":
                frame = surface.Position()
                x, origin = frame.XDirection().Coord(), frame.Location().Coord()
                if distance:
                    origin = tuple(origin + distance * np.array(frame.Direction().Coord()))
                self._extruded.add_line(len(self._extrusions), *u, x, origin)
                self._extrusions.append((owner, *v, *frame.YDirection().Coord()))
            case "extrusion":
                profile = self._extruded.add(len(self._extrusions), surface.BasisCurve(), *u)
                self._extrusions.append((owner, *v, *surface.Direction().Coord()))
            case "cylinder" | "cone" | "sphere" | "torus":
                check_range(*u, math.tau)
                self._add_meridian(kind, surface, v, distance)
                self._add_revolution(owner, u, surface.Position())
            case "revolution":
                check_range(*u, math.tau)
                row = len(self._revolutions)
                profile = self._revolved_in_place.add(row, surface.BasisCurve(), *v)
                self._add_revolution(owner, u, gp_Ax3(surface.Location(), surface.Direction()))
            case "bspline":
                us, vs = numbers(surface.UKnotSequence()), numbers(surface.VKnotSequence())
                along_u = knots_of(surface.UDegree(), us, surface.IsUPeriodic(), *u)
                along_v = knots_of(surface.VDegree(), vs, surface.IsVPeriodic(), *v)
                self._add_poles(owner, surface, along_u, along_v)
            case "bezier":
                axes = bezier_knots(surface.UDegree(), *u), bezier_knots(surface.VDegree(), *v)
                self._add_poles(owner, surface, *axes)
            case "offset":
                self._offset_bases = self._offset_bases or SurfaceSet(widened=True)
                self._offset_bases.add(len(self._offsets), surface.BasisSurface(), u, v)
                self._offsets.append((owner, surface.Offset(), *u, *v))
            case _:
                raise Unusable(f"its surface, a {type(surface).__name__}, is of no known form")
        if "offset" in (kind, profile):
            self.approximated.add(owner)
        return kind

    def add_triangles(self, owner: int, corners: Floats) -> None:
        count = len(corners)
        self._triangles.append(triangles(corners, np.full(count, owner), np.zeros(count)))

    def _add_meridian(self, kind: str, surface: Geometry, v: Range, outward: float) -> None:
        row, meridians = len(self._revolutions), self._revolved_in_frame
        if kind == "cylinder":
            meridians.add_line(row, *v, (0, 0, 1), (surface.Radius() + outward, 0, 0))
        elif kind == "cone":
            sin, cos = math.sin(surface.SemiAngle()), math.cos(surface.SemiAngle())
            start = surface.RefRadius() + outward * cos, 0, -outward * sin
            meridians.add_line(row, *v, (sin, 0, cos), start)
        else:
            centre, radius = _circle_of(surface)
            x, y = (radius + outward, 0, 0), (0, 0, radius + outward)
            meridians.add_standard("circle", row, *v, x, y, (centre, 0, 0))

    def _add_revolution(self, owner: int, u: Range, frame: Any) -> None:
        columns = frame.XDirection(), frame.YDirection(), frame.Direction(), frame.Location()
        self._revolutions.append((owner, *u, *(x for column in columns for x in column.Coord())))

    def _add_poles(self, owner: int, surface: Geometry, u: Knots, v: Knots) -> None:
        shape = surface.NbUPoles(), surface.NbVPoles()
        indices = list(product(range(1, shape[0] + 1), range(1, shape[1] + 1)))
        poles = coordinates(starmap(surface.Pole, indices), 3)
        weights = None
        if surface.IsURational() or surface.IsVRational():
            weights = np.array(list(starmap(surface.Weight, indices))).reshape(shape)
        self._splines.append(Spline(poles.reshape(*shape, 3), weights, (u, v)))
        self._spline_owners.append(owner)

    def batches(self) -> Iterator[Batch]:
        for batch in self._converted():
            if self._exact_offsets:  # their directions, and the sums with them, are rounded
                distance = [self._exact_offsets.get(owner, 0) for owner in batch.owner.tolist()]
                batch = replace(batch, error=batch.error + gamma(16) * np.array(distance))
            yield batch

    def _converted(self) -> Iterator[Batch]:
        yield from self._triangles
        table = np.array(self._extrusions)
        for profiles in self._extruded.batches():
            yield extrude(profiles, table[:, 3:], table[:, 1:3]).owned(table[:, 0])
        if self._revolutions:
            table = np.array(self._revolutions)
            frames = table[:, 3:].reshape(-1, 4, 3).transpose(0, 2, 1)
            moved = (_into(frames[b.owner], b) for b in self._revolved_in_place.batches())
            for profiles in (*self._revolved_in_frame.batches(), *moved):
                batch = revolve(profiles, table[:, 1:3])
                yield transform(batch, frames[batch.owner]).owned(table[:, 0])
        for batch in split_splines(self._splines, widened=self._widened):
            yield batch.owned(self._spline_owners)
        if self._offset_bases is not None:
            table = np.array(self._offsets)
            for base in self._offset_bases.batches():
                # An approximation says nothing about the normals of what it approximates.
                rough = np.isin(base.owner, list(self._offset_bases.approximated))
                shifted = [] if rough.all() else offset(base[~rough], table[:, 1])
                for batch in (_grown(base[rough], table[:, 1]), *shifted):
                    ranges = table[batch.owner, 2:].reshape(-1, 2, 2)
                    yield within(batch, ranges).owned(table[:, 0])


def _grown(batch: Batch, distances: Floats) -> Batch:
    return replace(batch, error=(1 + gamma(2)) * (batch.error + np.abs(distances[batch.owner])))


def _into(frames: Floats, batch: Batch) -> Batch:
    """Curves in the coordinates of frames (count, 3, 4), which are orthonormal but for rounding."""
    back, origin = frames[:, :, :3].transpose(0, 2, 1), frames[:, :, 3:]
    local = transform(batch, np.concatenate([back, -back @ origin], axis=2))
    skew = np.abs(back @ frames[:, :, :3] - np.eye(3)).sum(axis=2).max(axis=1) + gamma(9)
    size = row_max(lengths(local.points)) + lengths(origin[..., 0])
    return replace(local, error=local.error + 4 * skew * size)
