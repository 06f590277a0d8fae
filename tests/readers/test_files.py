"""STEP files as people bring them."""

import gzip
import io
import json
import os
import re
import zipfile

import cadquery as cq
import numpy as np
import pytest
from OCP.Interface import Interface_Static

import minvo_cad as mc

from step_text import CORNERS, Step, corners, geometry, triple, wire_file


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def outside_strings(change, text):
    return "'".join(part if i % 2 else change(part) for i, part in enumerate(text.split("'")))


SAVED = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "one line": lambda text: text.replace("\n", "").encode(),
    "wrapped within words": lambda text: re.sub("(.{7})", "\\1\n", text).encode(),
    "tabs": lambda text: text.replace(" = ", "\t=\t").encode(),
    "lower-case keywords": lambda text: outside_strings(str.lower, text).encode(),
    "all lower case": lambda text: text.lower().encode(),
    "a stray letter": lambda text: b"s" + text.encode(),
    "a mail's head": lambda text: b"Subject: Bob's ISO-10303-21; file \xe9 /*\n\n" + text.encode(),
    "text after": lambda text: text.encode() + b"-- \nBob's /* \x1a\0\0\0",
    "comments": lambda text: text.replace(";\n#", "; /* it's #1 = a; */\n#").encode(),
    "two data sections": lambda text: text.replace("#500 =", "ENDSEC;DATA;#500 =").encode(),
    "a named data section": lambda text: text.replace("DATA;", "DATA('a',('B'));").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped(**{"a/b.stp": text, "readme.txt": "hi", "__MACOSX/._b.stp": "x"}),
    "zip, with no suffix inside": lambda text: zipped(part=text),
    "all at once": lambda text: gzip.compress(
        ("Hi\n" + text.lower()).replace("\n", "\r").encode("utf-16")
    ),
}


@pytest.fixture(scope="module")
def text(samples):
    return (samples / "bearing.step").read_text()


@pytest.fixture(scope="module")
def clean(samples):
    return mc.read(samples / "bearing.step")


@pytest.mark.parametrize("how", SAVED)
def test_a_file_saved_another_way_gives_the_same_result(text, clean, tmp_path, capfd, how):
    (tmp_path / "a.stpZ").write_bytes(SAVED[how](text))
    model = mc.read(tmp_path / "a.stpZ")
    assert (model.parts, model.problems) == (clean.parts, ())
    np.testing.assert_array_equal(geometry(model), geometry(clean))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "name", ["a", "A.STEP", "a.txt", "a b/零件 ü.Stp", "$HOME ~'a'.step", os.fsdecode(b"\xe9.stp")]
)
def test_any_path_will_do(run, text, tmp_path, name):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    status, out, _ = run("analyze", path, "--of", "faces", "--json")
    assert (status, json.loads(out)["results"][0]["entities"]) == (0, 24)
    assert run("export", path, "-o", f"{path}.glb")[0] == 0


def test_units_in_any_order_leave_cadquerys_own_alone(tmp_path):
    part, units = cq.Workplane().cylinder(25.4, 12.7).val(), ["MM", "M", "INCH"]
    expected = mc.bounding_box(mc.read(part).faces).size
    try:
        for unit in units:
            part.exportStep(str(tmp_path / unit), unit="MM", outputUnit=unit)
        assert len({(tmp_path / unit).read_text().partition("DATA")[2] for unit in units}) == 3
        Interface_Static.SetCVal_s("xstep.cascade.unit", "CM")
        for unit in units + units[::-1]:
            size = mc.bounding_box(mc.read(tmp_path / unit).faces).size
            np.testing.assert_allclose(size, expected, rtol=1e-9)
        assert Interface_Static.CVal_s("xstep.cascade.unit") == "CM"
    finally:
        for name in ("xstep.cascade.unit", "write.step.unit"):
            Interface_Static.SetCVal_s(name, "MM")


def test_a_unit_defined_through_another(tmp_path):
    step = Step(inches=True)
    twelve = step.add("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(12.),#4)")
    foot = step.add(f"(CONVERSION_BASED_UNIT('FOOT',{twelve}) LENGTH_UNIT() NAMED_UNIT(#3))")
    step.lines[5] = step.lines[5].replace("#4", foot)
    step.product("a", step.wire())
    np.testing.assert_allclose(corners(mc.read(step.write(tmp_path / "a.stp"))), 304.8 * CORNERS)


def test_exporting_faces_warns_of_edges_that_bound_none(run, tmp_path):
    both = [cq.Solid.makeBox(1, 1, 1), cq.Edge.makeLine((5, 0, 0), (9, 0, 0))]
    cq.Compound.makeCompound(both).exportStep(str(tmp_path / "a.stp"))
    status, _, err = run("export", tmp_path / "a.stp", "-o", tmp_path / "a.npz")
    assert (status, err) == (0, "warning: edges that bound no face (1) need --of edges as well\n")


def test_a_meshed_shape_gives_the_same_result():
    part = cq.Workplane().sphere(3).cut(cq.Workplane().cylinder(9, 1)).val()
    before = geometry(mc.read(part))
    part.mesh(0.5)
    np.testing.assert_array_equal(geometry(mc.read(part)), before)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (r"caf\X\E9", "café"),
        (r"\X2\96F64EF6\X0\ 1", "零件 1"),
        (r"\x2\00e9\x0\t\X2\D83DDE00\X0\ ", "ét😀"),
        (r"\X4\0001F600\X0\ ", "😀"),
        (r"\S\Dpfel \PE\\S\0", "Äpfel \u0410"),
        ("Größe 零", "Größe 零"),
        ("Gr\udcf6\udcdfe \udc80", "Größe €"),
        ("\udc8e\udc81\\", "Ž\ufffd\\"),
        ("no. \\S\\'", "no. §"),
        ("Bob's 2 x", "Bob's 2 x"),
        ("pipe (5''), it''s long", "pipe (5'), it's long"),
        (r"a\\b 100%25", r"a\b 100%25"),
        2 * ("/* c */ #1=d; END-ISO-10303-21;",),
        (r"half \X2\00E", r"half \X2\00E"),
        ("%%0:a", "%%0:a"),
        ("", "file"),
    ],
)
def test_names(tmp_path, written, name):
    assert mc.read(wire_file(tmp_path / "file.stp", written)).parts == (name,)


def test_missing_and_repeated_names_in_several_roots(tmp_path):
    path = wire_file(tmp_path / "file.stp", "a", "a", "a (2)", "gone")
    path.write_text(path.read_text().replace("'gone'", "$"))
    assert mc.read(path).parts == ("a", "a (3)", "a (2)", "file")


def test_wireframes_and_open_shells(run, tmp_path):
    np.testing.assert_array_equal(corners(mc.read(wire_file(tmp_path / "w.stp"))), CORNERS)
    assert "\n\nNo faces.\n" in run("analyze", tmp_path / "w.stp")[1]
    assert run("export", tmp_path / "w.stp", "--of", "edges", "-o", tmp_path / "a.stl")[0] == 0
    cq.Shell.makeShell(cq.Workplane().box(1, 2, 3).faces("not >Z").vals()).exportStep(
        str(tmp_path / "s.stp")
    )
    assert mc.enclose(mc.read(tmp_path / "s.stp").faces).area.sum() == pytest.approx(2 * 20)


@pytest.mark.parametrize("inches", [False, True])
@pytest.mark.parametrize(
    "item",
    [
        "TRIANGULATED_FACE('',{},4,(),$,(),((1,2,3),(2,3,4)))",
        "COMPLEX_TRIANGULATED_FACE('',{},4,(),$,(1,2,3,4),((1,2,3,4)),())",
        "COMPLEX_TRIANGULATED_FACE('',{},4,(),$,(),(),((2,1,3,4)))",
        "TRIANGULATED_SURFACE_SET('',{},4,(),(),((1,2,3),(2,3,4)))",
        "COMPLEX_TRIANGULATED_SURFACE_SET('',{},4,(),(),((1,2,3,4)),())",
    ],
)
def test_tessellated_files(tmp_path, item, inches):
    step = Step(inches)
    item = step.add(
        item.format(step.add(f"COORDINATES_LIST('',4,({','.join(map(triple, CORNERS))}))"))
    )
    if "FACE(" in step.lines[-1]:
        item = step.add(f"TESSELLATED_SHELL('',({item}),$)")
    step.product("mesh", item, kind="TESSELLATED_SHAPE_REPRESENTATION")
    faces = mc.read(step.write(tmp_path / "t.stp")).faces
    found = np.unique(mc.enclose(faces).vertices, axis=0)
    assert len(faces) == 2
    np.testing.assert_allclose(found, CORNERS * (25.4 if inches else 1))


UNUSABLE = {
    "empty": lambda text: b" \n",
    "cut off before": lambda text: text[: text.index("#500 =")].encode(),
    "cut off": lambda text: gzip.compress(text.encode())[:5000],
    "damaged or cut off": lambda text: zipped(**{"a.stp": text})[:5000],
    "Git LFS pointer": lambda text: b"version https://git-lfs.github.com/spec/v1\noid sha256:ab\n",
    "but IGES": lambda text: b" " * 72 + b"S      1\n",
    "but STL": lambda text: b"solid a\nendsolid a\n",
    "but a web page": lambda text: b"\n<!DOCTYPE html><title>404</title>",
    "but a robot": lambda text: b'<?xml version="1.0"?>\n<!-- mine -->\n<robot name="a"/>',
    "but PDF": lambda text: gzip.compress(b"%PDF-1.4"),
    "not a STEP file": lambda text: bytes(range(256)),
    "none in it": lambda text: zipped(a="b"),
    "not one assembly": lambda text: zipped(**{"a.stp": text, "b.stp": text}),
    "one after another": lambda text: 2 * text.encode(),
    "no faces or edges": lambda text: (
        text[: text.index("#3 =")].encode() + b"ENDSEC;END-ISO-10303-21;"
    ),
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_an_unusable_file_ends_with_its_cause(run, text, tmp_path, cause):
    (tmp_path / "a.step").write_bytes(UNUSABLE[cause](text))
    status, out, err = run("export", tmp_path / "a.step", "-o", tmp_path / "a.glb")
    assert (status, out) == (1, "")
    assert re.fullmatch(f"error: .*{cause}.*\n", err)
    assert [path.name for path in tmp_path.iterdir()] == ["a.step"]


def test_a_file_cut_anywhere_is_refused(text, tmp_path):
    for length in [*range(1, 40), *range(40, len(text) - 3, 997), text.rindex("END-ISO")]:
        (tmp_path / "a.step").write_text(text[:length])
        with pytest.raises(mc.ReadError, match="cut off"):
            mc.read(tmp_path / "a.step", allow_incomplete=True)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.step")
    with pytest.raises(mc.ReadError, match="not a regular file"):
        mc.read(tmp_path / "a.step")


def test_an_output_that_cannot_be_written_is_found_before_the_input_is_read(run, tmp_path):
    for command in (["export", "-o"], ["analyze", "--table"]):
        output = tmp_path / "no" / ("a.glb" if "-o" in command else "a.csv")
        assert "cannot write" in run(*command, output, tmp_path / "missing.step")[2]
