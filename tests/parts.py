"""Seeded random parts, straight from CadQuery's booleans, fillets and shells."""

import math
from contextlib import suppress

import cadquery as cq
import numpy as np

W = cq.Workplane


def turned(shape, rng, spread=0.0):
    axis, shift = tuple(rng.normal(size=3)), tuple(spread * rng.normal(size=3))
    return shape.rotate((0, 0, 0), axis, rng.uniform(0, 360)).translate(shift)


def fine_outline(rng, size):
    """A star with a run of edges as short as 1e-4 of its size, which may bulge out or in."""
    angles = np.sort(rng.uniform(0.6, math.tau - 0.1, rng.integers(3, 8)))
    radii = size * rng.uniform(0.5, 1, len(angles))
    count, step = rng.integers(5, 50), size * 10 ** rng.uniform(-4, -1.7)
    t = np.linspace(0, 1, count)
    along = min(step * count, 0.3 * size)
    out = 0.7 * size + along * rng.uniform(-0.8, 0.8) * np.sin(np.pi * t * rng.integers(1, 4))
    corners = np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=1)
    points = [*zip(out, along * t, strict=True), *map(tuple, corners)]
    return points[:: rng.choice([1, -1])]


def primitive(rng, size, fine=True):
    a, b, c = size * rng.uniform(0.4, 1, 3)
    match rng.integers(0, 9 if fine else 7):
        case 0 | 1:
            return W().box(2 * a, 2 * b, 2 * c)
        case 2:
            return W().cylinder(2 * a, b)
        case 3:
            return W().sphere(a)
        case 4:
            return W(obj=cq.Solid.makeCone(a, b * rng.choice([0, 0.3]), 2 * c, (0, 0, -c)))
        case 5:
            return W(obj=cq.Solid.makeTorus(a, 0.35 * b))
        case 6:
            return W().ellipse(a, 0.6 * b).workplane(offset=c).circle(0.5 * b).loft()
        case 7:
            return (
                W()
                .polygon(int(rng.integers(20, 60)), a * 10 ** rng.uniform(-2.5, 0))
                .extrude(3 * c, both=True)
            )
    return W().polyline(fine_outline(rng, size)).close().extrude(c, both=True)


def _finished(rng, size):
    a, b, c = size * rng.uniform(0.6, 1, 3)
    wall = size * 10 ** rng.uniform(-2.5, -1)
    match rng.integers(0, 5):
        case 0:
            return W().box(2 * a, 2 * b, c).edges().fillet(wall)
        case 1:
            return W().ellipse(a, 0.6 * b).extrude(c).faces(">Z").shell(wall * rng.choice([1, -1]))
        case 2:
            return W().box(2 * a, 2 * b, c).faces(">Z").shell(wall * rng.choice([1, -1]))
        case 3:
            dome = (
                W("XZ")
                .lineTo(a, 0)
                .spline([(0.8 * a, 0.6 * c), (0, c)], [(0, 1), (-1, 0)], includeCurrent=True)
            )
            return dome.close().revolve(360, (0, 0, 0), (0, 1, 0)).faces("<Z").shell(-wall)
    return W().cylinder(c, a).faces(">Z").hole(0.6 * b).edges("%CIRCLE").fillet(wall / 2)


def _attempt(rng, fine):
    size = 10 ** rng.uniform(0, 2)
    part = _finished(rng, size) if rng.random() < 0.4 else primitive(rng, size, fine)
    for _ in range(rng.integers(1, 3)):
        tool = primitive(rng, size * rng.uniform(0.4, 1), fine)
        shift = tuple(0.3 * size * rng.normal(size=3).round(1))
        tool = turned(tool, rng, 0.3 * size) if rng.random() < 0.5 else tool.translate(shift)
        part = getattr(part, rng.choice(["cut", "cut", "union", "intersect"]))(tool)
    return turned(part, rng, size).val() if rng.random() < 0.5 else part.val()


def random_part(seed, fine=True):
    """A valid shape with a volume. `fine` allows outlines of very short edges."""
    rng = np.random.default_rng(seed)
    while True:
        with suppress(Exception):  # OpenCASCADE fails on some draws, in many ways
            shape = _attempt(rng, fine)
            if shape.Solids() and shape.isValid() and shape.Volume() > 0:
                return shape
