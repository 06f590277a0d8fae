"""Two CAD objects in one pass, since most of the time for a small one is the same for any size."""

from dataclasses import replace

import numpy as np

from minvo_cad._support.errors import Refused
from minvo_cad.pieces import Outline
from minvo_cad.readers import brep
from minvo_cad.readers._model import Model


def read_together(a: object, b: object) -> tuple[Model, Model] | None:
    """Models that share their originals, and do not list what was repaired or approximated.

    None unless each is one part, with some geometry and none lost: `read` then says what is wrong.
    """
    ones, others = brep.parts_of(a), brep.parts_of(b)
    if len(ones) != 1 or len(others) != 1:
        return None
    try:
        both = brep.model_of(ones + others, [])
    except Refused:
        return None
    source = both.source
    sorts = source.originals.faces, source.originals.edges
    filled = {shape for own in sorts for shape in own.entities.part.tolist()}
    if not both.complete or not filled.issuperset(source.shape.tolist()):
        return None
    one, other = (
        Model(replace(source.only(np.array([row])), tree=Outline.flat((part.name,))), ())
        for row, part in enumerate(ones + others)
    )
    return one, other
