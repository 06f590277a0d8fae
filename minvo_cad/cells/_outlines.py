"""The paper's union, convex hull and raw points of the cells around each 2D entity."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from minvo_cad._support.arrays import Floats, Ints, lengths, offsets_of, spread
from minvo_cad._support.errors import ArgumentError
from minvo_cad.cells._cells import Cells, in_order
from minvo_cad.polytopes import NOISE, measure

Shapes = NDArray[Any]  # of shapely geometries


@dataclass(frozen=True, eq=False)
class Outlines:
    """One entry for each entity. Like all metrics, these leave the margin out."""

    union_area: Floats
    union_vertices: Ints
    hull_area: Floats
    hull_vertices: Ints
    raw_points: Ints


def outlines(cells: Cells) -> Outlines:
    """Measure the union and the convex hull of each 2D entity's cells, and count its raw points.

    Raw points are the distinct vertices that a method gives each interval, where intervals that
    meet in one count it once.

    >>> import minvo_cad as mc
    >>> arch = mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]])
    >>> found = outlines(mc.enclose(arch, method="bezier", subdivisions=2))
    >>> found.union_area, found.hull_area, found.raw_points
    (array([0.5]), array([1.5]), array([5]))
    """

    if not isinstance(cells, Cells) or cells.vertices.shape[1] != 2:
        raise ArgumentError("outlines need the cells of 2D curves, such as trims")
    cells, count = in_order(cells), len(cells.entities)
    present, sizes = np.unique(cells.entity, return_counts=True)
    starts = cells.offsets[offsets_of(sizes)]
    hulls = measure(cells.vertices, starts, ["vertex_count"], surface=False)
    hull_area, hull_vertices = hulls["area"], hulls["vertex_count"]

    polygons, unions = convex_shapes(cells.vertices, cells.offsets), np.empty(len(sizes), object)
    for size in np.unique(sizes):  # entities with equally many cells make a table, joined by rows
        rows = np.flatnonzero(sizes == size)
        table = polygons[offsets_of(sizes)[rows, None] + np.arange(size)]
        unions[rows] = table[:, 0] if size == 1 else shapely.union_all(table, axis=1)
    noise = NOISE * np.maximum.reduceat(np.abs(cells.vertices).max(axis=1), starts[:-1])

    def by_entity(values: NDArray[Any], dtype: type) -> NDArray[Any]:
        return np.bincount(present, values, count).astype(dtype)

    return Outlines(
        by_entity(np.where(hull_area > 0, shapely.area(unions), 0), np.float64),
        by_entity(np.where(hull_area > 0, _corners(unions, noise), hull_vertices), np.int64),
        by_entity(hull_area, np.float64),
        by_entity(hull_vertices, np.int64),
        _raw_points(cells, count),
    )


def convex_shapes(vertices: Floats, offsets: Ints) -> Shapes:
    """Each 2D cell as a shapely polygon, line or point."""

    # A line string is one object however many points it has, but needs at least two.
    cell, place = spread(np.diff(offsets) + 1)
    rows = offsets[cell] + np.maximum(place - 1, 0)
    return shapely.convex_hull(shapely.linestrings(vertices[rows], indices=cell))


def _corners(shapes: Shapes, noise: Floats) -> Ints:
    """How many distinct points of each shape's boundary are more than `noise` out of line."""

    simple = shapely.simplify(shapes, noise, preserve_topology=False)
    points, owner = shapely.get_coordinates(simple, return_index=True)
    order = np.lexsort((*points.T, owner))
    points, owner = points[order], owner[order]
    new = np.ones(len(owner), bool)
    new[1:] = (np.diff(owner) > 0) | (lengths(np.diff(points, axis=0)) > noise[owner[1:]])
    return np.bincount(owner[new], minlength=len(shapes))


def _raw_points(cells: Cells, count: int) -> Ints:
    cell, _ = spread(np.diff(cells.offsets))
    intervals = np.arange(len(cells)) if cells.interval is None else cells.interval
    interval = intervals[cell]
    order = np.lexsort((*cells.vertices.T, interval))
    new = np.ones(len(order), bool)
    new[1:] = np.diff(cells.vertices[order], axis=0).any(axis=1) | (np.diff(interval[order]) > 0)
    seams = cells.offsets[1:-1]
    meet = lengths(cells.vertices[seams] - cells.vertices[seams - 1]) <= 2 * cells.margin[1:]
    meet &= (np.diff(intervals) > 0) & (np.diff(cells.entity) == 0)
    distinct = np.bincount(cells.entity[cell[order[new]]], minlength=count)
    return distinct - np.bincount(cells.entity[1:][meet], minlength=count)
