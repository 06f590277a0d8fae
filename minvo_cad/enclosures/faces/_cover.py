"""Faces to a tolerance: their regions, then tiles over those, then prisms around the parts."""

from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats, Mask, lengths, offsets_of, sums
from minvo_cad._support.compiling import in_chunks
from minvo_cad._support.limits import CELLS_WITHIN_TOLERANCE, Limit
from minvo_cad.enclosures._cover import CORE, Cover, joined
from minvo_cad.enclosures._refusal import check_tiles
from minvo_cad.enclosures.faces._anchors import anchored_strays
from minvo_cad.enclosures.faces._coarse import coarse_covers, cover_triangles
from minvo_cad.enclosures.faces._cutting import MARGIN, PIECE, SLAB, STRAY, VERTICES, Shapes, prisms
from minvo_cad.enclosures.faces._faces import Faces, faces_of, seams_of
from minvo_cad.enclosures.faces._tiles import Tiles, boxes_of, excess, tiles_of
from minvo_cad.methods import Method, bezier_hulls, corners_of, parts_for, remainder_sizes
from minvo_cad.pieces import Originals, Patches
from minvo_cad.regions import (
    Regions,
    face_of_piece,
    regions_of,
    rough_regions,
    traced,
    trims_in_planes,
)

# Shares of the tolerance: a trim's deviation, which costs four times itself, and a tile's box.
_TRIM_SHARE, _TILE_SHARE = 1 / 48, 1 / 6

# Enough faces that handing them to a thread costs little beside the work.
_CHUNK = 64


def cover_faces(
    patches: Patches,
    originals: Originals | None,
    budget: Floats,
    method: Method,
    breakpoints: int,
    *,
    open_holes: bool = False,
) -> Cover:
    """Each face has its own budget for its stray. With `open_holes`, no prism spans a hole."""
    if patches.are_triangles:
        return cover_triangles(patches)
    every = np.arange(patches.entity_count)
    regions = regions_of(
        patches, originals, rough_regions(patches, originals).planes, _TRIM_SHARE * budget
    )
    seams = seams_of(patches, regions)
    faces, smooth = faces_of(patches, every, regions, budget, np.ones(len(every)), seams)
    batches = [batch[smooth[batch.owner]] for batch in patches.batches]
    target = _TILE_SHARE * budget
    tiles = tiles_of(batches, patches.entity, every, regions, target, method, breakpoints)
    covers = _prisms(shapes_of(patches, smooth, every, regions), tiles, faces, open_holes)
    if not smooth.all():
        covers += coarse_covers(patches, smooth, faces, regions, seams)

    cover = joined(covers)
    face = patches.entity[cover.piece]
    stray = np.where(regions.unclear[face], np.inf, cover.stray)
    if len(missed := np.flatnonzero(stray > budget[face])):
        anchored = anchored_strays(cover, missed, patches, every, regions.planes, originals)
        stray[missed] = np.minimum(stray[missed], anchored)
    assert cover.slabs is not None
    cover.slabs[regions.unclear[face], CORE] = np.inf
    return replace(cover, stray=stray)


def shapes_of(patches: Patches, smooth: Mask, region: np.ndarray, regions: Regions) -> Shapes:
    face = patches.entity[~smooth]
    holes = regions.planes.place(region[face], patches.range[~smooth].swapaxes(1, 2))
    first_hole = offsets_of(np.bincount(face, minlength=patches.entity_count))
    polygons = regions.points, regions.offsets, regions.first_ring
    return Shapes(*polygons, np.ascontiguousarray(holes), first_hole)


def _prisms(shapes: Shapes, tiles: Tiles, faces: Faces, open_holes: bool) -> list[Cover]:
    found = {}

    def work(start: int, stop: int) -> None:
        vertices, table = prisms(shapes, tiles, faces, open_holes, start, stop)
        offsets, piece = offsets_of(table[:, VERTICES].astype(np.int64)), table[:, PIECE]
        found[start] = Cover(
            vertices,
            offsets,
            table[:, MARGIN],
            piece.astype(np.int64),
            table[:, STRAY],
            table[:, SLAB:],
        )

    in_chunks(work, len(faces.budget), _CHUNK)
    return [found[start] for start in sorted(found)]


def check_faces(
    patches: Patches,
    originals: Originals | None,
    budget: Floats,
    copies: Floats,
    limit: Limit = CELLS_WITHIN_TOLERANCE,
) -> None:
    """Estimate the tiles and chords from the first cut, and refuse too many."""
    if patches.are_triangles:
        return
    face, count, rough = patches.entity, patches.entity_count, rough_regions(patches, originals)
    blame = patches.collect(lambda batch: boxes_of(batch, bezier_hulls, 2)[2], (2,))
    over = excess(blame, _TILE_SHARE * budget[face])

    # A twisted tile has no remainder, yet needs cells in proportion to its twist.
    corners = patches.collect(lambda batch: corners_of(batch.points).reshape(-1, 4, 3), (4, 3))
    a, b, c, d = corners.swapaxes(0, 1)
    normals = np.cross(d - a, c - b)
    twist = np.abs(np.einsum("ck,ck->c", normals, a - b - c + d))
    twist = 2 * twist / np.maximum(lengths(normals), np.finfo(float).tiny)
    twist /= _TILE_SHARE * budget[face]

    sizes, trim_face = np.empty(0), np.empty(0, np.int64)
    if originals is not None:
        trims, loops = originals.trims, originals.loops
        batches = trims_in_planes(trims, loops, rough.planes, traced(patches, originals))
        piece, sizes = remainder_sizes(batches, bezier_hulls, 2)
        trim_face = face_of_piece(trims, loops)[piece]

    def needed(factor: float) -> float:
        parts = parts_for(over, factor)
        area = sums(face, parts.prod(axis=1) + twist / factor, count)
        # A thin region has little of the area, but may run the whole length.
        tiles = rough.share * area + np.sqrt(area)
        chords = sums(trim_face, parts_for(sizes, factor * _TRIM_SHARE * budget[trim_face]), count)
        return float(copies @ (tiles + chords))

    check_tiles(needed, limit)
