"""A motion as a table: a column `time`, and one for each joint that moves."""

import csv
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import BPoly

from minvo_cad._support.errors import ArgumentError, ReadError
from minvo_cad.readers.robots._text import read_text
from minvo_cad.robots import Robot, drivers

_SEPARATORS = ",;\t|"


def read_path(path: Path, robot: Robot) -> dict[str, Any]:
    """A spline for each joint, with straight lines between the rows."""
    lines = read_text(path).content.decode().splitlines()
    separator, head, names = _heading(path, lines)
    columns = [column for column, name in enumerate(names) if name]
    values = []
    for number, cells in enumerate(csv.reader(lines[head + 1 :], delimiter=separator), head + 2):
        if "".join(cells).strip() and not cells[0].startswith("#"):
            place, cells = f"{path}, line {number}", cells + [""] * (len(names) - len(cells))
            if any(cell.strip() for k, cell in enumerate(cells) if k not in columns):
                raise ReadError(f"{place}: it has a value in a column with no name")
            values.append([_number(cells[k], separator, f"{place}, {names[k]}") for k in columns])
    if len(values) < 2:
        raise ReadError(f"{path} needs at least two rows of values")

    table = dict(zip((names[k] for k in columns), np.array(values).T, strict=True))
    if len(table) < len(columns):
        raise ReadError(f"{path}, line {head + 1}: two columns have one name")
    times = table.pop(next(name for name in table if name.lower() == "time"))
    if (late := np.flatnonzero(np.diff(times) <= 0)).size:
        raise ReadError(f"{path}: the time must rise, but {times[late[0] + 1]:g} comes too late")
    try:
        drivers(robot, table)
    except ArgumentError as error:
        raise ReadError(f"{path}, line {head + 1}: {error}") from error
    return {name: BPoly([own[:-1], own[1:]], times) for name, own in table.items()}


def _heading(path: Path, lines: list[str]) -> tuple[str, int, list[str]]:
    """The separator, the row and the names. A title may stand above them."""
    for row, line in enumerate(lines):
        for separator in _SEPARATORS:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            names = [cell.strip() for cell in cells]
            if "time" in map(str.lower, names) and sum(map(bool, names)) > 1:
                return separator, row, names
    raise ReadError(f"{path} needs a row of names: time, and each joint that moves")


def _number(cell: str, separator: str, place: str) -> float:
    """Where commas do not part the columns, a spreadsheet may have written them for points."""
    text = cell.strip().strip('"').replace("\N{MINUS SIGN}", "-")
    if separator != "," and re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text):
        text = text.replace(",", ".")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ReadError(f"{place}: {cell.strip()[:40]!r} is not a number in radians or metres")
    return value
