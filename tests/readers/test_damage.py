"""Damage that OpenCASCADE reads past, with a status of success."""

import re
import shutil

import cadquery as cq
import pytest

import minvo_cad as mc

from step_text import Step


@pytest.mark.parametrize(
    ("removed", "word"),
    [
        ("PLANE", "face"),
        ("CYLINDRICAL_SURFACE", "face"),
        ("ADVANCED_FACE", "shell"),
        ("CLOSED_SHELL", "solid"),
        ("MANIFOLD_SOLID_BREP", "shape"),
        ("EDGE_LOOP", "loop"),
        ("EDGE_CURVE", "edge"),
        ("VERTEX_POINT", "edge"),
        ("CIRCLE", "edge"),
        ("ITEM_DEFINED_TRANSFORMATION", "placement"),
    ],
)
def test_a_dangling_reference_is_named(samples, tmp_path, capfd, removed, word):
    text = (samples / "bearing.step").read_text()
    (tmp_path / "b.step").write_text(without(text, rf"{removed}\("))
    problems = mc.read(tmp_path / "b.step", allow_incomplete=True).problems
    assert re.search(rf"{word} #\d+ of b.step was lost", " ".join(map(str, problems)))
    assert not capfd.readouterr().out


def test_a_lost_face_has_its_own_label(samples, tmp_path):
    text = (samples / "bracket.step").read_text()
    label, surface = re.search(r"(#\d+) = ADVANCED_FACE\('',\([^)]*\),(#\d+)", text).groups()
    (tmp_path / "b.step").write_text(text.replace(f"{surface} =", "#99999 ="))
    (problem,) = mc.read(tmp_path / "b.step", allow_incomplete=True).problems
    assert problem.where == f"face {label} of b.step"


def test_an_assembly_in_files(shared, tmp_path, monkeypatch):
    for path in (shared / "assembly_in_files").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    monkeypatch.chdir(tmp_path)
    assert mc.read("s1-c5-214.stp").faces.entity_count == 182
    (tmp_path / "HEAD_BACK.stp").unlink()
    part = tmp_path / "HEAD_FRONT.stp"
    part.write_text(re.sub(r"#\d+=PLANE\([^;]*;", "", part.read_text(), count=1))
    lost = " ".join(p.where for p in mc.read("s1-c5-214.stp", allow_incomplete=True).problems)
    assert "part file HEAD_BACK.stp" in lost
    assert re.search(r"face #\d+ of HEAD_FRONT.stp", lost)


def without(text, pattern):
    """The text less the first entity that matches."""
    changed = re.sub(rf"#\d+ = {pattern}[^;]*;", "", text, count=1)
    assert changed != text
    return changed


def test_a_placement_that_lacks_a_direction_is_named(samples, tmp_path):
    text = (samples / "bearing.step").read_text()
    frame = re.findall(r"ITEM_DEFINED_TRANSFORMATION\('','',#\d+,(#\d+)", text)[-1]
    direction = re.search(frame + r" = AXIS2_PLACEMENT_3D\([^;]*,(#\d+)\);", text)[1]
    (tmp_path / "b.step").write_text(re.sub(direction + " = [^;]*;", "", text))
    with pytest.raises(mc.IncompleteError, match=f"needs {direction}"):
        mc.read(tmp_path / "b.step")


def test_an_instance_with_no_placement_is_named(samples, tmp_path):
    text = without((samples / "bearing.step").read_text(), "CONTEXT_DEPENDENT_SHAPE")
    (tmp_path / "b.step").write_text(text)
    with pytest.raises(mc.IncompleteError, match=r"instance #\d+ of b.step"):
        mc.read(tmp_path / "b.step")


@pytest.mark.parametrize(
    ("sound", "damaged"),
    [("(18.,0.,0.)", "(18.,0.)"), ("#25 = DIRECTION('',(0.,0.,1.))", "#25 = DIRECTION('')")],
)
def test_a_malformed_frame_is_an_error_and_no_crash(samples, tmp_path, sound, damaged):
    text = (samples / "bearing.step").read_text().replace(sound, damaged, 1)
    (tmp_path / "b.step").write_text(text)
    with pytest.raises(mc.ReadError, match="was lost"):
        mc.read(tmp_path / "b.step")


def test_damage_that_crashes_opencascade_is_an_error(tmp_path):
    cq.Workplane().box(1, 2, 3).val().exportStep(str(tmp_path / "b.step"))
    text = (tmp_path / "b.step").read_text()
    direction = re.search(r"VECTOR\('',(#\d+)", text)[1]
    (tmp_path / "b.step").write_text(re.sub(direction + " = [^;]*;", "", text))
    with pytest.raises(mc.ReadError, match=f"needs {direction}"):
        mc.read(tmp_path / "b.step")


@pytest.mark.parametrize(
    ("holder", "member", "word"),
    [
        (
            "GEOMETRIC_CURVE_SET",
            "B_SPLINE_CURVE_WITH_KNOTS('',1,(#901,#902),.UNSPECIFIED.,.F.,.F.,(2,2),(1.,0.),$)",
            "curve",
        ),
        ("GEOMETRIC_CURVE_SET", "CLOTHOID('',#11,1.)", "set"),
        (
            "WIREFRAME_SHAPE_REPRESENTATION",
            "TESSELLATED_CURVE_SET('',#903,((1,2)))",
            "tessellation",
        ),
    ],
)
def test_free_geometry_that_opencascade_passes_over_is_named(tmp_path, holder, member, word):
    path = tmp_path / "w.step"
    cq.Edge.makeCircle(2).exportStep(str(path))
    text = re.sub(rf"({holder}\(\s*''\s*,\s*\()", r"\1#900,", path.read_text())
    added = (
        f"#900 = {member};\n#901 = CARTESIAN_POINT('',(5.,0.,0.));\n"
        "#902 = CARTESIAN_POINT('',(6.,0.,0.));\n"
        "#903 = COORDINATES_LIST('',2,((5.,0.,0.),(6.,0.,0.)));\n"
    )
    end = text.rindex("ENDSEC")
    path.write_text(text[:end] + added + text[end:])
    with pytest.raises(mc.IncompleteError, match=rf"{word} #\d+ of w.step"):
        mc.read(path)


def test_a_reference_to_the_wrong_type_is_named(samples, tmp_path):
    text = (samples / "bracket.step").read_text()
    text = re.sub(r"(CLOSED_SHELL\('',\()#\d+", r"\1#1", text, count=1)
    (tmp_path / "b.step").write_text(text)
    with pytest.raises(mc.ReadError, match=r"shell #\d+ of b.step was lost: its face is missing"):
        mc.read(tmp_path / "b.step")


@pytest.mark.parametrize(
    ("sound", "damaged", "named"),
    [
        (r"(CYLINDRICAL_SURFACE\('',#\d+,)[\d.]+", r"\1-1.", "face"),  # fails to transfer
        (r"(CYLINDRICAL_SURFACE\('',#\d+,)[\d.]+", r"\1$", "face .*malformed"),
        (r"(CARTESIAN_POINT\('',\()18\.", r"\1'a'", "placement .*malformed"),
        (r"(#24 = [^;]*;)", r"\1\1", "placement .*twice"),
        (r"#\d+ = \( LENGTH_UNIT[^;]*;", "", "shape .*not in the file"),
        (r"\.MILLI\.", ".MILI.", "shape .*malformed"),
        (r"(#25 = DIRECTION\('',)[^;]*", r"\1(0.,0.,0.))", "placement .*frames"),
        (r"(#24 = CARTESIAN_POINT\('',\()18\.", r"\g<1>1.E999", "ball_1 .*not finite"),
        (r"(#\d+ = ADVANCED_BREP_\w+\('',\()", r"#9999 = SPHERE('',9.,#12);\1#9999,", "solid"),
        (r"MANIFOLD_SOLID_BREP", "MISSPELT", "shape .*cannot read"),
        (r"MANIFOLD_SOLID_BREP", "SOLID_OF_NO_KNOWN_KIND", "shape .*cannot read"),
        (r"(MANIFOLD_SOLID_BREP\(''),#\d+", r"\1", "solid .*malformed"),
        (r"(CLOSED_SHELL\('',\(#\d+),", r"\1 ? ", "shell"),
        (r"(ITEM_DEFINED_TRANSFORMATION\('','',#11,)#\d+", r"\1$", "placement"),
        (r"(OCCURRENCE\('1','\w+','',)#5", r"\1$", "instance"),
        (r"(ADVANCED_BREP_SHAPE_REPRESENTATION\('',\(#11,)#\d+", r"\1$", "solid .*no part"),
    ],
)
def test_each_kind_of_damage_ends_with_status_3(run, samples, tmp_path, sound, damaged, named):
    text, count = re.subn(sound, damaged, (samples / "bearing.step").read_text(), count=1)
    (tmp_path / "b.step").write_text(text)
    status, _, err = run("export", tmp_path / "b.step", "-o", tmp_path / "a.npz")
    assert (count, status) == (1, 3)
    assert re.search(f"warning: {named}", err)


@pytest.mark.parametrize(
    ("sound", "sloppy"),
    [
        (r"\(''", "($"),
        (r"SI_UNIT\(\$,.STERADIAN.\)", "SI_UNIT(.STERADIAN.)"),
        (r"(#10 = SHAPE_REPRESENTATION\('',\()", r"#9999 = NOTE_OF_NO_KNOWN_KIND('');\1#9999,"),
        (r"(#10 = )", r"#9999 = STYLED_ITEM('',(#99999),#11);\1"),
        (r"(UNCERTAINTY_MEASURE_WITH_UNIT\()[^;]*;", r"\1$);"),
    ],
)
def test_complaints_that_lose_nothing_are_no_problem(samples, tmp_path, sound, sloppy):
    text, count = re.subn(sound, sloppy, (samples / "bearing.step").read_text())
    (tmp_path / "b.step").write_text(text)
    model = mc.read(tmp_path / "b.step")
    assert count
    assert (model.faces.entity_count, model.problems) == (24, ())


def test_an_unbounded_face_in_a_file_is_named(run, tmp_path):
    step = Step()
    plane = step.add(f"PLANE('',{step.origin})")
    face = step.add(f"ADVANCED_FACE('',(),{plane},.T.)")
    shell = step.add(f"OPEN_SHELL('',({face}))")
    step.product("a", step.wire(), step.add(f"SHELL_BASED_SURFACE_MODEL('',({shell}))"))
    status, _, err = run("analyze", step.write(tmp_path / "a.stp"))
    assert status == 3
    assert re.search("warning: .*face .* was lost", err)


def test_the_nist_files_complaints_lose_nothing(shared):
    for name in ("nist_ctc_01_asme1_ap242.stp", "nist_ctc_04_asme1_ap203.stp", "io1-cm-214.stp"):
        assert mc.read(shared / "corpus" / name).problems == ()
