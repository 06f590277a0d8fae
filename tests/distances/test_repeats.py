"""Pairs in one relative pose are measured once, and each still gets its own true gap."""

import cadquery as cq
import numpy as np
import pytest

import minvo_cad as mc
from minvo_cad.distances import _survey

BALL, CUBE = cq.Workplane().sphere(1).val(), cq.Workplane().box(2, 2, 2).val()


@pytest.fixture
def measured(monkeypatch):
    calls, real = [], _survey.gap_of
    monkeypatch.setattr(_survey, "gap_of", lambda *own: calls.append(own) or real(*own))
    return calls


def couples(steps, one=CUBE, other=BALL):
    """Each is in a pose of its own, and every second one has its parts in the other order."""
    assembly, rng, places = cq.Assembly(name="top"), np.random.default_rng(0), []
    for n, step in enumerate(steps):
        places.append(cq.Location((1000 * n, 0, 0), tuple(rng.normal(size=3)), 100 * n))
        both = (one, f"one{n}", places[n]), (other, f"other{n}", places[n] * cq.Location(step))
        for shape, name, place in both[:: -1 if n % 2 else 1]:
            assembly.add(shape, name=name, loc=place)
    return assembly, places


def test_repeats_are_measured_once_and_keep_their_own_points_and_names(measured):
    assembly, places = couples([(2.5, 0, 0)] * 4)
    gaps = mc.clearances(assembly)
    assert (len(measured), len(gaps)) == (1, 4)
    for n, (gap, place) in enumerate(zip(gaps, places, strict=True)):
        order = slice(None, None, -1 if n % 2 else 1)
        assert gap.parts[order] == (f"top/one{n}", f"top/other{n}")
        assert gap.names[order] == (f"top/one{n}: face 1", f"top/other{n}: face 0")
        ends = [(place * cq.Location((x, 0, 0))).toTuple()[0] for x in (1, 1.5)]
        assert gap.points[order] == pytest.approx(np.array(ends), abs=0.05)
        assert gap.lower <= 0.5 <= gap.upper <= gap.lower + 0.001


@pytest.mark.parametrize("change", [1e-7, 1e-6, 3e-6, 1e-5, 1e-3])
def test_bounds_hold_for_pairs_that_are_nearly_alike(measured, change):
    true = 0.5 + change * np.array([0, -1, 1])
    gaps = mc.clearances(couples([(2 + gap, 0, 0) for gap in true], other=CUBE)[0])
    assert len(measured) == (1 if change < 0.001 / 256 else 3)
    for gap, own in zip(sorted(gaps, key=lambda gap: gap.parts[0][-1]), true, strict=True):
        assert gap.lower <= own <= gap.upper


def test_a_turn_about_the_origin_is_another_pose():
    assembly = cq.Assembly()
    for n, angle in enumerate((0, 45)):
        assembly.add(CUBE, name=f"a{n}", loc=cq.Location((0, 20 * n, 0)))
        assembly.add(CUBE, name=f"b{n}", loc=cq.Location((2.2, 20 * n, 0), (0, 0, 1), angle))
    assert [gap.state for gap in mc.clearances(assembly)] == ["overlapping", "apart"]


def test_overlaps_come_largest_first_with_their_repeats(measured):
    gaps = mc.clearances(couples([(x, 0, 0) for x in (1.5, 0.5, 1.5, 1)], other=CUBE)[0])
    assert [gap.volume for gap in gaps] == pytest.approx([6, 4, 2, 2], rel=0.02)
    assert len(measured) == 3


def test_the_last_part_may_be_only_a_point():
    (gap,) = mc.clearances(cq.Assembly(CUBE).add(cq.Vertex.makeVertex(1.5, 0, 0)))
    assert gap.lower <= 0.5 <= gap.upper
