"""The study of one file, which runs in a worker."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from minvo_cad import readers
from minvo_cad._support.arrays import Floats, Ints, lengths, offsets_of, sums
from minvo_cad._support.errors import MinvoCadError
from minvo_cad._support.limits import only_limits
from minvo_cad.analysis import piece_figures
from minvo_cad.enclosures import enclose
from minvo_cad.pieces import Curves, Patches
from minvo_cad.readers import Model, read
from minvo_cad.studies import _tables
from minvo_cad.studies._protocols import counted, kinds_of, refitted
from minvo_cad.studies._settings import Settings

FEATURE_SUFFIXES = (".yml", ".yaml")

# A piece no wider than this share of its size is flat or straight. Its widths are the noise of the
# file's digits or of OpenCASCADE's projection, and their ratio would mean nothing.
_FLAT = 1e-6

# Figures closer than this share are a tie: metrics are good to about a tenth of it.
_TIE = 1e-9

# Pieces are enclosed about this many cells at a time, so memory does not grow with the file.
_CELLS_AT_ONCE = 50_000

_MOST_CAUSES = 3


@dataclass(frozen=True)
class Outcome:
    status: str  # done, incomplete, or why it failed: unreadable, missing, crash, timeout, memory
    cause: str = ""
    trims: str | None = None
    seconds: float = 0.0
    summaries: bytes | None = None
    pieces: bytes | None = None


def warm_up(settings: Settings) -> None:
    """Load and compile everything, so that no file's time pays for it."""
    readers.load_opencascade()
    rng = np.random.default_rng(0)
    samples: list[Curves | Patches] = [Patches.from_bezier(rng.random((1, 3, 3, 3)))]
    samples += [Curves.from_bezier(rng.random((1, 4, dimension))) for dimension in (2, 3)]
    with only_limits({}):  # they are for the user's files
        for pieces, method in product(samples, settings.methods):
            piece_figures(enclose(pieces, method=method), 1)


def measure_file(path: Path, digest: str, settings: Settings) -> Outcome:
    start = time.perf_counter()
    if not path.is_file():
        return Outcome("missing", "the worker cannot see it")
    try:
        model, trims, note = _read(path, settings.encoding)
        tables: tuple[list[Any], list[Any]] = [], []
        for of in settings.of:
            pieces = getattr(model, of)
            if settings.protocol == "paper":
                pieces = refitted(pieces, np.random.default_rng([settings.seed, int(digest, 16)]))
            key = {"file": digest, "of": of, "trims": trims if of == "trims" else None}
            for summary, rows in _tables_of(pieces, model, key, settings):
                tables[0].append(summary)
                tables[1].extend(rows)
    except MinvoCadError as error:
        cause = str(error).removeprefix(f"cannot read {path}: ").replace(str(path), "it")
        return Outcome("unreadable", cause, seconds=time.perf_counter() - start)
    lost = [str(problem) for problem in model.problems if problem.kind == "lost"]
    more = [f"and {len(lost) - _MOST_CAUSES} more"] if lost[_MOST_CAUSES:] else []
    return Outcome(
        "incomplete" if lost else "done",
        "; ".join(lost[:_MOST_CAUSES] + more) or note,
        trims,
        time.perf_counter() - start,
        _tables.packed(tables[0], _tables.SUMMARIES),
        _tables.packed(tables[1], _tables.PIECES) if settings.pieces else None,
    )


def _read(path: Path, encoding: str | None) -> tuple[Model, str | None, str]:
    """The model, where its trims came from, and what was left out of it by design."""
    if path.suffix.lower() in FEATURE_SUFFIXES:
        model, others = readers.read_features(path)
        left_out = ", ".join(f"{count} {kind}" for kind, count in sorted(others.items()))
        return model, None, left_out and f"not B-splines, so not measured: {left_out}"
    model = read(path, allow_incomplete=True, encoding=encoding)
    return model, "stored" if model.stores_trims else "computed", ""


def _figures(
    pieces: Curves | Patches, method: str, subdivisions: int, breakpoints: int | None
) -> dict[str, Floats]:
    run = max(1, _CELLS_AT_ONCE // (subdivisions * ((breakpoints or 2) - 1)) ** pieces.AXES)
    found = []
    for start in range(0, len(pieces), run):
        some = pieces.only(np.arange(start, min(start + run, len(pieces))))
        cells = enclose(
            some, method=method, subdivisions=subdivisions, breakpoints=breakpoints or 2
        )
        found.append(vars(piece_figures(cells, len(some))))
    return {name: np.concatenate([part[name] for part in found]) for name in found[0]}


def _tables_of(
    every: Curves | Patches, model: Model, key: dict[str, Any], settings: Settings
) -> Iterator[tuple[Any, list[Any]]]:
    """For each point of the grid: the summaries of its groups, and its rows if they are wanted."""
    number = np.flatnonzero(counted(every)) if len(every) else np.empty(0, np.int64)
    if not len(number):
        return
    # Cells outside the trims are kept, so that every method wraps the same geometry.
    pieces = every.only(number)
    size = pieces.collect(lambda batch: lengths(np.ptp(batch.flat_points, axis=1)), ())
    always_flat = _figures(pieces, "bezier", 1, None)["width"] <= _FLAT * size
    degree = pieces.degree.reshape(len(pieces), -1)
    kinds, kind = np.unique(kinds_of(pieces, model), return_inverse=True)
    for subdivisions in settings.subdivisions:
        found = {
            variant: _figures(pieces, variant[0], subdivisions, variant[1])
            for variant in settings.variants()
        }
        base = next(iter(found.values()))
        least = np.stack([figures["width"] for figures in found.values()]).min(axis=0)
        flat = always_flat | (base["width"] == 0)
        traits = np.column_stack([kind, degree, pieces.rational, flat])
        _, first, group = np.unique(traits, True, True, axis=0)
        columns = {
            "kind": kinds[kind].astype(object),
            "degree_u": degree[:, 0],
            "degree_v": degree[:, 1] if pieces.AXES == 2 else np.full(len(degree), None),
            "rational": pieces.rational,
            "flat": flat,
        }
        for (method, breakpoints), own in found.items():
            grid = {
                **key,
                "method": method,
                "subdivisions": subdivisions,
                "breakpoints": breakpoints,
            }
            totals = _totals(
                own,
                base,
                least,
                ~flat,
                group.ravel(),
                solid=pieces.dimension == 3 and pieces.AXES == 2,
            )
            heads = {name: column[first] for name, column in columns.items()}
            summary = _tables.table_of(grid | heads | totals, len(first), _tables.SUMMARIES)
            rows = grid | columns | own | {"entity": pieces.entity, "piece": number}
            wanted = settings.pieces
            yield summary, [_tables.table_of(rows, len(number), _tables.PIECES)] if wanted else []


def _totals(
    own: dict[str, Floats],
    base: dict[str, Floats],
    least: Floats,
    curved: np.ndarray,
    group: Ints,
    *,
    solid: bool,
) -> dict[str, Any]:
    width, bulk = own["width"], "volume" if solid else "area"
    values = {
        "pieces": np.ones(len(group)),
        **{name: own[name] for name in ("cells", "vertices", "width", "area", "volume")},
        **{f"minvo_{name}": base[name] for name in ("vertices", "width", "area", "volume")},
        "narrower": curved & (width < (1 - _TIE) * base["width"]),
        "wider": curved & (width > (1 + _TIE) * base["width"]),
        "wins": curved & (width <= (1 + _TIE) * least),
        "smaller": curved & (own[bulk] < (1 - _TIE) * base[bulk]),
    }
    groups = int(group.max()) + 1
    totals: dict[str, Any] = {name: sums(group, value, groups) for name, value in values.items()}
    ratio = np.clip(
        width[curved] / base["width"][curved], 2.0**-_tables.OCTAVES, 2.0**_tables.OCTAVES
    )
    bins = np.rint(np.log2(ratio) * _tables.BINS_PER_OCTAVE).astype(np.int64)
    pairs, counts = np.unique(np.column_stack([group[curved], bins]), return_counts=True, axis=0)
    offsets = offsets_of(np.bincount(pairs[:, 0], minlength=groups))
    totals["ratio_bins"] = pa.ListArray.from_arrays(offsets, pairs[:, 1].copy())
    totals["ratio_counts"] = pa.ListArray.from_arrays(offsets, counts)
    return totals
