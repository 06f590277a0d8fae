"""A piece as its chord, or the bilinear patch through its corners, plus an enclosed remainder.

The remainder shrinks with the square of a piece's size, by every method. A piece's own hull need
not: MINVO's juts past the ends by a fixed share of its length.
"""

from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, row_max
from minvo_cad._support.rounding import gamma
from minvo_cad.bases import HIGHEST_TABLE_DEGREE
from minvo_cad.methods._method import Method
from minvo_cad.pieces import Batch, along, plus


def corners_of(points: Floats) -> Floats:
    """The two ends of curves (count, 2, dimension), or the corners of patches (count, 2, 2, 3)."""
    for axis in range(1, points.ndim - 1):
        points = np.take(points, [0, -1], axis=axis)
    return points


def remainder(batch: Batch) -> Batch:
    """Each piece less the multilinear piece through its corners, at the same parameter."""
    local = replace(batch, points=batch.local_points)
    flat = corners_of(local.points)
    error = batch.error + gamma(16) * row_max(lengths(local.points))
    if batch.weights is not None:
        return plus(replace(local, error=error), -flat)
    for axis, degree in enumerate(batch.degrees):
        share = np.linspace(0, 1, degree + 1)
        flat = along(np.stack([1 - share, share], axis=1), flat, axis)
    return replace(batch, points=local.points - flat, error=error)


def enclosing_points(batch: Batch, method: Method, breakpoints: int) -> tuple[Floats, Floats]:
    """Points (count, k, dimension) whose hull holds each piece, and a margin.

    They are the method's where it gives any, and otherwise the Bézier points.
    """
    own = batch.flat_points
    if max(batch.degrees) > HIGHEST_TABLE_DEGREE:
        return own, batch.error
    hulls = method(batch, breakpoints)
    points = hulls.vertices.reshape(len(batch), -1, own.shape[2])
    if hulls.sound.all():
        return points, hulls.margin
    size = max(points.shape[1], own.shape[1])
    points, own = (p[:, np.arange(size) % p.shape[1]] for p in (points, own))
    sound = hulls.sound
    return np.where(sound[:, None, None], points, own), np.where(sound, hulls.margin, batch.error)
