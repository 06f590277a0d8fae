"""A B-spline curve's numbers, all at once.

The bindings take two calls for each pole. OpenCASCADE's binary format has the same float64 values,
and reading those is over ten times as quick on the long splines that it computes for trims. But it
comes through a C++ stream, and importing a library with its own C++ runtime can break those.
"""

import io
import struct

import numpy as np
from OCP.BinTools import BinTools_Curve2dSet, BinTools_CurveSet

from minvo_cad._support.arrays import Floats
from minvo_cad.readers._occ import Geometry, coordinates, is_failure, numbers

Numbers = tuple[Floats, Floats | None, list[float]]

# After a line of text: its type, whether it is rational and periodic, its degree, poles and knots.
_HEAD = struct.Struct("=x??hii")
_KNOT = np.dtype([("value", "f8"), ("repeats", "i4")])


def spline_numbers(curve: Geometry, dimension: int) -> Numbers:
    """Its poles, weights and full knots."""
    return _from_stream(curve, dimension) or _from_bindings(curve, dimension)


def _written(curve: Geometry, dimension: int) -> bytes:
    curves, stream = (BinTools_CurveSet if dimension == 3 else BinTools_Curve2dSet)(), io.BytesIO()
    curves.Add(curve)
    try:
        curves.Write(stream)
    except Exception as error:
        if not (is_failure(error) or isinstance(error, RuntimeError)):  # such as std::bad_cast
            raise
        return b""
    return stream.getvalue().partition(b"\n")[2]


def _from_stream(curve: Geometry, dimension: int) -> Numbers | None:
    """None unless what was written has the curve's own count of poles, last pole and last knot."""
    data = _written(curve, dimension)
    if len(data) < _HEAD.size:
        return None
    rational, periodic, _, poles, distinct = _HEAD.unpack_from(data)
    end = len(data) - distinct * _KNOT.itemsize
    if poles != curve.NbPoles() or end != _HEAD.size + 8 * poles * (dimension + rational):
        return None
    rows = np.frombuffer(data[_HEAD.size : end]).reshape(poles, dimension + rational)
    if tuple(rows[-1, :dimension].tolist()) != curve.Pole(poles).Coord():
        return None
    if periodic:  # the format has one period's knots only
        knots = numbers(curve.KnotSequence())
    else:
        stored = np.frombuffer(data, _KNOT, offset=end)
        knots = stored["value"].repeat(stored["repeats"]).tolist()
        if knots[-1:] != [curve.Knot(curve.NbKnots())]:
            return None
    return rows[:, :dimension], rows[:, dimension] if rational else None, knots


def _from_bindings(curve: Geometry, dimension: int) -> Numbers:
    each = range(1, curve.NbPoles() + 1)
    weights = np.array([curve.Weight(i) for i in each]) if curve.IsRational() else None
    return coordinates(map(curve.Pole, each), dimension), weights, numbers(curve.KnotSequence())
