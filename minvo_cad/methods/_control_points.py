"""The MINVO and Bézier methods: the hull of a piece's control points in that basis."""

from functools import partial

from minvo_cad.bases import conversion
from minvo_cad.methods._method import LEAST_WEIGHT_SHARE, Hulls
from minvo_cad.pieces import Batch, recombine


def control_point_hulls(basis: str, batch: Batch, breakpoints: int) -> Hulls:
    # Up to degree 1, these bases are all the same.
    matrices = [
        conversion("bezier", basis, degree) if degree > 1 and basis != "bezier" else None
        for degree in batch.degrees
    ]
    sound = batch.error >= 0
    if any(matrix is not None for matrix in matrices):
        batch, health = recombine(batch, matrices, roundings=2 * len(matrices))
        sound = health >= LEAST_WEIGHT_SHARE
    return Hulls(batch.flat_points[:, None], batch.error, sound)


bezier_hulls = partial(control_point_hulls, "bezier")
minvo_hulls = partial(control_point_hulls, "minvo")
