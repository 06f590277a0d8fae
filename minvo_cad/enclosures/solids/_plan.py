"""One solid to a tolerance: search among samples, check exactly, and learn from what was wrong."""

from collections.abc import Iterator

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, offsets_of, spread
from minvo_cad._support.progress import report
from minvo_cad.enclosures.solids._proof import ANY_NUMBER, CLOSE, Cell, Prover
from minvo_cad.enclosures.solids._scatter import scatter, witnesses_at, witnesses_near
from minvo_cad.enclosures.solids._search import Search
from minvo_cad.enclosures.solids._skin import Shell
from minvo_cad.enclosures.solids._wraps import hull_planes

# Shares of the tolerance: the skin's own; the witnesses' distance; and the spacing of the points.
SKIN, _LEVEL, _SPACING = 1 / 20, 0.86, 0.6

# A witness that is learnt from a fault stands nearer, so that the same fault does not come back.
_FAULT_LEVEL = 0.82

# Points are spaced wider where the solid's area would take more than this many.
_MOST_SAMPLES = 25_000

# Of the tolerance: how far a zone's planes may be moved out to take in a sliver.
_GIVE = 0.05

# Steps of the search: with no gain, and in all, each as a number plus so many for each zone.
_PATIENCE, _EFFORT = (300, 30), (1500, 150)

# Rounds of learning, and the search's steps in each, plus so many for each new point.
_MOST_ROUNDS, _MENDING = 24, (60, 3)

# The share of that effort that goes into winning back the zones that learning adds.
_REGAINING = 0.5

# This many sides of the solid's hull are enough to rule out most of the space around it.
_LARGEST_SIDES = 48

# Each two cuts at least halve a cell, so these many pass the resolution of a weld.
_DEEPEST_SPLIT = 80

_NO_POINTS, _NO_WITNESSES = np.empty((0, 3)), np.empty((0, 6))


class Plan:
    """The zones for one solid and one tolerance."""

    def __init__(self, shell: Shell, tolerance: float, coarseness: float = 1) -> None:
        skin, points, offsets = shell
        self._tolerance, self._prover, self._skin = tolerance, Prover(shell), skin
        self._known: dict[tuple[bytes, int], Cell | None] = {}
        self._hull = hull_planes(points, tolerance / 32)  # no cell reaches far past it
        self._hull[:, 3] += CLOSE * tolerance

        spacing = coarseness * max(_SPACING * tolerance, np.sqrt(area_of(shell) / _MOST_SAMPLES))
        low, high = points.min(axis=0), points.max(axis=0)
        ball = tuple((low + high) / 2), float(lengths(high - low)) / 2 + tolerance
        samples, places = scatter(
            skin, self._hull[:_LARGEST_SIDES], *ball, spacing, _LEVEL * tolerance
        )
        # The prisms are small just where the surface bends, so they add what a grid would miss.
        middles = np.add.reduceat(points, offsets[:-1]) / np.diff(offsets)[:, None]
        normals = _LEVEL * tolerance * skin.table[:, 6:9]
        more = _thinned(np.concatenate([middles + normals, middles - normals]), spacing / 2)
        witnesses = witnesses_near(
            skin, np.concatenate([places, more]), self._hull, _LEVEL * tolerance
        )
        samples = np.concatenate(
            [samples, _thinned(_along_sides(shell, spacing), min(spacing, tolerance) / 2)]
        )
        self.search = Search(samples, witnesses, tolerance, spacing)

    def find(self, effort: float = 1, enough: int = 1) -> int:
        """Search for few zones, and return how many there are."""
        self.search.cover()
        self.search.shrink(*self._steps(effort), enough)
        return len(self.search.zones)

    def cells(self, most_vertices: int, most_cells: int | None = None) -> list[Cell]:
        """Proven cells. They are within the tolerance, unless that takes over `most_cells`."""
        zones = self._learnt(most_cells)
        found = []
        for loose, planes in self._tightened(zones):
            report(f"proving cell {len(found) + 1}")
            cell = self._cell(planes, most_vertices)
            if cell and len(cell.faults) and (wider := self._cell(loose, most_vertices)):
                cell = cell if len(wider.faults) else wider
            if cell and len(cell.faults):
                limited = most_cells is not None
                found += (
                    [self._measured(planes, most_vertices)]
                    if limited
                    else self._split(planes, most_vertices)
                )
            elif cell:
                found.append(cell)
        return found

    def _learnt(self, most_cells: int | None) -> list[Floats]:
        """Zones that are proven to hold the solid, and whose cells have as few faults as may be."""
        lesson = _NO_POINTS
        for round_ in range(_MOST_ROUNDS):
            zones, missed = self._covering(force=False)
            cells = [self._cell(planes, ANY_NUMBER) for planes in zones]
            faults = np.concatenate([_NO_POINTS, *(cell.faults for cell in cells if cell)])
            witnesses = witnesses_at(self._skin, faults, _FAULT_LEVEL * self._tolerance)
            if not len(missed) and not len(witnesses):
                return zones
            if np.array_equal(lesson, lesson := np.concatenate([missed, faults])):
                break
            before = list(self.search.zones)
            self._learn(missed, faults, witnesses, _REGAINING * (round_ < _MOST_ROUNDS / 3))
            if most_cells is not None and len(self.search.zones) > most_cells:
                self.search.restore(before)
                break
        return self._covering(force=True)[0]

    def _steps(self, effort: float) -> tuple[int, int]:
        patience, steps = (
            base + each * len(self.search.zones) for base, each in (_PATIENCE, _EFFORT)
        )
        return int(effort * patience), int(effort * steps)

    def _learn(self, samples: Floats, faults: Floats, witnesses: Floats, effort: float) -> None:
        self.search.learn(samples, faults, witnesses, _GIVE * self._tolerance)
        self.search.mend(_MENDING[0] + _MENDING[1] * (len(samples) + 10 * len(witnesses)))
        count = len(self.search.zones)
        self.search.cover()
        self.search.shrink(*self._steps(effort), count)

    def _covering(self, force: bool) -> tuple[list[Floats], Floats]:
        """The zones, and points of the slivers between them. By `force`, zones take those in."""
        report(f"checking {len(self.search.zones)} cells")
        give = np.array([0, 0, 0, _GIVE * self._tolerance])
        zones = [zone.planes + give for zone in self.search.zones]
        points, offsets = self._prover.left_by(zones)
        planes, first = np.concatenate(zones), offsets_of([len(zone) for zone in zones])
        missed = [_NO_POINTS]
        for sliver in np.split(points, offsets[1:-1]) if len(points) else ():
            if force:
                heights = (sliver @ planes[:, :3].T).max(axis=0) + self._prover.weld
                best = int(np.maximum.reduceat(heights - planes[:, 3], first[:-1]).argmin())
                zones[best][:, 3] = np.maximum(
                    zones[best][:, 3], heights[first[best] : first[best + 1]]
                )
            else:
                ends = [*sliver.argmin(axis=0), *sliver.argmax(axis=0)]
                missed.append(np.vstack([sliver.mean(axis=0), sliver[ends]]))
        return zones, _thinned(np.concatenate(missed), self._tolerance / 16)

    def _tightened(self, zones: list[Floats]) -> list[tuple[Floats, Floats]]:
        """Each zone that is needed, and the same with its planes moved in as far as may be."""
        loose, tight = list(zones), list(zones)
        for index in reversed(range(len(zones) if len(zones) > 1 else 0)):
            report(f"tightening {len(tight)} cells")
            if (planes := self._prover.tightened(tight, index)) is None:
                del loose[index], tight[index]
            else:
                tight[index] = planes
        return list(zip(loose, tight, strict=True))

    def _cell(self, planes: Floats, most: int) -> Cell | None:
        if (key := (planes.tobytes(), most)) not in self._known:
            limit = self._tolerance - 2 * self._prover.weld
            self._known[key] = self._prover.cell_of(planes, self._tolerance, limit, most)
        return self._known[key]

    def _measured(self, planes: Floats, most: int) -> Cell:
        cell = self._prover.cell_of(planes, self._tolerance, np.inf, most)
        assert cell is not None
        return cell

    def _split(self, planes: Floats, most: int, depth: int = 0) -> Iterator[Cell]:
        """A zone's cell, or those of its halves if that has faults."""
        cell = self._cell(planes, most)
        if cell is None:
            return
        if not len(cell.faults):
            yield cell
            return
        local = cell.vertices - cell.vertices.mean(axis=0)
        axis = np.linalg.eigh(local.T @ local).eigenvectors[:, -1]
        heights = cell.vertices @ axis
        if depth == _DEEPEST_SPLIT or np.ptp(heights) < self._tolerance / 4:
            yield self._measured(planes, most)
            return
        cut = np.append(axis, (heights.min() + heights.max()) / 2)
        for side in (cut, -cut):
            yield from self._split(np.vstack([planes, side]), most, depth + 1)


def _along_sides(shell: Shell, spacing: float) -> Floats:
    """Points round each prism, and so along the solid's edges."""
    _, points, offsets = shell
    size = np.diff(shell.skin.first)
    prism, place = spread(np.diff(offsets))
    layer, corner = np.divmod(place, size[prism])
    steps = points[offsets[prism] + layer * size[prism] + (corner + 1) % size[prism]] - points
    counts = 1 + (lengths(steps) / spacing).astype(np.int64)
    row, step = spread(counts)
    return points[row] + steps[row] * (step / counts[row])[:, None]


def area_of(shell: Shell) -> float:
    x, y = shell.skin.ring[:, :2].T
    following = np.arange(len(x)) + 1
    following[shell.skin.first[1:] - 1] = shell.skin.first[:-1]
    return float(((x[following] - x) * (y[following] + y)).sum() / -2)


def _thinned(points: Floats, spacing: float) -> Floats:
    """The first in each cube of that side."""
    if not len(points):
        return points
    cubes = ((points - points.min(axis=0)) / spacing).astype(np.uint64)
    keys = cubes @ np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)
    return points[np.sort(np.unique(keys, return_index=True)[1])]
