"""Spheres among clouds of points: what is in one, how large it may be, and which few hold them all.

A sphere is a row with its centre and its radius. Nothing is proven here.
"""

import math

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask
from minvo_cad._support.compiling import allocating_kernel, at, inline, inner, kernel
from minvo_cad.enclosures.solids._clouds import MEMBERS, START, STOP, Cloud
from minvo_cad.enclosures.solids._clouds import RADIUS as BLOCK_RADIUS
from minvo_cad.enclosures.solids._scatter import AWAY
from minvo_cad.polytopes import Vector, along, dot, minus, row

RADIUS = 3

_TRIED = 24  # of the candidates that hold a sample


@inline
def distance(a: Vector, b: Vector) -> float:
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return math.sqrt(x * x + y * y + z * z)


@inner
def inside(cloud: Cloud, centre: Vector, radius: float, found: Ints, squares: Floats) -> int:
    """Put the points that are in a sphere in `found`, with their squared distances. Count them."""
    rows, blocks, count, block = cloud.rows, cloud.blocks, 0, 0
    while block < len(blocks):
        step = minus(row(blocks, block), centre)
        if dot(step, step) > (radius + blocks[block, BLOCK_RADIUS]) ** 2:
            block += int(blocks[block, MEMBERS])
        else:
            for p in range(at(blocks[block, START]), at(blocks[block, STOP])):
                x, y, z = rows[p, 0] - centre[0], rows[p, 1] - centre[1], rows[p, 2] - centre[2]
                found[at(count)], squares[at(count)] = p, x * x + y * y + z * z
                count += x * x + y * y + z * z <= radius * radius
        block += 1
    return count


@inner
def room_at(witnesses: Cloud, centre: Vector, least: float) -> float:
    """The distance to the nearest witness, if that is under `least`."""
    rows, blocks, block = witnesses.rows, witnesses.blocks, 0
    while block < len(blocks):
        if distance(row(blocks, block), centre) - blocks[block, BLOCK_RADIUS] > least:
            block += int(blocks[block, MEMBERS])
        else:
            for p in range(int(blocks[block, START]), int(blocks[block, STOP])):
                least = min(least, distance(row(rows, p), centre))
        block += 1
    return least


@kernel
def fill_room(witnesses: Cloud, spheres: Floats, largest: float) -> None:
    """Give each sphere the greatest radius that holds no witness."""
    for i in range(len(spheres)):
        spheres[i, RADIUS] = room_at(witnesses, row(spheres, i), largest)


@allocating_kernel
def largest_at(witnesses: Cloud, chosen: Ints, largest: float, slack: float) -> Floats:
    """For each chosen witness, the largest sphere that touches it from the solid's side.

    Others may be `slack` inside while its centre is found, or their unevenness would keep it small.
    """
    rows, blocks, spheres = witnesses.rows, witnesses.blocks, np.empty((len(chosen), RADIUS + 1))
    for i, own in enumerate(chosen):
        start, inward = (
            row(rows, own),
            (-rows[own, AWAY], -rows[own, AWAY + 1], -rows[own, AWAY + 2]),
        )
        radius, block = largest, 0
        while block < len(blocks):
            away = distance(row(blocks, block), along(start, radius, inward))
            if away - blocks[block, BLOCK_RADIUS] > radius - slack:
                block += int(blocks[block, MEMBERS])
            else:
                for p in range(int(blocks[block, START]), int(blocks[block, STOP])):
                    step = minus(row(rows, p), start)
                    if dot(step, inward) > slack:
                        square = dot(step, step) - slack * slack
                        radius = min(radius, square / (2 * (dot(step, inward) - slack)))
            block += 1
        spheres[i, 0], spheres[i, 1], spheres[i, 2] = along(start, radius, inward)
        spheres[i, RADIUS] = room_at(witnesses, row(spheres, i), radius)
    return spheres


@allocating_kernel
def cover(
    samples: Cloud, witnesses: Cloud, candidates: Floats, wanted: Mask, order: Ints, most: int
) -> Floats:
    """Spheres for the `wanted` samples, of which `most` at most. Each that is taken is unmarked.

    The first in `order` that is left gets the candidate that holds it and the most others.
    """
    found, squares = np.empty(len(wanted) + 1, np.int64), np.empty(len(wanted) + 1)
    holders, spheres = np.empty(len(candidates), np.int64), np.empty((most, RADIUS + 1))
    count = 0
    for sample in order:
        if count == most or not wanted[sample]:
            continue
        centre, size = row(samples.rows, sample), 0
        for i in range(len(candidates)):
            if distance(row(candidates, i), centre) <= candidates[i, RADIUS]:
                holders[size], size = i, size + 1
        radius, best = 0.0 if size else room_at(witnesses, centre, math.inf), -1
        for j in range(min(size, _TRIED)):
            i, gain = holders[j * size // min(size, _TRIED)], 0
            for k in range(
                inside(samples, row(candidates, i), candidates[i, RADIUS], found, squares)
            ):
                gain += wanted[found[k]]
            if gain > best:
                centre, radius, best = row(candidates, i), candidates[i, RADIUS], gain
        for k in range(inside(samples, centre, radius, found, squares)):
            wanted[found[k]] = False
        spheres[count, 0], spheres[count, 1], spheres[count, 2] = centre
        spheres[count, RADIUS], count = radius, count + 1
    return spheres[:count]
