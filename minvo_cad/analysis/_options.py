"""What is asked of an analysis."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.files import check_type, check_writable


@dataclass(frozen=True)
class Options:
    of: Sequence[str]
    methods: Sequence[str]
    subdivisions: int
    tolerance: float | str | None
    max_cells: int | None
    breakpoints: int
    table: Path | None
    report: Path | None
    plot: Path | None

    @property
    def drawn(self) -> bool:
        return self.report is not None or self.plot is not None

    @property
    def settings(self) -> dict[str, Any]:
        names = "subdivisions", "breakpoints", "tolerance", *["max_cells"] * bool(self.max_cells)
        return {name: getattr(self, name) for name in names}


def output_path(what: str, given: object) -> Path | None:
    """Of a table, a report or a plot. It is checked before any work is done."""
    if given is None:
        return None
    if not isinstance(given, str | os.PathLike):
        raise ArgumentError(f"{what} must be a path, not {given!r}")
    path = Path(os.fsdecode(given))
    check_type(what, path)
    check_writable(path)
    return path
