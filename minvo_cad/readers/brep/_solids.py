"""A part's solids: those that it stores as such, and those that its other faces close round."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepClass3d import BRepClass3d_SolidClassifier
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.Precision import Precision
from OCP.TopAbs import (
    TopAbs_FACE,
    TopAbs_FORWARD,
    TopAbs_IN,
    TopAbs_REVERSED,
    TopAbs_SHELL,
    TopAbs_SOLID,
    TopAbs_VERTEX,
)
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Shell, TopoDS_Solid

from minvo_cad._support.arrays import Ints
from minvo_cad._support.graphs import components
from minvo_cad.readers._occ import (
    SENSES,
    Shape,
    explore,
    index_of,
    real_edges,
    subshapes,
    unless_it_fails,
)
from minvo_cad.readers.brep._joints import Joints


class _Shell(NamedTuple):
    """A closed one."""

    shape: Shape  # facing out
    volume: float  # roughly
    stored: int  # 1 if all its faces were stored facing out, -1 if all facing in, and else 0


def solids_in(part: Shape) -> list[Shape]:
    """Those that CadQuery lists; then each further use of one of those; then closed shells."""
    if part.ShapeType() == TopAbs_SOLID:
        return [part]
    seen, first, again = index_of([]), list[Shape](), list[Shape]()
    for solid in explore(part, TopAbs_SOLID):
        (first if seen.Add(solid) > len(first) else again).append(solid)
    if next(explore(part, TopAbs_FACE, TopAbs_SOLID), None) is None:
        return first + again
    shells = list(_closed_shells(part.Located(TopLoc_Location())))
    return first + again + [own.Moved(part.Location(), False) for own in _with_cavities(shells)]


def is_inside_out(solid: Shape) -> bool:
    """Each of OpenCASCADE's two ways to tell is sometimes wrong, so both must say so."""
    return _holds_infinity(solid) and _rough_volume(solid) < 0


def _holds_infinity(solid: Shape) -> bool:
    def test() -> bool:
        classifier = BRepClass3d_SolidClassifier(solid)
        classifier.PerformInfinitePoint(Precision.Confusion_s())
        return bool(classifier.State() == TopAbs_IN)

    return unless_it_fails(test, True)


def _rough_volume(shape: Shape) -> float:
    """It may be a sixth off, so it is only good for its sign. It is 0 if there is none."""

    def volume() -> float:
        BRepGProp.VolumeProperties_s(shape, found := GProp_GProps(), False, False, False)
        return float(np.nan_to_num(found.Mass()))

    return unless_it_fails(volume, 0.0)


def is_meshed(shape: Shape) -> bool:
    """Whether it has a face of bare triangles, which OpenCASCADE's algorithms cannot take."""
    return not all(BRep_Tool.IsGeometric_s(TopoDS.Face(f)) for f in explore(shape, TopAbs_FACE))


def _closed_shells(part: Shape) -> Iterator[_Shell]:
    """Those that are stored as shells, and then any that the faces which are left make."""
    faces = subshapes(part, TopAbs_FACE)
    known, joints = index_of(faces), Joints.of(faces, real_edges(part))

    def listed(shape: Shape) -> tuple[Ints, Ints]:
        uses = explore(shape, TopAbs_FACE)
        found = {known.FindIndex(face) - 1: SENSES.get(face.Orientation(), 0) for face in uses}
        return np.array(list(found), np.int64), np.array(list(found.values()), np.int64)

    def closed(own: Ints, sense: Ints) -> Iterator[_Shell]:
        for rows in _closed_sets(joints.among(own)):
            agreed = joints.among(own[rows]).agreeing(sense[rows])
            shell = _shell_of([faces[face] for face in own[rows]], agreed)
            sign = -1 if (volume := _rough_volume(shell)) < 0 else 1
            stored = sign * bool((agreed == sense[rows]).all())
            yield _Shell(shell if sign > 0 else shell.Reversed(), abs(volume), stored)

    in_a_solid = np.zeros(len(faces), bool)
    for solid in subshapes(part, TopAbs_SOLID):
        in_a_solid[listed(solid)[0]] = True
    taken = in_a_solid.copy()
    for shell in explore(part, TopAbs_SHELL, TopAbs_SOLID):
        own, sense = listed(shell)
        if not in_a_solid[own].all() and joints.among(own).close(sense):
            taken[own[sense != 0]] = True
            yield from closed(own[sense != 0], sense[sense != 0])
    left = np.flatnonzero(~taken)
    yield from closed(left, np.array([SENSES.get(faces[i].Orientation(), 1) for i in left]))


def _closed_sets(joints: Joints) -> list[Ints]:
    """Sets of faces that use each joint an even number of times. They hold all that any such does.

    Faces that meet two to a joint make a patch. A set is a sum of patches, modulo 2, with no rim,
    and elimination finds those. So a fin or a wall between two rooms spoils nothing.
    """
    count = len(joints.unbounded)
    one, other = joints.plain_pairs(np.ones(count, bool))
    patch = components(joints.face[one], joints.face[other], count)
    on_a_rim = joints.turns % 2 == 1
    on_a_rim[one] = on_a_rim[other] = False
    _, joint, uses = np.unique(joints.joint[on_a_rim], return_inverse=True, return_counts=True)
    owner = patch[joints.face[on_a_rim]]
    members, rims = defaultdict[int, list[int]](list), defaultdict[int, set[int]](set)
    spoilt = np.isin(patch, np.append(owner[uses[joint] == 1], patch[joints.unbounded]))
    for face in np.flatnonzero(~spoilt).tolist():
        members[int(patch[face])].append(face)
    for own, at in zip(owner.tolist(), joint.tolist(), strict=True):
        rims[own] ^= {at}

    found = [set(faces) for own, faces in members.items() if not rims[own]]
    joined, pivots = [], dict[int, tuple[set[int], set[int]]]()
    for own in filter(rims.get, members):
        rim, faces = rims[own], set(members[own])
        while rim and (pivot := pivots.get(max(rim))):
            rim, faces = rim ^ pivot[0], faces ^ pivot[1]
        if rim:
            pivots[max(rim)] = rim, faces
        else:
            joined.append(faces)
    return [np.array(sorted(own)) for own in sorted(found + _smallest(joined), key=min)]


def _smallest(sets: list[set[int]]) -> list[set[int]]:
    """Two rooms with a wall between them, in place of one room and the whole house."""
    shrunk = True
    while shrunk:
        shrunk = False
        for one, other in permutations(sets, 2):
            if 2 * len(one & other) > len(other):
                one.symmetric_difference_update(other)
                shrunk = True
    return sets


def _with_cavities(shells: list[_Shell]) -> list[Shape]:
    """A shell that faces in is a cavity, if the least one that is wholly round it faces out.

    Any other is a solid of its own, which errs toward holding too much.
    """
    walls = {row: [shell.shape] for row, shell in enumerate(shells)}
    if {1, -1} <= {shell.stored for shell in shells}:
        boxes = [_box(shell.shape) for shell in shells]
        rising = sorted(walls, key=lambda row: shells[row].volume)
        for place, row in enumerate(rising):
            if shells[row].stored < 0:
                near = (own for own in rising[place + 1 :] if not boxes[own].IsOut(boxes[row]))
                around = next((own for own in near if _holds(shells[own], shells[row])), row)
                if shells[around].stored > 0:
                    walls[around].append(walls.pop(row)[0].Reversed())
    return list(map(_solid_of, walls.values()))


def _holds(outer: _Shell, inner: _Shell) -> bool:
    def test() -> bool:
        vertex = next(explore(inner.shape, TopAbs_VERTEX), None)
        if vertex is None or is_meshed(outer.shape) or is_meshed(inner.shape):
            return False
        if any(_holds_infinity(_solid_of([own.shape])) for own in (outer, inner)):
            return False  # so its volume may have had the wrong sign
        point, tiny = BRep_Tool.Pnt_s(TopoDS.Vertex(vertex)), Precision.Confusion_s()
        if BRepClass3d_SolidClassifier(_solid_of([outer.shape]), point, tiny).State() != TopAbs_IN:
            return False
        gap = BRepExtrema_DistShapeShape(outer.shape, inner.shape)
        return bool(gap.IsDone() and gap.Value() > tiny)

    return unless_it_fails(test, False)


def _box(shape: Shape) -> Bnd_Box:
    BRepBndLib.Add_s(shape, box := Bnd_Box())
    return box


def _shell_of(faces: list[Shape], sense: Ints) -> Shape:
    builder, shell = BRep_Builder(), TopoDS_Shell()
    builder.MakeShell(shell)
    for face, own in zip(faces, sense.tolist(), strict=True):
        builder.Add(shell, face.Oriented(TopAbs_FORWARD if own > 0 else TopAbs_REVERSED))
    shell.Closed(True)
    return shell


def _solid_of(shells: list[Shape]) -> Shape:
    builder, solid = BRep_Builder(), TopoDS_Solid()
    builder.MakeSolid(solid)
    for shell in shells:
        builder.Add(solid, shell)
    return solid
