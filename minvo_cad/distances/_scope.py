"""Which pairs of parts are to be checked."""

from collections.abc import Iterable
from itertools import combinations, product
from typing import Any

from minvo_cad import readers
from minvo_cad._support.errors import ArgumentError
from minvo_cad.distances._arguments import Measurable


class Scope:
    """Of the pairs within one thing, or else of those with a part from each of two."""

    def __init__(self, things: list[Measurable], ignore: Any) -> None:
        self._each = [_names(thing) for thing in things]
        self._parts = tuple(dict.fromkeys(name for own in self._each for name in own))
        self._rules = [(self._called(a), self._called(b)) for a, b in _pairs(ignore)]

    def ignores(self, a: str, b: str) -> bool:
        return any((a in one and b in two) or (b in one and a in two) for one, two in self._rules)

    def has_pairs(self) -> bool:
        pairs = product(*self._each) if self._each[1:] else combinations(self._parts, 2)
        return not all(self.ignores(a, b) for a, b in pairs)

    def _called(self, name: str) -> set[str]:
        return {self._parts[row] for row in readers.parts_called(name, self._parts)}


def _names(thing: Measurable) -> tuple[str, ...]:
    return ("",) if thing.source is None else thing.source.names


def _pairs(ignore: Any) -> list[tuple[str, str]]:
    pairs = list(ignore) if isinstance(ignore, Iterable) else [ignore]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ArgumentError('ignore takes a list of pairs of names, such as [("ball_*", "*_ring")]')
    return pairs
