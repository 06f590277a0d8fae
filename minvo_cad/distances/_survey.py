"""The gaps of all the pairs of parts that are near each other."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from minvo_cad._support.arrays import Floats, Ints, lengths
from minvo_cad._support.progress import report
from minvo_cad.distances._gaps import WORST_FIRST, Gap, gap_of
from minvo_cad.distances._nearest import room
from minvo_cad.distances._parts import Pair, Part
from minvo_cad.distances._repeats import alike, repeated
from minvo_cad.distances._sizes import Tiles, sized

# Of the tolerance: pairs whose relative poses differ by no more are measured as one.
_SAME_POSE = 1 / 256


class Finding(NamedTuple):
    gaps: list[Gap]  # of a pair and its repeats
    tiles: Tiles | None  # of what the first pair shares


class Survey(NamedTuple):
    findings: list[Finding]  # worst first
    ignored: int  # of the pairs whose boxes are within reach
    has_pairs: bool  # that are not ignored, however far apart
    is_of_a_motion: bool = False

    @property
    def gaps(self) -> list[Gap]:
        return [gap for finding in self.findings for gap in finding.gaps]


def findings_of(pairs: list[Pair], within: float, tolerance: float, depth: float) -> list[Finding]:
    groups, work, found = alike(pairs, _SAME_POSE * min(tolerance, depth)), room(), []
    for done, (measured, repeats) in enumerate(groups):
        report(f"pair {done + 1:,} of {len(groups):,}")
        if gap := gap_of(*measured, within, tolerance, depth, work):
            gap, tiles = sized(gap, measured, tolerance)
            found.append(Finding([repeated(gap, repeat) for repeat in repeats], tiles))
    return sorted(found, key=lambda finding: _rank(finding.gaps[0]))


def _rank(gap: Gap) -> tuple[float, ...]:
    return WORST_FIRST.index(gap.state), -gap.volume, -gap.intrusion, gap.lower


def pairs_near(ones: list[Part], others: list[Part], within: float) -> list[Pair]:
    """Those whose boxes are within a distance. Of one list, each pair is given once."""
    near = _near(boxes_of(ones), boxes_of(others), within)
    near = near[near[:, 0] < near[:, 1]] if ones is others else near
    return [(ones[i], others[j]) for i, j in near.tolist()]


def boxes_of(parts: list[Part]) -> Floats:
    return np.array([part.box for part in parts])


def box_gaps(one: Floats, other: Floats) -> Floats:
    """A lower bound on the distance between boxes, since each has room for this rounding."""
    gaps = np.maximum(one[..., 0, :] - other[..., 1, :], other[..., 0, :] - one[..., 1, :])
    return lengths(np.maximum(gaps, 0))


def _near(ones: Floats, others: Floats, within: float) -> Ints:
    """The pairs of boxes that are within a distance. Each is found from its larger box."""
    found = []
    for swapped, (large, small) in enumerate(((ones, others), (others, ones))):
        reach = 1.001 * ((large[:, 1] - large[:, 0]).max(axis=1) + within)
        lists = KDTree(small.mean(axis=1)).query_ball_point(large.mean(axis=1), reach, p=np.inf)
        own = np.arange(len(large)).repeat([len(each) for each in lists])
        pairs = np.column_stack([own, np.concatenate(list(lists)).astype(np.int64)])
        found.append(pairs[:, ::-1] if swapped else pairs)
    pairs = np.unique(np.concatenate(found), axis=0)
    return pairs[box_gaps(ones[pairs[:, 0]], others[pairs[:, 1]]) <= within]
