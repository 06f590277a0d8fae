"""What a study measures. Results are comparable only if these are equal."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import Any

from minvo_cad._support.errors import ArgumentError, one_of, whole_number
from minvo_cad._support.text import checked_encoding
from minvo_cad.methods import METHODS

SORTS = ("faces", "edges", "trims")
PROTOCOLS = ("exact", "paper")

# Every ratio is to this method, at the same subdivisions.
BASELINE = "minvo"

# A patch's cells grow with the square of each of these, so no real grid goes past it.
_LARGEST_COUNT = 256

Names = str | Iterable[str]
Counts = int | str | Iterable[int]


@dataclass(frozen=True)
class Settings:
    of: tuple[str, ...]
    methods: tuple[str, ...]
    subdivisions: tuple[int, ...]
    breakpoints: tuple[int, ...]
    protocol: str
    seed: int
    pieces: bool
    encoding: str | None = None

    def stored(self) -> dict[str, Any]:
        """Without the encoding, which only finds part files, and may change between runs."""
        return {key: value for key, value in asdict(self).items() if key != "encoding"}

    def variants(self) -> Iterator[tuple[str, int | None]]:
        """Each method with its breakpoints, if it has any. The baseline is first."""
        for method in self.methods:
            yield from ((method, h) for h in (self.breakpoints if method == "slefe" else [None]))


def settings_of(
    of: Names | None,
    method: Names,
    subdivisions: Counts,
    breakpoints: Counts,
    protocol: str,
    seed: int,
    pieces: bool,
    encoding: str | None = None,
) -> Settings:
    """Checked, and in one order, so that the same study always has equal settings."""
    paper = one_of("protocol", protocol, PROTOCOLS) == "paper"
    sorts = _names("sort of entity", (["edges"] if paper else SORTS) if of is None else of, SORTS)
    if paper and sorts != ("edges",):
        raise ArgumentError("the paper's protocol is of edges only")
    methods = tuple(dict.fromkeys([BASELINE, *_names("method", method, METHODS)]))
    return Settings(
        sorts,
        methods,
        _counts("subdivisions", subdivisions, 1),
        _counts("breakpoints", breakpoints, 2) if "slefe" in methods else (),
        protocol,
        whole_number("seed", seed, 0),
        bool(pieces),
        checked_encoding(encoding),
    )


def _names(what: str, given: Names, choices: Collection[str]) -> tuple[str, ...]:
    items = [item.strip().lower() for item in given.split(",")] if isinstance(given, str) else given
    chosen = {one_of(what, item, choices) for item in items}
    if not chosen:
        raise ArgumentError(f"choose at least one {what}")
    return tuple(choice for choice in choices if choice in chosen)


def _counts(what: str, given: Counts, least: int) -> tuple[int, ...]:
    """
    >>> _counts("subdivisions", "6, 1-3", 1)
    (1, 2, 3, 6)
    """
    values: list[object] = []
    if isinstance(given, str):
        for item in given.split(","):
            match = re.fullmatch(r"\s*(\d{1,4})(?:-(\d{1,4}))?\s*", item)
            found = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
            if not found:
                raise ArgumentError(f"{what} must be like 3, 1-6 or 2,4,8, not {given!r}")
            values += found
    else:
        values += (
            given if isinstance(given, Iterable) and not isinstance(given, Integral) else [given]
        )
    counts = sorted({whole_number(what, value, least) for value in values})
    if not counts or counts[-1] > _LARGEST_COUNT:
        raise ArgumentError(f"{what} must be from {least} to {_LARGEST_COUNT}")
    return tuple(counts)
