"""Edges and curves of no length. OpenCASCADE builds none of them, and none has anything to lose."""

from typing import Any

import numpy as np
from OCP.StepGeom import (
    StepGeom_BSplineCurve,
    StepGeom_CartesianPoint,
    StepGeom_Hyperbola,
    StepGeom_Line,
    StepGeom_Parabola,
    StepGeom_Polyline,
    StepGeom_SurfaceCurve,
    StepGeom_TrimmedCurve,
)
from OCP.StepShape import (
    StepShape_EdgeCurve,
    StepShape_EdgeLoop,
    StepShape_FaceBound,
    StepShape_OrientedEdge,
    StepShape_VertexPoint,
)

from minvo_cad._support.arrays import Floats
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad.readers._occ import items

# OpenCASCADE takes points that are this many millimetres apart for one.
CONFUSION = 1e-7

# Curves are wrapped in two or three others at most, unless damage has closed a circle of them.
_MOST_WRAPPINGS = 10


def has_no_length(entity: Any, confusion: float) -> bool:
    """Whether an edge, a loop or a curve is surely one point. `confusion` is in the file's unit."""
    if isinstance(entity, StepShape_FaceBound):
        return has_no_length(entity.Bound(), confusion)
    if isinstance(entity, StepShape_EdgeLoop):
        edges = [] if entity.EdgeList() is None else items(entity.EdgeList())
        return bool(edges) and all(has_no_length(edge, confusion) for edge in edges)
    if isinstance(entity, StepShape_OrientedEdge):
        entity = entity.EdgeElement()
    if isinstance(entity, StepShape_EdgeCurve):
        vertices = entity.EdgeStart(), entity.EdgeEnd()
        ends = [v.VertexGeometry() if isinstance(v, StepShape_VertexPoint) else v for v in vertices]
        # Between two ends at one point, a circle is a whole circle.
        curve = _basis(entity.EdgeGeometry())
        simple = _never_returns(curve) or _coincide(_control_points(curve), confusion)
        return simple and _coincide(ends, confusion)
    if isinstance(entity, StepGeom_TrimmedCurve) and _never_returns(_basis(entity)):
        return _is_trimmed_away(entity, confusion)
    return _coincide(_control_points(_basis(entity)), confusion)


def _basis(curve: Any) -> Any:
    for _ in range(_MOST_WRAPPINGS):
        if isinstance(curve, StepGeom_SurfaceCurve):
            curve = curve.Curve3d()
        elif isinstance(curve, StepGeom_TrimmedCurve):
            curve = curve.BasisCurve()
    return curve


def _is_trimmed_away(curve: Any, confusion: float) -> bool:
    """Each end is given as a point, a parameter or both, and all that is given must agree."""
    if curve.Trim1() is None or curve.Trim2() is None:
        return False
    ends = [*items(curve.Trim1()), *items(curve.Trim2())]
    points = [end.CartesianPoint() for end in ends if not end.CaseMember()]
    parameters = [end.ParameterValue() for end in ends if end.CaseMember()]
    return (
        2 in (len(points), len(parameters))
        and len(set(parameters)) < 2
        and (len(points) < 2 or _coincide(points, confusion))
    )


def _never_returns(curve: Any) -> bool:
    """A spline does not if each step of its control polygon gains ground along its chord."""
    if isinstance(curve, StepGeom_Line | StepGeom_Parabola | StepGeom_Hyperbola):
        return True
    points = _coordinates(_control_points(curve))
    return len(points) > 1 and bool((np.diff(points, axis=0) @ (points[-1] - points[0]) > 0).all())


def _control_points(curve: Any) -> list[Any]:
    held = None
    if isinstance(curve, StepGeom_BSplineCurve):
        held = curve.ControlPointsList()
    elif isinstance(curve, StepGeom_Polyline):
        held = curve.Points()
    return [] if held is None else items(held)


def _coincide(points: list[Any], confusion: float) -> bool:
    found = _coordinates(points)
    return len(found) > 1 and bool(np.linalg.norm(np.ptp(found, axis=0)) <= confusion)


def _coordinates(points: list[Any]) -> Floats:
    """None at all, if any point is unsound."""
    if all(isinstance(p, StepGeom_CartesianPoint) and p.NbCoordinates() == 3 for p in points):
        found = np.array([[point.CoordinatesValue(i) for i in (1, 2, 3)] for point in points])
        if (np.abs(found) < LARGEST_COORDINATE).all():
            return found
    return np.empty((0, 3))
