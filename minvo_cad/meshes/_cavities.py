"""Which closed sheets are the walls of cavities.

Nothing in its shape tells a cavity from a body that is buried in another. So it is one only if the
file says so: it plainly faces the other way than what is all round it. Any other is solid.
"""

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad.meshes._sheets import Sheets
from minvo_cad.meshes._sights import Sights
from minvo_cad.pieces import MODULUS

_MOST_CORNERS = 600  # of one sheet, that are tried. Those that are farthest out are among them.

# Rays that start where two bodies touch may disagree, and so may those that leave by a hole.
_AGREEING = 0.9


def cavities(
    sheets: Sheets, sights: Sights, volume: Floats, stored: Ints, weights: Ints
) -> dict[int, int]:
    """For each, the weight that cancels the closed bodies round it, which is 0 within open ones.

    `stored` is 1 for a sheet that the file plainly has as it is, and -1 for one that it has turned.
    """
    is_closed, faces_out = ~sheets.has_rim & (volume != 0), stored * np.sign(volume)
    if not ({1, -1} <= set(faces_out[is_closed]) or (sheets.has_rim.any() and is_closed.any())):
        return {}
    order = np.argsort(sheets.sheet, kind="stable")
    first = offsets_of(np.bincount(sheets.sheet))

    # From the outside in, each sheet looks at those that came before it.
    found, windings, weights_so_far = {}, stored * ~is_closed, weights * ~is_closed
    for sheet in np.flatnonzero(is_closed)[np.argsort(-np.abs(volume[is_closed]))].tolist():
        corners = sights.corners[order[first[sheet] : first[sheet + 1]]].reshape(-1, 3)
        weight, enclosing = int(weights[sheet]), int(-faces_out[sheet]) % MODULUS
        if enclosing and _is_within(sights, corners[:: 1 + len(corners) // 8], windings, enclosing):
            ends = np.append(corners.argmin(axis=0), corners.argmax(axis=0))
            tried = np.vstack([corners[ends], corners[:: 1 + len(corners) // _MOST_CORNERS]])
            around = sights.cast(tried, 0 * tried, weights_so_far)[:, 0]
            is_buried = around[0] or _is_within(sights, tried, windings, enclosing, _AGREEING)
            if is_buried and (around == around[0]).all():
                weight = found[sheet] = int(-np.sign(volume[sheet])) * int(around[0]) % MODULUS
        windings[sheet], weights_so_far[sheet] = stored[sheet], weight
    return found


def _is_within(
    sights: Sights, points: Floats, windings: Ints, wanted: int, share: float = 1 / 2
) -> bool:
    return bool((sights.cast(points, 0 * points, windings)[:, 0] == wanted).mean() > share)
