"""What a picture of cells shows, whether it is drawn on a page or in a figure."""

from dataclasses import dataclass

import numpy as np
import shapely

from minvo_cad._support.arrays import Floats, Ints, boxes_of_runs, offsets_of, ragged_rows
from minvo_cad.cells import Cells, convex_shapes, faceted
from minvo_cad.pieces import Curves, Entities, Patches, Pieces
from minvo_cad.polytopes import facets

_CURVE_SAMPLES, _PATCH_SAMPLES = 13, 9

# Colours stop at this quantile of the widths, so that a few wide cells do not wash out the rest.
_TOP_COLOUR = 0.98

_ROUND_ENOUGH = 512  # corners of what is drawn for a sphere

_GOLDEN_SHARE = 0.381966


@dataclass(frozen=True)
class Triangles:
    points: Floats
    corners: Ints
    owner: Ints  # of each triangle: its cell, or 0


def surface(pieces: Pieces | None) -> Triangles:
    """The model's trimmed faces. For patches from arrays, a grid on each."""
    points, corners = np.empty((0, 3)), np.empty((0, 3), np.int64)
    if pieces is not None and (shapes := pieces.entities.shapes) is not None:
        points, corners = shapes.mesh()
    elif isinstance(pieces, Patches):
        t, n = np.linspace(0, 1, _PATCH_SAMPLES), _PATCH_SAMPLES
        points = pieces.sample(t, t)[0].reshape(-1, 3)
        first = np.arange(len(points)).reshape(-1, n, n)[:, :-1, :-1].reshape(-1, 1, 1)
        corners = (first + np.array([[0, n, 1], [1, n, n + 1]])).reshape(-1, 3)
    return Triangles(points, corners, np.zeros(len(corners), np.int64))


def curves_of(pieces: Pieces | None) -> Curves | None:
    """The curves to draw with some pieces: themselves, or their model's edges."""
    if isinstance(pieces, Curves):
        return pieces
    return None if pieces is None or pieces.source is None else pieces.source.edges


def paths(curves: Curves) -> Floats:
    """Points along pieces, with a row of NaN after each, which lifts the pen."""
    points = curves.sample(np.linspace(0, 1, _CURVE_SAMPLES))[0]
    points = np.concatenate([points, np.full_like(points[:, :1], np.nan)], axis=1)
    keep = np.ones(points.shape[:2], bool)
    keep[curves.degree <= 1, 1:-2] = False
    return points[keep]


def hulls(cells: Cells, detail: float) -> Triangles:
    cells, _ = faceted(cells, _ROUND_ENOUGH)
    corners, owner = facets(cells.vertices, cells.offsets, detail)
    used, index = np.unique(corners, return_inverse=True)
    return Triangles(cells.vertices[used], index.reshape(-1, 3), owner)


def own_colours(cells: Cells) -> Floats:
    """A colour for each cell, as RGB. Steps of the golden angle keep any few hues far apart."""
    number = np.arange(len(cells))
    hue, light = number * _GOLDEN_SHARE % 1, 1 - 0.15 * (number % 3)
    wheel = np.abs((6 * hue[:, None] + [0, 4, 2]) % 6 - 3) - 1
    return light[:, None] * (0.25 + 0.75 * wheel.clip(0, 1))


def widest_shown(every: list[Cells]) -> float:
    """The width at the top of a colour scale that some methods share."""
    curved = [own for cells in every if len(own := cells.width[cells.width > 0])]
    return max((float(np.quantile(own, _TOP_COLOUR)) for own in curved), default=1.0)


def farthest_shown(every: list[Cells]) -> float:
    """The stray at the top of a colour scale. It is the greatest, since that is the one to find."""
    strays = (cells.stray[np.isfinite(cells.stray)].max(initial=0) for cells in every)
    return float(max(strays, default=0)) or 1.0


def planes_by_width(cells: Cells) -> Ints:
    """The parameter planes of 2D cells, as values of `face_group`, the most telling first.

    Planes have unlike units, so a cell's width counts as a share of its plane's size.
    """
    planes, sizes = np.unique(cells.entities.face_group[cells.entity], return_counts=True)
    first = offsets_of(sizes)[:-1]
    low, high = boxes_of_runs(cells.vertices, cells.offsets[first])
    share = np.maximum.reduceat(cells.width, first) / np.maximum((high - low).max(axis=1), 1e-300)
    return planes[np.argsort(-share, kind="stable")]


def plane_name(entities: Entities, plane: int) -> str:
    if entities.face_number is None:
        return ""
    entity = np.searchsorted(entities.face_group, plane)
    part = entities.parts[entities.part[entity]]
    return f"{part}: face {entities.face_number[entity]}".removeprefix(": ")


def plane_paths(curves: Curves, plane: int) -> Floats:
    own = np.flatnonzero(curves.entities.face_group[curves.entity] == plane)
    return paths(curves.only(own))


def plane_rings(cells: Cells, plane: int) -> tuple[list[Floats], Floats]:
    """The outline of each of a plane's cells, and its width."""

    own = np.flatnonzero(cells.entities.face_group[cells.entity] == plane)
    rows, offsets = ragged_rows(cells.offsets, own)
    shapes = convex_shapes(cells.vertices[rows], offsets)
    return [shapely.get_coordinates(shape) for shape in shapes], cells.width[own]
