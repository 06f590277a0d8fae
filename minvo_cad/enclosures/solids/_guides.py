"""Setting up a search: where the samples and the witnesses go."""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, spread, sums
from minvo_cad.enclosures.solids._clouds import cubes_of, thinned
from minvo_cad.enclosures.solids._effort import Effort
from minvo_cad.enclosures.solids._proof import CLOSE
from minvo_cad.enclosures.solids._reach import reaches_at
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

_TRIANGLE = 3  # a prism with no more corners is taken for a mesh's

_SMOOTH = 0.9  # the least cosine between normals in one cube, where a surface is

_PLACE_STEPS = 2.5  # to settle a witness


def guided(shell: Shell, tolerance: float, effort: Effort) -> Search:
    skin, points, offsets, _, (inner, outer) = shell
    hull = hull_planes(points, tolerance / 32)  # no cell reaches far past it
    hull[:, 3] += CLOSE * tolerance

    is_flat, is_of_mesh = np.diff(offsets) == np.diff(skin.first), np.diff(offsets) <= _TRIANGLE
    most = np.clip(_SAMPLES_PER_FLAT_PRISM * (is_flat & ~is_of_mesh).sum(), *_SAMPLES)
    spacing = max(_SPACING * tolerance, np.sqrt(shell.area / most))
    low, high = points.min(axis=0), points.max(axis=0)
    ball = (low + high) / 2, float(lengths(high - low)) / 2 + tolerance
    sides, level = hull[:_LARGEST_SIDES], LEVEL * tolerance
    samples, places, steps = scatter(skin, sides, ball, spacing, level, effort.left)
    effort.spend(steps + _PLACE_STEPS * (len(places) + len(skin.table)))
    # The prisms are small just where the surface bends, so they add what a grid would miss.
    at_edges, prism = _along_sides(shell, spacing)
    prisms = np.unique(prism)
    middles = (np.add.reduceat(points, offsets[:-1]) / np.diff(offsets)[:, None])[prisms]
    normals = level * skin.table[prisms, 6:9]
    more = thinned(np.concatenate([middles + normals, middles - normals]), spacing / 2)
    witnesses = witnesses_near(skin, np.concatenate([places, more]), hull, level)
    if len(outer):
        outer = outer[(outer[:, :3] @ sides[:, :3].T < sides[:, 3]).all(axis=1)]
        is_far = reaches_at(skin, outer[:, :3].copy()) > level  # a closed body may bury some
        witnesses = np.concatenate([witnesses, outer[is_far]])
    samples = np.concatenate([samples, inner, thinned(at_edges, min(spacing, tolerance) / 2)])
    return Search(samples, witnesses, tolerance, spacing, effort)


def witnesses_of_faults(skin: Skin, faults: Floats, tolerance: float) -> Floats:
    return witnesses_at(skin, faults, _FAULT_LEVEL * tolerance)


def along_sides(shell: Shell, spacing: float) -> Floats:
    return _along_sides(shell, spacing)[0]


def _along_sides(shell: Shell, spacing: float) -> tuple[Floats, Ints]:
    """Points round each prism, and so along the solid's edges; and the prism of each."""
    points, offsets = shell.points, shell.offsets
    size = np.diff(shell.skin.first)
    prism, place = spread(np.diff(offsets))
    layer, corner = np.divmod(place, size[prism])
    steps = points[offsets[prism] + layer * size[prism] + (corner + 1) % size[prism]] - points
    counts = 1 + (lengths(steps) / spacing).astype(np.int64)
    row, step = spread(counts)
    points, prism = points[row] + steps[row] * (step / counts[row])[:, None], prism[row]
    is_kept = np.diff(offsets)[prism] > _TRIANGLE
    if not is_kept.all():
        is_kept |= _are_at_bends(points, shell.skin.table[prism, 6:9], spacing)
        is_kept[0] = True  # for a mesh with no area, which has no other samples
    return points[is_kept], prism[is_kept]


def _are_at_bends(points: Floats, normals: Floats, spacing: float) -> Mask:
    """Most sides of triangles are in the midst of a smooth face, where they tell nothing."""
    _, first, cube = np.unique(cubes_of(points, spacing), return_index=True, return_inverse=True)
    is_turned = np.abs(np.einsum("nk,nk->n", normals, normals[first[cube]])) < _SMOOTH
    return sums(cube, is_turned, len(first))[cube] > 0
