"""Refusing a tolerance before any work is spent on it."""

import math
from collections.abc import Callable

from minvo_cad._support.limits import CELLS_WITHIN_TOLERANCE, Limit

# Short chords and small tiles are the working material of a tolerance, at 5 to 20 for each cell.
_TILES_PER_CELL = 10

# Estimates the chords or tiles that a multiple of the tolerance would need.
Counter = Callable[[float], float]


class TooFine(Exception):
    """The tolerance can't be met. One that is `factor` times as large could be."""

    def __init__(self, reason: str, factor: float) -> None:
        self.reason, self.factor = reason, factor


def check_tiles(count_at: Counter, limit: Limit = CELLS_WITHIN_TOLERANCE) -> None:
    """Raise TooFine past the limit. The pieces themselves are free."""
    most, factor = _TILES_PER_CELL * limit.most + count_at(math.inf), 1.0
    while count_at(factor) > most:
        factor *= 1.5
    if factor > 1:
        raise TooFine(f"it would pass {limit}", factor)
