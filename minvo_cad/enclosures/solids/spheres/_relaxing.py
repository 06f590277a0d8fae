"""Moving spheres so that they hold the samples and keep clear of the witnesses, as best they can.

Each sample pulls the sphere that it is least outside of, and each witness pushes those near it.
A pull or a push grows e-fold for each `softness` by which the point is on the wrong side. So with
less softness, only the worst points count.
"""

import math
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad._support.compiling import allocating_kernel, at, inner, kernel
from minvo_cad.enclosures.solids._clouds import Cloud
from minvo_cad.enclosures.solids.spheres._balls import RADIUS, distance, inside, room_at
from minvo_cad.polytopes import Vector, along, minus, row

# In softnesses: a point that is this much better off than the worst counts for nothing.
_FAINT = 5.0

# A sphere keeps this share of its last move, which carries it along a valley.
_MOMENTUM = 0.75

# The columns of a sphere's pull, after its direction: the weights' sum, and the worst sample's gap.
_WEIGHT, _WORST = 3, 4


class Gaps(NamedTuple):
    """For each sample."""

    owner: Ints  # the sphere that it is least outside of
    gap: Floats  # by how much, which is below zero inside
    second: Floats  # and the next, if that is near
    found: Ints  # room to work in
    squares: Floats

    @classmethod
    def room(cls, samples: int, witnesses: int) -> "Gaps":
        most = max(samples, witnesses) + 1
        own = np.empty(samples, np.int64), np.empty(samples), np.empty(samples)
        return cls(*own, np.empty(most, np.int64), np.empty(most))


@kernel
def assign(samples: Cloud, spheres: Floats, near: float, gaps: Gaps) -> None:
    """This is quick if most samples are within `near` of a sphere. No `second` is over that."""
    owner, gap, second, found, squares = gaps
    for p in range(len(gap)):
        owner[p], gap[p], second[p] = -1, near, near
    for i in range(len(spheres)):
        radius = spheres[i, RADIUS]
        for k in range(inside(samples, row(spheres, i), radius + near, found, squares)):
            q, own = at(found[k]), math.sqrt(squares[k]) - radius
            second[q] = min(second[q], max(own, gap[q]))
            owner[q] = i if own < gap[q] else owner[q]
            gap[q] = min(own, gap[q])
    for p in range(len(gap)):
        if owner[p] < 0:
            gap[p] = math.inf
            for i in range(len(spheres)):
                own = distance(row(spheres, i), row(samples.rows, p)) - spheres[i, RADIUS]
                if own < gap[p]:
                    owner[p], gap[p] = i, own


@allocating_kernel
def relax(
    samples: Cloud, witnesses: Cloud, spheres: Floats, softnesses: Floats, near: float, gaps: Gaps
) -> None:
    """A move for each softness. Spheres come and go with the greatest radii that they may have.

    Meanwhile a sphere's radius is halfway between what its samples need and that.
    """
    pulls, moves = np.empty((len(spheres), _WORST + 1)), np.zeros((len(spheres), 3))
    room = np.empty(len(spheres))  # at least the distance to the nearest witness
    for i in range(len(spheres)):
        room[i] = spheres[i, RADIUS]
    for softness in softnesses:
        assign(samples, spheres, near, gaps)
        _pull(samples, spheres, softness, gaps, pulls)
        for i in range(len(spheres)):
            if pulls[i, _WEIGHT]:
                centre = row(spheres, i)
                push, free, least = _push(witnesses, centre, room[i], softness, gaps)
                way = along(push, 1 / pulls[i, _WEIGHT], row(pulls, i))
                move = along(along((0.0, 0.0, 0.0), softness, way), _MOMENTUM, row(moves, i))
                moves[i, 0], moves[i, 1], moves[i, 2] = move
                spheres[i, 0], spheres[i, 1], spheres[i, 2] = along(centre, 1.0, move)
                needed = pulls[i, _WORST] + softness * math.log(pulls[i, _WEIGHT])
                spheres[i, RADIUS] = (spheres[i, RADIUS] + needed + free) / 2
                room[i] = least + distance(centre, row(spheres, i))
            else:
                spheres[i, RADIUS] = room[i]
    for i in range(len(spheres)):
        spheres[i, RADIUS] = room_at(witnesses, row(spheres, i), room[i])


@inner
def _pull(samples: Cloud, spheres: Floats, softness: float, gaps: Gaps, pulls: Floats) -> None:
    owner, gap = gaps.owner, gaps.gap
    for i in range(len(spheres)):
        pulls[i, 0] = pulls[i, 1] = pulls[i, 2] = pulls[i, _WEIGHT] = 0.0
        pulls[i, _WORST] = -math.inf
    for p in range(len(gap)):
        pulls[at(owner[p]), _WORST] = max(pulls[at(owner[p]), _WORST], gap[p])
    for p in range(len(gap)):
        i = owner[p]
        if gap[p] > pulls[i, _WORST] - _FAINT * softness:
            weight = _faded((pulls[i, _WORST] - gap[p]) / softness)
            pulls[i, _WEIGHT] += weight
            weight /= max(softness, gap[p] + spheres[i, RADIUS])
            for k in range(3):
                pulls[i, k] += weight * (samples.rows[p, k] - spheres[i, k])


@inner
def _push(
    witnesses: Cloud, centre: Vector, room: float, softness: float, gaps: Gaps
) -> tuple[Vector, float, float]:
    """The way from the near witnesses; the radius that they softly leave; and the nearest one's."""
    found, squares = gaps.found, gaps.squares
    count, least = inside(witnesses, centre, room + _FAINT * softness, found, squares), room
    for k in range(count):
        squares[k] = math.sqrt(squares[k])
        least = min(least, squares[k])
    push, total = (0.0, 0.0, 0.0), 0.0
    for k in range(count):
        weight = _faded((squares[k] - least) / softness)
        step = minus(centre, row(witnesses.rows, found[k]))
        push, total = along(push, weight / max(softness, squares[k]), step), total + weight
    if not total:
        return push, least, least
    return along((0.0, 0.0, 0.0), 1 / total, push), least - softness * math.log(total), least


@inner
def _faded(by: float) -> float:
    """About exp(-by), and far quicker."""
    root = max(0.0, 1 - by / 8)
    root *= root
    root *= root
    return root * root
