"""Placements, references between files, and the limits on both."""

import gzip
import re
import shutil
import tracemalloc
import zipfile

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import minvo_cad as mc

from step_text import CORNERS, Step, assembly_file, corners, geometry, wire_file

TURN = Rotation.from_rotvec([0.3, -1.1, 2.0]).as_matrix()
AT = np.array([10, -20, 5.0])


@pytest.mark.parametrize("way", ["instance", "mapped item", "mapped item with an origin"])
@pytest.mark.parametrize("inches", [False, True])
@pytest.mark.parametrize(("mirror", "scale"), [(1, 1), (-1, 1), (1, 2.5), (-1, 0.2)])
def test_mirrored_and_scaled_placements_in_a_file(tmp_path, way, inches, mirror, scale):
    step, axes, local = Step(inches), TURN * [1, mirror, 1], CORNERS
    operator = step.operator(axes, scale, AT)
    if way == "instance":
        step.place(step.product("top"), step.product("wire", step.wire()), operator)
    else:
        origin = None
        if "origin" in way:
            origin, local = step.frame((1, 2, 3), TURN[2], TURN[0]), (CORNERS - (1, 2, 3)) @ TURN.T
        step.product("top", step.mapped(step.shape(step.wire()), operator, origin))
    expected = (AT + scale * local @ axes.T) * (25.4 if inches else 1)
    found = corners(mc.read(step.write(tmp_path / "a.stp")))
    np.testing.assert_allclose(found, np.unique(expected, axis=0), atol=1e-8)


def test_a_mirrored_and_scaled_solid_in_a_file(samples, tmp_path):
    step = Step()
    step.place(step.product("top"), part := step.product("a"), step.operator(-TURN, 3, AT))
    step.refer(part, shutil.copy(samples / "bracket.step", tmp_path).rpartition("/")[2])
    placed, plain = mc.read(step.write(tmp_path / "a.stp")), mc.read(samples / "bracket.step")
    found, own = (mc.enclose(model.faces).vertices for model in (placed, plain))
    np.testing.assert_allclose(found, AT - 3 * own @ TURN.T, atol=1e-10)


def test_a_placement_with_no_meaning_is_named(tmp_path):
    step = Step()
    step.place(step.product("top"), step.product("a", step.wire()), step.operator(TURN, 0, AT))
    with pytest.raises(mc.ReadError, match=r"placement #\d+ of a.stp"):
        mc.read(step.write(tmp_path / "a.stp"))


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("parts/a.stp", "parts/a.stp"),
        (r".\\parts\\a.stp", "parts/a.stp"),
        ("Parts/A.STP", "parts/a.stp"),
        (r"caf\X\E9 1.stp", "café 1.stp"),
        ("a.stp", "a.stpZ"),
        ("#10 screw.stp", "#10 screw.stp"),
        ("grÃ¶b.stp", "grÃ¶b.stp"),
        ("{}/a.stp", "a.stp"),
    ],
)
def test_a_part_file_is_found_and_read_like_any_other(tmp_path, written, stored):
    part = wire_file(tmp_path / stored, "first", "second")
    part.write_bytes(gzip.compress(part.read_text().encode("utf-16")))
    model = mc.read(assembly_file(tmp_path / "top.stp", written.format(tmp_path)))
    assert model.parts == ("own", "first", "second")


def test_a_path_is_relative_to_the_file_that_has_it(tmp_path):
    wire_file(tmp_path / "a.stp", "upper")
    wire_file(tmp_path / "sub/a.stp", "lower")
    assembly_file(tmp_path / "sub/b.stp", "a.stp", "../a.stp")
    model = mc.read(assembly_file(tmp_path / "top.stp", "a.stp", "sub/b.stp"))
    assert model.parts == ("own", "upper", "own (2)", "lower", "upper (2)")


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("gone.stp", "missing"),
        ("../secret.stp", "outside"),
        ("sub/../../secret.stp", "outside"),
        ("{}/secret.stp", "outside"),
        (r"C:\\secret.stp", "outside"),
        ("link.stp", "outside"),
        ("top.stp", "cycle"),
        ("back.stp", "cycle"),
        ("native.jt", "not a STEP file"),
        ("cut.stp", "cut off"),
        ("hollow.stp", "no geometry"),
    ],
)
def test_a_part_file_that_cannot_be_had_is_named(run, tmp_path, written, cause):
    folder = tmp_path / "job"
    top = assembly_file(folder / "top.stp", written.format(tmp_path))
    (folder / "link.stp").symlink_to(wire_file(tmp_path / "secret.stp", "secret"))
    assembly_file(folder / "back.stp", "top.stp")
    (folder / "native.jt").write_bytes(b"Version 9.5 JT")
    (folder / "cut.stp").write_text(top.read_text()[:500])
    (hollow := Step()).product("nothing")
    hollow.write(folder / "hollow.stp")
    with pytest.raises(mc.IncompleteError, match=cause):
        mc.read(top)
    assert "secret" not in mc.read(top, allow_incomplete=True).parts
    status, _, err = run("export", top, "--of", "edges", "-o", tmp_path / "a.npz")
    assert (status, err[:18]) == (3, "warning: part file")


@pytest.mark.parametrize("keyword", ["DOCUMENT_FILE", "APPLIED_DOCUMENT_REFERENCE"])
def test_a_broken_link_to_a_part_file_is_named(tmp_path, keyword):
    wire_file(tmp_path / "a.stp")
    top = assembly_file(tmp_path / "top.stp", "a.stp")
    top.write_text(re.sub(f".*= {keyword}.*", "", top.read_text()))
    with pytest.raises(mc.IncompleteError, match=r"part part of top\.stp was lost: it is empty"):
        mc.read(top)


def test_a_stub_with_a_centre_line_still_has_its_file_read(tmp_path):
    wire_file(tmp_path / "a.stp")
    step = Step()
    step.place(step.product("top"), stub := step.product("stub", step.wire()))
    step.refer(stub, "a.stp")
    assert mc.read(step.write(tmp_path / "top.stp")).parts == ("stub", "wire")


def test_a_zipped_assembly_with_any_names(tmp_path):
    names = ["größe.stp", "100%.stp", "it's.stp"]
    paths = [wire_file(tmp_path / name) for name in names]
    paths.append(assembly_file(tmp_path / "top.stp", *(name.replace("'", "''") for name in names)))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for path in paths:
            archive.write(path, path.name)
    assert len(mc.read(tmp_path / "a.zip").parts) == 4


def test_names_of_products_and_instances(shared):
    model = mc.read(shared / "assembly_in_files/s1-c5-214.stp")
    assert model.parts[:2] == ("TAIL_TURBINE [*DIT33]", "TAIL_MIDDLE_PART [*DIT34]")


def test_attached_documents_are_no_loss(tmp_path):
    step = Step()
    step.place(top := step.product("top"), part := step.product("part", step.wire()))
    step.place(top, glue := step.product("glue"))
    step.refer(part, "part.CATPart")
    step.refer(glue, "data sheet.pdf")
    assert mc.read(step.write(tmp_path / "a.stp")).problems == ()


def test_an_assembly_in_a_zip_archive(shared, tmp_path):
    folder = shared / "assembly_in_files"
    with zipfile.ZipFile(tmp_path / "a.stpZ", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, f"job/{path.name}")
    packed, plain = mc.read(tmp_path / "a.stpZ"), mc.read(folder / "s1-c5-214.stp")
    assert packed.faces.entity_count == 182
    np.testing.assert_array_equal(geometry(packed), geometry(plain))


def test_archive_members_are_never_written_or_passed_over(tmp_path, monkeypatch):
    text = wire_file(tmp_path / "w.stp").read_text()
    (tmp_path / "job").mkdir()
    monkeypatch.chdir(tmp_path / "job")
    with zipfile.ZipFile("a.stpZ", "w") as archive:
        for name in ("ISO-10303.p21", "../escaped.stp"):
            archive.writestr(name, text)
    (problem,) = mc.read("a.stpZ", allow_incomplete=True).problems
    assert problem.where == "part file ../escaped.stp"
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.stpZ", "job", "w.stp"]


def nested(path, way, depth, each):
    step = Step()
    if way == "files":
        wire_file(path.with_name("0.stp"))
        for level in range(1, depth + 1):
            name = path if level == depth else path.with_name(f"{level}.stp")
            assembly_file(name, *[f"{level - 1}.stp"] * each)
        return path
    if way == "mapped items":
        shape = step.shape(step.wire())
        for _ in range(depth - 1):
            shape = step.shape(*(step.mapped(shape, step.frame((i, 0, 0))) for i in range(each)))
        step.product("top", step.mapped(shape, step.origin))
    else:
        child = step.product("wire", step.wire())
        for _ in range(depth):
            parent = step.product("group")
            for _ in range(each):
                step.place(parent, child)
            child = parent
    return step.write(path)


WAYS = ["instances", "mapped items", "files"]


@pytest.mark.parametrize("way", WAYS)
def test_too_many_instances_are_refused_unbuilt(tmp_path, way):
    with pytest.raises(mc.ReadError, match="1,000,000 instances, which MINVO_CAD_MAX_INSTANCES"):
        mc.read(nested(tmp_path / "a.stp", way, 15, 10))


@pytest.mark.parametrize("way", WAYS)
def test_the_limit_on_depth_can_be_raised(tmp_path, monkeypatch, way):
    path = nested(tmp_path / "a.stp", way, 120, 1)
    with pytest.raises(mc.ReadError, match="100 levels"):
        mc.read(path)
    monkeypatch.setenv("MINVO_CAD_MAX_DEPTH", "200")
    np.testing.assert_array_equal(corners(mc.read(path)), CORNERS)


def test_a_cycle_within_a_file_is_refused(tmp_path):
    step = Step()
    top, a, b = step.product("top"), step.product("a"), step.product("b", step.wire())
    for parent, child in ((top, a), (a, b), (b, a)):
        step.place(parent, child)
    with pytest.raises(mc.ReadError, match="cycle"):
        mc.read(step.write(tmp_path / "a.stp"))
    step = Step()
    step.product("top", step.mapped(f"#{len(step.lines) + 7}", step.origin))
    with pytest.raises(mc.ReadError, match="cycle"):
        mc.read(step.write(tmp_path / "a.stp"))


@pytest.mark.parametrize("packing", ["gzip", "zip"])
def test_a_bomb_is_refused_in_little_memory(tmp_path, monkeypatch, packing):
    path, text = tmp_path / "a.stpZ", wire_file(tmp_path / "w.stp").read_bytes()
    if packing == "gzip":
        path.write_bytes(gzip.compress(text) + 110 * gzip.compress(bytes(10**6)))
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.stp", text + bytes(110 * 10**6))
    mc.read(tmp_path / "w.stp")
    tracemalloc.start()
    with pytest.raises(mc.ReadError, match="100 MB unpacked, which MINVO_CAD_MAX_UNPACKED_MB"):
        mc.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    monkeypatch.setenv("MINVO_CAD_MAX_UNPACKED_MB", "200")
    assert mc.read(path).parts == ("wire",)


def test_the_limit_on_cells(run, samples, monkeypatch):
    arguments = "analyze", samples / "bracket.step", "--method", "minvo", "--subdivisions", 9
    for most, status in (("50", 1), ("1000", 1), ("1e5", 0), ("many", 2)):
        monkeypatch.setenv("MINVO_CAD_MAX_CELLS", most)
        found, _, err = run(*arguments)
        assert (found, "MINVO_CAD_MAX_CELLS" in err) == (status, status > 0)


def test_a_study_tries_again_once_a_limit_is_raised_or_a_part_is_there(tmp_path, monkeypatch):
    paths = [nested(tmp_path / "a.stp", "instances", 3, 1), assembly_file(tmp_path / "b.stp", "c")]
    monkeypatch.setenv("MINVO_CAD_MAX_DEPTH", "2")
    files = mc.study(paths, tmp_path / "study", method="minvo", jobs=1).files
    assert (files["failed"], files["incomplete"]) == (1, 1)
    monkeypatch.delenv("MINVO_CAD_MAX_DEPTH")
    wire_file(tmp_path / "c")
    files = mc.study(paths, tmp_path / "study", method="minvo", jobs=1).files
    assert (files["done"], files["incomplete"]) == (2, 0)
