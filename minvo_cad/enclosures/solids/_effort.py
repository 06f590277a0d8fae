"""The bound on one solid's work. It is counted in steps, so the same input gives the same cells.

Each phase weighs what it does so that steps take about equally long. A kernel whose loop has no
small bound of its own is told how many are left, and stops there.
"""

import threading

import numpy as np

from minvo_cad._support.compiling import check_wanted
from minvo_cad._support.limits import STEPS_OF_A_SOLID
from minvo_cad.enclosures.solids._skin import Shell

# The limit is for a compact solid at 1%, whose area is about this many squares of the tolerance,
# and for cells of this many vertices. A solid that is asked for more gets more in proportion.
_USUAL_SQUARES, _USUAL_VERTICES = 100**2, 32

# A solid whose skin is unclear misses the tolerance in any case, and its area is not known. It gets
# this share of a compact one's steps.
_UNCLEAR_SHARE = 0.7

# Once this share is spent, what would only save cells is left undone.
_AMPLE = 2 / 3


def steps_allowed(shell: Shell, tolerance: float, most_vertices: int) -> float:
    squares = max(0 if shell.is_unclear else shell.area, shell.size**2) / tolerance**2
    more = max(1, squares / _USUAL_SQUARES) * max(1, _USUAL_VERTICES / most_vertices)
    return STEPS_OF_A_SOLID.most * more * (_UNCLEAR_SHARE if shell.is_unclear else 1)


class OutOfSteps(Exception):
    """The work at hand is given up."""


class Effort:
    """Threads may share one. Steps are whole, so their sum is the same in any order; and a kernel
    that stops for want of them ends all the work. But `is_short` must not be asked meanwhile.
    """

    def __init__(self, steps: float, *, gives_up: bool = True) -> None:
        """Work that never `gives_up` goes on past its steps, with proofs that cut nothing."""
        self.steps = self.left = float(np.ceil(steps))
        self._gives_up, self._lock = gives_up, threading.Lock()

    def spend(self, steps: float) -> None:
        check_wanted()
        with self._lock:
            self.left -= float(np.ceil(steps))
        if self.left < 0 and self._gives_up:
            raise OutOfSteps

    @property
    def is_short(self) -> bool:
        return self.left < (1 - _AMPLE) * self.steps
