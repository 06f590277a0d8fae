"""A B-spline curve's numbers, all at once.

The bindings take two calls for each pole. OpenCASCADE's binary format has the same float64 values,
and reading those is over ten times as quick on the long splines that it computes for trims.
"""

import io
import struct

import numpy as np
from OCP.BinTools import BinTools_Curve2dSet, BinTools_CurveSet

from minvo_cad._support.arrays import Floats
from minvo_cad.readers._occ import Geometry, numbers

# After a line of text: its type, whether it is rational and periodic, its degree, poles and knots.
_HEAD = struct.Struct("=x??hii")
_KNOT = np.dtype([("value", "f8"), ("repeats", "i4")])


def spline_numbers(curve: Geometry, dimension: int) -> tuple[Floats, Floats | None, list[float]]:
    """Its poles, weights and full knots."""
    curves, stream = (BinTools_CurveSet if dimension == 3 else BinTools_Curve2dSet)(), io.BytesIO()
    curves.Add(curve)
    curves.Write(stream)
    data = stream.getvalue().partition(b"\n")[2]
    rational, periodic, _, poles, distinct = _HEAD.unpack_from(data)
    end = len(data) - distinct * _KNOT.itemsize
    rows = np.frombuffer(data[_HEAD.size : end]).reshape(poles, dimension + rational)
    if periodic:  # the format has one period's knots only
        knots = numbers(curve.KnotSequence())
    else:
        stored = np.frombuffer(data, _KNOT, offset=end)
        knots = stored["value"].repeat(stored["repeats"]).tolist()
    return rows[:, :dimension], rows[:, dimension] if rational else None, knots
