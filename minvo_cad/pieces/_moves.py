"""Moves that follow each other with no rounding, and placements that are rounded only once."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minvo_cad._support.arrays import Floats
from minvo_cad._support.rounding import UNIT, gamma

# Entries are whole numbers of 2^-700. What that leaves out, times the largest coordinate, is far
# below UNDERFLOW, and the numbers stay short however many moves there are.
_BITS = 700

# Multiplying by this splits a float into two halves whose products are exact (Dekker).
_SPLITTER = 2.0**27 + 1

# Sums of pairs of floats are good to this share of their terms' sizes (Ogita, Rump and Oishi).
_PAIRED_ERROR = gamma(16) ** 2


@dataclass(frozen=True, eq=False)
class Move:
    """An affine map (3, 4) of whole numbers."""

    whole: NDArray[Any]

    @classmethod
    def of(cls, matrix: Floats) -> "Move":
        entries = [int(math.ldexp(entry, _BITS)) for entry in matrix.ravel().tolist()]
        return cls(np.array(entries, object).reshape(3, 4))

    def after(self, first: "Move") -> "Move":
        whole = (self.whole[:, :3] @ first.whole) >> _BITS
        whole[:, 3] += self.whole[:, 3]
        return Move(whole)

    @cached_property
    def matrix(self) -> Floats:
        return np.ldexp(self.whole.astype(np.float64), -_BITS)

    def of_placements(self, placements: Floats) -> Floats:
        """It after each of (count, 3, 4).

        A shift is within two roundings of its largest entry, however much cancels in it. Any other
        entry is within one rounding of itself and 1e-29 of its map's norm.
        """
        if (placements == np.eye(3, 4)).all():
            return np.tile(self.matrix, (len(placements), 1, 1))
        high = self.matrix
        low = Move(self.whole - Move.of(high).whole).matrix
        total, rest = np.zeros((2, 3, 4, len(placements)))
        total[:, 3], rest[:, 3] = high[:, 3:], low[:, 3:]
        for k, row in enumerate(np.ascontiguousarray(placements.transpose(1, 2, 0))):
            product, of_product = _product(high[:, k, None, None], row)
            total, of_sum = _sum(total, product)
            rest += of_product + of_sum + low[:, k, None, None] * row
        result = np.ascontiguousarray((total + rest).transpose(2, 0, 1))

        terms = np.abs(placements[:, :, 3]) @ np.abs(high[:, :3]).T + np.abs(high[:, 3])
        cancelled = _PAIRED_ERROR * terms.max(axis=1) > UNIT * np.abs(result[:, :, 3]).max(axis=1)
        for row in np.flatnonzero(cancelled):
            result[row] = self.after(Move.of(placements[row])).matrix
        return result


def _sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """As it is rounded, and exactly what that left out."""
    total = a + b
    of_b = total - a
    return total, (a - (total - of_b)) + (b - of_b)


def _product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """As it is rounded, and exactly what that left out."""
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    return product, a_low * b_low - (
        ((product - a_high * b_high) - a_low * b_high) - a_high * b_low
    )


def _halves(a: Floats) -> tuple[Floats, Floats]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high
