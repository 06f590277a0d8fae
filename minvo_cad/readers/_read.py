"""The door through which models come in."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from minvo_cad._support.errors import IncompleteError, ReadError, Refused, one_of
from minvo_cad._support.text import ONE_FILE, checked_encoding
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.pieces import Outline
from minvo_cad.readers import brep, meshes, step
from minvo_cad.readers._model import Model, Problem

# In millimetres: a shorter mesh looks as if it is in metres, and a longer one as if it is not.
_METRES, _MILLIMETRES = 4.0, 20_000.0


def load_opencascade() -> None:
    """Load now what `read` would load when it is first called, which takes a second or two."""
    _ = step.read_step, brep.model_of


class _Unstated(str):
    """The default unit, which gives way to one that a mesh states."""


def read(
    source: object,
    *,
    allow_incomplete: bool = False,
    encoding: str | None = None,
    unit: str = _Unstated("mm"),
) -> Model:
    """The faces, edges and trims of a CAD model or a mesh, as exact Bézier pieces.

    `source` is the path of a STEP, BREP, STL, OBJ, PLY, OFF, glTF, DAE or 3MF file; a Workplane,
    Shape, Sketch, Assembly or TopoDS_Shape, anything with such a shape as `.wrapped`, or a list of
    shapes; or a Trimesh or Scene. If any geometry is lost this raises IncompleteError, unless
    `allow_incomplete` is set; `problems` then names it. `encoding` is that of the names in a file
    that is not in Unicode, such as gb18030, cp932 or cp1251.

    `unit` is what the shape was drawn in, where that is not what it says: with "m", each of its
    millimetres is a metre. For a mesh it is the unit of its numbers, whatever unit it states.

    >>> import cadquery as cq
    >>> read(cq.Workplane().box(1, 2, 3))
    <Model: 1 parts, 6 faces, 12 edges, 24 trims, 0 problems>
    """

    encoding = checked_encoding(encoding)
    scale = MILLIMETRES_PER[one_of("unit", unit, MILLIMETRES_PER)]
    is_file = isinstance(source, str | os.PathLike)
    name = os.fsdecode(source) if is_file else f"the {type(source).__name__}"  # type: ignore[arg-type]
    if is_file and not os.path.lexists(name) and {"*", "?"} & set(Path(name).name):
        raise ReadError(f"cannot read {name}: it is a pattern: {ONE_FILE}")
    if meshes.is_mesh(source):
        scene = meshes.scene_of(source, encoding)
        model = meshes.model_of(scene)
        if isinstance(unit, _Unstated):
            scale = scene.unit or 1.0
            _warn_of_size(name, scale * _size(model), scene.unit)
    else:
        model = _cad_model(Path(name) if is_file else source, name, encoding)
    if not model.complete and not allow_incomplete:
        raise IncompleteError(
            f"{name} is incomplete: {_first_loss(model.problems)}. "
            "Pass allow_incomplete=True to read the rest"
        )
    return model if scale == 1 else replace(model, content=model.source.moved(scale * np.eye(3, 4)))


def _cad_model(source: object, name: str, encoding: str | None) -> Model:
    problems, stored, datums = list[Problem](), True, 0
    if isinstance(source, Path):
        parts, problems, stored, datums = _file(source, encoding)
    else:
        parts = brep.parts_of(source)
    try:
        model = brep.model_of(parts, problems) if parts else None
    except Refused as error:
        raise ReadError(f"cannot read {name}: {error}") from error
    if model is None or not (
        len(model.source.originals.faces) or len(model.source.originals.edges)
    ):
        first = _first_loss(model.problems if model else problems)
        raise ReadError(f"{name} has no faces or edges" + (f" to read: {first}" if first else ""))
    return replace(model, stores_trims=stored, datums=datums)


def _first_loss(problems: Sequence[Problem]) -> str:
    lost = [problem for problem in problems if problem.kind == "lost"]
    return f"{lost[0]}{f' (and {len(lost) - 1} more)' if lost[1:] else ''}" if lost else ""


def _size(model: Model) -> float:
    return float(np.ptp(model.source.shapes.mesh()[0], axis=0).max())


def _warn_of_size(name: str, size: float, stated: float | None) -> None:
    if stated is None and size < _METRES:
        doubt, unit = "has no unit, and was read in millimetres", "m"
    elif stated == MILLIMETRES_PER["m"] and size > _MILLIMETRES:
        doubt, unit = "says that it is in metres", "mm"
    else:
        return
    meant = "metres" if unit == "m" else "millimetres"
    warnings.warn(
        f"{name} {doubt}, so it is {size:.3g} mm long. If it is in {meant}, say so with "
        f'unit="{unit}" or --drawn-in {unit}',
        stacklevel=3,
    )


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
    if brep.is_brep(path):
        try:
            return [brep.read_brep(path)], [], True, 0
        except Refused as error:
            raise ReadError(f"cannot read {path}: {error}") from error
    contents = step.read_step(path, encoding)
    return contents.parts, contents.problems, contents.stores_trims, contents.datums
