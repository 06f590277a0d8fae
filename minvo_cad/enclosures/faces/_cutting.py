"""Cutting each face's polygon until the prism around every part of it is near enough."""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, inner
from minvo_cad.enclosures._cover import SLAB_COLUMNS
from minvo_cad.enclosures.faces._faces import Faces
from minvo_cad.enclosures.faces._images import FLAT, Image, image_of
from minvo_cad.enclosures.faces._prisms import fit_of, sideways
from minvo_cad.enclosures.faces._splits import across_the_bend, along_the_outline
from minvo_cad.enclosures.faces._tiles import Tiles
from minvo_cad.enclosures.faces._walks import rectangle_of, tiles_meeting
from minvo_cad.regions import (
    DEEPEST_CUT,
    Polygon,
    across,
    bounds,
    components,
    cut,
    grown,
    ring_area,
    winds_one_way,
)

# Shares of the tolerance: a step's bow; and the corners that a footprint may smooth over, at the
# first try and at the second.
_BOW_SHARE, _PRUNE_SHARES = 1 / 32, (1 / 8, 1 / 64)

# Shares of the tolerance that must be left, or it is missed in any case: for a whole face, whose
# tiles need room, and beside a gap, where cutting small is affordable.
_LEAST_ROOM, _LEAST_ROOM_AT_A_GAP = 2 / 3, 1 / 8

# From here on each cut halves a part, which reaches the resolution of float64 in time.
_DEEPEST_OUTLINE_CUT = DEEPEST_CUT - 120

# A face gets this many times the cuts that a sound one may need. What is left of it then is taken
# as it is, with its true stray.
_SPARE_CUTS = 8

# The columns of a table of prisms.
VERTICES, PIECE, MARGIN, STRAY, SLAB = range(5)


class Shapes(NamedTuple):
    """Every region's polygon, and each face's rectangles that have no tiles."""

    points: Floats
    offsets: Ints
    first_ring: Ints
    holes: Floats  # (count, 2, 2)
    first_hole: Ints


@allocating_inner
def parts_of(shapes: Shapes, faces: Faces, face: int) -> list[Polygon]:
    first, stop = shapes.first_ring[faces.region[face]], shapes.first_ring[faces.region[face] + 1]
    offsets = np.empty(stop - first + 1, np.int64)
    for ring in range(len(offsets)):
        offsets[ring] = shapes.offsets[first + ring] - shapes.offsets[first]
    points = shapes.points[shapes.offsets[first] : shapes.offsets[stop]]
    return components(points, offsets, faces.on_line[face])


@allocating_kernel
def prisms(
    shapes: Shapes, tiles: Tiles, faces: Faces, open_holes: bool, start: int, stop: int
) -> tuple[Floats, Floats]:
    """The vertices and the table of the prisms around some faces."""
    vertices, table = [0.0][:0], [0.0][:0]
    for face in range(start, stop):
        if tiles.first[face] == tiles.first[face + 1]:
            continue
        holes = shapes.holes[shapes.first_hole[face] : shapes.first_hole[face + 1]]
        stack = [(part, 0) for part in parts_of(shapes, faces, face)]
        cuts_left = _most_cuts(shapes, tiles, faces, face)
        while stack:
            (points, offsets), depth = stack.pop()
            cuts_left -= 1
            depth = depth if cuts_left > 0 else DEEPEST_CUT
            over, parts = _around_holes(points, offsets, holes, faces, face)
            if not over:
                parts = _accept_or_cut(
                    points, offsets, tiles, faces, face, depth, open_holes, vertices, table
                )
            for part in parts:
                stack.append((part, depth + 1))
    return _rows(vertices, 3), _rows(table, SLAB + SLAB_COLUMNS)


@inner
def _most_cuts(shapes: Shapes, tiles: Tiles, faces: Faces, face: int) -> float:
    """Bends take cuts by their tiles, an outline by its corners, and twist by its length."""
    region = faces.region[face]
    start = shapes.offsets[shapes.first_ring[region]]
    stop = shapes.offsets[shapes.first_ring[region + 1]]
    x0, y0, x1, y1 = bounds(shapes.points, start, stop)
    length = faces.gain[face] * max(0.0, x1 - x0, y1 - y0) / faces.budget[face]
    return _SPARE_CUTS * (tiles.first[face + 1] - tiles.first[face] + stop - start + length)


@allocating_inner
def _accept_or_cut(
    points: Floats,
    offsets: Ints,
    tiles: Tiles,
    faces: Faces,
    face: int,
    depth: int,
    open_holes: bool,
    vertices: list[float],
    table: list[float],
) -> list[Polygon]:
    """Add the polygon's prism if it is near enough, or if no cut can help. Else return parts."""
    budget, on_line, parts = faces.budget[face], faces.on_line[face], [(points, offsets)][:0]
    # Where a loop goes round twice, or crosses itself, cuts leave rings that lie on one another.
    has_holes = len(offsets) > 2 and not winds_one_way(points, offsets)
    for last_try in (depth >= DEEPEST_CUT, True):
        thickest = math.inf if last_try else budget + faces.margin[face]
        image = image_of(points, offsets, tiles, faces, face, _BOW_SHARE * budget, thickest)
        if not image.offsets[1]:  # it is within the blur of pieces that have cells of their own
            break
        room, thickness = _room(image, faces, face), image.top - image.bottom
        small = _extent(image) <= max(room / 4, image.pad)
        if image.whole and (thickness < room or last_try or small):
            allowed = math.sqrt(max(0.0, room**2 - thickness**2)) - sideways(image)
            fit = fit_of(
                image, allowed, _PRUNE_SHARES[0] * room, _PRUNE_SHARES[1] * room, has_holes
            )
            beside = max(fit.pocket, fit.radius) + fit.overhang
            spans_hole = open_holes and has_holes and beside <= allowed
            if (beside <= allowed and not spans_hole) or last_try or small:
                count, flattening = _emit(image, fit.corners, faces.noise[face], vertices)
                margin = image.margin + flattening
                stray = math.hypot(thickness, beside + sideways(image)) + image.slack + 2 * margin
                piece = _first_piece(points, tiles, face, faces.blur[face])
                table.extend([float(count), float(piece), margin, stray])
                _add_slab(
                    points,
                    offsets,
                    image,
                    beside + sideways(image) + image.slack + 2 * margin,
                    table,
                )
                break
            outline_at_fault = max(fit.pocket, fit.radius) > max(fit.overhang, thickness / 2)
            if depth < _DEEPEST_OUTLINE_CUT and (outline_at_fault or len(offsets) > 2):
                parts = along_the_outline(
                    points, offsets, image, fit, -1.0 if spans_hole else allowed, on_line
                )
            if spans_hole and not parts:
                continue
        if not parts:
            line = across_the_bend(points, tiles, face, faces.blur[face], room)
            parts = cut(points, offsets, line, False, on_line)
        if len(parts) > 1:
            return parts
    return parts[:0]


@allocating_inner
def _add_slab(points: Floats, offsets: Ints, image: Image, core: float, table: list[float]) -> None:
    """Over `core` from the prism's sides, its outer ring winds round each point just once."""
    turning = ring_area(points, 0, offsets[1]) * ring_area(image.xyz, 0, image.offsets[1])
    x, y, z = image.frame[2]
    table.extend([x, y, z, core if len(offsets) == 2 else math.inf, 1.0 if turning > 0 else -1.0])


@inner
def _room(image: Image, faces: Faces, face: int) -> float:
    """How far the prism may be from the surface over its polygon."""
    budget, gap = faces.budget[face], image.slack - faces.slack[face]
    room = budget - faces.slack[face] - 2 * (image.margin + FLAT * faces.noise[face])
    if room < _LEAST_ROOM * budget:
        return max(_LEAST_ROOM * budget, image.margin)
    return room - gap if room - gap >= _LEAST_ROOM_AT_A_GAP * budget else room


@inner
def _extent(image: Image) -> float:
    x0, y0, x1, y1 = bounds(image.xyz, 0, len(image.xyz))
    return max(x1 - x0, y1 - y0)


@allocating_inner
def _around_holes(
    points: Floats, offsets: Ints, holes: Floats, faces: Faces, face: int
) -> tuple[bool, list[Polygon]]:
    """Whether the polygon's box is over a hole in the tiles. If so, its parts on both sides of one
    of that hole's sides, or none if it is all within the hole.
    """
    box = grown(bounds(points, 0, len(points)), -faces.blur[face] / 2)
    over, line, most_central = False, across(0, 0.0), math.inf
    for hole in holes:
        if (
            hole[0, 0] < box[2]
            and hole[1, 0] > box[0]
            and hole[0, 1] < box[3]
            and hole[1, 1] > box[1]
        ):
            over = True
            for axis in range(2):
                for end in range(2):
                    low, at, high = box[axis], hole[end, axis], box[axis + 2]
                    if low < at < high and abs((at - low) / (high - low) - 0.5) < most_central:
                        line, most_central = across(axis, at), abs((at - low) / (high - low) - 0.5)
    if most_central < math.inf:
        return True, cut(points, offsets, line, False, faces.on_line[face])
    return over, [(points, offsets)][:0]


@allocating_inner
def _first_piece(points: Floats, tiles: Tiles, face: int, blur: float) -> int:
    """The piece at the polygon's least x, and there its least y."""
    first, near = 0, [0][:0]
    for p in range(len(points)):
        if (points[p, 0], points[p, 1]) < (points[first, 0], points[first, 1]):
            first = p
    x, y = points[first, 0], points[first, 1]
    tiles_meeting(tiles, face, grown((x, y, x, y), blur), near)
    best = near[0] if near else tiles.first[face]
    for tile in near:
        best = tile if rectangle_of(tiles, tile) > rectangle_of(tiles, best) else best
    return tiles.piece[best]


@allocating_inner
def _emit(image: Image, corners: Floats, noise: float, vertices: list[float]) -> tuple[int, float]:
    """Add a prism's vertices: one layer if it is flat, and none that repeat their neighbour.

    Returns how many, and how far flattening moved them.
    """
    (x, y, z), count, last = image.frame, 0, 0
    thickness, middle = image.top - image.bottom, (image.bottom + image.top) / 2
    flat = thickness <= 2 * FLAT * noise
    for k in range(len(corners)):
        step = math.hypot(corners[k, 0] - corners[last, 0], corners[k, 1] - corners[last, 1])
        if k and step <= noise:
            continue
        last = k
        for layer in range(1 if flat else 2):
            height = middle if flat else image.top if layer else image.bottom
            for m in range(3):
                step = corners[k, 0] * x[m] + corners[k, 1] * y[m] + height * z[m]
                vertices.append(image.origin[m] + step)
            count += 1
    return count, thickness / 2 if flat else 0.0


@allocating_inner
def _rows(values: list[float], columns: int) -> Floats:
    rows = np.empty((len(values) // columns, columns))
    for i, value in enumerate(values):
        rows[i // columns, i % columns] = value
    return rows
