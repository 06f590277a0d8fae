"""The paper's random curves, as Bézier points, and points along them."""

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.bases import convert, evaluate

# Crowded toward the ends, where a polynomial turns fastest.
ALONG = -np.cos(np.linspace(0, np.pi, 401))


def tangled(rng: np.random.Generator, count: int, degree: int, dimension: int) -> Floats:
    """Through random points of the cube [-1, 1], at equally spaced parameters."""
    return convert(rng.uniform(-1, 1, (count, degree + 1, dimension)), "lagrange", "bezier")


def smooth(rng: np.random.Generator, count: int, degree: int) -> Floats:
    """In 2D, through the points of a random walk that drifts up and to the right."""
    steps = rng.random((count, degree, 2)) - 0.15
    return convert(np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)]), "lagrange", "bezier")


def trace(points: Floats, basis: str = "bezier") -> Floats:
    """Many points along the curves that have these control points."""
    return evaluate(basis, points.shape[-2] - 1, ALONG) @ points
