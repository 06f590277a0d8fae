"""What users may measure between, and the lengths that they may ask for."""

import math
import warnings
from numbers import Real
from typing import Any

import numpy as np

from minvo_cad import readers
from minvo_cad._support.arrays import lengths
from minvo_cad._support.errors import ArgumentError, ToleranceError
from minvo_cad.distances._nodes import PLACING
from minvo_cad.pieces import Curves, Patches, stretch_of

Measurable = readers.Model | Curves | Patches

# In the roundings of a placed point: the bounds can be no closer than the first, and as a rule can
# be brought as close as the second.
_LEAST_ROUNDINGS, _ENOUGH_ROUNDINGS = 4, 1e6


def measurable(thing: Any, split: bool = False) -> Measurable:
    """From a Model, Curves, Patches, scipy splines, or what `read` takes.

    A model of only one part may be `split` into its solids.
    """
    listed = thing if isinstance(thing, list | tuple) else [thing]
    if len(listed) and all(type(own).__module__.startswith("scipy.interpolate") for own in listed):
        thing = Curves.from_scipy(thing)
    if not isinstance(thing, Measurable):
        thing = readers.read(thing)
    if isinstance(thing, readers.Model):
        thing = readers.as_assembly(thing) if split else thing
        if not thing.complete:
            warnings.warn("some geometry was lost in reading, and is not measured", stacklevel=3)
        if thing.datums:
            message = f"the file's free points ({thing.datums:,}) are taken for datums"
            warnings.warn(f"{message}, and are not measured", stacklevel=3)
    elif not len(thing):
        raise ArgumentError("there are no pieces to measure from")
    elif thing.dimension != 3:
        raise ArgumentError(
            f"distances are measured in 3D, but these curves are {thing.dimension}D"
        )
    return thing


def read_as_a_pair(a: Any, b: Any) -> tuple[Any, Any]:
    """Two CAD objects as models that share the work on them. Any others stay as they are."""
    are_shapes = all(hasattr(own, "wrapped") or hasattr(own, "vals") for own in (a, b))
    return (readers.read_together(a, b) if are_shapes else None) or (a, b)


def checked(name: str, length: object, closed: bool = False) -> float:
    """A positive length. If the range is `closed`, it may also be zero or infinite."""
    if isinstance(length, Real) and not isinstance(length, bool):
        value = float(length)
        if 0 < value < math.inf or (closed and value >= 0):
            return value
    raise ArgumentError(f"{name} must be a positive length in mm, not {length!r}")


def check_reachable(*things: Measurable, **named: float) -> None:
    """Refuse lengths that are lost in the rounding of the things' coordinates."""
    rounding = PLACING * max(map(_reach, things))
    for name, length in named.items():
        if length < _LEAST_ROUNDINGS * rounding:
            advice = 10.0 ** math.ceil(math.log10(_ENOUGH_ROUNDINGS * rounding))
            raise ToleranceError(
                f"{name} {length:g} is too fine: it is below the rounding of the coordinates. "
                f"Try {advice:g}"
            )


def _reach(thing: Measurable) -> float:
    """About its largest coordinate. One part that is placed far away does not count."""
    if (source := thing.source) is None:
        assert not isinstance(thing, readers.Model)
        return _largest(thing)
    own = max(_largest(source.originals.faces), _largest(source.originals.edges))
    return float((own * stretch_of(source.placements) + lengths(source.placements[:, :, 3])).min())


def _largest(pieces: Curves | Patches) -> float:
    return max((float(np.abs(batch.points).max()) for batch in pieces.batches), default=0.0)
