"""A model that is one part with several solids, as an assembly of those."""

from dataclasses import replace

from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE

from minvo_cad.readers._model import Model
from minvo_cad.readers._occ import Part, compound, explore, free_vertices, index_of, subshapes
from minvo_cad.readers.brep._shapes import PartShapes
from minvo_cad.readers.brep._solids import solids_in
from minvo_cad.readers.brep._topology import model_of


def with_solids_as_parts(model: Model) -> Model:
    """With under two solids it stays as it is. What is in no solid makes one more part."""
    shapes, move = model.source.shapes, model.source.move
    assert isinstance(shapes, PartShapes)
    (whole,) = shapes.shapes
    if len(solids := solids_in(whole)) < 2:
        return model
    parts = [Part(f"solid_{number}", solid) for number, solid in enumerate(solids)]
    taken = index_of(subshapes(compound(solids), TopAbs_FACE))
    rest = [face for face in subshapes(whole, TopAbs_FACE) if not taken.Contains(face)]
    rest += [*explore(whole, TopAbs_EDGE, TopAbs_FACE), *free_vertices(whole)]
    apart = model_of([*parts, Part("rest", compound(rest))] if rest else parts, ())
    return replace(
        model,
        content=apart.source if move is None else apart.source.under(move),
        problems=model.problems if apart.complete else model.problems + apart.problems,
    )
