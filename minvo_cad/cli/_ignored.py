"""The pairs of parts that `clearance --ignore` leaves out."""

from itertools import combinations, product

from minvo_cad import readers
from minvo_cad._support.errors import ArgumentError


class Ignored:
    def __init__(self, pairs: list[str], models: list["readers.Model"]) -> None:
        self._each = [model.parts for model in models]
        self._parts = tuple(dict.fromkeys(name for own in self._each for name in own))
        self._rules = [rule for pair in pairs for rule in self._readings(pair)]
        self.skipped = 0

    def skips(self, a: str, b: str) -> bool:
        """Whether to leave a pair out. Those are counted."""
        self.skipped += (found := self._covers(a, b))
        return found

    def leaves_a_pair(self) -> bool:
        pairs = product(*self._each) if self._each[1:] else combinations(self._parts, 2)
        return not all(self._covers(a, b) for a, b in pairs)

    def _covers(self, a: str, b: str) -> bool:
        return any((a in one and b in two) or (b in one and a in two) for one, two in self._rules)

    def _readings(self, pair: str) -> list[tuple[set[str], set[str]]]:
        """A name may hold a colon too, so each colon is tried as the one between the names."""
        found, why = [], f"give two parts as A:B, such as {self._parts[0]}:{self._parts[-1]}"
        for at in (at for at, letter in enumerate(pair) if letter == ":"):
            try:
                found.append((self._called(pair[:at]), self._called(pair[at + 1 :])))
            except ArgumentError as error:
                why = str(error)
        if not found:
            raise ArgumentError(f"--ignore {pair}: {why}")
        return found

    def _called(self, name: str) -> set[str]:
        return {self._parts[row] for row in readers.parts_called(name, self._parts)}
