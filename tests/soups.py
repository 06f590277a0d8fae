"""Meshes of solids whose inside is known in closed form, and ways to spoil their triangles."""

from typing import NamedTuple

import numpy as np
import trimesh
from scipy.spatial import ConvexHull

import minvo_cad as mc


class Known(NamedTuple):
    corners: np.ndarray
    depth: object  # of points in the solid, negative outside. It is exact near the surface.
    volume: float  # with what bodies share counted in each


def box(low, high):
    low, high = np.array(low, float), np.array(high, float)
    mesh = trimesh.creation.box(bounds=[low, high]).subdivide().subdivide()

    def depth(points):
        beyond = np.maximum(low - points, points - high)
        return -np.linalg.norm(beyond.clip(0), axis=-1) - beyond.max(axis=-1).clip(None, 0)

    return Known(np.array(mesh.triangles), depth, np.prod(high - low))


def union(*each):
    corners = np.concatenate([own.corners for own in each])
    volume = sum(own.volume for own in each)
    return Known(corners, lambda p: np.max([own.depth(p) for own in each], axis=0), volume)


def hollow(outer, inner):
    corners = np.concatenate([outer.corners, inner.corners[:, ::-1]])
    volume = outer.volume - inner.volume
    return Known(corners, lambda p: np.minimum(outer.depth(p), -inner.depth(p)), volume)


def cubes(*places):
    return union(*(box(10 * np.array(own), 10 * np.array(own) + 10) for own in places))


SOLIDS = {
    "overlapping": union(box((0, 0, 0), (30, 10, 10)), box((3, 2, 1), (12, 31, 8))),
    "buried": union(box((0, 0, 0), (30, 20, 20)), box((5, 5, 5), (25, 15, 15))),
    "on an edge": cubes((0, 0, 0), (1, 1, 0)),
    "crossing on an edge": union(box((0, 0, 0), (10, 20, 10)), box((0, 0, 0), (20, 10, 10))),
    "wall to wall": cubes((0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0), (0, 1, 1)),
    "walls that differ": union(box((0, 0, 0), (10, 10, 10)), box((10, 0, 0), (20, 25, 10))),
}

HOLLOW = hollow(box((0, 0, 0), (30, 30, 30)), box((4, 4, 4), (26, 26, 26)))


def flipped(corners, random, share=0.5):
    return np.where(random.random((len(corners), 1, 1)) < share, corners[:, ::-1], corners)


def doubled(corners, random):
    return np.concatenate([corners, flipped(corners[random.random(len(corners)) < 0.6], random)])


def split(corners, random):
    """Some are cut in two, and their neighbours are not."""
    chosen = random.random(len(corners)) < 0.3
    a, b, c = corners[chosen].swapaxes(0, 1)
    between = a + random.uniform(0.2, 0.8, (len(a), 1)) * (b - a)
    halves = np.stack([a, between, c], axis=1), np.stack([between, b, c], axis=1)
    return np.concatenate([corners[~chosen], *halves])


def shuffled(corners, random):
    return np.array([np.roll(own, random.integers(3), 0) for own in random.permutation(corners)])


def dropped(corners, random):
    return np.delete(corners, random.choice(len(corners), 4, replace=False), axis=0)


def cracked(corners, random):
    return corners + random.uniform(-1e-4, 1e-4, corners.shape)


def with_slivers(corners, random):
    some = corners[random.choice(len(corners), 9)]
    return np.concatenate([corners, some[:3, [0, 0, 0]], some[3:6, [0, 1, 1]], some[6:, [0, 1, 0]]])


SPOILERS = flipped, doubled, split, shuffled, dropped, cracked, with_slivers


def mesh_of(corners):
    rows = np.arange(3 * len(corners)).reshape(-1, 3)
    return trimesh.Trimesh(corners.reshape(-1, 3), rows, process=False)


def model_of(corners):
    return mc.read(mesh_of(corners), unit="mm")


def beyond(cells, points):
    """How far each point is past the sides of every cell, by Qhull."""
    hulls = np.split(cells.vertices, cells.offsets[1:-1])
    sides = (ConvexHull(hull).equations for hull in hulls)
    return np.min([(points @ own[:, :3].T + own[:, 3]).max(axis=1) for own in sides], axis=0)


def points_on(corners, random, count=2000):
    shares = random.dirichlet([0.5] * 3, count)
    return np.einsum("nk,nkd->nd", shares, corners[random.integers(len(corners), size=count)])


def points_of(cells, random, count=300):
    hulls = np.split(cells.vertices, cells.offsets[1:-1])
    return np.vstack([random.dirichlet([0.2] * len(own), count) @ own for own in hulls])


def tube(length, turns=1.0, radius=10.0):
    angles = np.linspace(0, 2 * np.pi * turns, 25) % (2 * np.pi)
    low = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), 0 * angles])
    high = low + np.array([0, 0, length])
    halves = [low[:-1], low[1:], high[1:]], [low[:-1], high[1:], high[:-1]]
    return np.concatenate([np.stack(own, axis=1) for own in halves])
