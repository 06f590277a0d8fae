"""A table of text, for a terminal or a page."""

from dataclasses import dataclass
from typing import Any

Summary = dict[str, Any]


@dataclass(frozen=True)
class Comparison:
    title: str
    headings: list[str]  # one that starts with "/" is of ratios
    rows: list[list[str]]
