"""SVG for 2D cells: a panel for each face's parameter plane, with its trims inside their cells.

A panel's polygons are in the plane's own coordinates, and hold the margin.
"""

import math
from typing import BinaryIO
from xml.sax.saxutils import escape

import numpy as np
import shapely

from minvo_cad._support.arrays import Floats, offsets_of
from minvo_cad._support.text import one_line
from minvo_cad.exporters._common import lines
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters._shapely import to_shapely

_PANEL, _BORDER, _TITLE = 320, 12, 20  # pixels
_LONGEST_TITLE = 48
_SAMPLES = np.linspace(0, 1, 13)

# A plane whose sides differ more than this is stretched, as u and v often have unlike units.
_LONGEST_ASPECT = 4


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    cells = outgoing.cells
    pieces, entities = cells.around, cells.entities
    plane = entities.face_group
    panels, sizes = np.unique(plane[cells.entity], return_counts=True)
    first_cell = offsets_of(sizes)

    rings, cell = shapely.get_coordinates(to_shapely(cells), return_index=True)
    ring_starts = offsets_of(np.bincount(cell))
    paths, piece_plane = np.empty((0, len(_SAMPLES), 2)), np.empty(0, np.int64)
    if pieces is not None:
        paths, piece_plane = pieces.sample_at(_SAMPLES)[0], plane[pieces.entity]

    columns = math.ceil(math.sqrt(len(panels)))
    width, height = columns * _PANEL, math.ceil(len(panels) / columns) * (_PANEL + _TITLE)
    stream.write(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" font-family="sans-serif" font-size="12">\n<style>\n'
        "polygon, polyline { vector-effect: non-scaling-stroke; stroke-linejoin: round }\n"
        "polygon { fill: #4c8fd6; fill-opacity: 0.35; stroke: #2a6bb0; stroke-width: 1 }\n"
        "polyline { fill: none; stroke: #c2361b; stroke-width: 0.75 }\n"
        '</style>\n<rect width="100%" height="100%" fill="white"/>\n'.encode()
    )
    for i, panel in enumerate(panels):
        starts = ring_starts[first_cell[i] : first_cell[i + 1] + 1]
        left, top = i % columns * _PANEL, i // columns * (_PANEL + _TITLE)
        entity = cells.entity[first_cell[i]]
        title = ""
        if entities.face_number is not None:
            part = one_line(entities.parts[entities.part[entity]])[: _LONGEST_TITLE - 12]
            title = f"{part}: face {entities.face_number[entity]}".removeprefix(": ")
        stream.write(
            f'<text x="{left + _BORDER}" y="{top + _TITLE}">{escape(title)}</text>\n'
            f'<g transform="{_fit(rings[starts[0] : starts[-1]], left, top + _TITLE)}">\n'.encode()
        )
        for start, stop in zip(starts, starts[1:] - 1, strict=False):  # rings repeat their start
            stream.write(b'<polygon points="' + lines("%r,%r ", rings[start:stop]) + b'"/>\n')
        own = paths[slice(*np.searchsorted(piece_plane, [panel, panel + 1]))]
        template = '<polyline points="' + "%.9g,%.9g " * len(_SAMPLES) + '"/>\n'
        stream.write(lines(template, own) + b"</g>\n")
    stream.write(b"</svg>\n")


def _fit(points: Floats, left: int, top: int) -> str:
    """The transform that centres points in a panel, with v up."""
    low, high = points.min(axis=0), points.max(axis=0)
    extent = np.maximum(high - low, (high - low).max() * 1e-6)
    scale = (_PANEL - 2 * _BORDER) / extent
    scale = np.minimum(scale, scale.min()) if scale.max() < _LONGEST_ASPECT * scale.min() else scale
    scale[1] *= -1
    x, y = (np.array([left, top]) + _PANEL / 2 - scale * (low + high) / 2).tolist()
    return f"matrix({scale[0]} 0 0 {scale[1]} {x} {y})"
