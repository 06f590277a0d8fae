"""The B-spline curves and surfaces in a feature file of the ABC data set (Koch et al. 2019).

Its other entries are left out: the file gives no reliable range for them, and no trims for
anything.
"""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ReadError
from minvo_cad._support.rounding import LARGEST_COORDINATE, LARGEST_WEIGHT_RATIO
from minvo_cad.pieces import Curves, Entities, Knots, Patches, Spline, split_splines
from minvo_cad.readers._model import Loose, Model, Problem

# Both load plain data only. The first is ten times as fast, where PyYAML has it.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_features(path: Path) -> tuple[Model, Counter[str]]:
    """The splines as a model's edges and untrimmed faces, and a count of the other types."""
    try:
        with path.open("rb") as stream:
            document = yaml.load(stream, _LOADER)
    except (OSError, yaml.YAMLError) as error:
        raise ReadError(f"cannot read {path}: {' '.join(str(error).split())}") from error
    lists = (
        [document.get(key) for key in ("curves", "surfaces")] if isinstance(document, dict) else []
    )
    if not any(isinstance(x, list) for x in lists) or not all(
        isinstance(x, list | None) for x in lists
    ):
        raise ReadError(f"cannot read {path}: it has no list of curves or surfaces")
    if {type(entry) for own in lists for entry in own or []} == {str}:
        raise ReadError(f"cannot read {path}: it has only statistics: give the features file")
    problems, others, found = [], Counter[str](), []
    for entries, word, prefixes in ((lists[0], "edge", [""]), (lists[1], "face", ["u_", "v_"])):
        splines, numbers = [], []
        for number, entry in enumerate(entries or []):
            kind = entry.get("type") if isinstance(entry, dict) else None
            if kind != "BSpline":
                others[kind if isinstance(kind, str) else "untyped"] += 1
                continue
            try:
                splines.append(_spline(entry, prefixes))
                numbers.append(number)
            except KeyError as error:
                problems.append(Problem("lost", f"{word} {number}", f"it has no {error.args[0]}"))
            except (TypeError, ValueError, OverflowError) as error:
                problems.append(Problem("lost", f"{word} {number}", str(error)))
        rows = np.arange(len(numbers))
        kinds = np.full(len(rows), "bspline")
        entities = Entities(word, (path.stem,), 0 * rows, np.array(numbers, np.int64), kinds, rows)
        found.append((split_splines(splines), entities, 3))
    edges, faces = Curves.of_entities(*found[0]), Patches.of_entities(*found[1])
    content = Loose(faces, edges, Curves.from_bezier(np.empty((0, 2, 2))), (path.stem,))
    return Model(content, tuple(problems)), others


def _numbers(entry: dict[str, Any], key: str) -> Floats:
    values = np.array(entry[key], np.float64)  # YAML takes 1e-5 for text, and this reads that too
    if not (np.abs(values) < LARGEST_COORDINATE).all():
        raise ValueError(f"its {key} are not all finite")
    return values


def _spline(entry: dict[str, Any], prefixes: list[str]) -> Spline:
    poles = _numbers(entry, "poles")
    if poles.ndim != len(prefixes) + 1 or poles.shape[-1] != 3:
        raise ValueError(f"its poles have the shape {poles.shape}")
    weights = _numbers(entry, "weights") if entry.get("weights") else np.ones(poles.shape[:-1])
    if weights.shape != poles.shape[:-1]:
        raise ValueError("its weights do not match its poles")
    if not weights.min() > weights.max() / LARGEST_WEIGHT_RATIO > 0:
        raise ValueError("its weights are not all positive")
    axes = []
    for prefix, count in zip(prefixes, poles.shape, strict=False):
        degree, knots = entry[f"{prefix}degree"], _numbers(entry, f"{prefix}knots")
        if (
            type(degree) is not int
            or not 0 < degree < count
            or knots.shape != (count + degree + 1,)
        ):
            raise ValueError(f"its {prefix}degree and {prefix}knots do not match its poles")
        if (np.diff(knots) < 0).any() or knots[degree] == knots[count]:
            raise ValueError(f"its {prefix}knots do not rise")
        axes.append(Knots(degree, knots.tolist(), False, knots[degree], knots[count]))
    return Spline(poles, weights if np.ptp(weights) else None, tuple(axes))
