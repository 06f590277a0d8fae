"""A convex solid with fewer vertices around a given one.

Two are made, and the nearer is kept. Each side of either has the whole given solid behind it.
"""

from itertools import product

import numpy as np
import scipy

from minvo_cad._support.arrays import Floats, Ints, lengths
from minvo_cad.polytopes._corners import clip

FEWEST = 8  # a box's

# The box lies against one of this many of the largest triangles.
_BOX_SIDES = 12

# A cut that adds too many vertices may be followed by one that does not.
_REFUSALS = 6

# Scaling a solid that is longer than this, for its thickness, throws its ends far out.
_MOST_ELONGATED = 100


def capped(points: Floats, triangles: Ints, most: int, clearance: float, slack: float) -> Floats:
    """At most `most` points whose hull holds the solid grown by `clearance`, less `slack`."""
    centre = points.mean(axis=0)
    local = points - centre
    found = [_cut_box(local, triangles, most, clearance, slack), *_grown(local, most, clearance)]
    return centre + min(found, key=lambda outer: farthest(outer, local, triangles))


def _grown(local: Floats, most: int, clearance: float) -> list[Floats]:
    """The hull of the most outstanding vertices, scaled up. This suits round solids."""

    if np.linalg.cond(local) > _MOST_ELONGATED:
        return []
    heights = local @ np.linalg.eigh(local.T @ local)[1]
    chosen, best = {*heights.argmin(axis=0), *heights.argmax(axis=0)}, None
    while len(chosen) <= most:
        inner = local[sorted(chosen)]
        try:
            normals = scipy.spatial.ConvexHull(inner).equations[:, :3]
        except scipy.spatial.QhullError:
            break
        centre = inner.mean(axis=0)
        reach, heights = ((inner - centre) @ normals.T).max(axis=0), (local - centre) @ normals.T
        factors = (heights.max(axis=0) + clearance) / reach
        best = centre + (inner - centre) * factors.max()
        if (beyond := heights[:, factors.argmax()].argmax()) in chosen:
            break
        chosen.add(beyond)
    return [] if best is None else [best]


def _cut_box(local: Floats, triangles: Ints, most: int, clearance: float, slack: float) -> Floats:
    """A box, cut by the solid's own planes, the deepest cut first, while it stays under the cap."""
    sides = np.diff(local[triangles[:, [0, 1, 2, 0]]], axis=1)
    normals = np.cross(sides[:, 0], sides[:, 1])
    largest = np.argsort(-lengths(normals))[:_BOX_SIDES]
    normals /= lengths(normals)[:, None]
    limits = (local @ normals.T).max(axis=0) + clearance
    outer, refusals = _box(local, normals[largest], sides[largest], clearance), 0
    while refusals < _REFUSALS:
        depth = (outer @ normals.T).max(axis=0) - limits
        if depth[plane := depth.argmax()] <= clearance:
            break
        cut, _, error = clip(outer, np.array([0, len(outer)]), normals[[plane]], limits[[plane]])
        limits[plane] = np.inf
        if len(cut) <= most and error[0] <= slack:
            outer, slack = cut, slack - error[0]
        else:
            refusals += 1
    return outer


def _box(points: Floats, normals: Floats, sides: Floats, clearance: float) -> Floats:
    x, z = (sides / lengths(sides)[..., None]).reshape(-1, 3), normals.repeat(3, axis=0)
    y = np.cross(z, x)
    y /= lengths(y)[:, None]
    principal = np.linalg.eigh(points.T @ points)[1].T
    frames = np.concatenate([np.stack([x, y, np.cross(x, y)], axis=1), [principal]])
    heights = frames @ points.T
    low, high = heights.min(axis=2) - clearance, heights.max(axis=2) + clearance
    best = ((high - low) * np.roll(high - low, 1, axis=1)).sum(axis=1).argmin()  # the least area
    return np.array(list(product(*zip(low[best], high[best], strict=True)))) @ frames[best]


def farthest(outer: Floats, points: Floats, triangles: Ints) -> float:
    """The greatest distance from any of `outer` to a mesh."""
    corners = points[triangles]
    sides = np.roll(corners, -1, axis=1) - corners
    normals, greatest = np.cross(sides[:, 0], sides[:, 1]), 0.0
    inward, normals = np.cross(normals[:, None], sides), normals / lengths(normals)[:, None]
    for some in np.array_split(outer, 1 + len(outer) * len(triangles) // 2**18):
        to = some[:, None, None] - corners
        along = np.clip((to * sides).sum(axis=-1) / lengths(sides) ** 2, 0, 1)
        to_sides = lengths(to - along[..., None] * sides).min(axis=2)
        over = ((to * inward).sum(axis=-1) >= 0).all(axis=2)
        to_plane = np.abs((to[:, :, 0] * normals).sum(axis=-1))
        greatest = max(greatest, np.where(over, to_plane, to_sides).min(axis=1).max())
    return float(greatest)
