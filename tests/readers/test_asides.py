"""Only what holds geometry of the model can be lost."""

import cadquery as cq
import numpy as np
import pytest

import minvo_cad as mc

from step_text import CORNERS, Step, corners


def view(step, shape):
    box = step.add(f"PLANAR_BOX('',10.,10.,{step.origin})")
    volume = step.add(f"VIEW_VOLUME(.PARALLEL.,{step.point((0, 0, 9))},9.,0.,.F.,0.,.F.,.T.,{box})")
    camera = step.add(f"CAMERA_MODEL_D3_WITH_HLHSR('',{step.origin},{volume},.F.)")
    usage = step.add(f"CAMERA_USAGE({camera},{drawing(step, camera)})")
    drawing(step, step.add(f"CAMERA_IMAGE('',{usage},{box})"))


def drawing(step, item):
    return step.add(f"DRAUGHTING_MODEL('',({item}),{step.context})")


def note(step, curve):
    curves = step.add(f"GEOMETRIC_CURVE_SET('',({curve}))")
    drawing(step, step.add(f"ANNOTATION_CURVE_OCCURRENCE('',(),{curves})"))


def placed_drawing(step, shape):
    flat = step.add(f"AXIS2_PLACEMENT_2D('',{step.point((0, 0))},$)")
    move = step.add(f"ITEM_DEFINED_TRANSFORMATION('','',{step.origin},{flat})")
    step.add(
        f"(REPRESENTATION_RELATIONSHIP('','',{shape},{drawing(step, flat)}) "
        f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({move}) "
        "SHAPE_REPRESENTATION_RELATIONSHIP())"
    )


def construction(step, shape):
    face = step.add("ADVANCED_FACE('',(),#9999,.T.)")
    aids = step.add(f"CONSTRUCTIVE_GEOMETRY_REPRESENTATION('',({face}),{step.context})")
    step.add(f"CONSTRUCTIVE_GEOMETRY_REPRESENTATION_RELATIONSHIP('','',{shape},{aids})")


ASIDES = {
    "a saved view": view,
    "a view to another scale": lambda step, shape: drawing(
        step, step.mapped(shape, step.operator(np.eye(3), 2, (0, 0, 0)))
    ),
    "a view with no target": lambda step, shape: drawing(step, step.mapped(shape, "$")),
    "a placed drawing": placed_drawing,
    "a note with a missing curve": lambda step, _: note(step, "#9999"),
    "broken construction geometry": construction,
}


@pytest.mark.parametrize("aside", ASIDES)
def test_what_is_beside_the_model_loses_nothing(tmp_path, aside):
    step = Step()
    step.place(top := step.product("top"), part := step.product("part", step.wire()))
    step.place(top, step.product("glue"))  # an empty part is a loss only in a damaged file
    ASIDES[aside](step, part[1])
    model = mc.read(step.write(tmp_path / "a.stp"))
    assert model.problems == ()
    np.testing.assert_array_equal(corners(model), CORNERS)


def test_damage_counts_if_the_model_shares_it_with_a_note(tmp_path):
    step = Step()
    curves = step.add("GEOMETRIC_CURVE_SET('',(#9999))")
    step.product("part", step.wire(), curves)
    drawing(step, step.add(f"ANNOTATION_CURVE_OCCURRENCE('',(),{curves})"))
    with pytest.raises(mc.ReadError, match=f"set {curves} of a.stp was lost"):
        mc.read(step.write(tmp_path / "a.stp"))


def line(step, points):
    along = step.add(f"VECTOR('',{step.direction((0, 0, 1))},1.)")
    return step.add(f"LINE('',{step.point(points[0])},{along})")


def spline(step, points, knots="(0.,1.)"):
    poles, order = ",".join(map(step.point, points)), len(points)
    return step.add(
        f"B_SPLINE_CURVE_WITH_KNOTS('',{order - 1},({poles}),.UNSPECIFIED.,.F.,.F.,"
        f"({order},{order}),{knots},.UNSPECIFIED.)"
    )


def triangle_with(path, curve, gap):
    """A triangle, with a fourth edge that starts at its first corner."""
    step = Step()
    at = np.array([[0, 0, 0], [gap, 0, 0], [4, 0, 0], [0, 3, 0.0]])
    vertices = [step.add(f"VERTEX_POINT('',{step.point(point)})") for point in at]
    curves = [curve(step, at[:2]), *(spline(step, at[[i, (i + 1) % 4]]) for i in (1, 2, 3))]
    uses = []
    for i, own in enumerate(curves):
        edge = step.add(f"EDGE_CURVE('',{vertices[i]},{vertices[(i + 1) % 4]},{own},.T.)")
        uses.append(step.add(f"ORIENTED_EDGE('',*,*,{edge},.T.)"))
    loop = step.add(f"EDGE_LOOP('',({','.join(uses)}))")
    bound, plane = step.add(f"FACE_BOUND('',{loop},.T.)"), step.add(f"PLANE('',{step.origin})")
    shell = step.add(f"OPEN_SHELL('',({step.add(f'ADVANCED_FACE($,({bound}),{plane},.T.)')}))")
    step.product("a", step.add(f"SHELL_BASED_SURFACE_MODEL('',({shell}))"))
    return step.write(path)


@pytest.mark.parametrize("gap", [0, 1e-12, 5e-8, 1e-5])
@pytest.mark.parametrize("curve", [line, spline])
def test_an_edge_of_no_length_loses_nothing(tmp_path, curve, gap):
    model = mc.read(triangle_with(tmp_path / "a.stp", curve, gap))
    assert cq.Shape.cast(mc.enclose(model.faces).source(0).wrapped).Area() == pytest.approx(6)


@pytest.mark.parametrize(
    "curve",
    [
        lambda step, _: step.add(f"CIRCLE('',{step.frame((-1, 0, 0))},-1.)"),
        lambda step, _: spline(step, [(0, 0, 0), (-2, 0, 0), (0, -2, 0), (0, 0, 0)], "(1.,0.)"),
    ],
)
def test_a_closed_edge_that_cannot_be_built_is_still_lost(tmp_path, curve):
    with pytest.raises(mc.ReadError, match=r"(edge|shell) #\d+ of a.stp was lost"):
        mc.read(triangle_with(tmp_path / "a.stp", curve, 0))


@pytest.mark.parametrize(
    "member",
    [
        "POLYLINE('',({point},{point}))",
        "TRIMMED_CURVE('',{line},({point}),({point}),.T.,.CARTESIAN.)",
        "TRIMMED_CURVE('',{line},(PARAMETER_VALUE(2.)),(PARAMETER_VALUE(2.)),.T.,.PARAMETER.)",
    ],
)
def test_a_free_curve_of_no_length_loses_nothing(tmp_path, member):
    step = Step()
    curve = step.add(member.format(point=step.point((0, 0, 2)), line=line(step, CORNERS)))
    step.product("a", step.wire(), step.add(f"GEOMETRIC_CURVE_SET('',({curve}))"))
    assert mc.read(step.write(tmp_path / "a.stp")).problems == ()
