"""The file of 2D Bézier curves whose widths are to be compared."""

import json
import math
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from minvo_cad._support.errors import ArgumentError, ReadError
from minvo_cad.pieces import Curves


@dataclass(frozen=True)
class CurveFile:
    curves: Curves
    printed: dict[str, list[str]]  # a ratio for each curve, under "bezier" or SLEFE's breakpoints


def read_curve_file(path: Path) -> CurveFile:
    """JSON with `bezier_points` (count, degree + 1, 2), and perhaps a printed `width_ratio`."""
    try:
        content = json.loads(path.read_bytes(), parse_float=Decimal)  # keeps the printed digits
    except OSError as error:
        raise ReadError(f"cannot read {path}: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise ReadError(f"{path} is not JSON: {error}") from error
    if not isinstance(content, dict) or "bezier_points" not in content:
        raise ReadError(f'{path} has no "bezier_points"')
    try:
        curves = Curves.from_bezier(content["bezier_points"])
    except ArgumentError as error:
        raise ReadError(f"{path}: {error}") from error
    if curves.dimension != 2:
        raise ReadError(f"{path} must hold 2D curves, not {curves.dimension}D ones")
    table = content.get("width_ratio", {})
    if not isinstance(table, dict) or not isinstance(table.get("slefe", {}), dict):
        raise ReadError(f'{path}: "width_ratio" and its "slefe" must be objects')
    rows = table.get("slefe", {}) | {name: table[name] for name in {"bezier"} & set(table)}
    if not all(_is_row(row, len(curves)) for row in rows.values()):
        raise ReadError(
            f'{path}: each row of "width_ratio" must have a positive number for each curve'
        )
    return CurveFile(curves, {name: list(map(_as_printed, row)) for name, row in rows.items()})


def _as_printed(ratio: Decimal | int) -> str:
    """With the last zeros that JSON drops: the paper prints two decimals and two digits at least.

    >>> [_as_printed(Decimal(text)) for text in ("1.2", "0.09", "0.087")]
    ['1.20', '0.090', '0.087']
    """
    number = Decimal(ratio)
    return f"{number:.{max(2, 1 - number.adjusted(), -int(number.as_tuple().exponent))}f}"


def _is_row(row: Any, count: int) -> bool:
    if not isinstance(row, list) or len(row) != count:
        return False
    return all(type(x) in (int, Decimal) and 0 < float(Decimal(x)) < math.inf for x in row)
