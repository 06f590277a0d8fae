"""Cells as closed convex meshes that still contain them in float32.

A cell's corners are moved outward, and rounded onto a grid that float32 represents exactly. The
mesh is their exact hull, so nothing rounds afterwards, and it is checked to hold the cell with its
margin. Where that fails, each vertex becomes a small box on the grid, which cannot.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.compiling import allocating_inner, allocating_kernel, inner, kernel
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.rounding import gamma
from minvo_cad.cells import Cells
from minvo_cad.polytopes import (
    FINEST_STEP,
    FINEST_STEP_SHARE,
    STEPS_BITS,
    Hull,
    build_hull,
    capped,
    farthest,
    holds_grown,
    hull_space,
    level,
    list_vertices,
    moved_corners,
)

# Keeping coordinates a 256th short of all of float32's steps leaves room to move corners outward.
_HEADROOM = 1 + 2.0**-8

_FLOAT32 = np.finfo(np.float32)
_SMALLEST_STEP = float(_FLOAT32.smallest_normal)

# A change of unit rounds the factor and the product, and finding a box's corner rounds a sum.
_SCALING = gamma(4)

# Meshes are made and written this many cell vertices at a time, which bounds the memory.
_RUN = 2**15

# Bits of the filter of used positions for each cell vertex, and bits set for each position.
_FILTER_BITS, _PROBES = 64, 4

# In steps of the grid: the most that rounding moves a corner; what is too slight to be a corner;
# and the most that rounding changes the check.
_ROUNDING_STEPS, _SMOOTHED, _CHECK_STEPS = 0.87, 1 / 64, 1e-6

# A corner moves at most this many times what its mesh grows by, or else it is doubled.
_LONGEST_MOVE, _ANY_MOVE = 3.0, 1000.0

_LEAN_ATTEMPTS = 4

# Places to try for a vertex before its cell is given more room.
_TRIES = 50


@dataclass(frozen=True, eq=False)
class Mesh:
    """A run of one part's cells. No two cells of a file share a vertex, or its position."""

    part: int
    cells: slice
    vertices: NDArray[np.float32]
    triangles: NDArray[np.uint32]
    starts: Ints  # (cells + 1, 2): each cell's first vertex and first triangle
    growth: Floats  # how far each mesh reaches past its cell and margin, in millimetres
    is_capped: bool = False

    def each(self) -> Iterator[tuple[Floats, Ints]]:
        """Each cell's own vertices and triangles."""
        for (v, t), (w, u) in pairwise(self.starts.tolist()):
            yield self.vertices[v:w].astype(np.float64), self.triangles[t:u].astype(np.int64) - v


def meshes(
    cells: Cells,
    scale: float,
    *,
    y_up: bool = False,
    padding: Floats | float = 0.0,
    weld: Floats | float = 0.0,
    flat: Floats | float = 0.0,
    finest: float = FINEST_STEP,
    apart: bool = True,
    max_vertices: int | None = None,
) -> Iterator[Mesh]:
    """The cells in order, with lengths multiplied by `scale`. 2D cells lie in the plane z = 0.

    They grow by `padding` millimetres more, and the grid's step is at least `finest` unless the
    whole model is tiny. Unless they are kept `apart`, two cells may have vertices in one place.
    Corners that are within `weld` of each other are made one. Those within `flat` of a large
    side are moved into its plane.
    """
    dimension, margins = cells.vertices.shape[1], cells.margin + padding
    welds, most = np.broadcast_to(weld, len(cells)), max_vertices or 8 * len(cells.vertices)
    flats = np.broadcast_to(flat, len(cells))
    low, high = cells.vertices.min(axis=0), cells.vertices.max(axis=0)
    if (max(high.max(), -low.min()) + margins.max()) * scale > _FLOAT32.max / 8:
        raise ArgumentError("these cells are too large for a mesh file, which holds float32")
    finest = min(finest, FINEST_STEP_SHARE * scale * (high - low).max() or finest)
    finest = max(finest, _SMALLEST_STEP)
    used = np.zeros(apart * _FILTER_BITS * (len(cells.vertices) + 8 * len(cells)) // 8, np.uint8)

    part = cells.entities.part[cells.entity]
    cuts = np.flatnonzero(np.diff(part) | np.diff(cells.offsets[:-1] // _RUN)) + 1
    for run in map(slice, [0, *cuts.tolist()], [*cuts.tolist(), len(cells)]):
        offsets = cells.offsets[run.start : run.stop + 1]
        points = np.zeros((offsets[-1] - offsets[0], 3))
        points[:, :dimension] = cells.vertices[offsets[0] : offsets[-1]] * scale
        if y_up:
            points = np.ascontiguousarray(points[:, [0, 2, 1]] * (1, 1, -1))
        vertices = np.empty((8 * len(points), 3), np.float32)
        triangles = np.empty((16 * len(points), 3), np.uint32)
        hull = hull_space(8 * int(np.diff(offsets).max()))
        starts, moved = np.zeros((len(offsets), 2), np.int64), np.empty(len(offsets) - 1)
        out = vertices, triangles, starts, moved
        _build(
            points,
            offsets - offsets[0],
            margins[run] * scale,
            welds[run] * scale,
            flats[run] * scale,
            most,
            finest,
            used,
            hull,
            *out,
        )
        sizes, growth = starts[-1], moved / scale - cells.margin[run]
        mesh = Mesh(
            int(part[run.start]), run, vertices[: sizes[0]], triangles[: sizes[1]], starts, growth
        )
        if max_vertices is not None and np.diff(starts[:, 0]).max() > max_vertices:
            mesh = _with_cap(mesh, max_vertices, scale, finest, used)
        yield mesh


def _with_cap(mesh: Mesh, most: int, scale: float, finest: float, used: NDArray[np.uint8]) -> Mesh:
    solids, growth = list(mesh.each()), mesh.growth.copy()
    for i, (points, triangles) in enumerate(solids):
        if len(points) > most:
            solids[i] = _capped_on_grid(points, triangles, most, finest, used)
            growth[i] += farthest(solids[i][0], points, triangles) / scale
    starts = np.column_stack([offsets_of([len(s[k]) for s in solids]) for k in range(2)])
    vertices = np.concatenate([points for points, _ in solids]).astype(np.float32)
    corners = np.concatenate([own + v for (_, own), v in zip(solids, starts[:, 0], strict=False)])
    return Mesh(mesh.part, mesh.cells, vertices, corners.astype(np.uint32), starts, growth, True)


def _capped_on_grid(
    points: Floats, triangles: Ints, most: int, finest: float, used: NDArray[np.uint8]
) -> tuple[Floats, Ints]:
    """A hull that holds a solid grown by r still holds the solid after its vertices move by r."""
    size, play = np.abs(points).max(), 1
    while True:
        step = _grid_step(size, finest)
        clearance = (math.sqrt(3) * (play + 0.5) + 1) * step
        grid = np.rint(capped(points, triangles, most, clearance, step / 2) / step)
        if np.abs(grid).max() + play > 2**STEPS_BITS:  # it reaches into a coarser range of float32
            size *= 2
            continue
        hull = hull_space(len(grid))
        if faces := _settle(grid, step, play, used, hull):
            corners, index = np.unique(hull.corners[:faces], return_inverse=True)
            return grid[corners] * step, index.reshape(-1, 3)
        play *= 2


@allocating_kernel
def _settle(grid: Floats, step: float, play: int, used: NDArray[np.uint8], hull: Hull) -> int:
    """Move each point to a free place within `play` steps, and take the hull. 0 if none is free."""
    dice = np.uint64(1)
    for p in range(len(grid)):
        home, tries = grid[p].copy(), 0
        while _visit(used, grid, p, step, True):
            tries += 1
            if tries > _TRIES:
                return 0
            for k in range(3):
                dice = _scramble(dice + np.uint64(1))
                grid[p, k] = home[k] + np.int64(dice % np.uint64(2 * play + 1)) - play
    return build_hull(grid, len(grid), np.zeros(3), hull)


@kernel
def _grid_step(size: float, finest: float) -> float:
    """A power of two, all of whose multiples up to `size` float32 holds."""
    least = max(finest * 2 ** (STEPS_BITS - 1), size * _HEADROOM)
    return math.ldexp(1.0, math.frexp(least)[1] - STEPS_BITS)


@inner
def _scramble(key: np.uint64) -> np.uint64:
    key = (key ^ (key >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return key ^ (key >> np.uint64(29))


@inner
def _visit(used: NDArray[np.uint8], grid: Floats, p: int, step: float, mark: bool) -> bool:
    """Whether a position may be in use, by a Bloom filter. A false alarm only moves a corner."""
    if not len(used):
        return False
    key = np.uint64(1)
    for k in range(3):
        fraction, exponent = math.frexp(grid[p, k] * step)
        key = _scramble(key + np.uint64(np.int64(fraction * 2**STEPS_BITS) * 1024 + exponent))
    present = True
    for _ in range(_PROBES):
        key = _scramble(key + np.uint64(1))
        byte, bit = np.int64((key >> np.uint64(3)) % np.uint64(len(used))), 1 << (np.int64(key) & 7)
        present = present and (used[byte] & bit) != 0
        if mark:
            used[byte] |= bit
    return present


@inner
def _step_and_pad(points: Floats, margin: float, weld: float, finest: float) -> tuple[float, float]:
    """The grid's step for a cell, and how far its mesh must clear its points."""
    size = 0.0
    for i in range(len(points)):
        for k in range(3):
            size = max(size, abs(points[i, k]))
    pad = margin + _SCALING * (size + margin)
    return _grid_step(size + _LONGEST_MOVE * (pad + 2 * _LEAN_ATTEMPTS * weld), finest), pad


@allocating_inner
def _lean(
    rows: Floats,
    points: Floats,
    pad: float,
    step: float,
    attempt: int,
    used: NDArray[np.uint8],
    hull: Hull,
    grid: Floats,
) -> int:
    """The hull of moved corners, put on the grid. 0 unless it holds the points with their pad.

    STL has no indices, and other readers weld by position, so a vertex that another cell has would
    fuse the two. Such a one goes a step farther.
    """
    for p in range(len(rows)):
        for k in range(3):
            grid[p, k] = math.floor(rows[p, k] + 0.5)
        for tries in range(4):
            if _visit(used, grid, p, step, False):
                if tries == 3:
                    return 0
                axis = (tries + attempt) % 3
                grid[p, axis] += 1 if rows[p, 3 + axis] > 0 else -1
        if not max(abs(grid[p, 0]), abs(grid[p, 1]), abs(grid[p, 2])) <= 2**STEPS_BITS:
            return 0
    faces = build_hull(grid, len(rows), np.zeros(3), hull) if len(rows) else 0
    return faces if holds_grown(grid, hull, faces, points, pad + _CHECK_STEPS) else 0


@allocating_inner
def _boxed(
    points: Floats,
    pad: float,
    step: float,
    used: NDArray[np.uint8],
    hull: Hull,
    grid: Floats,
    rows: Floats,
    listed: Ints,
    seed: int,
) -> int:
    """The hull of a box around each point. Moving a corner away keeps its box in the hull."""
    for p in range(8 * len(points)):
        for k in range(3):
            low = np.floor((points[p // 8, k] - pad) / step)
            high = max(low + 1, np.ceil((points[p // 8, k] + pad) / step))
            grid[p, k] = high if p >> k & 1 else low
            rows[p, k] = points[p // 8, k] / step
            rows[p, 3 + k] = 0.0
    dice, settled, faces = _scramble(np.uint64(seed)), False, 0
    while not settled:
        faces, settled = build_hull(grid, 8 * len(points), np.zeros(3), hull), True
        for p in listed[: list_vertices(hull.corners, faces, 8 * len(points), listed)]:
            while _visit(used, grid, p, step, False):
                settled, dice = False, _scramble(dice + np.uint64(1))
                axis = np.int64(dice % np.uint64(3))
                grid[p, axis] += 1 if p >> axis & 1 else -1
    return faces


@allocating_kernel
def _build(
    points: Floats,
    offsets: Ints,
    margin: Floats,
    weld: Floats,
    flat: Floats,
    most: int,
    finest: float,
    used: NDArray[np.uint8],
    hull: Hull,
    vertices: NDArray[np.float32],
    triangles: NDArray[np.uint32],
    starts: Ints,
    moved: Floats,
) -> None:
    """Fill in the mesh, and how far each cell's vertices are from the points that they pad."""
    grid = np.empty((len(hull.fan), 3))
    listed, place = np.empty(len(grid), np.int64), np.empty(len(grid), np.int64)
    rows = np.empty((len(grid), 6))
    vertex_count = triangle_count = 0
    for cell in range(len(margin)):
        own = points[offsets[cell] : offsets[cell + 1]]
        step, pad = _step_and_pad(own, margin[cell], weld[cell], finest)
        in_steps, count, faces, size = np.empty((len(own), 3)), 0, 0, 0
        for p in range(len(own)):
            in_steps[p, 0] = own[p, 0] / step
            in_steps[p, 1] = own[p, 1] / step
            in_steps[p, 2] = own[p, 2] / step
        for attempt in range(_LEAN_ATTEMPTS):
            # With too many vertices, sharp corners are left whole, however far they go.
            longest, crowded = _LONGEST_MOVE if size <= most else _ANY_MOVE, size
            smooth = max(weld[cell] / step, _SMOOTHED) * (attempt < _LEAN_ATTEMPTS - 1)
            by = pad / step + _ROUNDING_STEPS + weld[cell] / step * (1 + 2 * attempt)
            for levelled in range(int(flat[cell] > 0), -1, -1):
                count = moved_corners(in_steps, by, smooth, longest, hull, rows)
                if levelled and count:
                    level(rows[:count], flat[cell] / step, hull)
                faces = _lean(rows[:count], in_steps, pad / step, step, attempt, used, hull, grid)
                if faces:
                    break
            size = list_vertices(hull.corners, faces, count, listed) if faces else crowded
            if faces and (size <= most or longest == _ANY_MOVE):
                break
        if not faces:
            faces = _boxed(own, pad, step, used, hull, grid, rows, listed, cell)
            size = list_vertices(hull.corners, faces, 8 * len(own), listed)
        moved[cell] = 0.0
        for i in range(size):
            p, square = listed[i], 0.0
            _visit(used, grid, p, step, True)
            place[p] = vertex_count + i
            for k in range(3):
                vertices[vertex_count + i, k] = grid[p, k] * step
                square += (grid[p, k] - rows[p, k] + rows[p, 3 + k]) ** 2
            moved[cell] = max(moved[cell], step * math.sqrt(square))
        for f in range(faces):
            for k in range(3):
                triangles[triangle_count + f, k] = place[hull.corners[f, k]]
        vertex_count, triangle_count = vertex_count + size, triangle_count + faces
        starts[cell + 1, 0], starts[cell + 1, 1] = vertex_count, triangle_count
