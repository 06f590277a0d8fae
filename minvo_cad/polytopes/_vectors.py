"""Vectors in space as tuples, which kernels keep in registers."""

import math

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import inner

Vector = tuple[float, float, float]

# Steps of an even scatter over a square.
_SCATTER = 0.7548776662466927, 0.5698402909980532


@inner
def between(xyz: Floats, a: int, b: int) -> Vector:
    return xyz[b, 0] - xyz[a, 0], xyz[b, 1] - xyz[a, 1], xyz[b, 2] - xyz[a, 2]


@inner
def minus(u: Vector, v: Vector) -> Vector:
    return u[0] - v[0], u[1] - v[1], u[2] - v[2]


@inner
def along(start: Vector, times: float, step: Vector) -> Vector:
    return start[0] + times * step[0], start[1] + times * step[1], start[2] + times * step[2]


@inner
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inner
def cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inner
def unit(u: Vector) -> Vector:
    size = max(abs(u[0]), abs(u[1]), abs(u[2]))
    if size == 0:
        return 1.0, 0.0, 0.0
    if not 1e-150 < size < 1e150:  # its square would leave the range
        u = u[0] / size, u[1] / size, u[2] / size
    factor = 1 / math.sqrt(dot(u, u))
    return u[0] * factor, u[1] * factor, u[2] * factor


@inner
def square_to(u: Vector) -> Vector:
    """Some unit vector at right angles to u."""
    return unit((-u[1], u[0], 0.0) if abs(u[0]) > abs(u[2]) else (0.0, -u[2], u[1]))


@inner
def row(values: Floats, i: int) -> Vector:
    return values[i, 0], values[i, 1], values[i, 2]


@inner
def scattered(number: int) -> Vector:
    """One of an even scatter of unit vectors, which no part's own directions share."""
    z = 2 * ((0.5 + (number + 1) * _SCATTER[0]) % 1) - 1
    turn, level = 2 * math.pi * (number + 1) * _SCATTER[1], math.sqrt(1 - z * z)
    return level * math.cos(turn), level * math.sin(turn), z
