"""One solid's spheres: the fewest for a tolerance, or the nearest for a count."""

import math

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.limits import CELLS_OF_A_SOLID
from minvo_cad._support.progress import stage
from minvo_cad.cells import FACETS
from minvo_cad.enclosures._refusal import TooFine
from minvo_cad.enclosures.solids._counts import Found, Solid
from minvo_cad.enclosures.solids._effort import steps_allowed
from minvo_cad.enclosures.solids._proof import ANY_NUMBER
from minvo_cad.enclosures.solids._skin import Shell
from minvo_cad.enclosures.solids.spheres._proof import CLOSE, LEAST_WELDS, Proven, SphereProver
from minvo_cad.enclosures.solids.spheres._search import FINISH, LOOSEN, SETTLE, Search

# The skin's detail, as a share of the level, and at most of the solid's size.
_DETAIL, _COARSEST_DETAIL = 0.4, 0.02

# Shares of a solid's size: the level that is first tried for one sphere; the least for any count;
# and the greatest, so that small parts keep a shape.
_FIRST, _LEAST, _COARSEST = 0.25, 0.004, 0.5

# Of the tolerance: the witnesses' level. The rest is for what the search cannot see.
_LEVEL = 0.96

# Points are the second share of the level apart, or down to the first if there would be few.
_SPACING, _FEW_SAMPLES = (0.2, 0.45), 2500

# They are farther apart if there would be more than this many for each sphere that may be used.
_SAMPLES_PER_SPHERE, _MOST_SAMPLES = 150, 400_000

_SQUARES_PER_SPHERE = 10  # of the tolerance: about the area that one holds of a thin wall

# The search has so many rounds, or with many points as few as the first, to keep their product.
_ROUNDS, _POINT_ROUNDS = (8, 40), 1_500_000

# Shares of the spheres: how many a round drops, and how many it moves elsewhere.
_DROPPED, _SWAPPED = 0.06, 0.03

# For a count, the level is kept at this share of the stray, or within this ratio of that.
_OF_THE_STRAY, _NEAR_ENOUGH, _MOST_LEVELS = 0.95, 1.12, 6

_LONGEST_STEP = 3  # from one level to the next, as a ratio

# So many proofs are followed by moves. Later ones only add spheres, which spoils nothing else.
_POLISHES, _MOST_PROOFS = 4, 12


def check_spheres(solid: Solid, tolerance: float) -> None:
    """Raise TooFine if that may take too many spheres."""
    solid.check(tolerance)
    count = _area(_shell(solid, math.inf)) / (_SQUARES_PER_SPHERE * tolerance**2)
    if count > CELLS_OF_A_SOLID.most:
        raise TooFine(f"it would pass {CELLS_OF_A_SOLID}", math.sqrt(count / CELLS_OF_A_SOLID.most))


def spheres_within(solid: Solid, tolerance: float) -> Found:
    tolerance = min((1 - FACETS) * tolerance, max(_COARSEST * solid.size, solid.finest / _LEAST))
    shell = _shell(solid, tolerance)
    search = _search(shell, _LEVEL * tolerance - _blur(shell, tolerance), ANY_NUMBER)
    prover = _prover(search)
    found = _within(search, prover, _fewest(search, prover), tolerance)
    return Found(found.cells, found.cut_short)


def spheres_at_most(solid: Solid, count: int, tolerance: float) -> Found:
    """No more than `count`. If a tolerance above 0 can be met with those, as few as do."""
    size = max(solid.size, solid.finest / _LEAST)
    floor = max(_LEVEL * (1 - FACETS) * tolerance, _LEAST * size)
    search, spheres = _levelled(solid, count, floor, max(floor, _FIRST * size / math.sqrt(count)))
    if tolerance and search.level + search.gap(spheres) <= _NEAR_ENOUGH**2 * floor:
        try:
            check_spheres(solid, tolerance)
            if len((enough := spheres_within(solid, tolerance)).cells) <= count:
                return enough
        except TooFine:
            pass
    prover = _prover(search)
    if search.level > floor or search.gap(spheres) > 0:
        spheres = _nearest(search, prover, spheres, count)
    ample = search.level + min(0, search.gap(spheres))
    proofs = [prover.proven(spheres, ample)]
    for _ in range(_POLISHES - 1):
        spheres = search.learn(proofs[-1].left_out, proofs[-1].too_far, spheres)
        proofs.append(prover.proven(spheres := search.relaxed(spheres, FINISH), ample))
    best = min(proofs, key=lambda own: own.stray.max())
    return Found(best.cells, best.cut_short)


def _shell(solid: Solid, level: float) -> Shell:
    return solid.shell(max(min(_DETAIL * level, _COARSEST_DETAIL * solid.size), solid.finest))


def _blur(shell: Shell, tolerance: float) -> float:
    """What the proofs may add for a skin whose faces have gaps between them."""
    return min(2 * LEAST_WELDS * shell.skin.weld, tolerance / 4)


def _area(shell: Shell) -> float:
    """That of an unclear skin is not known."""
    return shell.size**2 if shell.is_unclear else shell.area


def _search(shell: Shell, level: float, count: int) -> Search:
    most = min(_MOST_SAMPLES, 2 * _FEW_SAMPLES + _SAMPLES_PER_SPHERE * count)
    spacing = np.clip(math.sqrt(_area(shell) / _FEW_SAMPLES), *np.multiply(_SPACING, level))
    spacing = max(float(spacing), math.sqrt(_area(shell) / most))
    return Search(shell, level, spacing, steps_allowed(shell, level, ANY_NUMBER))


def _prover(search: Search) -> SphereProver:
    return SphereProver(search, steps_allowed(search.shell, search.level, ANY_NUMBER))


def _rounds(search: Search) -> int:
    return int(np.clip(_POINT_ROUNDS // search.points, *_ROUNDS))


def _some(share: float, spheres: Floats) -> int:
    return max(1, round(share * len(spheres)))


def _checked(search: Search, prover: SphereProver, spheres: Floats) -> Floats:
    """Moved for the points that they leave out between the samples."""
    search.learn(prover.held(spheres)[1], np.empty((0, 3)), spheres)
    return search.relaxed(spheres, FINISH)


def _fewest(search: Search, prover: SphereProver) -> Floats:
    """While spheres hold the samples, some are dropped. While they do not, some are swapped."""
    best = search.first()
    spheres = search.relaxed(best, SETTLE)
    for _ in range(_rounds(search)):
        if search.gap(spheres) <= 0:
            spheres = _checked(search, prover, spheres)
        if search.gap(spheres) > 0:
            tried = search.swapped(spheres, _some(_SWAPPED, spheres))
            spheres = min(spheres, tried, key=search.score)
        elif len(best := spheres) > 1:
            spheres = search.relaxed(search.with_fewer(best, _some(_DROPPED, best)), SETTLE)
        else:
            return best
    return min(best, search.mended(_checked(search, prover, spheres)), key=len)


def _within(search: Search, prover: SphereProver, spheres: Floats, tolerance: float) -> Proven:
    """Where the skin is unclear, faults may come back whatever is done."""
    allowed, ample = (tolerance - search.level) / 4, tolerance - 2 * search.shell.skin.weld
    missed, past_mending = [], (1 - 2 * CLOSE) * tolerance - _blur(search.shell, tolerance)
    for proofs in range(1, 1 + (_POLISHES if search.shell.is_unclear else _MOST_PROOFS)):
        missed.append(found := prover.proven(spheres, ample))
        if found.stray.max() <= tolerance or found.seen.max() <= past_mending:
            return found
        spheres = search.learn(found.left_out, found.too_far, spheres)
        if proofs < _POLISHES:
            spheres = search.relaxed(spheres, FINISH)
        spheres = search.mended(spheres, allowed)
    return min(missed, key=lambda own: own.stray.max())


def _levelled(solid: Solid, count: int, floor: float, level: float) -> tuple[Search, Floats]:
    """A search whose level is about the stray of so many spheres, and those spheres."""
    shell, made_for, best = _shell(solid, level), level, None
    for _ in range(_MOST_LEVELS):
        if level < made_for / 2:
            shell, made_for = _shell(solid, level), level
        with stage(f"trying {level:.2g}"):
            search = _search(shell, level, count)
            spheres = _with_count(search, search.first(), count, may_have_fewer=level <= floor)
        stray = level + search.gap(spheres)
        wanted = max(floor, _OF_THE_STRAY * stray)
        if wanted / _NEAR_ENOUGH <= level <= wanted * _NEAR_ENOUGH:
            return search, spheres
        if best is None or stray < best[0]:  # it jumps where a hole closes, so it may never settle
            best = stray, search, spheres
        level = min(max(wanted, level / _LONGEST_STEP), level * _LONGEST_STEP)
    assert best
    return best[1:]


def _with_count(search: Search, spheres: Floats, count: int, *, may_have_fewer: bool) -> Floats:
    while len(spheres) > count:
        spheres = search.with_fewer(spheres, math.ceil((len(spheres) - count) / 2))
        spheres = search.relaxed(spheres, LOOSEN)
    while len(spheres) < count and not may_have_fewer:
        more = min(count - len(spheres), len(spheres))
        spheres = search.relaxed(search.with_more(spheres, more), LOOSEN)
    return search.relaxed(spheres, SETTLE)


def _nearest(search: Search, prover: SphereProver, spheres: Floats, count: int) -> Floats:
    for _ in range(_rounds(search) if count > 1 else 0):
        tried = search.swapped(spheres, _some(_SWAPPED, spheres))
        spheres = min(spheres, tried, key=search.score)
    return _checked(search, prover, _checked(search, prover, spheres))
