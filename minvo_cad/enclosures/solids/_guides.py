"""Setting up a search: where the samples and the witnesses go."""

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, spread
from minvo_cad.enclosures.solids._clouds import thinned
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._proof import CLOSE
from minvo_cad.enclosures.solids._scatter import scatter, witnesses_at, witnesses_near
from minvo_cad.enclosures.solids._search import Search
from minvo_cad.enclosures.solids._skin import Shell, Skin
from minvo_cad.enclosures.solids._wraps import hull_planes

# Shares of the tolerance: the witnesses' distance from the solid, and the spacing of the points.
LEVEL, _SPACING = 0.86, 0.45

# A witness that is learnt from a fault stands nearer, so that the same fault does not come back.
_FAULT_LEVEL = 0.82

# Points are spaced wider where the solid's area would take too many. A solid with more flat prisms
# has more corners for slivers to hide in, and gets more points, within these bounds.
_SAMPLES_PER_FLAT_PRISM, _SAMPLES = 100, (20_000, 100_000)

# This many sides of the solid's hull are enough to rule out most of the space around it.
_LARGEST_SIDES = 48

_PLACE_STEPS = 2.5  # to settle a witness


def guided(shell: Shell, tolerance: float, effort: Effort) -> Search:
    skin, points, offsets, _ = shell
    hull = hull_planes(points, tolerance / 32)  # no cell reaches far past it
    hull[:, 3] += CLOSE * tolerance

    most = np.clip(
        _SAMPLES_PER_FLAT_PRISM * (np.diff(offsets) == np.diff(skin.first)).sum(), *_SAMPLES
    )
    spacing = max(_SPACING * tolerance, np.sqrt(shell.area / most))
    low, high = points.min(axis=0), points.max(axis=0)
    ball = (low + high) / 2, float(lengths(high - low)) / 2 + tolerance
    sides, level = hull[:_LARGEST_SIDES], LEVEL * tolerance
    samples, places, steps = scatter(skin, sides, ball, spacing, level, effort.left)
    effort.spend(steps + _PLACE_STEPS * (len(places) + len(skin.table)))
    # The prisms are small just where the surface bends, so they add what a grid would miss.
    middles = np.add.reduceat(points, offsets[:-1]) / np.diff(offsets)[:, None]
    normals = level * skin.table[:, 6:9]
    more = thinned(np.concatenate([middles + normals, middles - normals]), spacing / 2)
    witnesses = witnesses_near(skin, np.concatenate([places, more]), hull, level)
    samples = np.concatenate(
        [samples, thinned(along_sides(shell, spacing), min(spacing, tolerance) / 2)]
    )
    return Search(samples, witnesses, tolerance, spacing, effort)


def witnesses_of_faults(skin: Skin, faults: Floats, tolerance: float) -> Floats:
    return witnesses_at(skin, faults, _FAULT_LEVEL * tolerance)


def along_sides(shell: Shell, spacing: float) -> Floats:
    """Points round each prism, and so along the solid's edges."""
    points, offsets = shell.points, shell.offsets
    size = np.diff(shell.skin.first)
    prism, place = spread(np.diff(offsets))
    layer, corner = np.divmod(place, size[prism])
    steps = points[offsets[prism] + layer * size[prism] + (corner + 1) % size[prism]] - points
    counts = 1 + (lengths(steps) / spacing).astype(np.int64)
    row, step = spread(counts)
    return points[row] + steps[row] * (step / counts[row])[:, None]
