"""Polygons as triangles."""

import numpy as np
import shapely

from minvo_cad._support.arrays import Floats, Ints, lengths, offsets_of, spread, sums
from minvo_cad._support.errors import Refused
from minvo_cad.readers.meshes._scene import Geometry, check_count

_BACKWARD = 1e-6  # of a polygon's area: a smaller triangle that faces back is only rounding


def triangulated(points: Floats, corners: Ints, sizes: Ints) -> Ints:
    """A polygon is the fan from its first corner, as most programs have it, unless that folds."""
    if (sizes < 3).any():
        raise Refused("it has a face of fewer than three corners, so it may be cut off")
    check_count(int((sizes - 2).sum()))
    first, (polygon, place) = offsets_of(sizes), spread(sizes - 2)
    fans = corners[first[polygon, None] + np.column_stack([0 * place, place + 1, place + 2])]
    if len(fans) == len(sizes):
        return fans
    Geometry(points, fans).check()
    a, b, c = points[fans.T]
    vectors = np.cross(b - a, c - a)
    normals = np.column_stack([sums(polygon, own, len(sizes)) for own in vectors.T])
    ahead = np.einsum("nk,nk->n", vectors, normals[polygon])
    folded = np.unique(polygon[ahead < -_BACKWARD * lengths(normals[polygon]) ** 2])
    starts = offsets_of(sizes - 2)
    found = np.split(fans, np.column_stack([starts[folded], starts[folded + 1]]).ravel())
    for k, own in enumerate(folded.tolist()):
        ring = corners[first[own] : first[own + 1]]
        if (better := _inside(points[ring], normals[own])) is not None:
            found[2 * k + 1] = ring[better]
    return np.concatenate(found)


def _inside(ring: Floats, normal: Floats) -> Ints | None:
    """Triangles that fill a ring, as its rows. None if it crosses itself: the fan holds it then."""
    up = int(np.abs(normal).argmax())
    flat = ring[:, [(up + 1) % 3, (up + 2) % 3][:: 1 if normal[up] > 0 else -1]]
    rows = {point: row for row, point in enumerate(map(tuple, flat.tolist()))}
    area = shapely.make_valid(shapely.Polygon(flat), method="structure", keep_collapsed=False)
    try:
        parts = shapely.orient_polygons(shapely.constrained_delaunay_triangles(area))
    except shapely.errors.GEOSException:
        return None
    found = [rows.get(tuple(point), -1) for point in shapely.get_coordinates(parts).tolist()]
    is_whole = set(found) == set(rows.values()) and len(rows) == len(np.unique(ring, axis=0))
    return np.array(found).reshape(-1, 4)[:, :3] if is_whole else None


def from_strips(strips: list[Ints]) -> Ints:
    """Every second triangle of a strip is turned over."""
    found = [np.empty((0, 3), np.int64)]
    for strip in strips:
        found.append(np.column_stack([strip[:-2], strip[1:-1], strip[2:]]))
        found[-1][1::2] = found[-1][1::2, ::-1]
    return np.concatenate(found)
