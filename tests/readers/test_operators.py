"""Transformation operators that leave out axes."""

import numpy as np
import pytest

import minvo_cad as mc

from step_text import CORNERS, Step, corners

X, Y, Z = np.eye(3)


def operator(step, axes):
    x, y, z = ("$" if axis is None else step.direction(axis) for axis in axes)
    origin = step.point((0, 0, 0))
    return step.add(f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',{x},{y},{origin},$,{z})")


@pytest.mark.parametrize("way", ["instance", "mapped item"])
@pytest.mark.parametrize(
    ("axes", "image", "doubt"),
    [
        ((-X, None, None), (-1, 2, 3), "mirror image"),
        ((None, -Y, None), (1, -2, 3), "mirror image"),
        ((None, None, -Z), (1, 2, -3), "mirror image"),
        ((-X, None, Z), (-1, 2, 3), "mirror image"),
        ((Y, X, None), (2, 1, 3), "mirror image"),
        ((X + Z, None, None), (1, 2, 3), "turns the one axis"),
        ((Y, None, None), (-2, 1, 3), "no second axis"),
        ((X, None, Y), (1, 3, -2), "no second axis"),
        ((Y, Z, None), (3, 1, 2), "cross product"),
        ((None, X, Z), (2, -1, 3), "cross product"),
        ((None, None, None), (1, 2, 3), None),
        ((-X, None, -Z), (-1, 2, -3), None),
        ((Y, -X, None), (-2, 1, 3), None),
        ((-X, Y, Z), (-1, 2, 3), None),
    ],
)
def test_left_out_axes_follow_the_standard_and_doubts_are_named(tmp_path, way, axes, image, doubt):
    step = Step()
    move = operator(step, axes)
    if way == "instance":
        step.place(step.product("top"), step.product("wire", step.wire()), move)
    else:
        step.product("top", step.mapped(step.shape(step.wire()), move))
    model = mc.read(step.write(tmp_path / "a.stp"))
    np.testing.assert_allclose(max(corners(model), key=np.linalg.norm), image, atol=1e-9)
    found = [(p.kind, p.where, doubt in p.message) for p in model.problems]
    assert found == [("repaired", f"placement {move} of a.stp", True)] * bool(doubt)


def test_a_replica_is_turned_as_a_part_is(tmp_path):
    step = Step()
    curve = step.add(f"POLYLINE('',({','.join(map(step.point, CORNERS))}))")
    replica = step.add(f"CURVE_REPLICA('',{curve},{operator(step, (Y, Z, None))})")
    step.product("a", step.add(f"GEOMETRIC_CURVE_SET('',({replica}))"))
    found = corners(mc.read(step.write(tmp_path / "a.stp")))
    np.testing.assert_allclose(found, np.unique(CORNERS[:, [2, 0, 1]], axis=0), atol=1e-9)
