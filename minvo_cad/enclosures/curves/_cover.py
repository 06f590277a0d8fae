"""Curves to a tolerance: boxes along chords, each around as long a run of a curve as it can hold.

A curve that runs from one end of a chord to the other inside a box passes through every
cross-section between them. So no point of the box is farther from it than the cross-section's
diagonal, with the box's overhang past the ends. That bound does not depend on how the curve is
parametrised.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, offsets_of, spread
from minvo_cad._support.compiling import allocating_kernel, inner
from minvo_cad._support.rounding import gamma
from minvo_cad.enclosures._cover import Cover
from minvo_cad.enclosures._refusal import check_tiles
from minvo_cad.methods import Method, bezier_hulls, chords, parts_for, remainder_sizes
from minvo_cad.pieces import Curves
from minvo_cad.polytopes import NOISE

# A cell then spans about four chords, so at most a quarter of its length is lost to their ends.
_CHORD_SHARE = 1 / 16


def check_curves(curves: Curves, budget: Floats, copies: Floats) -> None:
    """Estimate the chords from the first cut, and refuse too many."""
    piece, sizes = remainder_sizes(curves.batches, bezier_hulls, 2)
    target, weight = _CHORD_SHARE * budget[curves.entity[piece]], copies[curves.entity[piece]]
    check_tiles(lambda factor: float(weight @ parts_for(sizes, factor * target)))


def cover_curves(curves: Curves, budget: Floats, method: Method, breakpoints: int) -> Cover:
    """Each curve has its own budget for its stray."""
    target = _CHORD_SHARE * budget[curves.entity]
    found = chords(curves.batches, target, method, breakpoints)
    count, dimension = len(found.piece), curves.dimension
    entity = curves.entity[found.piece]
    last = np.searchsorted(entity, entity, "right")
    # Neighbouring pieces meet only to within their errors, and an offset may jump at a crease.
    gap = np.append(lengths(found.ends[1:, 0] - found.ends[:-1, 1]), 0)
    chord, place = spread(2 * np.diff(found.offsets))
    points = found.ends[chord, place % 2] + found.points[found.offsets[chord] + place // 2]

    first, boxes = np.empty(count, np.int64), np.empty((count, dimension + 1, dimension))
    margin, stray = np.empty((2, count))
    arrays = points, 2 * found.offsets, found.ends, found.error, gap, last
    cells = _join(*arrays, budget[entity], first, boxes, margin, stray)
    boxes = boxes[:cells]
    solid = boxes[:, 1:].any(axis=2)  # sides of no length give no corners
    cell, corner = spread(2 ** solid.sum(axis=1))
    bit = np.maximum(np.cumsum(solid, axis=1) - 1, 0)[cell]
    vertices = boxes[cell, 0] + np.einsum("ck,ckd->cd", corner[:, None] >> bit & 1, boxes[cell, 1:])
    offsets = offsets_of(np.bincount(cell))
    return Cover(vertices, offsets, margin[:cells], found.piece[first[:cells]], stray[:cells])


def curve_strays(vertices: Floats, offsets: Ints, ends: Floats, margin: Floats) -> Floats:
    """The stray of cells that each hold their curve from one of its points, `ends`, to another."""
    stray = np.empty(len(ends))
    _strays(vertices, offsets, ends, margin, stray)
    return stray


@allocating_kernel
def _strays(vertices: Floats, offsets: Ints, ends: Floats, margin: Floats, stray: Floats) -> None:
    box = np.empty((vertices.shape[1] + 1, vertices.shape[1]))
    for i in range(len(stray)):
        own = vertices[offsets[i] : offsets[i + 1]]
        reach, rounding = _fit_box(own, ends[i, 0], ends[i, 1], box)
        stray[i] = reach + 3 * (margin[i] + rounding)


@allocating_kernel
def _join(
    points: Floats,
    offsets: Ints,
    ends: Floats,
    error: Floats,
    gap: Floats,
    last: Ints,
    budget: Floats,
    first: Ints,
    boxes: Floats,
    margin: Floats,
    stray: Floats,
) -> int:
    """Give each cell the longest run of chords that fits: double the run, then halve the step."""
    cell = start = 0
    box = np.empty(boxes.shape[1:])
    while start < len(last):
        good, bad, stop = start, last[start] + 1, start + 1
        while good + 1 < bad:
            own = points[offsets[start] : offsets[stop]]
            reach, rounding = _fit_box(own, ends[start, 0], ends[stop - 1, 1], box)
            worst = jump = 0.0
            for i in range(start, stop):
                worst = max(worst, error[i])
                jump = max(jump, gap[i] if i + 1 < stop else 0.0)
            reach += 3 * (worst + rounding) + jump
            if reach <= budget[start] or stop == start + 1:
                good, margin[cell], stray[cell] = stop, worst + rounding, reach
                for k in range(len(box)):
                    for j in range(len(box) - 1):
                        boxes[cell, k, j] = box[k, j]
            else:
                bad = stop
            stop = min(2 * good - start, bad - 1) if bad > last[start] else (good + bad) // 2
        first[cell], cell, start = start, cell + 1, good
    return cell


@inner
def _height(points: Floats, p: int, origin: Floats, axes: Floats, k: int) -> float:
    total = 0.0
    for j in range(len(origin)):
        total += (points[p, j] - origin[j]) * axes[k, j]
    return total


@inner
def _orthonormalise(axes: Floats, k: int) -> bool:
    """Make row k a unit vector at right angles to the earlier ones, if it is not among them."""
    length = 0.0
    for _ in range(3):  # the first pass may leave nothing but rounding, which the others straighten
        for i in range(k):
            shared = 0.0
            for j in range(axes.shape[1]):
                shared += axes[k, j] * axes[i, j]
            for j in range(axes.shape[1]):
                axes[k, j] -= shared * axes[i, j]
        length = 0.0
        for j in range(axes.shape[1]):
            length += axes[k, j] ** 2
        if length < 1e-280:
            return False
        for j in range(axes.shape[1]):
            axes[k, j] /= math.sqrt(length)
    return length > 0.5


_ROUNDING_PER_DIMENSION = gamma(32)


@inner
def _fit_box(points: Floats, start: Floats, stop: Floats, box: Floats) -> tuple[float, float]:
    """Write a box around points, as a corner and a vector for each side.

    Its first side runs along the chord, and each other one toward the point that is farthest out.
    Returns the box's reach from the curve, and how far points may lie outside it by rounding.
    """
    count, dimension = points.shape
    axes, size = box[1:], 0.0
    for j in range(dimension):
        axes[0, j], box[0, j] = stop[j] - start[j], start[j]
        for p in range(count):
            size = max(size, abs(points[p, j]))
    for k in range(dimension):
        best, far = 0, -1.0
        for p in range(count if k else 0):
            left = 0.0
            for j in range(dimension):
                part = points[p, j] - start[j]
                for i in range(k):
                    part -= _height(points, p, start, axes, i) * axes[i, j]
                left += part * part
            if left > far:
                best, far = p, left
        for j in range(dimension if k else 0):
            axes[k, j] = points[best, j] - start[j]
        spare = 0
        while not _orthonormalise(axes, k):
            for j in range(dimension):
                axes[k, j] = 1.0 if j == spare else 0.0
            spare += 1
    square, rounding = 0.0, _ROUNDING_PER_DIMENSION * dimension**2 * size
    for k in range(dimension):
        low = high = chord = 0.0
        for p in range(count):
            height = _height(points, p, start, axes, k)
            low, high = min(low, height), max(high, height)
        for j in range(dimension):
            chord += (stop[j] - start[j]) * axes[k, j]
        square += (high - low if k else max(-low, high - chord)) ** 2
        if (
            high - low <= NOISE * size
        ):  # a flat curve gets a flat cell, and a straight one a segment
            rounding, high = rounding + high - low, low
        for j in range(dimension):
            box[0, j] += low * axes[k, j]
            axes[k, j] *= high - low
    return math.sqrt(square), rounding
