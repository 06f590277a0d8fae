"""A polytope of few corners around some points. Each of its sides has all the points behind it."""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, sums
from minvo_cad.enclosures.solids._chunks import Chunk, within
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.polytopes import SIMPLEX, corners, facets, steps_from_hull

# A flat side of the points' hull with this share of its area is taken first, as parts rest on it.
_LARGE_SIDE = 0.02

# Normals that agree to this many digits are one side's.
_SAME_NORMAL = 4

# A side of the points' hull is preferred if it cuts this share of what the best plane would.
_GOOD_CUT = 0.7

# A cut that adds too many corners may be followed by one that does not.
_REFUSALS = 8

# With few corners to spend, a needed side goes before a far corner if it cuts this share as deep.
_URGENT = 1 / 2

# A round makes a cut for each so many corners, and multiplies at most this many numbers at once.
_CORNERS_PER_CUT, _AT_ONCE = 16, 2**20

_CUT_STEPS, _CORNER_STEPS = 400.0, 3.0  # the work of a round, and more for each corner


class Wrap(NamedTuple):
    vertices: Floats
    planes: Floats
    excess: float  # about how far its corners are from the points' hull


def box_around(points: Floats, axes: Floats, clearance: float) -> Wrap:
    heights = points @ axes.T
    low, high = heights.min(axis=0) - clearance, heights.max(axis=0) + clearance
    vertices = np.where(np.indices((2, 2, 2)).reshape(3, 8).T, high, low) @ axes
    return Wrap(vertices, np.column_stack([np.vstack([axes, -axes]), [*high, *-low]]), np.inf)


def bare(vertices: Floats) -> Chunk:
    return Chunk(vertices, np.array([0, len(vertices)]), np.array([-1]))


class Hull(NamedTuple):
    """Of the points to be wrapped."""

    corners: Floats
    sides: Floats  # as planes that clear it, the largest first
    share: Floats  # of its area, for each of those
    axes: Floats  # of a box that fits it well
    clearance: float

    @classmethod
    def of(cls, points: Floats, close: float, weld: float) -> "Hull":
        points, _, error = corners(points, np.array([0, len(points)]))
        normals, share = _sides(points, close / 16)
        hull = cls(points, normals, share, _axes(points, normals), weld + error[0])
        return hull._replace(sides=hull.planes(normals))

    def planes(self, normals: Floats) -> Floats:
        return np.column_stack([normals, _supports(self.corners, normals) + self.clearance])

    def box(self, room: float) -> Wrap:
        return box_around(self.corners, self.axes, self.clearance + room)


def wrap(hull: Hull, needed: Floats, close: float, most: int, weld: float, effort: Effort) -> Wrap:
    """With corners that are `close` to the hull, unless that takes over `most` of them.

    Sides along the `needed` normals come first, while corners are not short. Every side clears the
    hull by a weld.
    """
    large, needed = hull.sides[hull.share > _LARGE_SIDE], hull.planes(needed)
    sizes = close, most, weld, effort
    # A loose box is cut away altogether. With few corners to spend, it must be a close one.
    found = _cut_down(hull.box(2 * close), hull, np.vstack([needed, large]), needed[:0], *sizes)
    if found.excess > close:
        found = _cut_down(hull.box(0), hull, large, needed, *sizes)
    return found


def _cut_down(
    box: Wrap,
    hull: Hull,
    first: Floats,
    later: Floats,
    close: float,
    most: int,
    weld: float,
    effort: Effort,
) -> Wrap:
    """By the planes that come `first`, and then by `later` ones or at far corners, by need."""
    vertices, used, refused = box.vertices, [box.planes], 0
    known: dict[bytes, Floats] = {}
    while True:
        effort.spend(_CUT_STEPS + _CORNER_STEPS * len(vertices))
        first, _ = _deepest_first(first, vertices, close)
        if len(first):
            planes, first = first[:1], first[1:]
        else:
            steps = _steps(vertices, hull.corners, close, known)
            far = np.argsort(-(away := lengths(steps)), kind="stable")
            excess, far = float(away[far[0]]), far[away[far] > close][refused:]
            is_done = not len(far) or refused > _REFUSALS
            later, depth = _deepest_first(later, vertices, close)
            if len(later) and (is_done or depth > _URGENT * excess):
                planes, later = later[:1], later[1:]
            elif is_done:
                break
            else:
                at_once = 1 + len(vertices) // _CORNERS_PER_CUT * (3 * len(vertices) < most)
                planes = _cuts(vertices[far], steps[far], hull, at_once)
        cut = within(bare(vertices), planes, weld).points
        if len(cut) <= most and not np.array_equal(cut, vertices):
            vertices, used = cut, [*used, planes]
        else:
            refused += 1
    return Wrap(vertices, touching(np.concatenate(used), vertices, weld), excess)


def _deepest_first(planes: Floats, vertices: Floats, close: float) -> tuple[Floats, float]:
    """The planes that still cut something off, and how deep the first does."""
    if not len(planes):
        return planes, 0.0
    depth = _supports(vertices, planes[:, :3]) - planes[:, 3]
    order = np.argsort(-depth, kind="stable")
    return planes[order[depth[order] > close / 32]], float(depth.max(initial=0))


def touching(planes: Floats, vertices: Floats, weld: float) -> Floats:
    return planes[_supports(vertices, planes[:, :3]) > planes[:, 3] - weld]


def _supports(points: Floats, normals: Floats) -> Floats:
    if len(normals) * len(points) < _AT_ONCE:
        return (points @ normals.T).max(axis=0)
    runs = np.array_split(normals, 1 + len(normals) * len(points) // _AT_ONCE)
    return np.concatenate([(some @ points.T).max(axis=1) for some in runs])


def hull_planes(points: Floats, detail: float) -> Floats:
    """Planes that hold some points, to about `detail`. The largest sides come first."""
    points = corners(points, np.array([0, len(points)]))[0]
    normals = _sides(points, detail)[0]
    normals = np.vstack([_axes(points, normals), -_axes(points, normals), normals])
    return np.column_stack([normals, _supports(points, normals)])


def _sides(points: Floats, detail: float) -> tuple[Floats, Floats]:
    """The outward normals of the hull's flat sides, the largest first, and their shares of it."""
    a, b, c = points[facets(points, np.array([0, len(points)]), detail)[0].T]
    normals = np.cross(b - a, c - a)
    normals = normals[lengths(normals) > 0]
    if not len(normals):
        return np.eye(3), np.zeros(3)
    area = lengths(normals)
    normals /= area[:, None]
    if np.ptp(normals, axis=0).max() < 1:  # a flat hull has two sides
        normals, area = np.vstack([normals, -normals]), np.tile(area, 2)
    by_area = np.argsort(-area, kind="stable")
    normals, area = normals[by_area], area[by_area]
    _, first, side = np.unique(normals.round(_SAME_NORMAL) + 0.0, True, True, axis=0)
    total = sums(side.ravel(), area, len(first))
    order = np.argsort(-total, kind="stable")
    return normals[first[order]], total[order] / total.sum()


def _axes(points: Floats, normals: Floats) -> Floats:
    """Of a box that lies against the largest side, and as nearly against another as it can."""
    local = points - points.mean(axis=0)
    others = np.vstack([normals[1:12], np.linalg.eigh(local.T @ local).eigenvectors.T])
    across = np.cross(normals[0], others)
    across = across[lengths(across) > 0.3]
    across /= lengths(across)[:, None]
    third = np.cross(normals[0], across)
    best = (np.ptp(local @ across.T, axis=0) * np.ptp(local @ third.T, axis=0)).argmin()
    return np.linalg.qr(np.array([normals[0], across[best], third[best]]).T).Q.T


def steps_from(hull: Floats, points: Floats, close: float) -> Floats:
    """To each point from a hull, to within a small part of `close`."""
    steps = np.empty(points.shape)
    steps_from_hull(np.array(points, order="C"), hull, close / 32, np.empty(SIMPLEX), steps)
    return steps


def _steps(vertices: Floats, points: Floats, close: float, known: dict[bytes, Floats]) -> Floats:
    """To each vertex from the points' hull. `known` keeps those of earlier calls."""
    keys = vertices.view(f"V{vertices[0].nbytes}").ravel().tolist()
    new = [i for i, key in enumerate(keys) if key not in known]
    known.update(zip((keys[i] for i in new), steps_from(points, vertices[new], close), strict=True))
    return np.concatenate([known[key] for key in keys]).reshape(-1, 3)


def _cuts(vertices: Floats, steps: Floats, hull: Hull, most: int) -> Floats:
    """Planes that cut off the first few vertices that are not near an earlier one's."""
    planes: list[Floats] = []
    standing = np.ones(len(vertices), bool)
    while standing.any() and len(planes) < most:
        vertex, step = vertices[standing.argmax()], steps[standing.argmax()]
        length = math.hypot(*step.tolist())
        good = hull.sides[:, :3] @ vertex - hull.sides[:, 3] > _GOOD_CUT * length
        plane = hull.sides[good.argmax()] if good.any() else hull.planes(step[None] / length)[0]
        planes.append(plane)
        standing[standing.argmax()] = False
        standing &= vertices @ plane[:3] < plane[3] - length
    return np.array(planes)
