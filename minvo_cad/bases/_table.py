"""The roots of each MINVO basis: from the shipped table, solved on first use, or by the model."""

import json
from functools import cache
from pathlib import Path

from minvo_cad._support.errors import ArgumentError
from minvo_cad.bases._roots import Roots, model_roots

TABLE = Path(__file__).with_name("minvo_roots.json")

# OpenCASCADE's own limit, so no model goes higher.
HIGHEST_TABLE_DEGREE = 25

# At the next degree, the model's polynomials sum to one only if some are negated. The solver of
# the optimum starts from them, so it stops here too.
HIGHEST_DEGREE = 104


def roots_of(basis: str, degree: int) -> Roots:
    """The double roots of "minvo" or "minvo-model"."""
    if degree > HIGHEST_DEGREE:
        raise ArgumentError(
            f"{basis} goes up to degree {HIGHEST_DEGREE}, not {degree}, since the paper's root "
            "model turns negative after that: use bezier"
        )
    return optimised_roots(degree) if basis == "minvo" else model_roots(degree)


def optimised_roots(degree: int) -> Roots:
    """From the table, or above it solved once for each process."""
    if degree > HIGHEST_TABLE_DEGREE:
        return _solved(degree)
    return _table()[str(degree)] if degree else [[]]


@cache
def _solved(degree: int) -> Roots:
    from minvo_cad.bases._optimum import solve  # scipy takes a while to load

    return solve(degree)


@cache
def _table() -> dict[str, Roots]:
    return json.loads(TABLE.read_text(encoding="utf-8"))["double_roots"]
