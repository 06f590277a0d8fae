"""Keeping two links' colliders clear of each other, for a format that cannot exclude the pair.

Where a plane passes between the links, as it often does at a joint, hulls are cut back to it. Links
whose gap is not far below their tolerances get finer ones.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, offsets_of
from minvo_cad._support.rounding import gamma
from minvo_cad.cells import Cells
from minvo_cad.collision._contacts import Pair, clearance, way_apart
from minvo_cad.collision._link_cells import Aim
from minvo_cad.polytopes import clip
from minvo_cad.readers import Model

# Each link's cells keep this share of the gap, and the rest is for their meshes' padding.
_KEPT = 1 / 4


def finer(
    aims: Mapping[str, Aim], links: Model, pairs: list[Pair], halvings: int
) -> dict[str, Aim]:
    """With half the tolerance for each pair that so many halvings are sure to part."""
    found = dict(aims)
    for pair in pairs:
        each = [aims[name] for name in pair if name in aims]
        allowed = [own.tolerance for own in each if own.tolerance and not own.max_cells]
        if len(allowed) < len(pair):
            continue
        one, other = (links.part(name) for name in pair)
        if clearance(one, other) * 2**halvings > sum(allowed):
            found |= {name: Aim(own / 2, None) for name, own in zip(pair, allowed, strict=True)}
    return found


def parted(cells: Cells, links: Model, pairs: list[Pair]) -> Cells:
    """Each link is a part of the model and an entity of the cells."""
    for pair in (own for own in pairs if set(own) <= set(links.parts)):
        (one, one_error), (other, other_error) = (_around(links.part(name)) for name in pair)
        way = way_apart(other, one)
        top, bottom = (one @ way).max() + one_error, (other @ way).min() - other_error
        if (room := _KEPT * (bottom - top)) > 0:
            cells = _cut_back(cells, links.parts.index(pair[0]), way, top + room)
            cells = _cut_back(cells, links.parts.index(pair[1]), -way, room - bottom)
    return cells


def _around(link: Model) -> tuple[Floats, float]:
    """Points whose hull holds it, to within an error that counts the rounding in their heights."""
    batches = link.faces.batches
    points = np.concatenate([batch.points.reshape(-1, 3) for batch in batches])
    error = max(batch.error.max() for batch in batches) + gamma(8) * lengths(points).max()
    return points, float(error)


def _cut_back(cells: Cells, link: int, way: Floats, height: float) -> Cells:
    """No point of the link is higher. So none is within its margin of what a cell loses."""
    hulls, margin = np.split(cells.vertices, cells.offsets[1:-1]), cells.margin.copy()
    for row in np.flatnonzero(cells.entity == link):
        hull, limit = np.array(hulls[row]), height + margin[row]
        if (hull @ way).min() < limit < (hull @ way).max():
            hulls[row], _, error = clip(
                hull, np.array([0, len(hull)]), way[None], np.array([limit])
            )
            margin[row] += error[0]
    strays = cells.stray + 2 * (margin - cells.margin)
    offsets = offsets_of([len(hull) for hull in hulls])
    return replace(
        cells, vertices=np.concatenate(hulls), offsets=offsets, margin=margin, strays=strays
    )
