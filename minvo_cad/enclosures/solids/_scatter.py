"""Points that guide the search for zones. Nothing is proven by them.

Samples are on and in the solid, and should be in a zone. Witnesses are just under the tolerance
outside it, and should be in none. Each has the direction that leads away from the solid.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.compiling import (
    allocating_inner,
    allocating_kernel,
    in_chunks,
    inner,
    kernel,
    on_threads,
)
from minvo_cad.enclosures.solids._probes import (
    INSIDE,
    OUTSIDE,
    UNKNOWN,
    from_prism,
    nearest,
    side_for_strays,
    side_of,
)
from minvo_cad.enclosures.solids._skin import Skin
from minvo_cad.polytopes import Vector, along, dot, minus, row, unit

# The columns of a witness, after its place.
AWAY = 3

# Moves toward the level, which find a crease between two walls; and how near is near enough.
_MOVES, _ON_THE_LEVEL = 6, 0.01

# Inside, samples may be this many times farther apart.
_COARSE_INSIDE = 4

# The work for a box, and for one whose side no ray can tell.
_BOX_STEPS, _UNKNOWN_STEPS = 2.0, 30.0

_AT_ONCE = 4096  # places, on one thread

# Axes that no part shares, so that the grid's points differ along its straight features.
_AXES = np.linalg.qr(np.array([[0.83, 0.29, -0.41], [-0.37, 0.91, 0.23], [0.47, 0.19, 0.79]])).Q


def scatter(
    skin: Skin, hull: Floats, ball: tuple[Floats, float], spacing: float, level: float, most: float
) -> tuple[Floats, Floats, float]:
    """Samples, and places near which a witness may be, from an octree in a `ball` and a `hull`.

    Also returns the steps taken. Each octant stops after `most`.
    """
    half = spacing / 4 * 2.0 ** math.ceil(math.log2(max(2.0, 2 * ball[1] / spacing)))
    centres = ball[0] + half * (2 * np.indices((2, 2, 2)).reshape(3, 8).T - 1) @ _AXES
    samples, places, steps = zip(
        *on_threads(lambda at: _octant(skin, hull, tuple(at), half, spacing, level, most), centres),
        strict=True,
    )
    return np.concatenate(samples), np.concatenate(places), sum(steps)


@allocating_kernel
def _octant(
    skin: Skin, hull: Floats, centre: Vector, half: float, spacing: float, level: float, most: float
) -> tuple[Floats, Floats, float]:
    samples, places, steps = [centre][:0], [centre][:0], 0.0
    stack = [(centre, half, UNKNOWN, 0)]
    while stack and steps <= most:
        point, half, side, prism = stack.pop()
        around, beyond = math.sqrt(3) * half, -math.inf
        for i in range(len(hull)):
            beyond = max(beyond, dot(row(hull, i), point) - hull[i, 3])
        if beyond > around:
            continue
        prism, distance = nearest(skin, point, prism)
        steps += _BOX_STEPS
        may_have_a_mouth = len(skin.judge.grid) and half > max(spacing, skin.judge.step / 2)
        if side == UNKNOWN and distance > around + level / 8 and not may_have_a_mouth:
            side = side_of(skin, point)
            steps += _UNKNOWN_STEPS * (side == UNKNOWN)
        if side == OUTSIDE and distance > level + around:
            continue
        if side == INSIDE and half <= _COARSE_INSIDE * spacing / 2:
            samples.append(point)
        elif half > 0.75 * spacing:
            for corner in range(8):
                child = point
                for k in range(3):
                    child = along(child, half / 2 if corner >> k & 1 else -half / 2, row(_AXES, k))
                stack.append((child, half / 2, side, prism))
        else:
            step = from_prism(skin, prism, point)
            if dot(step, step) <= 0.5 * half * half:
                samples.append(minus(point, step))
            if abs(distance - level) <= half:
                places.append(point)
    return _rows(samples), _rows(places), steps


@allocating_inner
def _rows(points: list[Vector]) -> Floats:
    rows = np.empty((len(points), 3))
    for i, point in enumerate(points):
        rows[i, 0], rows[i, 1], rows[i, 2] = point
    return rows


def witnesses_near(skin: Skin, places: Floats, hull: Floats, level: float) -> Floats:
    """A witness for each place that leads to one within `hull`."""

    def settled(start: int, stop: int) -> Floats:
        rows = np.empty((stop - start, 2 * AWAY))
        return rows[: _settle(skin, np.array(places[start:stop], order="C"), hull, level, rows)]

    return np.concatenate([np.empty((0, 2 * AWAY)), *in_chunks(settled, len(places), _AT_ONCE)])


def witnesses_at(skin: Skin, faults: Floats, level: float) -> Floats:
    """For each point that is too far from the solid, a witness on its way there."""
    rows = np.empty((len(faults), 2 * AWAY))
    _descend(skin, faults, level, rows)
    return rows


@kernel
def _descend(skin: Skin, faults: Floats, level: float, rows: Floats) -> None:
    for p in range(len(faults)):
        prism, distance = nearest(skin, row(faults, p), 0)
        away = unit(from_prism(skin, prism, row(faults, p)))
        rows[p, 0], rows[p, 1], rows[p, 2] = along(row(faults, p), min(0.0, level - distance), away)
        rows[p, AWAY], rows[p, AWAY + 1], rows[p, AWAY + 2] = away


@kernel
def _settle(skin: Skin, places: Floats, hull: Floats, level: float, rows: Floats) -> int:
    count = prism = 0
    for p in range(len(places)):
        point, last = row(places, p), (0.0, 0.0, 0.0)
        for _ in range(_MOVES):
            prism, distance = nearest(skin, point, prism)
            away = unit(from_prism(skin, prism, point))
            if abs(distance - level) <= _ON_THE_LEVEL * level:
                if _is_behind(hull, point) and side_for_strays(skin, point) == OUTSIDE:
                    rows[count, 0], rows[count, 1], rows[count, 2] = point
                    rows[count, AWAY], rows[count, AWAY + 1], rows[count, AWAY + 2] = away
                    count += 1
                break
            onward = along(
                away, -dot(away, last), last
            )  # along the last wall, to stay level with it
            if dot(onward, away) < 0.05:
                break
            point, last = along(point, (level - distance) / dot(onward, away), onward), away
    return count


@inner
def _is_behind(planes: Floats, point: Vector) -> bool:
    for i in range(len(planes)):
        if dot(row(planes, i), point) > planes[i, 3]:
            return False
    return True
