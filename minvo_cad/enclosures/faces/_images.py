"""The image of a polygon: points in space, and a box, that enclose the surface over it.

On a bilinear tile, any height is greatest on the polygon's edges or at the tile's corners. So the
surface over the polygon is in the hull of those points, plus the tiles' boxes.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, inner
from minvo_cad.enclosures.faces._faces import Faces
from minvo_cad.enclosures.faces._tiles import Tiles
from minvo_cad.enclosures.faces._walks import Stretch, point_at, rectangle_of, tiles_meeting, walk
from minvo_cad.polytopes import Vector, between, cross, dot, frame_of, row, unit
from minvo_cad.regions import DEVIATION, GAP, bounds, grown, holds

Frame = tuple[Vector, Vector, Vector]

# A slab that is at most this many times the noise thick is flat.
FLAT = 16


class Mark(NamedTuple):
    """A point of a tile, and where it is in the plane."""

    point: Vector
    x: float
    y: float


class Visit(NamedTuple):
    """A tile that the polygon uses. A straight step there is within `bow` of its chord."""

    tile: int
    bow: Vector


class Image(NamedTuple):
    xyz: Floats  # in the frame: along the rings, then the tiles' corners inside them
    plane: Floats  # where those are in the face's plane
    offsets: Ints  # of the rings
    origin: Vector
    frame: Frame
    box: Floats  # (2, 3): low and high, in the frame
    pad: float  # how far the face can reach past the surface over the polygon
    bottom: float  # of the slab that holds all this
    top: float
    margin: float
    slack: float  # how far the surface over the polygon can be from the face
    whole: bool  # or else it has the rings alone, and encloses nothing


@allocating_inner
def image_of(
    points: Floats,
    offsets: Ints,
    tiles: Tiles,
    faces: Faces,
    face: int,
    bow: float,
    thickest: float,
) -> Image:
    """Its steps bow by at most `bow`. If its rings alone are over `thickest`, it has only those."""
    marks, starts, visits = _outline(points, offsets, tiles, faces, face, bow)
    xyz = _points_of(marks)
    flat = faces.thickness[face] <= FLAT * faces.noise[face]
    frame = _frame(xyz, starts[1], row(faces.normal, face), flat)
    low, high = _extent(xyz, frame[2])
    whole = high - low < thickest
    if whole and _add_corners(points, offsets, tiles, faces, face, marks, visits):
        xyz = _points_of(marks)

    origin, plane = row(xyz, 0) if len(xyz) else (0.0, 0.0, 0.0), np.empty((len(marks), 2))
    for p, mark in enumerate(marks):
        step = mark.point[0] - origin[0], mark.point[1] - origin[1], mark.point[2] - origin[2]
        xyz[p, 0] = dot(frame[0], step)
        xyz[p, 1] = dot(frame[1], step)
        xyz[p, 2] = dot(frame[2], step)
        plane[p, 0], plane[p, 1] = mark.x, mark.y
    box, error = _box(tiles, visits, frame)

    deviation, gap = faces.blur[face], 0.0  # so that neighbours overlap, and leave no crack
    for p in range(len(points)):
        deviation, gap = max(deviation, points[p, DEVIATION]), max(gap, points[p, GAP])
    pad, tilt = faces.gain[face] * deviation, cross(frame[2], row(faces.normal, face))
    lift = min(pad, pad * math.sqrt(dot(tilt, tilt)) + faces.thickness[face])
    low, high = _extent(xyz, (0.0, 0.0, 1.0))
    bottom, top = low + box[0, 2] - lift, high + box[1, 2] + lift
    margin, slack = faces.margin[face] + error, faces.slack[face] + faces.stretch[face] * gap
    return Image(xyz, plane, starts, origin, frame, box, pad, bottom, top, margin, slack, whole)


@allocating_inner
def _outline(
    points: Floats, offsets: Ints, tiles: Tiles, faces: Faces, face: int, most_bow: float
) -> tuple[list[Mark], Ints, list[Visit]]:
    """Points along the rings, the rings' offsets among them, and the tiles on the way."""
    nowhere, noise = (0.0, 0.0, 0.0), faces.noise[face]
    marks, visits = [Mark(nowhere, 0.0, 0.0)][:0], [Visit(0, nowhere)][:0]
    near, stretches = [0][:0], [Stretch(0.0, 0.0, 0)][:0]
    starts, rings = np.zeros(len(offsets), np.int64), 0
    for ring in range(len(offsets) - 1):
        for a in range(offsets[ring], offsets[ring + 1]):
            b = a + 1 if a + 1 < offsets[ring + 1] else offsets[ring]
            edge = points[a, 0], points[a, 1], points[b, 0], points[b, 1]
            walk(tiles, face, edge, faces.blur[face], near, stretches)
            for start, stop, tile in stretches:
                # On a twisted tile a straight step is a parabola. Its bow falls with its square.
                bow = _bow(tiles, tile, edge, start, stop)
                steps = max(1, math.ceil(math.sqrt(math.sqrt(dot(bow, bow)) / most_bow)))
                visits.append(
                    Visit(tile, (bow[0] / steps**2, bow[1] / steps**2, bow[2] / steps**2))
                )
                for step in range(steps + 1):
                    mark = _mark(tiles, tile, edge, start + (stop - start) * step / steps)
                    if len(marks) == starts[rings] or _apart(marks[-1].point, mark.point, noise):
                        marks.append(mark)
        head = starts[rings]
        if len(marks) > head + 1 and not _apart(marks[-1].point, marks[head].point, noise):
            marks.pop()
        rings += len(marks) > head  # a ring may be wholly within the blur of a hole in the tiles
        starts[rings] = len(marks)
    return marks, starts[: max(1, rings) + 1], visits


@inner
def _mark(tiles: Tiles, tile: int, edge: tuple[float, float, float, float], share: float) -> Mark:
    x, y = (1 - share) * edge[0] + share * edge[2], (1 - share) * edge[1] + share * edge[3]
    return Mark(point_at(tiles, tile, x, y), x, y)


@inner
def _bow(
    tiles: Tiles, tile: int, edge: tuple[float, float, float, float], start: float, stop: float
) -> Vector:
    near, far = _mark(tiles, tile, edge, start).point, _mark(tiles, tile, edge, stop).point
    x, y, z = _mark(tiles, tile, edge, (start + stop) / 2).point
    return x - (near[0] + far[0]) / 2, y - (near[1] + far[1]) / 2, z - (near[2] + far[2]) / 2


@inner
def _apart(p: Vector, q: Vector, noise: float) -> bool:
    return abs(p[0] - q[0]) + abs(p[1] - q[1]) + abs(p[2] - q[2]) > noise


@allocating_inner
def _add_corners(
    points: Floats,
    offsets: Ints,
    tiles: Tiles,
    faces: Faces,
    face: int,
    marks: list[Mark],
    visits: list[Visit],
) -> bool:
    """Add the corners of tiles that are in the polygon, and return whether there are any."""
    blur, count, near = faces.blur[face], len(marks), [0][:0]
    left, low, right, high = box = grown(bounds(points, 0, len(points)), blur)
    tiles_meeting(tiles, face, box, near)
    for tile in near:
        (x0, y0, x1, y1), before = rectangle_of(tiles, tile), len(marks)
        for x, y in ((x0, y0), (x0, y1), (x1, y0), (x1, y1)):
            if left <= x <= right and low <= y <= high and holds(points, offsets, x, y, blur):
                marks.append(Mark(point_at(tiles, tile, x, y), x, y))
        if len(marks) > before:
            visits.append(Visit(tile, (0.0, 0.0, 0.0)))
    return len(marks) > count


@allocating_inner
def _points_of(marks: list[Mark]) -> Floats:
    xyz = np.empty((len(marks), 3))
    for p, mark in enumerate(marks):
        xyz[p, 0], xyz[p, 1], xyz[p, 2] = mark.point
    return xyz


@inner
def _extent(xyz: Floats, axis: Vector) -> tuple[float, float]:
    """The least and greatest height above the first point."""
    low = high = 0.0
    for p in range(len(xyz)):
        height = dot(axis, between(xyz, 0, p))
        low, high = min(low, height), max(high, height)
    return low, high


@inner
def _frame(xyz: Floats, outer: int, own: Vector, flat: bool) -> Frame:
    """The third axis is a flat face's own normal, or else along the outer ring's area.

    A plain frame is taken where that gives a thinner slab.
    """
    if not len(xyz):
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    plain = frame_of(xyz, 0, len(xyz))
    ax = ay = az = 0.0
    for p in range(2, outer):
        x, y, z = cross(between(xyz, 0, p - 1), between(xyz, 0, p))
        ax, ay, az = ax + x, ay + y, az + z
    normal = own if flat else unit((ax, ay, az))
    spare = cross(normal, plain[0])
    low, high = _extent(xyz, normal)
    least, most = _extent(xyz, plain[2])
    if dot(spare, spare) < 0.25 or (not flat and most - least < high - low):
        return plain
    return cross(unit(spare), normal), unit(spare), normal


@allocating_inner
def _box(tiles: Tiles, visits: list[Visit], frame: Frame) -> tuple[Floats, float]:
    """A box in the frame that holds each tile's box with its bow; and the tiles' worst error."""
    box, error = np.zeros((2, 3)), 0.0
    for tile, bow in visits:
        sides, error = tiles.boxes[tile], max(error, tiles.error[tile])
        for k in range(3):
            centre, half = dot(frame[k], row(sides, 0)), 0.0
            for side in range(1, 4):
                half += abs(dot(frame[k], row(sides, side)))
            box[0, k] = min(box[0, k], centre - half + min(0.0, dot(frame[k], bow)))
            box[1, k] = max(box[1, k], centre + half + max(0.0, dot(frame[k], bow)))
    return box, error
