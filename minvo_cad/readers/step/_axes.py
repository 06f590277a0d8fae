"""The axes of a placement or a transformation operator, of which a file may leave out any."""

import numpy as np

from minvo_cad._support.arrays import Floats

X, Y, Z = np.eye(3)

# Directions are written to as few as six digits, so a smaller sine than this is no angle.
_NO_ANGLE = 1e-6

_FILLED = "it leaves out an axis, and ISO 10303-42's default"
_MIRRORS = f"{_FILLED} was taken. That makes a mirror image, where a rotation may have been meant"
_MOVES = f"{_FILLED} was taken. That turns the one axis which it gives from its direction"
_CROSSED = f"{_FILLED} does not fit the two that it gives, so their cross product was taken"
_UNDEFINED = "ISO 10303-42 gives it no second axis, so the one that makes a rotation was taken"


def right_handed(x: Floats | None, z: Floats | None) -> Floats:
    """Columns x, y and z, with x squared up to z. They are NaN if the two are parallel."""
    z = Z if z is None else z
    y = np.cross(z, (X if z[1:].any() else Y) if x is None else x)
    return np.column_stack([_unit(np.cross(y, z)), _unit(y), _unit(z)])


def operator_axes(x: Floats | None, y: Floats | None, z: Floats | None) -> tuple[Floats, str]:
    """The columns that ISO 10303-42's `base_axis` gives, and what is in doubt about them.

    >>> axes, doubt = operator_axes(-X, None, None)
    >>> (axes @ [1, 2, 3]).tolist(), "mirror image" in doubt
    ([-1.0, 2.0, 3.0], True)
    """
    axes = right_handed(x, z)
    # The standard would discard the second axis, but for its sign. No exporter means that.
    if y is not None and z is None and x is not None and _differ(np.cross(x, y), Z):
        return right_handed(x, np.cross(x, y)), _CROSSED
    if y is not None and x is None and z is not None and _differ(np.cross(y, z), axes[:, 0]):
        return right_handed(np.cross(y, z), z), _CROSSED
    side = _unit(Y if y is None else y) @ axes[:, 1]
    if not abs(side) > _NO_ANGLE:
        return axes, _UNDEFINED
    axes[:, 1] *= np.sign(side)
    given = [(i, axis) for i, axis in enumerate((x, y, z)) if axis is not None]
    if side < 0 and len(given) < 3:
        return axes, _MIRRORS
    if len(given) == 1 and _differ(given[0][1], axes[:, given[0][0]]):
        return axes, _MOVES
    return axes, ""


def _differ(one: Floats, other: Floats) -> bool:
    """Whether they lie along different lines."""
    return bool(np.linalg.norm(np.cross(_unit(one), _unit(other))) > _NO_ANGLE)


def _unit(vector: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return vector / np.linalg.norm(vector)
