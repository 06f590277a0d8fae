"""Choosing where to cut a polygon whose prism strays too far. No choice here can be unsound."""

import math

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, inner
from minvo_cad.enclosures.faces._images import Image
from minvo_cad.enclosures.faces._prisms import Fit
from minvo_cad.enclosures.faces._tiles import Tiles
from minvo_cad.enclosures.faces._walks import Stretch, point_at, rectangle_of, walk
from minvo_cad.polytopes import between, cross, distance_to_side, dot
from minvo_cad.regions import Bounds, Line, Polygon, across, bounds, cut, ring_area

# A cut that takes off less than this share of the area is no progress.
_LEAST_PROGRESS = 1e-7

# Cuts across a bend are spaced for this share of the room, since bends are never quite even.
_FILL = 0.85


@allocating_inner
def along_the_outline(
    points: Floats, offsets: Ints, image: Image, fit: Fit, allowed: float, on_line: float
) -> list[Polygon]:
    """The parts after a cut that mends the outline's worst fault, or none if that is no help."""
    whole, second = ring_area(points, 0, offsets[1]), 0
    for ring in range(1, len(offsets) - 1):
        if ring_area(points, offsets[ring], offsets[ring + 1]) * whole > 0:
            second = ring
    locally = False
    if second and fit.overhang > allowed >= 0:
        line = _between_rings(points, offsets, second)
    elif len(offsets) > 2 and (fit.radius > allowed or fit.radius > fit.pocket):
        line = _through_hole(points, offsets, fit.hole)
    elif fit.deepest >= 0:
        line, locally = _into_pocket(image.plane, fit), True
    else:
        return [(points, offsets)][:0]
    parts = cut(points, offsets, line, locally, on_line)
    for own, starts in parts:
        same = abs(ring_area(own, 0, starts[1])) > (1 - _LEAST_PROGRESS) * abs(whole)
        if len(parts) == 1 or (same and len(starts) >= len(offsets) and len(own) >= len(points)):
            return parts[:0]
    return parts


@inner
def _line(x: float, y: float, dx: float, dy: float) -> Line:
    length = math.hypot(dx, dy)
    return (x, y, dx / length, dy / length) if length > 0 else (x, y, 1.0, 0.0)


@inner
def _through_hole(points: Floats, offsets: Ints, hole: int) -> Line:
    """Through its middle, the short way across the polygon."""
    x0, y0, x1, y1 = bounds(points, 0, offsets[1])
    axis, box = int(x1 - x0 <= y1 - y0), bounds(points, offsets[hole], offsets[hole + 1])
    return across(axis, (box[axis] + box[axis + 2]) / 2)


@inner
def _into_pocket(plane: Floats, fit: Fit) -> Line:
    """On from its deepest point, square to its mouth."""
    dx, dy = plane[fit.after, 0] - plane[fit.before, 0], plane[fit.after, 1] - plane[fit.before, 1]
    return _line(plane[fit.deepest, 0], plane[fit.deepest, 1], -dy, dx)


@inner
def _between_rings(points: Floats, offsets: Ints, ring: int) -> Line:
    """Along the edge by which a ring that is no hole lies closest to the outer one."""
    best, least, a = (0.0, 0.0, 1.0, 0.0), math.inf, offsets[ring + 1] - 1
    for b in range(offsets[ring], offsets[ring + 1]):
        dx, dy = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
        x, y = points[a, 0] + dx / 2, points[a, 1] + dy / 2
        for c in range(offsets[1]):
            distance = distance_to_side(points, c, (c + 1) % offsets[1], x, y)
            score = distance - math.hypot(dx, dy) / 4
            if score < least:
                best, least = _line(x, y, dx, dy), score
        a = b
    return best


@allocating_inner
def across_the_bend(points: Floats, tiles: Tiles, face: int, blur: float, room: float) -> Line:
    """Across the axis that bends more; or, if the trouble is twist, across the longer one."""
    x0, y0, x1, y1 = box = bounds(points, 0, len(points))
    near, stretches = [0][:0], [Stretch(0.0, 0.0, 0)][:0]
    bend, length, most_bent = np.zeros(2), np.zeros(2), [box, box]
    for axis in range(2):
        for share in (0.5, 0.0, 1.0):
            x, y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
            segment = (x, y0, x, y1) if axis else (x0, y, x1, y)
            walk(tiles, face, segment, blur, near, stretches)
            own, reach = _bend(tiles, segment, stretches)
            length[axis] = max(length[axis], reach)
            if own > bend[axis] or share == 0.5:
                bend[axis], most_bent[axis] = own, segment
    axis = int(bend[1] > bend[0])
    if bend[axis] < room / 4:
        axis = int(length[1] > length[0])
    if box[3 - axis] - box[1 - axis] > 0 and box[axis + 2] - box[axis] <= blur:
        axis = 1 - axis
    # Bend falls with the square of length. Cut where the two sides each need whole cells.
    each = _FILL * room - min(bend[1 - axis], _FILL * room / 2)
    cells = max(2, math.ceil(math.sqrt(bend[axis] / each)))
    walk(tiles, face, most_bent[axis], blur, near, stretches)
    start, stop = box[axis], box[axis + 2]
    share = _share_by_tiles(tiles, stretches, axis, stop - start, (cells // 2) / cells)
    return across(axis, start + share * (stop - start))


@allocating_inner
def _bend(tiles: Tiles, segment: Bounds, stretches: list[Stretch]) -> tuple[float, float]:
    """How far a segment's image is from its chord, and how far it gets from its start."""
    ax, ay, bx, by = segment
    xyz = np.zeros((2 * len(stretches) + 1, 3))
    for i, (start, stop, tile) in enumerate(stretches):
        for p, share in ((2 * i, start), (2 * i + 1, stop)):
            point = point_at(tiles, tile, ax + share * (bx - ax), ay + share * (by - ay))
            xyz[p, 0], xyz[p, 1], xyz[p, 2] = point
    chord, bend, reach = between(xyz, 0, max(0, len(xyz) - 2)), 0.0, 0.0
    for p in range(len(xyz) - 1):
        step = between(xyz, 0, p)
        off, square = cross(chord, step), dot(step, step)
        reach = max(reach, square)
        if dot(chord, chord) > square / 4:
            square = dot(off, off) / dot(chord, chord)
        bend = max(bend, square)
    return math.sqrt(bend), math.sqrt(reach)


@allocating_inner
def _share_by_tiles(
    tiles: Tiles, stretches: list[Stretch], axis: int, length: float, wanted: float
) -> float:
    """The share of a segment that has a wanted share of its tiles, which are even in bend."""
    counts, total = np.zeros(len(stretches)), 0.0
    for i, (start, stop, tile) in enumerate(stretches):
        box = rectangle_of(tiles, tile)
        if box[axis + 2] > box[axis]:
            counts[i] = min(1.0, (stop - start) * length / (box[axis + 2] - box[axis]))
        total += counts[i]
    left = wanted * total
    for i, (start, stop, _) in enumerate(stretches):
        if 0 < left <= counts[i] and stretches[-1].stop - stretches[0].start > 0.99:
            return start + (stop - start) * left / counts[i]
        left -= counts[i]
    return 0.5
