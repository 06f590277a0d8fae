"""Writing a table as CSV or Parquet."""

from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv, parquet

from minvo_cad._support.files import whole_file
from minvo_cad._support.text import spreadsheet_text


def write_table(tables: list[Any], path: Path) -> None:
    table = pa.concat_tables(tables)
    with whole_file(path) as stream:
        if path.suffix.lower() == ".parquet":
            parquet.write_table(table, stream)
            return
        for column, name in enumerate(table.column_names):
            if pa.types.is_string(table[name].type):
                safe = list(map(spreadsheet_text, table[name].to_pylist()))
                table = table.set_column(column, name, pa.array(safe, pa.string()))
        csv.write_csv(table, stream)
