"""An assembly's paths, and the patterns that pick parts by them."""

import pickle
import re

import cadquery as cq
import pytest

import minvo_cad as mc
from minvo_cad._support.errors import ArgumentError

from step_text import assembly_file, screws, wire_file

PATHS = ("base", "left", "left/tip", "left/pin_M2", "right", "right/tip", "right/pin_M2")


def hand():
    block, pin = cq.Workplane().box(4, 2, 1), cq.Workplane().cylinder(3, 0.5)
    top = cq.Assembly(name="hand").add(cq.Workplane().box(9, 9, 1), name="base")
    for name, y in (("left", 3), ("right", -3)):
        finger = cq.Assembly(block, name=name, loc=cq.Location((0, y, 2)))
        finger.add(block, name="tip", loc=cq.Location((5, 0, 0))).add(pin, name="pin_M2")
        top.add(finger)
    return top


def test_paths_last_through_moves_choices_and_pickling():
    model = mc.read(hand())
    assert model.parts == tuple(f"hand/{path}" for path in PATHS)
    assert pickle.loads(pickle.dumps(model.moved(cq.Location((1, 2, 3))))).paths == PATHS
    assert model.part("right").paths == PATHS[4:]
    assert model.without("*_M2", "base").paths == ("left", "left/tip", "right", "right/tip")
    assert model.without().paths == model.part("hand").paths == PATHS
    with pytest.raises(ArgumentError, match="no part is left"):
        model.without("*")


def test_a_step_file_keeps_its_subassemblies(tmp_path):
    hand().export(str(tmp_path / "hand.step"))
    model = mc.read(tmp_path / "hand.step")
    assert {path.split("/")[0] for path in model.paths} == {"base", "left", "right"}
    assert len(set(model.paths)) == len(PATHS)
    assert model.part("left/tip").paths == ("left/tip",)
    assert model.part("ti*").paths == ("left/tip", "right/tip")
    assert all(model.part(name).parts == (name,) for name in model.parts)
    assert set(model.source.tree.instances("*t").values()) == {("left",), ("right",)}
    with pytest.raises(ArgumentError, match="no part '/tip'"):
        model.part("/tip")


def test_a_part_file_adds_no_step_of_its_own(tmp_path):
    wire_file(tmp_path / "wire.stp", "wire")
    assembly_file(tmp_path / "pair.stp", "wire.stp", "wire.stp")
    paths = mc.read(assembly_file(tmp_path / "top.stp", "pair.stp", "pair.stp")).paths
    assert paths[:4] == ("own", "part/own", "part/part", "part/part (2)")
    assert paths[4:] == ("part (2)/own", "part (2)/part", "part (2)/part (2)")


@pytest.mark.parametrize(
    ("typed", "meant"), [("LEFT", "left"), ("rihgt", "right"), ("pim_*", "pin")]
)
def test_a_wrong_name_gets_the_nearest(typed, meant):
    with pytest.raises(ArgumentError, match=f"There is '{meant}"):
        mc.read(hand()).part(typed)


def test_the_pieces_of_a_product_share_its_path(tmp_path):
    model = mc.read(screws(tmp_path / "screws.step"))
    assert model.paths == ("screw", "screw", "other", "other")
    assert model.source.tree.product.tolist() == [0, 0, 2, 2]
    assert len(model.without("oth*").parts) == 2


def test_members_with_no_names_are_not_taken_for_pieces(tmp_path):
    path = tmp_path / "hand.step"
    hand().export(str(path))
    path.write_text(re.sub(r"'(tip|pin_M2)'", "''", path.read_text()))
    assert len(set(mc.read(path).paths)) == len(PATHS)


def test_the_command_shows_copies_sizes_and_what_is_no_solid(tmp_path, run):
    status, out, _ = run("parts", screws(tmp_path / "screws.step"))
    assert status == 0
    assert out.splitlines()[1].split("  ")[0] == "screw; other"
    assert re.search(r" 2 +3 x 3 x 9 +1 loose face\n\n2 parts in 23 x 3 x 9 mm", out)
    hand().export(str(tmp_path / "hand.step"))
    out = run("parts", tmp_path / "hand.step", "--skip", "right")[1]
    assert re.search(r"\nleft +9 x 2 x 3 +3 parts\n(  .*\n)*  pin_M2 +1 x 1 x 3\n", out)
