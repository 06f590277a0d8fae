"""How much volume the cells of solids add to them. Cells overlap, so this is sampled."""

import math

import numpy as np

from minvo_cad import masses
from minvo_cad._support.arrays import Floats, boxes_of_runs, lengths
from minvo_cad.cells import Cells, are_spheres
from minvo_cad.pieces import Solids
from minvo_cad.polytopes import facets

# For each cell. The union's volume is then good to a few parts in a thousand.
_SAMPLES = 4000


def volumes(solids: Solids, cells: Cells) -> tuple[float, float]:
    """Of the closed solids, and of the union of each one's cells, in sum."""
    entities, own, union = solids.entities, 0.0, 0.0
    source, random = solids.faces.source, np.random.default_rng(0)
    scale = np.ones(len(solids))
    if source is not None:
        scale = np.abs(np.linalg.det(source.placements[entities.part, :, :3]))
    weighed = masses.masses_of(solids)
    for original, first in zip(*np.unique(entities.original, return_index=True), strict=True):
        if solids.bodies[original].closed and weighed[original]:
            copies = scale[entities.original == original].sum()
            own += weighed[original][0].volume * copies
            union += _union(cells[cells.entity == first], random) * copies / scale[first]
    return float(own), float(union)


def _union(cells: Cells, random: np.random.Generator) -> float:
    if are_spheres(cells):
        return _union_of_spheres(cells, random)
    corners, cell = facets(cells.vertices, cells.offsets, 0.0)
    triangles = np.split(cells.vertices[corners], np.searchsorted(cell, np.arange(1, len(cells))))
    low, high = boxes_of_runs(cells.vertices, cells.offsets[:-1])
    planes, total = [_planes(own) for own in triangles], 0.0
    for i in np.flatnonzero(cells.volume > 0):
        points = _points_in(triangles[i], random)
        holders = np.ones(len(points))
        for j in np.flatnonzero(
            ((low <= high[i]) & (high >= low[i])).all(axis=1) & (cells.volume > 0)
        ):
            near = np.flatnonzero(((points >= low[j]) & (points <= high[j])).all(axis=1) & (j != i))
            holders[near] += (points[near] @ planes[j][:, :3].T <= planes[j][:, 3]).all(axis=1)
        total += cells.volume[i] * (1 / holders).mean()
    return total


def _union_of_spheres(cells: Cells, random: np.random.Generator) -> float:
    centres, radii, total = cells.vertices, cells.margin, 0.0
    for centre, radius, volume in zip(centres, radii, cells.volume, strict=True):
        steps = random.normal(size=(1 + _SAMPLES // math.isqrt(len(cells)), 3))
        steps *= (radius * np.cbrt(random.random(len(steps))) / lengths(steps))[:, None]
        near = lengths(centres - centre) < radii + radius
        holders = (lengths((centre + steps)[:, None] - centres[near]) <= radii[near]).sum(axis=1)
        total += volume * (1 / holders.clip(1)).mean()
    return total


def _planes(triangles: Floats) -> Floats:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals = normals[lengths(normals) > 0]
    return np.column_stack(
        [normals, (triangles.reshape(-1, 3) @ normals.T).max(axis=0, initial=-np.inf)]
    )


def _points_in(triangles: Floats, random: np.random.Generator) -> Floats:
    centre = triangles.mean(axis=(0, 1))
    sizes = np.abs(np.linalg.det(triangles - centre))
    chosen = random.choice(len(sizes), _SAMPLES, p=sizes / sizes.sum())
    weights = random.dirichlet(np.ones(4), _SAMPLES)[:, :3]
    return centre + np.einsum("nk,nkd->nd", weights, triangles[chosen] - centre)
