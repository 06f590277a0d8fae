"""A model that is one part with several solids, as an assembly of those."""

from dataclasses import replace

from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SOLID

from minvo_cad.readers._model import Model
from minvo_cad.readers._occ import Part, compound, explore, subshapes
from minvo_cad.readers.brep._shapes import PartShapes
from minvo_cad.readers.brep._topology import model_of


def with_solids_as_parts(model: Model) -> Model:
    """With under two solids it stays as it is. What is in no solid makes one more part."""
    shapes = model.source.shapes
    assert isinstance(shapes, PartShapes)
    (whole,) = shapes.shapes
    if len(solids := subshapes(whole, TopAbs_SOLID)) < 2:
        return model
    parts = [Part(f"solid_{number}", solid) for number, solid in enumerate(solids)]
    rest = [*explore(whole, TopAbs_FACE, TopAbs_SOLID), *explore(whole, TopAbs_EDGE, TopAbs_FACE)]
    apart = model_of([*parts, Part("rest", compound(rest))] if rest else parts, ())
    return replace(
        model,
        content=apart.source if shapes.move is None else apart.source.moved(shapes.move),
        problems=model.problems if apart.complete else model.problems + apart.problems,
    )
