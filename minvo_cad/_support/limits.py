"""Limits on size, which stop a damaged or hostile file before it fills the machine.

Each has a variable in the environment, which is passed on to the processes that do the reading.
"""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from minvo_cad._support.errors import ArgumentError, TooLarge

PREFIX = "MINVO_CAD_MAX_"


@dataclass(frozen=True)
class Limit:
    variable: str
    counts: str
    default: float

    @property
    def most(self) -> float:
        text = os.environ.get(self.variable, "").strip()
        if not text:
            return self.default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not value >= 1:
            raise ArgumentError(f"{self.variable} must be a number of at least 1, not {text!r}")
        return value

    def __str__(self) -> str:
        return f"the limit of {self.most:,.0f} {self.counts}, which {self.variable} raises"


# The largest files of the ABC data set are about 1 GB.
UNPACKED = Limit(f"{PREFIX}UNPACKED_MB", "MB unpacked", 4000)

# Real assemblies are some ten levels deep. OpenCASCADE follows them by recursion.
DEPTH = Limit(f"{PREFIX}DEPTH", "levels of assembly", 100)

INSTANCES = Limit(f"{PREFIX}INSTANCES", "instances", 1_000_000)

# As they are placed. Enclosing this many takes about 8 GB.
TRIANGLES = Limit(f"{PREFIX}TRIANGLES", "triangles", 5_000_000)

# About 8 GB of vertices, for bicubic patches.
CELLS = Limit(f"{PREFIX}CELLS", "cells", 20_000_000)

# Under a tolerance a cell takes far more working memory. This many take about a minute and 3 GB.
CELLS_WITHIN_TOLERANCE = replace(CELLS, default=1_200_000)

# A solid's cells are searched for. One that bends enough for this many takes several minutes.
CELLS_OF_A_SOLID = replace(CELLS, counts="cells for a solid", default=20_000)

# For a compact solid at the default tolerance, and more where more is asked. It is about a minute.
STEPS_OF_A_SOLID = Limit(f"{PREFIX}STEPS", "steps for a solid", 50_000_000)


def check_assembly(instances: int, depth: int) -> None:
    for value, limit in ((depth, DEPTH), (instances, INSTANCES)):
        if value > limit.most:
            raise TooLarge(f"it passes {limit}")


def given_limits() -> dict[str, str]:
    """The variables that are set. One whose value is no limit raises."""
    limits = UNPACKED, DEPTH, INSTANCES, TRIANGLES, CELLS, STEPS_OF_A_SOLID
    return {own.variable: repr(own.most) for own in limits if os.getenv(own.variable, "").strip()}


@contextmanager
def only_limits(variables: dict[str, str]) -> Iterator[None]:
    """For a worker, which has one thread, and may have been started in other surroundings."""

    def put(values: dict[str, str]) -> dict[str, str]:
        old = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith(PREFIX)}
        os.environ.update(values)
        return old

    before = put(variables)
    try:
        yield
    finally:
        put(before)
