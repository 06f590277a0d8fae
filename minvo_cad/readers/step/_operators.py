"""Mirrored and scaled placements, which STEP writes as transformation operators.

OpenCASCADE leaves out an operator's scale, its mirroring and a mapped item's origin, and says
nothing. So each such operator is swapped for a token: a screw motion about an unlikely axis, whose
angle numbers it. After the transfer, the tokens in the shapes' locations are swapped back.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from OCP.BRep import BRep_Builder
from OCP.gp import gp_Ax1, gp_Dir, gp_Pnt, gp_Trsf
from OCP.StepGeom import (
    StepGeom_Axis2Placement3d,
    StepGeom_CartesianPoint,
    StepGeom_CartesianTransformationOperator3d,
    StepGeom_CurveReplica,
    StepGeom_Direction,
    StepGeom_SurfaceReplica,
)
from OCP.StepRepr import (
    StepRepr_ItemDefinedTransformation,
    StepRepr_MappedItem,
    StepRepr_RepresentationRelationshipWithTransformation,
    StepRepr_ShapeRepresentationRelationshipWithTransformation,
)
from OCP.StepShape import StepShape_ShapeRepresentation
from OCP.TCollection import TCollection_HAsciiString
from OCP.TColStd import TColStd_HArray1OfReal
from OCP.TopAbs import TopAbs_COMPOUND
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Compound, TopoDS_Iterator

from minvo_cad._support.arrays import Floats
from minvo_cad.readers._occ import Shape, placement
from minvo_cad.readers.step._axes import operator_axes, right_handed
from minvo_cad.readers.step._entity_graph import EntityGraph, Finding

_AXIS = np.array([1, np.e, np.pi]) / np.linalg.norm([1, np.e, np.pi])
_FIRST_ANGLE, _ANGLE_STEP = 0.5, 1e-7

# Matrices that differ by no more than this differ by rounding.
_SAME = 1e-12


class Operators:
    """Puts tokens in a loaded model, and then takes them out of what is built from it."""

    def __init__(self, file: EntityGraph) -> None:
        self._tokens: list[tuple[Any, Floats]] = []  # what each stands for, and its true map
        self._seen: set[int] = set()
        self.unusable: list[Any] = []
        kind = StepGeom_CartesianTransformationOperator3d
        meanings = {operator: _meaning(operator) for operator in file.of_kind(kind)}
        maps = {operator: own for operator, (own, _) in meanings.items()}
        self.doubts: list[Finding] = [
            (operator, "placement", doubt)
            for operator, (own, doubt) in meanings.items()
            if doubt and np.isfinite(own).all()
        ]
        if not maps:
            return
        for kind in (StepGeom_CurveReplica, StepGeom_SurfaceReplica):  # which keep no location
            for replica in file.of_kind(kind):
                own = maps.get(replica.Transformation())
                if own is not None and _is_rigid(own):
                    replica.SetTransformation(whole := StepGeom_CartesianTransformationOperator3d())
                    self._swap(whole, replica, own)
                elif own is not None:
                    self.unusable.append(replica)
        for item in file.of_kind(StepRepr_MappedItem):
            source = item.MappingSource()
            shape = source and source.MappedRepresentation()
            if item.MappingTarget() in maps and isinstance(shape, StepShape_ShapeRepresentation):
                own = maps[item.MappingTarget()] @ _from(source.MappingOrigin())
                item.SetMappingTarget(operator := StepGeom_CartesianTransformationOperator3d())
                self._swap(operator, item, own)
        links = file.of_kind(StepRepr_RepresentationRelationshipWithTransformation)
        for operator in dict.fromkeys(link.TransformationOperator().Value() for link in links):
            if operator in maps:
                self._swap(operator, operator, maps[operator])

    def _swap(self, operator: Any, owner: Any, true: Floats) -> None:
        if not (np.isfinite(true).all() and np.linalg.det(true[:, :3])):
            self.unusable.append(owner)
            true = np.eye(3, 4)
        stated = true
        if not _is_rigid(true):
            stated = _token(len(self._tokens))
            self._tokens.append((owner, true))
        name, point = TCollection_HAsciiString(""), StepGeom_CartesianPoint()
        point.Init3D(name, *stated[:, 3])
        x, y, z = map(_direction, stated[:, :3].T)
        operator.Init(name, True, x, True, y, point, False, 1.0, True, z)

    def unseen(self) -> Iterator[Any]:
        """What has a token that turned up in no location."""
        return (owner for i, (owner, _) in enumerate(self._tokens) if i not in self._seen)

    def location(self, location: Any) -> Any:
        if not self._tokens or location.IsIdentity():
            return location
        first = self._untokened(TopLoc_Location(location.FirstDatum()))
        rest = self.location(location.NextLocation())
        return rest.Multiplied(first.Powered(location.FirstPower()))

    def shape(self, shape: Shape) -> Shape:
        if not self._tokens:
            return shape
        own = shape
        if shape.ShapeType() == TopAbs_COMPOUND:
            own, members = TopoDS_Compound(), TopoDS_Iterator(shape, True, False)
            BRep_Builder().MakeCompound(own)
            while members.More():
                BRep_Builder().Add(own, self.shape(members.Value()))
                members.Next()
        return own.Located(self.location(shape.Location()), False)

    def _untokened(self, step: Any) -> Any:
        found = placement(step)
        angle = np.arccos(np.clip((np.trace(found[:, :3]) - 1) / 2, -1, 1))
        number = round((angle - _FIRST_ANGLE) / _ANGLE_STEP)
        if not 0 <= number < len(self._tokens):
            return step
        # A token moves by one of the file's units, and is inverted where its link runs backward.
        unit = found[:, 3] @ _AXIS
        turn = found[:, :3] if unit > 0 else found[:, :3].T
        if np.abs(turn - _token(number)[:, :3]).max() > _SAME:
            return step
        self._seen.add(number)
        true = gp_Trsf()
        true.SetValues(*(self._tokens[number][1] * [1, 1, 1, abs(unit)]).ravel())
        return TopLoc_Location(true if unit > 0 else true.Inverted())


def void_placements(file: EntityGraph) -> Iterator[tuple[Any, bool]]:
    """Placements by frames that OpenCASCADE would ignore, and whether each surely places a part."""
    for link in file.of_kind(StepRepr_ShapeRepresentationRelationshipWithTransformation):
        move = link.TransformationOperator().Value()
        if isinstance(move, StepRepr_ItemDefinedTransformation) and not (
            _is_sound(move.TransformItem1()) and _is_sound(move.TransformItem2())
        ):
            yield move, True
    for item in file.of_kind(StepRepr_MappedItem):  # drawings use these too, with 2D frames
        source, target = item.MappingSource(), item.MappingTarget()
        operator = isinstance(target, StepGeom_CartesianTransformationOperator3d)
        if not operator and not (
            source and _is_sound(source.MappingOrigin()) and _is_sound(target)
        ):
            yield item, False


def _is_sound(frame: Any) -> bool:
    if not isinstance(frame, StepGeom_Axis2Placement3d):
        return False
    point, axes = frame.Location(), map(_vector, (frame.Axis(), frame.RefDirection()))
    return point and point.NbCoordinates() == 3 and all(own is None or own.any() for own in axes)


def _token(number: int) -> Floats:
    turn = gp_Trsf()
    turn.SetRotation(gp_Ax1(gp_Pnt(), gp_Dir(*_AXIS)), _FIRST_ANGLE + number * _ANGLE_STEP)
    return np.column_stack([placement(TopLoc_Location(turn))[:, :3], _AXIS])


def _is_rigid(affine: Floats) -> bool:
    return bool(np.isfinite(affine).all() and abs(np.linalg.det(affine[:, :3]) - 1) <= _SAME)


def _from(origin: Any) -> Floats:
    """The map (4, 4) into a placement's own coordinates."""
    back = np.eye(4)
    if isinstance(origin, StepGeom_Axis2Placement3d):
        axes = right_handed(_vector(origin.RefDirection()), _vector(origin.Axis()))
        frame = _frame(origin.Location(), axes)
        back[:3] = frame[:, :3].T @ np.column_stack([np.eye(3), -frame[:, 3]])
    return back


def _meaning(operator: Any) -> tuple[Floats, str]:
    """Its affine map (3, 4), and what is in doubt about that."""
    given = operator.Axis1(), operator.Axis2(), operator.Axis3()
    axes, doubt = operator_axes(*map(_vector, given))
    scale = operator.Scale() if operator.HasScale() else 1.0
    return _frame(operator.LocalOrigin(), scale * axes), doubt


def _frame(point: Any, axes: Floats) -> Floats:
    if point is None or point.NbCoordinates() != 3:
        return np.full((3, 4), np.nan)
    return np.column_stack([axes, [point.CoordinatesValue(i) for i in (1, 2, 3)]])


def _vector(direction: Any) -> Floats | None:
    if direction is None:
        return None
    if direction.DirectionRatios() is None or direction.NbDirectionRatios() != 3:
        return np.zeros(3)
    return np.array([direction.DirectionRatiosValue(i) for i in (1, 2, 3)])


def _direction(vector: Floats) -> Any:
    ratios, direction = TColStd_HArray1OfReal(1, 3), StepGeom_Direction()
    for i, value in enumerate(vector, 1):
        ratios.SetValue(i, value)
    direction.Init(TCollection_HAsciiString(""), ratios)
    return direction
