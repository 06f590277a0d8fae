"""A search for the smallest simplex around some points, which knows nothing of MINVO."""

import numpy as np
from scipy.optimize import minimize

from minvo_cad._support.arrays import Floats

_STARTS = 10

# The search sees about this many points at first, and each round adds those farthest outside.
_FIRST_POINTS, _ROUNDS = 60, 6


def least_volume(shares: Floats, rng: np.random.Generator) -> float:
    """The least volume found, over that of the simplex in which `shares` are barycentric.

    Another simplex has the coordinates `matrix @ share`, where each column adds up to one. It
    holds the points if those are never negative, and its volume is 1 / |det matrix|.

    >>> middles = np.array([[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]])
    >>> round(least_volume(middles, np.random.default_rng(0)), 6)
    0.25
    """
    count, volumes = shares.shape[1], []
    for _ in range(_STARTS):
        matrix = rng.normal(size=(count, count))
        matrix += (1 - matrix.sum(axis=0)) / count
        seen = shares[:: max(1, len(shares) // _FIRST_POINTS)]
        for _ in range(_ROUNDS):
            matrix = _shrunk(_touching(matrix, seen), seen)
            seen = np.vstack([seen, shares[(shares @ matrix.T).argmin(axis=0)]])
        volumes.append(1 / abs(np.linalg.det(_touching(matrix, shares))))
    return float(np.nanmin(volumes))


def _touching(matrix: Floats, shares: Floats) -> Floats:
    """The simplex with each side moved until it touches the points, so that it holds them all."""
    least = (shares @ matrix.T).min(axis=0)
    return (matrix - least[:, None]) / (1 - least.sum())


def _shrunk(matrix: Floats, shares: Floats) -> Floats:
    count = len(matrix)

    def cost(flat: Floats) -> tuple[float, Floats]:
        own = flat.reshape(count, count)
        return -np.linalg.slogdet(own).logabsdet, -np.linalg.pinv(own).T.ravel().astype(float)

    inside, sums = np.kron(np.eye(count), shares), np.tile(np.eye(count), count)
    constraints = [
        {"type": "ineq", "fun": lambda flat: inside @ flat, "jac": lambda _: inside},
        {"type": "eq", "fun": lambda flat: sums @ flat - 1, "jac": lambda _: sums},
    ]
    found = minimize(cost, matrix.ravel(), jac=True, method="SLSQP", constraints=constraints)
    return found.x.reshape(count, count) if found.success else matrix
