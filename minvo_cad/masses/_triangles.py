"""Integrals over a mesh, in closed form: each triangle and a common point make a tetrahedron."""

import numpy as np

from minvo_cad import meshes
from minvo_cad._support.arrays import Floats, lengths
from minvo_cad.pieces import Body, Patches, corners_of_triangles


def integrals_of(body: Body, faces: Patches) -> tuple[Floats, Floats, float]:
    """An origin; the integral of (1, x) times (1, x) from there; and its area times its reach."""
    assert body.mesh is not None
    corners = corners_of_triangles(faces.only(np.flatnonzero(np.isin(faces.entity, body.faces))))
    if not len(corners := meshes.oriented(corners, body.mesh.facing)):
        return np.zeros(3), np.zeros((4, 4)), 0.0
    areas = lengths(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2
    origin = np.average(corners.mean(axis=1), axis=0, weights=areas + np.finfo(float).tiny ** 0.5)
    reach = float(lengths(corners - origin).max())
    local = np.concatenate([corners, body.mesh.lids]) - origin

    volumes = np.einsum("nk,nk->n", local[:, 0], np.cross(local[:, 1], local[:, 2])) / 6
    total = np.column_stack([np.full(len(local), 4.0), local.sum(axis=1)])
    raw = (volumes * total.T) @ total / 16
    squares = np.einsum("n,npi,npj->ij", volumes, local, local, optimize=True)
    raw[1:, 1:] = (16 * raw[1:, 1:] + squares) / 20
    return origin, raw, float(areas.sum()) * reach
