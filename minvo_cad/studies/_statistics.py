"""Merging files' summaries into results, in memory that does not grow with the number of files.

Confidence intervals come from resampling files. Each resample gives every file a Poisson weight,
seeded by the file's content, so files can be taken a few at a time.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from minvo_cad._support.arrays import Floats, Ints, offsets_of, ragged_rows, sums
from minvo_cad.studies import _tables
from minvo_cad.studies._settings import Settings

_RESAMPLES = 200
_INTERVAL = (0.025, 0.975)
_QUANTILES = {"ratio_q05": 0.05, "ratio_q25": 0.25, "ratio_q75": 0.75, "ratio_q95": 0.95}

# A resample's median is read off its counts below these quantiles of the whole.
_PROBES = np.concatenate([[0], np.linspace(0.1, 0.9, 17), [1]])

# With fewer than these, one more file or part could well change a figure, so it is marked.
_ENOUGH_PIECES, _ENOUGH_FILES = 30, 5

TRAITS = ("kind", "degree", "rational", "trims")
_GROUPINGS = ((), ("kind",), ("degree",), ("rational",), ("trims",), ("kind", "degree", "rational"))
_GRID = ("of", "method", "subdivisions", "breakpoints")
_TOTALS = [*_tables.COUNTS, *_tables.SUMS]
_RESAMPLED = ["pieces", "wins", "width", "minvo_width"]

Key = tuple[Any, ...]

RESULTS = _tables.schema(
    [
        *(item for item in _tables.GROUP if item[0] in _GRID),
        ("kind", pa.string()),
        ("degree", pa.int16()),
        ("rational", pa.bool_()),
        ("trims", pa.string()),
        *((name, pa.int64()) for name in ("files", "pieces", "flat_pieces")),
        *(
            (name + end, pa.float64())
            for name in ("mean_ratio", "median_ratio", "wins")
            for end in ("", "_low", "_high")
        ),
        *((name, pa.float64()) for name in (*_QUANTILES, "narrower", "wider", "smaller")),
        *((f"{name}_ratio", pa.float64()) for name in ("area", "volume", "vertices")),
        *(
            (f"mean_{name}", pa.float64())
            for name in ("width", "area", "volume", "vertices", "cells")
        ),
        ("level", pa.string()),
        ("approximated_pieces", pa.int64()),
        ("few", pa.bool_()),
        *((f"file_{name}", pa.float64()) for name in ("width", "ratio", "ratio_low", "ratio_high")),
        ("largest_share", pa.float64()),
    ]
)


@dataclass
class _Group:
    totals: Floats = field(default_factory=lambda: np.zeros(len(_TOTALS)))
    flat: int = 0
    approximated: int = 0
    files: int = 0
    log_ratios: float = 0.0  # summed over files, of each one's width over MINVO's
    log_widths: float = 0.0  # the same, of each one's mean MINVO width
    largest: float = 0.0  # the most of MINVO's summed width that one file has
    bins: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    counts: Floats = field(default_factory=lambda: np.empty(0))
    resampled: Any = 0  # (resamples, _RESAMPLED and then _PROBES)
    resampled_files: Any = 0  # (resamples, 2): the number of files, and their `log_ratios`

    def quantiles(self, shares: Any) -> Ints:
        """As bins."""
        total = np.cumsum(self.counts)
        return self.bins[np.searchsorted(total, np.asarray(shares) * total[-1])]


class _Chunk:
    """The summaries of some whole files, as arrays."""

    def __init__(self, table: Any) -> None:
        self.digests, self.file = np.unique(table["file"].to_numpy(), return_inverse=True)
        self.flat = table["flat"].to_numpy()
        self.totals = np.stack([table[name].to_numpy() for name in _TOTALS], axis=1)
        bins, counts = (table[name].combine_chunks() for name in ("ratio_bins", "ratio_counts"))
        self.offsets = offsets_of(bins.value_lengths().to_numpy())
        self.bins, self.counts = (x.flatten().to_numpy().astype(np.int64) for x in (bins, counts))
        columns = {name: table[name].to_pylist() for name in (*_GRID, "kind", "rational", "trims")}
        degrees = table["degree_u"].to_numpy(), table["degree_v"].fill_null(0).to_numpy()
        columns["degree"] = np.maximum(*degrees).tolist()
        finest = defaultdict(list)
        for row, key in enumerate(zip(*(columns[name] for name in (*_GRID, *TRAITS)), strict=True)):
            finest[key].append(row)
        self.groups: dict[Key, list[int]] = defaultdict(list)
        self.apart: dict[Key, int] = defaultdict(int)  # approximated pieces, left out of a group
        for key, rows in finest.items():
            traits = dict(zip(TRAITS, key[len(_GRID) :], strict=True))
            kept = (tuple(traits[t] if t in by else None for t in TRAITS) for by in _GROUPINGS)
            for own in dict.fromkeys(kept):
                group = key[: len(_GRID)] + own
                if traits["kind"] == _tables.APPROXIMATED and own[0] is None:
                    self.apart[group] += int(self.totals[rows, 0].sum())
                else:
                    self.groups[group] += rows

    def curved(self) -> Iterator[tuple[Key, Ints]]:
        for key, rows in self.groups.items():
            yield key, np.array(rows)[~self.flat[rows]]

    def by_file(self, rows: Ints) -> tuple[Ints, Floats, Floats, Floats]:
        """The files of some curved rows. Of each: its pieces, MINVO's width, and the log ratio."""
        files, file = np.unique(self.file[rows], return_inverse=True)
        pieces, width, base = (
            sums(file, self.totals[rows, _TOTALS.index(name)], len(files))
            for name in ("pieces", "width", "minvo_width")
        )
        most = 2.0**_tables.OCTAVES
        return files, pieces, base, np.log(np.clip(width / base, 1 / most, most))


def results(
    chunks: Callable[[], Iterable[Any]], settings: Settings
) -> tuple[Any, dict[Key, tuple[Floats, Floats]]]:
    """The table of results; and each whole sort's ratios with their counts, by point of the grid.

    `chunks` gives the summaries, as tables of whole files, and is called twice.
    """
    groups: dict[Key, _Group] = defaultdict(_Group)
    for chunk in map(_Chunk, chunks()):
        for key, rows in chunk.curved():
            group, (places, _) = groups[key], ragged_rows(chunk.offsets, rows)
            group.flat += int(
                chunk.totals[chunk.groups[key], 0].sum() - chunk.totals[rows, 0].sum()
            )
            group.totals += chunk.totals[rows].sum(axis=0)
            files, pieces, base, log_ratios = chunk.by_file(rows)
            group.files += len(files)
            group.log_ratios += float(log_ratios.sum())
            group.log_widths += float(np.log(base / pieces).sum())
            group.largest = max(group.largest, float(base.max(initial=0)))
            group.bins, index = np.unique(
                np.append(group.bins, chunk.bins[places]), return_inverse=True
            )
            group.counts = np.bincount(index, np.append(group.counts, chunk.counts[places])).astype(
                float
            )
        for key, count in chunk.apart.items():
            groups[key].approximated += count
    for chunk in map(_Chunk, chunks()):
        seeds = ([settings.seed, int(digest, 16)] for digest in chunk.digests)
        weights = np.array([np.random.default_rng(seed).poisson(1, _RESAMPLES) for seed in seeds])
        for key, rows in chunk.curved():
            if len(rows):
                _resample(groups[key], chunk, rows, weights)

    def order(key: Key) -> Key:
        of, method, subdivisions, breakpoints, *traits = key
        grid = subdivisions, settings.methods.index(method), breakpoints or 0
        return (
            settings.of.index(of),
            *((t is not None, 0 if t is None else t) for t in traits),
            *grid,
        )

    table = [_head(key) | _row(groups[key], key[0]) for key in sorted(groups, key=order)]
    spreads = {
        key[: len(_GRID)]: (_ratio(group.bins), group.counts)
        for key, group in groups.items()
        if group.files and all(trait is None for trait in key[len(_GRID) :])
    }
    return pa.Table.from_pylist(table, RESULTS), spreads


def _ratio(bins: Any) -> Floats:
    return 2.0 ** (bins / _tables.BINS_PER_OCTAVE)


def _resample(group: _Group, chunk: _Chunk, rows: Ints, weights: Ints) -> None:
    places, offsets = ragged_rows(chunk.offsets, rows)
    below = chunk.counts[places, None] * (chunk.bins[places, None] <= group.quantiles(_PROBES))
    own = chunk.totals[rows][:, [_TOTALS.index(name) for name in _RESAMPLED]]
    values = np.hstack([own, np.add.reduceat(below, offsets[:-1])])
    # Not a BLAS product, whose last digits depend on the number of threads.
    group.resampled = group.resampled + np.einsum(
        "fr,fv->rv", weights[chunk.file[rows]].astype(float), values
    )
    files, _, _, log_ratios = chunk.by_file(rows)
    group.resampled_files = group.resampled_files + np.einsum(
        "fr,vf->rv", weights[files].astype(float), np.stack([np.ones(len(files)), log_ratios])
    )


def _head(key: Key) -> dict[str, Any]:
    head = dict(zip((*_GRID, *TRAITS), key, strict=True))
    return head | {"level": ",".join(t for t in TRAITS if head[t] is not None) or "total"}


def _row(group: _Group, of: str) -> dict[str, Any]:
    total = dict(zip(_TOTALS, group.totals.tolist(), strict=True))
    row: dict[str, Any] = {
        "files": group.files,
        "pieces": int(total["pieces"]),
        "flat_pieces": group.flat,
        "approximated_pieces": group.approximated,
        "few": total["pieces"] < _ENOUGH_PIECES or group.files < _ENOUGH_FILES,
    }
    if not group.files:
        return row
    row["mean_ratio"] = total["width"] / total["minvo_width"]
    row["file_ratio"] = float(np.exp(group.log_ratios / group.files))
    row["file_width"] = float(np.exp((group.log_widths + group.log_ratios) / group.files))
    row["largest_share"] = group.largest / total["minvo_width"]
    row["median_ratio"] = float(_ratio(group.quantiles(0.5)))
    row |= {name: float(_ratio(group.quantiles(share))) for name, share in _QUANTILES.items()}
    row |= {
        name: total[name] / total["pieces"] for name in ("wins", "narrower", "wider", "smaller")
    }
    for name in ("width", "area", "volume", "vertices", "cells"):
        row[f"mean_{name}"] = total[name] / total["pieces"]
        # Most curves lie in a plane, where the volume of MINVO's cell is only rounding.
        if total.get(f"minvo_{name}") and (name != "volume" or of == "faces"):
            row[f"{name}_ratio"] = total[name] / total[f"minvo_{name}"]
    if group.files > 1:
        drawn = group.resampled[group.resampled[:, 0] > 0]
        pieces, wins, width, base = drawn[:, : len(_RESAMPLED)].T
        probes, shares = group.quantiles(_PROBES), drawn[:, len(_RESAMPLED) :] / pieces[:, None]
        # Between the probes that bracket a resample's half-way point, the whole's shape is assumed.
        whole = np.cumsum(group.counts)[np.searchsorted(group.bins, probes)] / total["pieces"]
        middles = group.quantiles([np.interp(0.5, own, whole) for own in shares])
        files, log_ratios = group.resampled_files[group.resampled[:, 0] > 0].T
        for name, values in (
            ("file_ratio", np.exp(log_ratios / files)),
            ("mean_ratio", width / base),
            ("median_ratio", _ratio(middles)),
            ("wins", wins / pieces),
        ):
            row[f"{name}_low"], row[f"{name}_high"] = np.quantile(values, _INTERVAL).tolist()
    return row
