"""Offset curves and surfaces, which have no exact rational form, as pieces with a proven error.

The offset of S by d is S + d N, for a unit normal N. A piece is S + d M, where the polynomial M
interpolates N. N is the direction of a polynomial n, so the angle between M and N, and the length
of M, are bounded by the Bézier coefficients of M x n, M . n and M . M.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, row_max, row_min
from minvo_cad._support.rounding import gamma
from minvo_cad.bases import HIGHEST_TABLE_DEGREE, conversion
from minvo_cad.pieces._batch import Batch, along, evaluate, per_piece, regroup, split, subdivide
from minvo_cad.pieces._products import denominator, plus, tangent, times

# M's degree, which adds to the piece's. Halving a piece then cuts its error 32 times.
_NORMAL_DEGREE = 4

# Pieces are halved until the error is this share of the offset distance, or they have been halved
# this often per direction. That limit is met where the normal is undefined, as at a cusp.
_GOOD_ENOUGH = 1e-5
_MOST_HALVINGS = {1: 12, 2: 5}

# A normal that turns by less than this along an axis gains nothing from a cut across it.
_STEADY = _GOOD_ENOUGH / 64

# The misfit of M = 0, which needs no normal.
_NO_BOUND = 1.0


def offset(batch: Batch, distances: Floats, directions: Floats | None = None) -> list[Batch]:
    """Offsets of 3D pieces, whose owners are rows of `distances`.

    A patch's normal is along S_u x S_v. A curve's is along C' x its row of `directions`.
    """
    done, pending = [], [batch]
    for left in reversed(range(_MOST_HALVINGS[len(batch.degrees)] + 1)):
        halves = []
        for batch in pending:
            across = None if directions is None else directions[batch.owner]
            normals, misfit = _unit_normals(batch, across)
            again = (misfit > _GOOD_ENOUGH) & (left > 0)
            if not again.all():
                done.append(_shifted(batch[~again], normals[~again], misfit[~again], distances))
            if again.any():
                halves += _halved(batch[again], normals[again])
        pending = regroup(halves)
    return regroup(done)


def _halved(batch: Batch, normals: Floats) -> list[Batch]:
    """Halved along each axis, but not along the rulings of a wall, where the normal stays put."""
    if len(batch.degrees) == 1:
        return [subdivide(batch, 2)]
    along_u, along_v = (row_max(lengths(np.diff(normals, axis=k))) > _STEADY for k in (1, 2))
    return [
        split(batch[along_u & ~along_v], 0, 2),
        split(batch[along_v & ~along_u], 1, 2),
        subdivide(batch[along_u == along_v], 2),
    ]


def _cross(a: Floats, b: Floats) -> Floats:
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return times(a[..., ahead], b[..., behind]) - times(a[..., behind], b[..., ahead])


def _tangent(batch: Batch, axis: int) -> tuple[Floats, Floats]:
    """A polynomial along the derivative, and a bound on how far it is from the true geometry's."""
    degree, radius = batch.degrees[axis], row_max(lengths(batch.local_points))
    doubt = batch.error + gamma(4 * batch.flat_points.shape[1]) * radius
    # By Markov's inequality, a polynomial below e on [0, 1] has a slope below 2 degree^2 e. The
    # difference of two rational pieces is a polynomial of twice the degree over their weights.
    gain = 2 * degree**2 if batch.weights is None else 2 * (8 * degree**2 + 4 * degree)
    return tangent(batch, axis), gain * doubt / row_min(denominator(batch))


def _unit_normals(batch: Batch, across: Floats | None) -> tuple[Floats, Floats]:
    """The Bézier points of M, and a bound on |M - N|."""
    first, first_doubt = _tangent(batch, 0)
    if across is None:
        second, second_doubt = _tangent(batch, 1)
    else:
        second, second_doubt = across[:, None], np.zeros(len(batch))
    normal = _cross(first, second)
    first_size, second_size = (row_max(lengths(tangent)) for tangent in (first, second))
    rounding = gamma(4 * int(np.prod(normal.shape[1:-1])) + 64)
    doubt = (first_size + first_doubt) * (second_doubt + rounding * second_size)
    doubt += first_doubt * second_size
    if across is None:
        normal, doubt = _without_poles(normal, doubt)

    degrees = [max(0, min(_NORMAL_DEGREE, HIGHEST_TABLE_DEGREE - n)) for n in batch.degrees]
    nodes = [np.linspace(0, 1, degree + 1) for degree in degrees]
    fit = evaluate(replace(batch, points=normal, weights=None), nodes)
    size = lengths(fit)[..., None]
    fit /= np.where(size > 0, size, 1)
    for axis, degree in enumerate(degrees):
        fit = along(conversion("lagrange", "bezier", degree), fit, axis)

    reach = row_max(lengths(fit))
    sideways = lengths(_cross(fit, normal)) + per_piece(reach * doubt, normal[..., 0])
    forward = times(fit, normal).sum(axis=-1) - per_piece(reach * doubt, normal[..., 0])
    angle = row_max(sideways / np.where(forward > 0, forward, np.inf))  # at most its tangent
    stretch = row_max(np.abs(times(fit, fit).sum(axis=-1) - 1)) + rounding * reach**2
    misfit = np.where(row_min(forward) > 0, angle + stretch, _NO_BOUND)
    # Without a bound, M = 0 leaves the piece where it is and the whole offset in its error.
    fit[misfit >= _NO_BOUND] = 0
    return fit, np.minimum(misfit, _NO_BOUND)


def _without_poles(normal: Floats, doubt: Floats) -> tuple[Floats, Floats]:
    """Divide out the factor that makes n vanish along a side, which leaves its direction alone.

    A side where n is zero to within its doubt is taken for a true pole.
    """
    normal, doubt = normal.copy(), doubt.copy()
    for axis, end in product((1, 2), (1, -1)):
        view = np.moveaxis(normal, axis, 1)[:, ::end]
        degree = view.shape[1] - 1
        pole = (row_max(lengths(view[:, 0])) <= doubt) & (row_max(lengths(view)) > doubt)
        if pole.any():
            quotient = view[pole, 1:] * (degree / np.arange(1, degree + 1))[:, None, None]
            view[pole] = times(np.ones((pole.sum(), 2, 1, 1)), quotient)
            doubt[pole] *= 4 * degree**2  # Markov's inequality again
    return normal, doubt


def _shifted(batch: Batch, normals: Floats, misfit: Floats, distances: Floats) -> Batch:
    distance = distances[batch.owner]
    moved = plus(batch, normals * per_piece(distance, normals))
    return replace(moved, error=moved.error + (1 + gamma(8)) * np.abs(distance) * misfit)
