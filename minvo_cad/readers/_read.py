"""The door through which models come in."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from minvo_cad._support.errors import IncompleteError, ReadError, Refused, one_of
from minvo_cad._support.text import ONE_FILE, checked_encoding
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.pieces import Outline
from minvo_cad.readers import brep, step
from minvo_cad.readers._model import Model, Problem


def load_opencascade() -> None:
    """Load now what `read` would load when it is first called, which takes a second or two."""
    _ = step.read_step, brep.model_of


def read(
    source: object, *, allow_incomplete: bool = False, encoding: str | None = None, unit: str = "mm"
) -> Model:
    """The faces, edges and trims of a STEP or BREP file or a CAD object, as exact Bézier pieces.

    `source` is a path, a Workplane, Shape, Sketch, Assembly or TopoDS_Shape, anything with such a
    shape as `.wrapped`, or a list of shapes. If any geometry is lost this raises IncompleteError,
    unless `allow_incomplete` is set; `problems` then names it. `encoding` is that of the names in
    a file that is not in Unicode, such as gb18030, cp932 or cp1251. `unit` is what the shape
    was drawn in, where that is not what it says: with "m", each of its millimetres is a metre.

    >>> import cadquery as cq
    >>> read(cq.Workplane().box(1, 2, 3))
    <Model: 1 parts, 6 faces, 12 edges, 24 trims, 0 problems>
    """

    encoding = checked_encoding(encoding)
    scale = MILLIMETRES_PER[one_of("unit", unit, MILLIMETRES_PER)]
    problems: list[Problem] = []
    stored, datums = True, 0
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        parts, problems, stored, datums = _file(Path(name), encoding)
    else:
        name, parts = f"the {type(source).__name__}", brep.parts_of(source)
    try:
        model = brep.model_of(parts, problems) if parts else None
    except Refused as error:
        raise ReadError(f"cannot read {name}: {error}") from error
    lost = [p for p in (model.problems if model else problems) if p.kind == "lost"]
    first = f"{lost[0]}{f' (and {len(lost) - 1} more)' if lost[1:] else ''}" if lost else ""
    if model is None or not (
        len(model.source.originals.faces) or len(model.source.originals.edges)
    ):
        raise ReadError(f"{name} has no faces or edges" + (f" to read: {first}" if lost else ""))
    if lost and not allow_incomplete:
        raise IncompleteError(
            f"{name} is incomplete: {first}. Pass allow_incomplete=True to read the rest"
        )
    content = model.source if scale == 1 else model.source.moved(scale * np.eye(3, 4))
    return replace(model, content=content, stores_trims=stored, datums=datums)


def as_assembly(model: Model) -> Model:
    """A model of only one part has a part for each solid instead, if it still has its shapes.

    Likewise, the pieces of a lone product become products.
    """
    source = model.source
    if source.fused or source.tree.product.any():
        return model
    if len(model.parts) > 1:
        return replace(model, content=replace(source, tree=Outline.flat(source.names)))
    return brep.with_solids_as_parts(model) if source.shapes.at_hand else model


def _file(path: Path, encoding: str | None) -> tuple[list[Any], list[Problem], bool, int]:
    """Its parts, its problems, whether it stores trims, and how many datums were left out."""
    if not os.path.lexists(path) and {"*", "?"} & set(path.name):
        raise ReadError(f"cannot read {path}: it is a pattern: {ONE_FILE}")
    if brep.is_brep(path):
        try:
            return [brep.read_brep(path)], [], True, 0
        except Refused as error:
            raise ReadError(f"cannot read {path}: {error}") from error
    contents = step.read_step(path, encoding)
    return contents.parts, contents.problems, contents.stores_trims, contents.datums
