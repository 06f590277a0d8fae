"""How far cells really reach, found by sampling, to show beside the proven bounds."""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, matches, maxima, spread
from minvo_cad.analysis._feet import Target
from minvo_cad.cells import Cells
from minvo_cad.pieces import Pieces

# The search is in the cells with the greatest bounds, of the entities with the greatest bounds.
_MOST_ENTITIES, _MOST_CELLS, _POINTS_PER_CELL = 12, 16, 16

# The farthest point of each then climbs, by the best of some tries, in ever shorter steps.
_ROUNDS, _TRIES, _SHRINK = 11, 24, 0.55


def measured_strays(cells: Cells, pieces: Pieces, bound: Floats) -> dict[int, float]:
    """For the entities with the greatest `bound`, the greatest stray that a search finds."""
    entities = distinct_greatest(bound, pieces.entities.original)[:_MOST_ENTITIES]
    if not len(entities):
        return {}
    target, random = Target(pieces, np.arange(len(entities)), entities), np.random.default_rng(0)
    group, cell = matches(entities, cells.entity)
    chosen = leaders(cells.stray[cell], group, _MOST_CELLS).repeat(_POINTS_PER_CELL)
    group, cell = group[chosen], cell[chosen]
    points = _between_vertices(cells, cell, random)
    best = leaders(target.distances(points, group), group, 2)
    found = climb(target, cells, cell[best], group[best], points[best], random, outside=False)
    found = np.minimum(maxima(group[best], found, len(entities)), bound[entities])
    return dict(zip(entities.tolist(), found.tolist(), strict=True))


def distinct_greatest(values: Floats, original: Ints) -> Ints:
    """The entities with positive values, greatest first, and only one copy of each."""
    order = np.argsort(-values, kind="stable")
    order = order[np.sort(np.unique(original[order], return_index=True)[1])]
    return order[values[order] > 0]


def leaders(values: Floats, group: Ints, count: int) -> Ints:
    return np.lexsort((-values, group))[spread(np.bincount(group))[1] < count]


def _between_vertices(cells: Cells, cell: Ints, random: np.random.Generator) -> Floats:
    """A point of each cell. Many are near its edges, and every third is a vertex."""
    rows = cells.offsets[cell, None] + random.integers(
        np.diff(cells.offsets)[cell, None], size=(len(cell), 4)
    )
    weights = random.dirichlet(np.full(4, 0.3), len(cell))
    weights[::3] = np.eye(4)[0]
    return (weights[:, None] @ cells.vertices[rows])[:, 0]


def climb(
    target: Target,
    cells: Cells,
    cell: Ints,
    group: Ints,
    points: Floats,
    random: np.random.Generator,
    *,
    outside: bool,
) -> Floats:
    """The distances that points reach. A step is toward a point of the cell, so stays in it."""
    found, rows = target.distances(points, group), np.arange(len(points))
    for turn in range(_ROUNDS):
        goals = _between_vertices(cells, cell.repeat(_TRIES), random)
        steps = goals.reshape(len(points), _TRIES, -1) - points[:, None]
        share = (_SHRINK**turn * 2 * random.random(steps.shape[:2]) ** 2).clip(0, 1)
        share[:, : _TRIES // 4] = 1  # some leap, since the farthest point is often a vertex
        if outside:  # a step that is shorter than the distance crosses no face
            share = np.minimum(share, found[:, None] / np.maximum(lengths(steps), 1e-300) / 2)
        tried = points[:, None] + share[..., None] * steps
        far = target.distances(tried.reshape(len(goals), -1), group.repeat(_TRIES))
        far = far.reshape(-1, _TRIES)
        best = far.argmax(axis=1)
        points = np.where((far[rows, best] > found)[:, None], tried[rows, best], points)
        found = np.maximum(found, far[rows, best])
    # Climbing seeks out any place where a quick distance is too long.
    return target.distances(points, group, careful=True)
