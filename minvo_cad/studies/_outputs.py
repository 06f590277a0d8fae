"""The files that a study leaves in its folder, all made afresh from its journal."""

import json
import platform
from collections import Counter
from collections.abc import Iterator
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv, parquet

from minvo_cad._support.files import whole_file
from minvo_cad._support.text import spreadsheet_text
from minvo_cad.reports import PLOTS, write_plots, write_study_page
from minvo_cad.studies import _tables
from minvo_cad.studies._journal import Journal
from minvo_cad.studies._settings import Settings
from minvo_cad.studies._statistics import results

NAMES = (
    "settings.json",
    "files.parquet",
    "failed.csv",
    "summaries.parquet",
    "results.parquet",
    "report.html",
    "pieces",
    "scratch",
    *PLOTS,
)

# Rows in memory at once.
_CHUNK = 8000

_PACKAGES = ("minvo_cad", "cadquery-ocp", "numpy", "numba", "shapely", "pyarrow")


def write_settings(folder: Path, settings: Settings) -> None:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            versions[package] = "unknown"
    document = {"format": _tables.FORMAT, "settings": settings.stored(), "versions": versions}
    with whole_file(folder / "settings.json") as stream:
        stream.write(json.dumps(document, indent=2).encode() + b"\n")


def write_files(folder: Path, journal: Journal) -> dict[str, int]:
    """Write the lists of all files and of failed ones, and return their counts."""
    counts = Counter(dict.fromkeys(("done", "reused", "failed", "incomplete", "duplicates"), 0))
    layout = pa.schema([(name, pa.string()) for name in ("name", "status", "cause")])
    rows = journal.files()
    with (
        whole_file(folder / "files.parquet") as stream,
        parquet.ParquetWriter(stream, _tables.FILES) as every,
        whole_file(folder / "failed.csv") as text,
        csv.CSVWriter(text, layout) as failed,
    ):
        while chunk := list(islice(rows, _CHUNK)):
            every.write_table(pa.Table.from_pylist(chunk, _tables.FILES))
            bad = [row for row in chunk if row["status"] != "done"]
            safe = [{name: spreadsheet_text(row[name]) for name in layout.names} for row in bad]
            failed.write_table(pa.Table.from_pylist(safe, layout))
            for row in chunk:
                if row["duplicate"]:
                    counts["duplicates"] += 1
                elif row["status"] in ("done", "incomplete"):
                    counts["reused" if row["reused"] else "done"] += 1
                    counts["incomplete"] += row["status"] == "incomplete"
                else:
                    counts["failed"] += 1
    return dict(counts)


def write_results(folder: Path, journal: Journal, settings: Settings) -> list[dict[str, Any]]:
    with (
        whole_file(folder / "summaries.parquet") as stream,
        parquet.ParquetWriter(stream, _tables.SUMMARIES, compression="zstd") as writer,
    ):
        for chunk in _chunks(journal):
            writer.write_table(chunk)
    table, spreads = results(partial(_chunks, journal), settings)
    with whole_file(folder / "results.parquet") as stream:
        parquet.write_table(table, stream)
    rows = table.to_pylist()
    write_plots(folder, rows, spreads)
    return rows


def write_report(
    folder: Path, journal: Journal, settings: Settings, files: dict[str, int], rows: list[Any]
) -> None:
    failed = (row for row in journal.files() if row["status"] != "done")
    write_study_page(folder, settings.stored(), files, rows, failed)


def _chunks(journal: Journal) -> Iterator[Any]:
    tables, rows = [], 0
    for data in journal.summaries():
        tables.append(parquet.ParquetFile(pa.BufferReader(data)).read(use_threads=False))
        rows += len(tables[-1])
        if rows >= _CHUNK:
            yield pa.concat_tables(tables).cast(_tables.SUMMARIES)
            tables, rows = [], 0
    if rows:
        yield pa.concat_tables(tables).cast(_tables.SUMMARIES)
