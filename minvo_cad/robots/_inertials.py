"""A link's mass, and how it is spread."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, frozen

WATER = 1000.0  # kg/m^3

# A box around a flat or tiny thing has sides of at least this, so that it has a mass.
_LEAST_SIDE = 0.002


class Inertial(NamedTuple):
    mass: float
    centre: Floats
    inertia: Floats  # (3, 3), about the centre

    def moved(self, pose: Floats) -> "Inertial":
        turn = pose[:, :3]
        return Inertial(self.mass, turn @ self.centre + pose[:, 3], turn @ self.inertia @ turn.T)

    def times(self, factor: float) -> "Inertial":
        return Inertial(float(factor * self.mass), self.centre, factor * self.inertia)

    def principal(self) -> tuple[Floats, Floats]:
        """The moments, largest first, and a rotation whose columns are their axes."""
        moments, axes = np.linalg.eigh(self.inertia)
        return moments[::-1], axes[:, ::-1] * np.sign(np.linalg.det(axes[:, ::-1]))


MASSLESS = Inertial(0.0, frozen(np.zeros(3)), frozen(np.zeros((3, 3))))


def combined(parts: Sequence[Inertial]) -> Inertial:
    if not (mass := sum(part.mass for part in parts)):
        return MASSLESS
    centre = np.sum([part.mass * part.centre for part in parts], axis=0) / mass
    inertia = np.zeros((3, 3))
    for part in parts:
        step = part.centre - centre
        inertia += part.inertia + part.mass * (step @ step * np.eye(3) - np.outer(step, step))
    return Inertial(mass, centre, inertia)


def of_box(points: Floats, density: float) -> Inertial:
    """Of the points' bounding box."""
    low, high = points.min(axis=0), points.max(axis=0)
    sides = np.maximum(high - low, _LEAST_SIDE)
    mass = density * float(sides.prod())
    return Inertial(mass, (low + high) / 2, np.diag(mass * ((sides**2).sum() - sides**2) / 12))
