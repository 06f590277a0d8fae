"""Each face's parameter plane, scaled by its surface's speed to bound lengths in space."""

from dataclasses import dataclass

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, lengths, maxima
from minvo_cad._support.rounding import gamma
from minvo_cad.pieces import Patches, speeds

# A plane is stretched to be no thinner than this, so that its polygons have an inside.
_LEAST_ASPECT = 1e-4

# As a share of a plane's size: a point this near a cut counts as on it.
_ON_THE_LINE = 1e-14

# A polygon is never cut more often than this. Each cut may move an edge by twice the above.
DEEPEST_CUT = 520


@dataclass(frozen=True, eq=False)
class Planes:
    """One row for each face. Its plane has the coordinates (parameters - origin) * scale."""

    origin: Floats
    scale: Floats
    size: Floats  # its pieces fill the rectangle from (0, 0) to here
    gain: Floats  # along a step of length 1, its pieces move no farther than this in space
    on_line: Floats  # a point this near a cut counts as on it
    blur: Floats  # all that rounding and cutting can move a point of the plane

    def place(self, face: Ints, parameters: Floats) -> Floats:
        """Parameters (count, ..., 2) of faces (count,) in their planes."""
        shape = (len(face), *[1] * (parameters.ndim - 2), 2)
        return (parameters - self.origin[face].reshape(shape)) * self.scale[face].reshape(shape)

    def parameters(self, face: Ints, rectangles: Floats) -> Floats:
        """Rectangles (count, 2, 2) of parameters that hold some of the plane, rounding included."""
        grown = rectangles + np.outer(self.blur[face], [-1, 1])[:, :, None]
        return grown / self.scale[face, None] + self.origin[face, None]


def planes_of(patches: Patches) -> Planes:
    count, face, ranges = patches.entity_count, patches.entity, patches.range
    low, high = np.full((count, 2), np.inf), np.full((count, 2), -np.inf)
    np.minimum.at(low, face, ranges[:, :, 0])
    np.maximum.at(high, face, ranges[:, :, 1])
    low[np.isinf(low)] = high[np.isinf(high)] = 0

    fastest = np.zeros((count, 2))
    np.maximum.at(fastest, face, patches.collect(speeds, (2,)))
    size = fastest * (high - low)
    size = np.maximum(size, _LEAST_ASPECT * size.max(axis=1, keepdims=True))
    size[~size.any(axis=1)] = 1
    scale = size / np.where(high > low, high - low, 1)
    size = scale * (high - low)
    gain = (1 + gamma(64)) * lengths(fastest / scale)

    on_line = _ON_THE_LINE * (scale * np.where(high > low, high - low, 1)).max(axis=1)
    rounding = gamma(32) * (scale * np.maximum(np.abs(low), np.abs(high))).sum(axis=1)
    cracks = sum(_widest_crack(face, ranges[:, k], count) * scale[:, k] for k in range(2))
    return Planes(low, scale, size, gain, on_line, 2 * DEEPEST_CUT * on_line + rounding + cracks)


def _widest_crack(face: Ints, ranges: Floats, count: int) -> Floats:
    """Between pieces along one axis. A sliver of a span has no piece, and leaves one."""
    value, step = ranges.ravel(), np.tile([1, -1], len(ranges))
    order = np.lexsort((-step, value, face.repeat(2)))
    own, covering = face.repeat(2)[order], np.cumsum(step[order])
    crack = (covering[:-1] == 0) & (own[1:] == own[:-1])
    return maxima(own[1:][crack], np.diff(value[order])[crack], count)


def seams_crossed(patches: Patches, planes: Planes, length: Floats) -> Floats:
    """For each face, the most borders between its pieces that a step of its `length` can cross."""
    face, total = patches.entity, np.zeros(patches.entity_count)
    corners = planes.place(face, patches.range[:, :, 0])
    reach = length + 2 * planes.blur
    for lines in corners.T:
        # Complex numbers sort by their real part first, which keeps the faces apart.
        keys = np.unique((face + 1j * lines)[lines > 0])
        own = keys.real.astype(np.int64)
        within = np.searchsorted(keys, keys + 1j * reach[own], "right") - np.arange(len(keys))
        total += maxima(own, within.astype(float), len(total))
    return total
