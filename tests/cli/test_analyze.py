"""What `analyze` concludes, and the measured figures beside its bounds and those of `--merge`."""

import json
import re
import shlex

import cadquery as cq
import numpy as np
import pytest

import minvo_cad as mc

import shapes
from step_text import wire_file

RADIUS = 6.0


@pytest.fixture(scope="module")
def drilled(tmp_path_factory):
    """Flat cells span the hole, so their farthest point is its centre."""
    path = tmp_path_factory.mktemp("models") / "a cube.step"
    cq.Workplane().box(30, 30, 30).faces(">Z").hole(2 * RADIUS).val().exportStep(str(path))
    return path


def opening(out):
    return " ".join(out.split("\n\n")[0].split())


def test_it_opens_with_the_model_the_best_method_and_the_stray(run, drilled):
    out = run("analyze", drilled)[1]
    assert opening(out).startswith("a cube.step is one part with 7 faces and 15 edges.")
    assert f"diagonal is {30 * 3**0.5:.3g} mm" in opening(out)
    assert "about 90 cells each around the faces, slefe is narrowest" in opening(out)
    stray = float(re.search(r"stray (\S+) mm from the faces \(measured\)", opening(out))[1])
    assert stray == pytest.approx(RADIUS, rel=0.01)
    assert re.search(r"Greatest stray.*\n.*\n.*\(plane\)\n.*\(plane\)\n.*\(cylinder\)\n\n", out)
    assert "clearance" not in out


@pytest.mark.parametrize("wire", [False, True])
def test_the_export_that_it_suggests_runs(run, drilled, tmp_path, monkeypatch, wire):
    monkeypatch.chdir(tmp_path)
    out = run("analyze", wire_file(tmp_path / "a.stp") if wire else drilled)[1]
    assert ("minvo-cad collision" in out) != wire
    words = shlex.split(re.search("minvo-cad (export.*)", out)[1].replace("\\", "/"))
    assert run(*words)[0] == 0
    assert len(list(tmp_path.glob("*.glb"))) == 1


def test_methods_whose_bounds_differ_measure_the_same(run, drilled):
    results = json.loads(run("analyze", drilled, "--of", "faces", "--json")[1])["results"]
    assert results[2]["stray"] > 1.5 * results[0]["stray"]
    for result in results:
        assert result["measured_stray"] == pytest.approx(RADIUS, rel=0.01)
        assert result["farthest"][0]["measured_stray"] == result["measured_stray"]


@pytest.mark.parametrize(("of", "share"), [("edges", 2**0.5 - 1), ("faces", 3**0.5 - 1)])
def test_the_measured_stray_of_a_ball_is_that_of_its_boxs_corner(of, share):
    (found,) = mc.analyze(cq.Workplane().sphere(5), of=of, method="bezier").results
    assert found["measured_stray"] == pytest.approx(5 * share, rel=0.01)


def test_equal_cost_cuts_the_other_methods_as_finely_as_slefe(run, drilled):
    options = "--json", "--breakpoints", 3, "--subdivisions", 2
    rows = json.loads(run("analyze", drilled, *options)[1])["equal_cost"]
    assert [(row["subdivisions"], row["cells"]) for row in rows] == [(4, 160), (4, 160), (2, 160)]
    cells = mc.enclose(mc.read(drilled).faces, method="bezier", subdivisions=4)
    widths = [cells.width[cells.piece == piece].max() for piece in range(10)]
    assert rows[1]["mean_width"] == pytest.approx(np.mean(widths))


def test_a_box_has_nothing_to_choose(run, tmp_path):
    cq.Workplane().box(1, 2, 3).val().exportStep(str(tmp_path / "a.step"))
    out = run("analyze", tmp_path / "a.step", "--of", "faces")[1]
    assert "will do. At your settings, minvo's 6 cells fit the faces exactly" in opening(out)


def test_under_a_tolerance_the_stray_is_called_a_bound(run, drilled):
    out = run("analyze", drilled, "--of", "faces", "--tolerance", 0.5)[1]
    assert re.search(r"At this tolerance.*stray at most 0\.\d+ mm .*\(proven\)", opening(out))
    assert "stray, measured" not in out


def test_solids_conclude_with_their_cells_and_volume(run, drilled):
    out = run("analyze", drilled, "--of", "solids", "--max-cells", 1)[1]
    hole = np.pi * RADIUS**2 / (30**2 - np.pi * RADIUS**2)
    added = re.search(r"fit in 1 convex cell, adding about (\d+)%", opening(out))[1]
    assert float(added) == pytest.approx(100 * hole, abs=2)
    assert "width" not in out


def test_an_assembly_has_a_row_for_each_part_within_80_columns(run, samples, monkeypatch):
    monkeypatch.chdir(samples)
    methods = "minvo", "minvo-model", "bezier", "slefe", "tight"
    out = run("analyze", "bearing.step", "--of", "faces", "--method", ",".join(methods))[1]
    assert max(map(len, out.splitlines())) <= 80
    assert not re.search(r"\d\nmm", out)
    assert sum(len(row.split()) for row in re.findall(r"\nvertices(.*)", out)) == 9
    assert "minvo-cad clearance bearing.step --within 1" in out
    model = mc.read("bearing.step")
    for name in model.parts:
        cells = mc.enclose(model.part(name).faces)
        assert re.search(rf"{cells.stray.max():.4g} +\S+ +\d+ +{len(cells)}  {name}\n", out)


@pytest.mark.parametrize(
    "options",
    [("--merge", "solid"), ("--merge", "face"), ("--merge", "all", "--of", "solids")],
    ids=" ".join,
)
def test_a_merged_hull_says_how_far_it_is_from_the_part(run, drilled, tmp_path, options):
    out = run("export", drilled, "-o", tmp_path / "a.npz", *options)[1]
    assert float(re.search(r"reach (\S+) mm", out)[1]) == pytest.approx(RADIUS, rel=0.02)


def test_a_merged_hull_is_measured_from_the_true_hull(run, tmp_path):
    """The hull is the cylinder's box, and the solid's inside is no distance from it."""
    cq.Workplane().cylinder(40, 10).val().exportStep(str(tmp_path / "a.step"))
    options = "-o", tmp_path / "a.npz", "--merge", "solid", "--method", "bezier"
    out = run("export", tmp_path / "a.step", *options)[1]
    figures = re.search(r"(\S+) mm measured\n.*reach (\S+) mm from the part itself", out).groups()
    assert list(map(float, figures)) == pytest.approx([10 * (2**0.5 - 1)] * 2, rel=0.01)


def test_the_conclusion_comes_again_if_it_would_scroll_away(run, samples, monkeypatch):
    whole = run("analyze", samples / "bracket.step", "--of", "faces")[1]
    assert "The tables are not at equal cost" in whole
    monkeypatch.setattr("minvo_cad.cli._analyze.screen", lambda: (80, 24))
    opening = "\n\n".join(whole.split("\n\n")[:2])
    again = run("analyze", samples / "bracket.step", "--of", "faces")[1]
    assert again == f"{whole}\nIn short:\n{opening}\n"


def test_it_names_unsound_solids(run, drilled, tmp_path):
    cube, path = cq.Solid.makeBox(10, 10, 10), tmp_path / "three.brep"
    star = [(20 * np.cos(0.8 * np.pi * k), 20 * np.sin(0.8 * np.pi * k)) for k in range(5)]
    crossed = cq.Workplane().polyline(star).close().extrude(5).val()
    lidless = shapes.solid(shapes.shell(cube.copy().Faces()[1:]))
    cq.Compound.makeCompound([cube, lidless, crossed]).exportBrep(str(path))
    said = "2 unsound solids: three: solid 1 is open; three: solid 2 is not valid."
    assert said in opening(run("analyze", path, "--of", "edges")[1])
    listed = json.loads(run("analyze", path, "--of", "edges", "--json")[1])["unsound"]
    assert listed[0] == {"name": "three: solid 1", "fault": "is open"}
    assert "unsound" not in run("analyze", drilled, "--of", "edges")[1]
