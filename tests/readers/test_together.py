"""Two objects that are read in one pass are what each is alone."""

import cadquery as cq
import numpy as np
import pytest

import minvo_cad as mc
from minvo_cad.readers import read_together


def test_each_has_its_own_pieces_and_name():
    plate = cq.Workplane().box(8, 6, 2).faces(">Z").hole(3).val()
    ball = cq.Workplane().sphere(2).val().moved(cq.Location((9, 1, 0), (1, 2, 3), 40))
    for pair in ((plate, ball), (ball, ball.moved(cq.Location((5, 0, 0))))):
        for shape, model in zip(pair, read_together(*pair), strict=True):
            alone = mc.read(shape)
            assert repr(model) == repr(alone)
            assert model.faces.name(0) == alone.faces.name(0)
            ours, its = (own.faces.sample([0, 0.3], [0.6, 1])[0] for own in (model, alone))
            np.testing.assert_allclose(ours, its, atol=1e-12)


def test_an_object_with_nothing_to_measure_is_refused_as_it_is_alone():
    box = cq.Workplane().box(1, 1, 1)
    for empty in (cq.Workplane(), cq.Compound.makeCompound([]), cq.Vertex.makeVertex(3, 0, 0)):
        with pytest.raises(mc.ReadError, match="has no faces or edges"):
            mc.distance(box, empty)


def test_a_shape_that_changes_is_read_again():
    box, ball = cq.Solid.makeBox(2, 2, 2), cq.Workplane().center(5, 1).sphere(1).val()
    for distance in (2, 3):
        gap = mc.distance(box, ball)
        assert gap.lower <= distance <= gap.upper
        ball.move(cq.Location((1, 0, 0)))
