"""The tables that a study stores. docs/studies.md describes their columns."""

from typing import Any

import pyarrow as pa

FORMAT = 2

# The kind of every piece that is our approximation and not the file's own geometry.
APPROXIMATED = "offset"

# Ratios are counted in bins of log2(ratio), which is what makes their quantiles mergeable.
BINS_PER_OCTAVE = 128
OCTAVES = 16  # each way; ratios beyond go in the last bin

GROUP = [
    ("of", pa.string()),
    ("kind", pa.string()),
    ("degree_u", pa.int16()),
    ("degree_v", pa.int16()),
    ("rational", pa.bool_()),
    ("trims", pa.string()),
    ("method", pa.string()),
    ("subdivisions", pa.int16()),
    ("breakpoints", pa.int16()),
    ("flat", pa.bool_()),
]
COUNTS = ["pieces", "cells", "vertices", "minvo_vertices", "narrower", "wider", "wins", "smaller"]
SUMS = ["width", "minvo_width", "area", "minvo_area", "volume", "minvo_volume"]


def schema(fields: list[tuple[str, Any]]) -> Any:
    return pa.schema(fields, metadata={"minvo_cad.format": str(FORMAT)})


SUMMARIES = schema(
    [
        ("file", pa.string()),
        *GROUP,
        *((name, pa.int64()) for name in COUNTS),
        *((name, pa.float64()) for name in SUMS),
        ("ratio_bins", pa.list_(pa.int16())),
        ("ratio_counts", pa.list_(pa.int64())),
    ]
)

PIECES = schema(
    [
        ("file", pa.string()),
        *GROUP,
        *((name, pa.int64()) for name in ("entity", "piece", "cells", "vertices")),
        *((name, pa.float64()) for name in ("width", "area", "volume")),
    ]
)

FILES = schema(
    [
        *((name, pa.string()) for name in ("name", "file", "status", "cause", "trims", "version")),
        ("duplicate", pa.bool_()),
        ("bytes", pa.int64()),
        ("seconds", pa.float64()),
    ]
)


def table_of(columns: dict[str, Any], count: int, layout: Any) -> Any:
    """A table from arrays, and from single values that fill their columns."""

    def column(field: Any) -> Any:
        value = columns[field.name]
        if value is None or isinstance(value, str | int):
            return pa.repeat(pa.scalar(value, field.type), count)
        return pa.array(value).cast(field.type)

    return pa.Table.from_arrays([column(field) for field in layout], schema=layout)


def packed(tables: list[Any], layout: Any) -> bytes:
    """Tables as the bytes of one Parquet file."""
    from pyarrow import parquet

    sink = pa.BufferOutputStream()
    parquet.write_table(pa.concat_tables([layout.empty_table(), *tables]), sink, compression="zstd")
    return sink.getvalue().to_pybytes()
