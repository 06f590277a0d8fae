"""What a proof of global optimality returns, and what it needs."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from minvo_cad._support.errors import ArgumentError, StudyError, whole_number
from minvo_cad.bases import matrix

# The paper's numerical global optimality: a bound this near to a feasible value, relative to it.
CLOSED = 1e-4

SOLVERS = ("cvxpy", "clarabel", "pyscipopt")


@dataclass(frozen=True)
class Bound:
    """No feasible |det A| exceeds `bound`, and the MINVO basis reaches `value`."""

    value: float
    bound: float
    seconds: float

    @property
    def gap(self) -> float:
        return self.bound / self.value - 1

    @property
    def closed(self) -> bool:
        return self.gap <= CLOSED


def minvo_value(degree: int, highest: int) -> float:
    if whole_number("degree", degree, 1) > highest:
        raise ArgumentError(f"this bound goes up to degree {highest}, not {degree}")
    return float(abs(np.linalg.det(matrix("minvo", degree))))


def require(*solvers: str) -> None:
    if missing := [name for name in solvers if find_spec(name) is None]:
        raise StudyError(f"the proofs need {', '.join(missing)}: pip install 'minvo_cad[solvers]'")
