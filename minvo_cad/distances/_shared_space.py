"""The space that two parts share, as the stretches of parallel lines that are inside both."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from minvo_cad._support.arrays import Floats, Ints, Mask, ragged_rows, spread, sums
from minvo_cad.distances._insides import FACING, LOOSE_FACES, MESH
from minvo_cad.distances._nodes import ENTITY, FIRST
from minvo_cad.distances._parts import Pair, Part
from minvo_cad.distances._piercing import HEIGHT, HIT_COLUMNS, HIT_PIECE, LINE, TURN, Sight, hits

# The columns that a hit gains: which of the pair it is on, and 1 to enter a solid or -1 to leave.
SIDE, _STEP = HIT_COLUMNS, HIT_COLUMNS + 1

# From a part's own axes to the lines', which then run along no likely face, and the grid likewise.
_OBLIQUE = Rotation.from_euler("zxz", [0.72, 0.91, 0.37]).as_matrix()

# The first grid has so many cells. While it may be missing something it is halved everywhere, up
# to the second number. Otherwise it is halved only around its hits.
_FIRST_CELLS, _MOST_CELLS = 2**9, 2**17

# It may be missing something if it has under so many hits, or if over this share of the length is
# in hits with under so many beside them. Those are on islands or threads under a cell wide.
_FEW_HITS, _LONELY_SHARE, _FEW_BESIDE = 24, 0.05, 3

# Of cells, that are added around the hits of one grid. Only a hair needs more.
_MOST_RINGS = 48

# Lines of equal weight that give a volume to about 2%. Lonely ones hit more by chance.
_ENOUGH, _ENOUGH_IF_LONELY = 200, 800

# In cells: where a line that was miscounted is tried again.
_RETRIES = np.array([[0, 0], [0.21, -0.13], [-0.17, 0.29]])

AROUND = np.array(list(product((0, -1, 1), repeat=2)))  # itself first

_QUARTERS = np.array(list(product((0, 1), repeat=2)))


class Stretches(NamedTuple):
    """Of some lines. A face of no solid makes a stretch of no length."""

    lines: Floats  # (count, 2): a row for each stretch
    ends: Floats  # (count, 2, columns): the hits where each starts and stops

    @property
    def lengths(self) -> Floats:
        return self.ends[:, 1, HEIGHT] - self.ends[:, 0, HEIGHT]

    def only(self, rows: Ints | Mask) -> "Stretches":
        return Stretches(self.lines[rows], self.ends[rows])


class Scanner:
    """Two parts in the lines' coordinates, whose origin is at a point that is in both."""

    def __init__(self, parts: Pair, point: Floats) -> None:
        smaller = min(parts, key=lambda part: np.ptp(part.box, axis=0).prod())
        axes = np.linalg.qr(smaller.pose.matrix[:, :3]).Q.T
        self.parts, self.place = parts, np.column_stack([(_OBLIQUE @ axes).T, point])
        self._order = (0, 1) if smaller is parts[0] else (1, 0)
        self._sights, boxes = [], []
        for part in parts:
            tree, root = part.forest.tree, part.pose.root
            upright = axes @ (part.pose.matrix - np.column_stack([np.zeros((3, 3)), point]))
            self._sights.append(Sight.of(part.forest, root, _OBLIQUE @ upright))
            corners = tree.points[tree.links[root, FIRST] :][:8] @ upright[:, :3].T + upright[:, 3]
            boxes.append((corners.min(axis=0), corners.max(axis=0)))
        common = zip(np.max(boxes, axis=0)[0], np.min(boxes, axis=0)[1], strict=True)
        outline = np.array(list(product(*common))) @ _OBLIQUE[:2].T
        self.low, self.high = outline.min(axis=0), outline.max(axis=0)

    def stretches(self, lines: Floats, cell: float) -> Stretches:
        found: list[Stretches] = []
        rows = np.arange(len(lines))
        for retry in _RETRIES:
            own, is_odd = self._stretches(lines[rows] + cell * retry)
            line = own.ends[:, 0, LINE].astype(np.int64)
            own.ends[:, :, LINE] = rows[line, None]
            # By an open solid a line stays odd, and then only that solid is left out of it.
            found.append(own if len(found) == len(_RETRIES) - 1 else own.only(~is_odd[line]))
            if not len(rows := rows[is_odd]):
                break
        return joined(found)

    def _stretches(self, lines: Floats) -> tuple[Stretches, Mask]:
        """Also returns which lines met some solid an odd number of times."""
        rows, is_odd, steps = np.arange(len(lines)), np.zeros(len(lines), bool), []
        for side in self._order:
            found = hits(self._sights[side], lines[rows])
            found[:, LINE] = rows[found[:, LINE].astype(np.int64)]
            steps.append(_steps(self.parts[side], side, self._sights[side].view, found, is_odd))
            rows = np.unique(found[:, LINE]).astype(np.int64)
        every = np.concatenate(steps)
        every = every[np.lexsort((every[:, HEIGHT], every[:, LINE]))]
        one, other = (np.cumsum(every[:, _STEP] * (every[:, SIDE] == side)) > 0 for side in (0, 1))
        changes = np.flatnonzero(np.diff(one & other, prepend=False)).reshape(-1, 2)
        bare = np.flatnonzero((every[:, _STEP] == 0) & np.where(every[:, SIDE], one, other))
        ends = every[np.concatenate([changes, np.column_stack([bare, bare])])]
        return Stretches(lines[ends[:, 0, LINE].astype(np.int64)], ends), is_odd


def _steps(part: Part, side: int, view: Floats, found: Floats, is_odd: Mask) -> Floats:
    """The hits, once for each body that they bound. It marks the lines that are odd."""
    insides = part.placed.insides
    entity = part.forest.tree.labels[found[:, HIT_PIECE].astype(np.int64), ENTITY]
    rows, offsets = ragged_rows(insides.first, entity)
    hit, body = spread(np.diff(offsets))[0], insides.body[rows]
    facing, own = np.ones(len(hit)), found[hit, HIT_PIECE].astype(np.int64) - insides.first_piece
    is_mesh = insides.kind[body] == MESH
    facing[is_mesh] = insides.pieces[own[is_mesh], FACING] * np.sign(np.linalg.det(view[:, :3]))
    in_solid = (insides.kind[body] != LOOSE_FACES) & (facing != 0)
    hit, body, facing, is_mesh = (column[in_solid] for column in (hit, body, facing, is_mesh))
    key = found[hit, LINE] * len(insides.kind) + body
    order = np.lexsort((found[hit, HEIGHT], key))
    hit, sizes = hit[order], np.unique(key, return_counts=True)[1]
    run, place = spread(sizes)
    # A mesh's bodies may overlap, so its triangles say which way they lead. Faces take turns.
    step = np.where(is_mesh[order], -facing[order] * found[hit, TURN], 1 - 2 * (place % 2))
    is_even = sums(run, step, len(sizes))[run] == 0
    is_odd[found[hit[~is_even], LINE].astype(np.int64)] = True
    bare = np.flatnonzero(np.bincount(hit, minlength=len(found)) == 0)
    step = np.append(step[is_even], np.zeros(len(bare)))
    return np.column_stack([found[np.append(hit[is_even], bare)], np.full(len(step), side), step])


def joined(runs: list[Stretches]) -> Stretches:
    return Stretches(*map(np.concatenate, zip(*runs, strict=True)))


def scan(scanner: Scanner, finest: float) -> tuple[Stretches, float]:
    """The stretches of a square grid of lines that is fine enough for their volume, and its step.

    A stretch that is shorter than `finest` is between faces that only touch.
    """
    cell = max(finest, float(np.sqrt((scanner.high - scanner.low).prod() / _FIRST_CELLS)))
    has_volume = all(part.topology.is_shell.any() for part in scanner.parts)
    count, cells, is_whole = _FIRST_CELLS, _all_cells(scanner, cell), True
    while True:
        found, hit, each = _spread_from(scanner, cells, cell, finest, has_volume, is_whole)
        is_lonely = is_whole and _is_lonely(hit, each)
        enough = _ENOUGH_IF_LONELY if is_lonely else _ENOUGH
        is_enough = each.sum() ** 2 > enough * (each**2).sum() if has_volume else len(hit)
        is_last = len(hit) > _MOST_CELLS / 8 or cell < 2 * finest
        if is_enough or is_last or (is_lonely and count >= _MOST_CELLS):
            return found, cell
        cell, count = cell / 2, 4 * count
        most = _MOST_CELLS if has_volume else _MOST_CELLS / 16
        is_whole &= (is_lonely or len(hit) < _FEW_HITS) and count <= most
        cells = _all_cells(scanner, cell) if is_whole else _quarters(np.vstack([hit, AROUND]))


def _is_lonely(hit: Ints, each: Floats) -> bool:
    beside = np.isin(_keys(hit[:, None] + AROUND[1:]), _keys(hit)).sum(axis=1)
    return len(hit) >= _FEW_HITS and each[beside < _FEW_BESIDE].sum() > _LONELY_SHARE * each.sum()


def _spread_from(
    scanner: Scanner, cells: Ints, cell: float, finest: float, has_volume: bool, is_whole: bool
) -> tuple[Stretches, Ints, Floats]:
    """Scan some cells, and those beside any that is hit. Also returns the ones that are hit, and
    the length that each has.
    """
    runs, hit, each, seen = [], [], [], _keys(cells)
    for _ in range(_MOST_RINGS):
        found = scanner.stretches((cells + 0.5) * cell, cell)
        is_bare = found.ends[:, 0, _STEP] == 0
        runs.append(found := found.only(is_bare | (found.lengths > finest)))
        line = found.ends[:, 0, LINE].astype(np.int64)
        own = np.unique(line[found.lengths > 0] if has_volume else line)
        hit.append(cells[own])
        each.append(sums(line, found.lengths, len(cells))[own])
        cells = _distinct(cells[own, None] + AROUND)
        cells = cells[~np.isin(_keys(cells), seen)]
        seen = np.append(seen, _keys(cells))
        if is_whole or not len(cells) or len(seen) > _MOST_CELLS:
            break
    return joined(runs), np.concatenate(hit), np.concatenate(each)


def _all_cells(scanner: Scanner, cell: float) -> Ints:
    low, high = (np.floor(end / cell).astype(np.int64) for end in (scanner.low, scanner.high))
    return np.indices(np.maximum(high - low, 0) + 1).reshape(2, -1).T + low


def _keys(cells: Ints) -> Ints:
    return 2**32 * cells[..., 0] + cells[..., 1]


def _distinct(cells: Ints) -> Ints:
    cells = cells.reshape(-1, 2)
    return cells[np.unique(_keys(cells), return_index=True)[1]]


def _quarters(cells: Ints) -> Ints:
    return _distinct(2 * cells[:, None] + _QUARTERS)
