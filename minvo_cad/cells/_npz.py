"""Cells in NumPy's .npz, as they are, in float64. docs/export.md lists the arrays."""

import os
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from zipfile import BadZipFile

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.errors import ArgumentError, ReadError
from minvo_cad._support.rounding import gamma
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.cells._cells import Cells
from minvo_cad.pieces import Entities

FORMAT = 2

# Format 1 numbers its entities and says no more of them. A number past this is damage.
_MOST_UNNAMED = 10**8


def arrays_of(cells: Cells, unit: str) -> dict[str, Any]:
    """What a file holds."""
    entities, allowed, factor = cells.entities, cells.entity_tolerance, MILLIMETRES_PER[unit]
    vertices, margin, stray = _scaled(cells, cells.vertices / factor, 1 / factor)
    arrays = {
        "format": FORMAT,
        "vertices": vertices,
        "offsets": cells.offsets,
        "margin": margin,
        "entity": cells.entity,
        "unit": unit,
        "stray": stray,
        "piece": cells.piece,
        "method": cells.method,
        "tolerance": None if cells.tolerance is None else cells.tolerance / factor,
        "entity_tolerance": None if allowed is None else allowed / factor,
        "interval": cells.interval,
        "of": entities.word,
        "parts": np.array(entities.parts, np.str_),
        "entity_part": entities.part,
        "entity_number": entities.number,
        "entity_kind": entities.kind,
        "entity_face": entities.face_number,
        "entity_solids": entities.solids,
    }
    return {name: value for name, value in arrays.items() if value is not None}


def _scaled(cells: Cells, vertices: Floats, factor: float) -> tuple[Floats, Floats, Floats]:
    """Vertices in another unit, with a margin and a stray that hold their rounding."""
    if factor == 1:
        return cells.vertices, cells.margin, cells.stray
    size = np.maximum.reduceat(np.abs(vertices).sum(axis=1), cells.offsets[:-1])
    margin, stray = factor * cells.margin, factor * cells.stray
    rounding = gamma(4) * (size + margin)
    return vertices, margin + rounding, (1 + gamma(4)) * stray + 2 * rounding


def load(path: str | os.PathLike[str]) -> Cells:
    """The cells that `export` wrote to an .npz file, in millimetres.

    A file of format 1 has no names, method or stray. Its stray is given as infinite.
    """
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"path must be a string or a Path, not {type(path).__name__}")
    try:
        with open(path, "rb") as stream:  # noqa: PTH123
            if stream.read(2) != b"PK":
                raise ValueError("it is not an .npz file. For a STEP file, use mc.read")
            stream.seek(0)
            with np.load(stream, allow_pickle=False) as data:
                return _cells_of(data)
    except KeyError as error:
        raise ReadError(f"cannot load {path}: it does not hold cells: {error.args[0]}") from error
    except (OSError, EOFError, BadZipFile, zlib.error, ValueError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ReadError(f"cannot load {path}: {reason}") from error


def _cells_of(data: Mapping[str, Any]) -> Cells:
    if (version := int(data["format"])) > FORMAT:
        raise ValueError(f"a later minvo_cad wrote it, in format {version}")
    vertices, offsets = np.asarray(data["vertices"], float), _whole(data["offsets"])
    margin, entity = np.asarray(data["margin"], float), _whole(data["entity"])
    _require(vertices.ndim == 2 and vertices.size and np.isfinite(vertices).all(), "vertices")
    _require(margin.ndim == 1 and np.isfinite(margin).all() and (margin >= 0).all(), "margin")
    _require(offsets.shape == (len(margin) + 1,) and (np.diff(offsets) > 0).all(), "offsets")
    _require(offsets[0] == 0 and offsets[-1] == len(vertices), "offsets")
    _require(entity.shape == margin.shape and (entity >= 0).all(), "entity")
    _require((unit := str(data["unit"])) in MILLIMETRES_PER, "unit")

    common: dict[str, Any] = {"vertices": vertices, "offsets": offsets, "margin": margin}
    if version < 2:
        _require(entity.max() < _MOST_UNNAMED, "entity")
        entities = Entities.plain(
            "entity" if vertices.shape[1] == 3 else "curve", int(entity.max()) + 1
        )
        rest: dict[str, Any] = {"piece": entity, "method": "unknown", "strays": margin + np.inf}
    else:
        entities, rest = _entities_of(data), _rest_of(data, len(margin))
        _require(entity.max() < len(entities), "entity")
    cells, factor = Cells(**common, **rest, entity=entity, entities=entities), MILLIMETRES_PER[unit]
    vertices, margin, stray = _scaled(cells, vertices * factor, factor)
    tolerance = cells.tolerance and factor * cells.tolerance
    if "entity_tolerance" in data:
        allowed = factor * np.asarray(data["entity_tolerance"], float)
        _require(allowed.shape == (len(entities),) and (allowed > 0).all(), "entity_tolerance")
        cells = replace(cells, entity_tolerance=allowed)
    return replace(cells, vertices=vertices, margin=margin, strays=stray, tolerance=tolerance)


def _rest_of(data: Mapping[str, Any], count: int) -> dict[str, Any]:
    stray, piece = np.asarray(data["stray"], float), _whole(data["piece"])
    interval = _whole(data["interval"]) if "interval" in data else None
    _require(stray.shape == (count,) and (stray >= 0).all(), "stray")
    _require(piece.shape == (count,) and (piece >= 0).all(), "piece")
    _require(interval is None or interval.shape == (count,), "interval")
    return {
        "strays": stray,
        "piece": piece,
        "interval": interval,
        "method": str(data["method"]),
        "tolerance": float(data["tolerance"]) if "tolerance" in data else None,
    }


def _entities_of(data: Mapping[str, Any]) -> Entities:
    parts, kind = tuple(map(str, data["parts"])), data["entity_kind"].astype(np.str_)
    part, number = _whole(data["entity_part"]), _whole(data["entity_number"])
    face, solids = (
        _whole(data[n]) if n in data else None for n in ("entity_face", "entity_solids")
    )
    _require(part.ndim == 1 and ((part >= 0) & (part < len(parts))).all(), "entity_part")
    _require(all(a is None or a.shape == part.shape for a in (number, kind, face)), "entities")
    _require(solids is None or (solids.shape[1:] == (2,) and (solids >= 0).all()), "entity_solids")
    return Entities(str(data["of"]), parts, part, number, kind, np.arange(len(part)), face, solids)


def _whole(array: Any) -> Ints:
    return array.astype(np.int64, casting="safe")


def _require(sound: object, name: str) -> None:
    if not sound:
        raise ValueError(f"its array {name} is damaged")
