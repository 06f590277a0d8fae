"""The stray of cells that were made without a tolerance, each around a rectangle of its face."""

import math

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, in_chunks
from minvo_cad.enclosures._cover import Cover
from minvo_cad.enclosures._instances import Instances
from minvo_cad.enclosures.faces._anchors import anchored_strays
from minvo_cad.enclosures.faces._cover import shapes_of
from minvo_cad.enclosures.faces._cutting import Shapes, parts_of
from minvo_cad.enclosures.faces._faces import Faces, faces_of, seams_of
from minvo_cad.enclosures.faces._images import Image, image_of
from minvo_cad.enclosures.faces._prisms import (
    deepest_pocket,
    hole_radius,
    hull_of,
    outside,
    sideways,
)
from minvo_cad.enclosures.faces._tiles import Tiles, tiles_of
from minvo_cad.methods import bezier_hulls
from minvo_cad.pieces import Batch, Patches, split
from minvo_cad.polytopes import dot
from minvo_cad.regions import clip_to_band, rough_regions

# Shares of a face's size: a step's bow, of which less would only add steps; and the stray that the
# errors of its pieces are weighed against.
_BOW_SHARE, _BUDGET_SHARE = 1e-3, 0.05

_CHUNK = 64


def face_strays(patches: Patches, cover: Cover, parameters: Floats, parts: int) -> Floats:
    """Cell i is around the rectangle parameters[i], low then high. Pieces are tiled in `parts`."""
    instances = Instances.of(patches)
    originals = instances.originals
    distinct = originals.faces if originals else patches
    regions, region = rough_regions(distinct, originals), instances.original
    stretch, seams = instances.stretch[region], seams_of(distinct, regions)
    budget = _BUDGET_SHARE * stretch * regions.planes.size[region].max(axis=1)
    faces, smooth = faces_of(patches, region, regions, budget, stretch, seams)
    batches = [_tiled(batch[smooth[batch.owner]], parts) for batch in patches.batches]
    target = np.full(len(region), np.inf)
    tiles = tiles_of(batches, patches.entity, region, regions, target, bezier_hulls, 2)

    face, stray = patches.entity[cover.piece], np.full(len(cover.piece), np.inf)
    rectangles = regions.planes.place(region[face], parameters)
    tiled = smooth[cover.piece] & ~regions.unclear[region[face]]
    first = np.searchsorted(face, np.arange(len(region) + 1))
    cells = np.array(cover.vertices), np.array(cover.offsets), rectangles, tiled, first, stray
    shapes = shapes_of(patches, smooth, region, regions)
    in_chunks(lambda *run: _strays(shapes, tiles, faces, *cells, *run), len(region), _CHUNK)

    stray += cover.margin
    triangle = patches.kind[cover.piece] == "triangles"  # whose cells' vertices are on them
    stray[triangle] = 3 * cover.margin[triangle] + faces.noise[face[triangle]]
    if len(rest := np.flatnonzero(~triangle)):
        anchored = anchored_strays(cover, rest, patches, region, regions.planes, originals)
        stray[rest] = np.minimum(stray[rest], anchored)
    return stray


def _tiled(batch: Batch, parts: int) -> Batch:
    for axis, degree in enumerate(batch.degrees):
        batch = split(batch, axis, parts if degree > 1 or batch.weights is not None else 1)
    return batch


@allocating_kernel
def _strays(
    shapes: Shapes,
    tiles: Tiles,
    faces: Faces,
    vertices: Floats,
    offsets: Ints,
    rectangles: Floats,
    tiled: np.ndarray,
    first: Ints,
    stray: Floats,
    start: int,
    stop: int,
) -> None:
    for face in range(start, stop):
        whole, on_line = parts_of(shapes, faces, face), faces.on_line[face]
        column, left, right = whole, math.nan, math.nan
        bow = faces.budget[face] * _BOW_SHARE / _BUDGET_SHARE
        for cell in range(first[face], first[face + 1]):
            if not tiled[cell]:
                continue
            ends = rectangles[cell]
            box = ends[0, 0], ends[0, 1], ends[1, 0], ends[1, 1]
            if box[0] != left or box[2] != right:
                column, left, right = clip_to_band(whole, 0, box, on_line), box[0], box[2]
            for points, rings in clip_to_band(column, 1, box, on_line):
                image = image_of(points, rings, tiles, faces, face, bow, math.inf)
                if image.offsets[1]:
                    own = vertices[offsets[cell] : offsets[cell + 1]]
                    stray[cell] = min(stray[cell], _farthest(own, image, faces.noise[face]))


@allocating_inner
def _farthest(vertices: Floats, image: Image, noise: float) -> float:
    """Distance from a convex set is convex, so the worst point of a cell is a vertex."""
    hull = hull_of(image.xyz, 0, image.offsets[1], noise)
    gap = deepest_pocket(image.xyz, image.offsets[1], hull)[0]
    for ring in range(1, len(image.offsets) - 1):
        gap = max(gap, hole_radius(image, ring, noise))
    worst, (ox, oy, oz), (x, y, z) = 0.0, image.origin, image.frame
    for p in range(len(vertices)):
        step = vertices[p, 0] - ox, vertices[p, 1] - oy, vertices[p, 2] - oz
        across = max(image.top - dot(z, step), dot(z, step) - image.bottom)
        beside = outside(image.xyz, hull, dot(x, step), dot(y, step))
        worst = max(worst, math.hypot(across, beside + gap + sideways(image)))
    return worst + image.slack + image.margin
