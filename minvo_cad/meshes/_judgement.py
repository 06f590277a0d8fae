"""Which open sheets have an inside, and on which side. No rule can prove that."""

from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths, maxima, sums
from minvo_cad.meshes._sheets import Sheets
from minvo_cad.meshes._sights import Sights, Spots
from minvo_cad.meshes._winding import field_of, oriented, winding_at

# Of the mesh's size: how far beside a triangle the winding number is taken.
_BESIDE = 5e-4

# Beside a flat sheet the winding number is at most 1/2, and in a half pipe or a square fold 3/4. A
# surface is hollow if it passes the first of these; or the second, if it goes most of the way round
# as a short tube does. Where any is hollow, all that pass the third have a part in that.
_HOLLOW, _HOLLOW_IF_ROUND, _TAKING_PART = 0.755, 0.6, 0.56

_ROUND = 1 / 4  # its area as a vector, over its area

# Where a ray gets out, the winding number should be near 0. Past this mean, the file may have
# sheets that face the wrong way.
_LEAKY = 0.15

_PLAINLY = 3  # a side is a sheet's outer one if so many times more rays get out from it

# A sheet gives way to its neighbours if it has under this share of their surface. That is tried in
# so many passes, for at most so many sides.
_SMALL, _PASSES, _MOST_SIDES = 0.1, 6, 100_000


class Judgement(NamedTuple):
    leaning: Ints  # for each sheet: 1 if it is the front that faces out, -1 the back, or else 0
    inner: Floats  # some points that are inside
    inner_sheet: Ints  # and the sheet that each is beside


def judged(sheets: Sheets, sights: Sights, is_open: Mask, stored: Ints) -> Judgement:
    spots, count = sights.spots_on(is_open), len(is_open)
    points = spots.lifted(_BESIDE * sights.size)
    leaning, windings = _likeliest(sheets, sights, spots, points, stored * is_open, is_open)

    surface = sheets.surface[spots.sheet]
    peak = maxima(surface, np.abs(windings).max(axis=0), count)
    signs, own = leaning[sheets.sheet], sheets.surface[sheets.sheet]
    net = np.column_stack([sums(own, signs * part, count) for part in sights.vectors.T])
    is_round = lengths(net) < _ROUND * sums(own, np.abs(signs) * sights.areas, count)
    is_any_hollow = (peak > np.where(is_round, _HOLLOW_IF_ROUND, _HOLLOW)).any()
    has_part = is_any_hollow & (peak > _TAKING_PART)
    is_inside_out = sums(surface, (windings**3).sum(axis=0), count) < 0
    leaning = leaning * (has_part * np.where(is_inside_out, -1, 1))[sheets.surface]
    side, spot = np.nonzero((np.abs(windings) > _HOLLOW_IF_ROUND) & has_part[surface])
    return Judgement(leaning, points[side, spot], spots.sheet[spot])


def _likeliest(
    sheets: Sheets, sights: Sights, spots: Spots, points: Floats, stored: Ints, is_open: Mask
) -> tuple[Ints, Floats]:
    """As the file has the sheets, unless the way that they are seen from outside does far better.
    Also returns the winding numbers at the points.
    """
    gets_out = sights.around(spots, 0 * stored)[1]
    front, back = (sums(spots.sheet, own, len(stored)) for own in gets_out)
    seen = (front > _PLAINLY * back + 1).astype(np.int64) - (back > _PLAINLY * front + 1)
    unless_stored = np.where(back > front, -1, 1) * (front + back > 0)
    as_stored = np.where(stored != 0, stored, unless_stored)
    usual = -1 if (as_stored * (front - back)).sum() < 0 else 1

    def tried(leaning: Ints) -> tuple[float, Ints, Floats]:
        leaning = _agreeing(sheets, sights, leaning, is_open)
        field = field_of(oriented(sights.corners, leaning[sheets.sheet] * sheets.flip))
        windings = winding_at(field, points)
        return float(np.abs(windings[gets_out]).sum() / max(1, gets_out.sum())), leaning, windings

    best = tried(as_stored)
    if best[0] > _LEAKY:
        other = tried(np.where(seen != 0, seen, usual * as_stored))
        best = other if other[0] < best[0] / 2 else best
    return best[1:]


def _agreeing(sheets: Sheets, sights: Sights, leaning: Ints, is_open: Mask) -> Ints:
    """Small sheets are turned over or left out, where that makes their rims cancel other ones.

    So a patch that lies on another, a fin and a wall between two rooms leave no false hole.
    """
    area, leaning = sheets.total(sights.areas), leaning.copy()
    is_small = is_open & (area < _SMALL * sums(sheets.surface, area, 0)[sheets.surface])
    rows = np.flatnonzero(is_small[sheets.owner] & (np.bincount(sheets.side)[sheets.side] > 1))
    rows = rows[np.lexsort((sheets.owner[rows], area[sheets.owner[rows]]))][:_MOST_SIDES]
    left = sums(sheets.side, sheets.turn * leaning[sheets.owner], 0)
    rims = np.split(rows, np.flatnonzero(np.diff(sheets.owner[rows])) + 1) if len(rows) else []
    for _ in range(_PASSES):
        before = leaning.copy()
        for rim in rims:
            sheet, side, turn = sheets.owner[rim[0]], sheets.side[rim], sheets.turn[rim]
            if left[side].any():
                rest, signs = left[side] - leaning[sheet] * turn, [leaning[sheet], 1, -1, 0]
                leaning[sheet] = signs[np.abs(rest + np.outer(signs, turn)).sum(axis=1).argmin()]
                left[side] = rest + leaning[sheet] * turn
        if (before == leaning).all():
            break
    return leaning
