"""The table with a row for each piece and method."""

from typing import Any

import numpy as np
import pyarrow as pa

from minvo_cad._support.arrays import maxima
from minvo_cad._support.text import one_line
from minvo_cad.analysis._summary import PieceFigures
from minvo_cad.cells import Cells
from minvo_cad.pieces import Pieces, Solids


def piece_rows(of: str, pieces: Pieces | Solids, cells: Cells, figures: PieceFigures) -> Any:
    entities = pieces.entities
    count, axes = len(pieces), 0 if isinstance(pieces, Solids) else pieces.AXES
    entity, rational = np.arange(count), pa.nulls(count, pa.bool_())
    if not isinstance(pieces, Solids):
        entity, rational = pieces.entity, pieces.rational
        degree, ends = pieces.degree.reshape(count, axes), pieces.range.reshape(count, axes, 2)
    patch = axes == 2
    no_number, no_value = pa.nulls(count, pa.int64()), pa.nulls(count, pa.float64())
    return pa.table(
        {
            "of": pa.repeat(of, count),
            "method": pa.repeat(cells.method, count),
            "part": pa.array([one_line(name) for name in entities.parts]).take(
                entities.part[entity]
            ),
            "entity": entity,
            "number": entities.number[entity],
            "face": no_number if entities.face_number is None else entities.face_number[entity],
            "kind": pa.array(pieces.kind.tolist(), pa.string()),
            "piece": np.arange(count),
            "rational": rational,
            "degree_u": degree[:, 0] if axes else no_number,
            "degree_v": degree[:, 1] if patch else no_number,
            "u_start": ends[:, 0, 0] if axes else no_value,
            "u_stop": ends[:, 0, 1] if axes else no_value,
            "v_start": ends[:, 1, 0] if patch else no_value,
            "v_stop": ends[:, 1, 1] if patch else no_value,
            **vars(figures),
            "stray": maxima(cells.piece, cells.stray, count),
        }
    )
