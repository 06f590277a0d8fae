"""The hulls of intervals as `Cells`: in order, less those outside the trims, with their strays."""

from functools import partial

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.rounding import UNDERFLOW
from minvo_cad.cells import Cells, Later
from minvo_cad.enclosures import curves, faces
from minvo_cad.enclosures._cover import Cover
from minvo_cad.enclosures._layout import Layout, kept_in_place, rectangles_of, vertices_of
from minvo_cad.methods import Hulls
from minvo_cad.pieces import Batch, Curves, Patches, evaluate


def cells_of(
    found: list[tuple[Batch, Hulls]],
    pieces: Curves | Patches,
    method: str,
    subdivisions: int,
    each: int,
) -> Cells:
    """An interval has `each` cells per direction. `found` is emptied, to free its memory."""
    layout = Layout.of([batch for batch, _ in found], pieces.AXES, each)
    vertices, offsets = vertices_of(layout, [hulls for _, hulls in found], pieces.dimension)
    margin = layout.by_interval([hulls.margin for _, hulls in found]) + UNDERFLOW
    piece = layout.by_interval([batch.owner for batch in layout.batches]).astype(np.int64)
    found.clear()
    interval = None
    if each > 1:
        interval = np.arange(len(piece)).repeat(each**pieces.AXES)
        margin, piece = margin[interval], piece[interval]

    if isinstance(pieces, Curves):
        strays = partial(_curve_strays, layout, Cover(vertices, offsets, margin, piece, margin))
    else:
        keep = np.arange(len(piece))
        if pieces.source is not None and len(piece):
            keep = np.flatnonzero(faces.on_faces(pieces, piece, rectangles_of(layout)))
        if len(keep) < len(piece):
            vertices, offsets = kept_in_place(vertices, offsets, keep)
            margin, piece = margin[keep], piece[keep]
            interval = None if interval is None else interval[keep]
        cover, parts = Cover(vertices, offsets, margin, piece, margin), max(2, subdivisions * each)
        strays = partial(_face_strays, pieces, cover, layout, keep, parts)
    return Cells(
        vertices=vertices,
        offsets=offsets,
        margin=margin,
        piece=piece,
        entity=pieces.entity[piece],
        method=method,
        entities=pieces.entities,
        strays=Later(strays),
        interval=interval,
        boxes=method == "slefe",
        around=pieces,
    )


def _curve_strays(layout: Layout, cover: Cover) -> Floats:
    points = layout.by_interval([evaluate(batch, [layout.cuts]) for batch in layout.batches])
    ends = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(len(cover.margin), 2, -1)
    return curves.curve_strays(
        cover.vertices.copy(), cover.offsets.copy(), ends, cover.margin.copy()
    )


def _face_strays(
    patches: Patches, cover: Cover, layout: Layout, keep: np.ndarray, parts: int
) -> Floats:
    return faces.face_strays(patches, cover, rectangles_of(layout)[keep], parts)
