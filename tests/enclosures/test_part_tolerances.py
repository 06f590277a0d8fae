"""Tolerances for each solid and for named parts, on rings whose strays have a closed form."""

import warnings

import cadquery as cq
import numpy as np
import pytest

import minvo_cad as mc
from minvo_cad._support.errors import ArgumentError

import oracles

W = cq.Workplane
RADII = {"small": 1, "copy": 1, "large": 20}


@pytest.fixture(scope="module")
def rings():
    """Each bore is along the z axis, and has the radius of its name."""
    shapes = {r: W().circle(1.2 * r).circle(r).extrude(r) for r in set(RADII.values())}
    top = cq.Assembly(name="top")
    for level, (name, radius) in enumerate(RADII.items()):
        top.add(shapes[radius], name=name, loc=cq.Location((0, 0, 5 * level)))
    return mc.read(top)


def reaches(cells):
    """Of each ring's cells into its bore."""
    found = []
    for entity, radius in enumerate(RADII.values()):
        shadows = (hull[:, :2] for hull in oracles.split(cells[cells.entity == entity]))
        found.append(radius - min(oracles.distance_to_hull(np.zeros(2), own) for own in shadows))
    return np.array(found)


def test_a_percentage_may_be_of_each_solid(rings):
    cells = mc.enclose(rings.solids, tolerance="4% each")
    allowed = 0.04 * np.linalg.norm([2.4, 2.4, 1]) * np.array([1, 1, 20])
    assert (reaches(cells) <= allowed).all()
    assert (reaches(cells) > allowed / 3).all()
    assert cells.tolerance == pytest.approx(allowed[2], rel=1e-4)


def test_a_named_copy_gets_its_own_tolerance_and_keeps_it_when_saved(rings, tmp_path):
    cells = mc.enclose(rings.solids, tolerance=4, part_tolerances={"*l": 0.5, "sm*": 0.1})
    assert (reaches(cells) <= [0.1, 4, 4]).all()
    assert reaches(cells)[1] > 0.5
    mc.export(cells, tmp_path / "cells.npz", unit="m")
    assert mc.load(tmp_path / "cells.npz").entity_tolerance == pytest.approx([0.1, 4, 4])


def test_the_default_warns_only_where_it_is_coarse_for_most_parts():
    top = cq.Assembly(name="top").add(W().box(1000, 1, 1), name="cable")
    for name in "ab":
        top.add(W().box(20, 20, 20), name=name)
    model = mc.read(top)
    with pytest.warns(UserWarning, match="10 mm here, .* 2 of the 3 parts"):
        mc.enclose(model.solids)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mc.enclose(model.solids, tolerance="1%")
        mc.enclose(model.without("a").solids)


def test_what_cannot_be_meant_is_refused(rings):
    for pieces, options, message in [
        (rings.faces, {"tolerance": "1% each"}, "is for enclosing solids"),
        (rings.solids, {"tolerance": "1 each"}, "must be a positive length"),
        (rings.solids, {"part_tolerances": {"smal": 1}}, "There is 'small'"),
        (rings.solids, {"part_tolerances": {"small": 0}}, "must be a positive length"),
        (rings.solids, {"part_tolerances": ["small"]}, "maps names"),
        (rings.fused().solids, {"part_tolerances": {"*": 1}}, "one tolerance"),
    ]:
        with pytest.raises(ArgumentError, match=message):
            mc.enclose(pieces, **options)
