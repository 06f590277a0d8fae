"""How far merged hulls are from the model, found by sampling."""

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import ConvexHull

from minvo_cad._support.arrays import Floats, Ints, boxes_of_runs, lengths, spread
from minvo_cad.analysis._feet import Target
from minvo_cad.analysis._measured import climb, distinct_greatest, leaders
from minvo_cad.cells import Cells, merged_entities
from minvo_cad.pieces import Pieces, Solids
from minvo_cad.reports import HullReach

_MOST_HULLS, _POINTS_PER_HULL, _CLIMBERS_PER_HULL, _MOST_CORNERS = 12, 600, 4, 12


def merged_reach(cells: Cells, hulls: Cells, pieces: Pieces | Solids, by: str) -> HullReach:
    """For `hulls`, which are `cells` merged `by` some group."""
    members, word = merged_entities(cells, by), cells.entities.word
    if isinstance(pieces, Solids):
        members = [_faces_of(pieces, own) for own in members]
        pieces = pieces.faces
    solid = word == "solid" or (word == "face" and by != "face")
    return _reach(hulls, pieces, members, solid=solid)


def _faces_of(solids: Solids, chosen: Ints) -> Ints:
    """A body lists the faces of its part's original, and these are those of the placed copies."""
    entities, faces = solids.entities, solids.faces.entities
    own = np.concatenate([solids.bodies[row].faces for row in entities.original[chosen]])
    return np.flatnonzero(np.isin(faces.part, entities.part[chosen]) & np.isin(faces.original, own))


def _reach(hulls: Cells, pieces: Pieces, members: list[Ints], *, solid: bool) -> HullReach:
    """Of the largest merged hulls. Hull i is around the entities `members[i]`.

    If those bound a `solid`, its inside is no distance from it. So the search starts on the hull's
    boundary and never crosses a face, which leaves out closed cavities.
    """
    low, high = boxes_of_runs(hulls.vertices, hulls.offsets[:-1])
    chosen = distinct_greatest(lengths(high - low), hulls.entities.original[hulls.entity])
    chosen = chosen[:_MOST_HULLS]
    if not len(chosen):
        return HullReach(0.0, 0.0, solid)
    sizes, random = np.array([len(members[i]) for i in chosen]), np.random.default_rng(0)
    target = Target(pieces, spread(sizes)[0], np.concatenate([members[i] for i in chosen]))
    corners = [hulls[i].vertices for i in chosen.tolist()]
    group = np.arange(len(chosen)).repeat(_POINTS_PER_HULL)
    points = np.concatenate([_on_boundary(own, random) for own in corners])
    best = leaders(target.distances(points, group), group, _CLIMBERS_PER_HULL)
    group, points = group[best], points[best]
    found = climb(target, hulls, chosen[group], group, points, random, outside=solid)
    beyond = max(_beyond_hull(own, target.samples(i)) for i, own in enumerate(corners))
    beyond = min(beyond, float(hulls.stray.max()))
    return HullReach(max(float(found.max()), beyond), beyond, solid)


def _hull_of(points: Floats) -> ConvexHull:
    """Qhull refuses flat hulls and too few points, so they are repeated and shaken."""
    return ConvexHull(np.tile(points, (1 + 4 // len(points), 1)), qhull_options="QJ")


def _on_boundary(corners: Floats, random: np.random.Generator) -> Floats:
    sides = corners[_hull_of(corners).simplices % len(corners)]
    size = lengths(sides - np.roll(sides, 1, axis=1)).prod(axis=1) ** 0.5 + 1e-300
    chosen = random.choice(len(sides), _POINTS_PER_HULL, p=size / size.sum())
    weights = random.dirichlet(np.full(sides.shape[1], 0.7), _POINTS_PER_HULL)
    return (weights[:, None] @ sides[chosen])[:, 0]


def _beyond_hull(corners: Floats, samples: Floats) -> float:
    """The greatest distance of a corner from the convex hull of the samples."""
    if not len(samples):
        return 0.0
    hull = _hull_of(samples)
    planes, samples = hull.equations, hull.points[hull.vertices]
    heights = np.array([(planes[:, :-1] @ corner + planes[:, -1]).max() for corner in corners])
    size, worst = float(np.ptp(corners, axis=0).max()), 0.0
    for corner in corners[np.argsort(-heights)[:_MOST_CORNERS]]:
        # The weights of the nearest point are these, once they are scaled to sum to one.
        steps = (samples - corner).T / size
        weights = nnls(np.vstack([steps, np.ones(len(samples))]), np.eye(len(steps) + 1)[-1])[0]
        worst = max(worst, size * float(lengths(steps @ weights)) / weights.sum())
    return float(worst)
