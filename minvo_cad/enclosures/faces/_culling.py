"""Which parts of a surface are not wholly outside their face's trims."""

import numpy as np

from minvo_cad import regions
from minvo_cad._support.arrays import Floats, Ints, Mask
from minvo_cad.pieces import Patches


def pieces_on_faces(patches: Patches) -> Mask:
    return on_faces(patches, np.arange(len(patches)), patches.range.swapaxes(1, 2))


def on_faces(patches: Patches, piece: Ints, parameters: Floats) -> Mask:
    """For rectangles (count, 2, 2), low then high, of some pieces' parameters."""
    keep, face = np.ones(len(piece), bool), patches.entity[piece]
    # A face's rectangle is the box of its trims, so a lone cell is sure to meet it.
    doubtful = (np.bincount(face)[face] > 1) & (patches.kind[piece] != "triangles")
    if patches.source is not None and doubtful.any():
        originals, region = patches.source.originals, patches.entities.original[face[doubtful]]
        rough = regions.rough_regions(originals.faces, originals)
        rectangles = rough.planes.place(region, parameters[doubtful])
        keep[doubtful] = rough.relation(region, rectangles) != regions.OUTSIDE
    return keep
