import csv
import json
import re
import runpy
import subprocess
import sys

import cadquery as cq
import numpy as np
import pytest
from pyarrow import parquet

import minvo_cad as mc


@pytest.fixture
def bracket(samples):
    return samples / "bracket.step"


def test_analyze_compares_methods_and_names_the_widest(run, samples):
    status, out, err = run("analyze", samples / "impeller.step")
    assert (status, err) == (0, "")
    assert re.search(r"minvo +bezier +/minvo +slefe +/minvo", out)
    assert re.search(r"Widest faces by minvo:\n.*\n +[\d.]+ +hub: face 4 \(revolution\)", out)
    assert "raw points" in out


def test_json_gives_the_figures_of_the_python_interface(run, bracket):
    status, out, _ = run("analyze", bracket, "--json", "--subdivisions", 2, "--breakpoints", 3)
    document, model = json.loads(out), mc.read(bracket)
    assert (status, document["format"], document["complete"], document["problems"]) == (
        0,
        1,
        True,
        [],
    )
    assert len(document["results"]) == 9
    for result in document["results"]:
        pieces = getattr(model, result["of"])
        cells = mc.enclose(pieces, method=result["method"], subdivisions=2, breakpoints=3)
        widths = [cells.width[cells.piece == piece].max() for piece in np.unique(cells.piece)]
        counts = result["entities"], result["pieces"], result["cells"]
        assert counts == (pieces.entity_count, len(pieces), len(cells))
        assert (result["width"]["max"], result["width"]["median"]) == (
            max(widths),
            np.median(widths),
        )
        assert result["area"] == pytest.approx(cells.area.sum())
        assert result["volume"] == pytest.approx(cells.volume.sum())


def test_tables_have_a_row_for_each_piece_and_method(run, tmp_path):
    source = tmp_path / "a.step"
    cq.Assembly(cq.Workplane().cylinder(3, 1), name="=1+1 [red]").export(str(source))
    for name in ("t.csv", "t.parquet"):
        status, out, _ = run(
            "analyze", source, "--method", "bezier,slefe", "--table", tmp_path / name
        )
        assert status == 0
        assert "=1+1 [red]: face 0" in out
    with (tmp_path / "t.csv").open(newline="") as stream:
        text = list(csv.DictReader(stream))
    rows, model = parquet.read_table(tmp_path / "t.parquet").to_pylist(), mc.read(source)
    assert len(rows) == 2 * (len(model.faces) + len(model.edges) + len(model.trims))
    assert [float(row["width"]) for row in text] == [row["width"] for row in rows]
    assert (rows[0]["part"], text[0]["part"]) == ("=1+1 [red]", "'=1+1 [red]")
    assert (rows[0]["kind"], rows[0]["degree_u"], rows[0]["degree_v"]) == ("cylinder", 2, 1)
    assert rows[0]["width"] == pytest.approx(0.5**0.5)  # a prism on a right isosceles triangle


@pytest.mark.parametrize("suffix", ["glb", "obj", "ply", "stl", "3mf", "npz", "svg"])
def test_export_writes_each_format(run, bracket, tmp_path, suffix):
    status, out, err = run("export", bracket, "-o", tmp_path / f"a b.{suffix}")
    assert (status, err) == (0, "")
    assert ("108 trims" if suffix == "svg" else "23 faces") in out
    assert [path.name for path in tmp_path.iterdir()] == [f"a b.{suffix}"]


@pytest.mark.parametrize(
    ("arguments", "expected", "message"),
    [
        ("export missing.step -o a.glb", 1, "No such file"),
        ("export . -o a.glb", 1, "folder"),
        ("export empty.step -o a.glb", 1, "empty"),
        ("export mesh.step -o a.glb", 1, "not a STEP file"),
        ("export cut.step -o a.glb", 1, "cut off"),
        ("export wire.step -o a.glb", 1, "no faces: try --of edges"),
        ("export good.step -o nowhere/a.glb", 1, "cannot write"),
        ("analyze good.step --table nowhere/a.csv", 1, "cannot write"),
        ("export good.step -o a.fbx", 2, "unknown file type"),
        ("export good.step -o a.svg --of faces", 2, "for trims"),
        ("export good.step -o a.glb --unit mm", 2, "always in m"),
        ("export good.step -o a.glb --tolerance 1e-9", 1, "too fine.*Try"),
        ("export good.step -o a.glb --tolerance 0", 2, "positive length"),
        ("export good.step -o a.glb --tolerance 1 --subdivisions 2", 2, "not both"),
        ("export good.step -o a.glb --merge part", 2, "unknown --merge"),
        ("export good.step", 2, "--output"),
        ("analyze good.step --method best", 2, "unknown method"),
        ("analyze good.step --of vertices", 2, "unknown --of"),
        ("analyze good.step --subdivisions 0", 2, "--subdivisions"),
        ("analyze good.step --table a.xlsx", 2, "unknown table type"),
        ("analyze good.step --fast", 2, "--fast"),
        ("enclose good.step", 2, "enclose"),
    ],
)
def test_errors_are_one_line(run, bracket, tmp_path, monkeypatch, arguments, expected, message):
    monkeypatch.chdir(tmp_path)
    text = bracket.read_text()
    files = {"good": text, "cut": text[: len(text) // 2], "empty": "", "mesh": "solid a\nendsolid"}
    for name, content in files.items():
        (tmp_path / f"{name}.step").write_text(content)
    cq.Wire.makeCircle(1, (0, 0, 0), (0, 0, 1)).exportStep("wire.step")
    before = set(tmp_path.iterdir())
    status, out, err = run(*arguments.split())
    assert (status, out) == (expected, "")
    assert re.fullmatch(f"error: .*{message}.*\n", err)
    assert set(tmp_path.iterdir()) == before


def test_lost_geometry_is_written_and_named_with_status_3(run, bracket, tmp_path):
    source = tmp_path / "damaged.step"
    source.write_text(re.sub(r"#\d+ = PLANE\([^;]*;", "", bracket.read_text(), count=1))
    status, _, err = run("export", source, "-o", tmp_path / "a.npz")
    assert status == 3
    assert re.match(r"warning: face #\d+ of damaged.step was lost", err)
    assert len(set(np.load(tmp_path / "a.npz")["entity"])) == 22
    status, out, _ = run("analyze", source, "--json")
    assert (status, json.loads(out)["complete"]) == (3, False)


def test_both_commands_report_the_stray(run, bracket, tmp_path):
    results = json.loads(run("analyze", bracket, "--json", "--tolerance", "0.5")[1])["results"]
    assert all(0.25 < result["stray"] <= result["tolerance"] == 0.5 for result in results)
    assert re.search(r"stray, at most \(mm\) +\d", run("analyze", bracket)[1])
    out = run("export", bracket, "-o", tmp_path / "a.npz", "--tolerance", "1%", "--merge", "solid")[
        1
    ]
    assert 0.5 < float(re.search(r"Stray: at most (\S+) mm", out)[1]) <= 0.974
    assert len(np.load(tmp_path / "a.npz")["margin"]) == 1


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from minvo_cad.cli import main; main(['export', '--help']); "
        "assert not {'numpy', 'numba', 'OCP', 'scipy', 'pyarrow'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "--subdivisions" in done.stdout


@pytest.mark.parametrize("name", ["bearing", "bracket", "impeller"])
def test_each_sample_is_what_its_script_makes(samples, name):
    made = mc.read(runpy.run_path(str(samples / f"{name}.py"))["build"]())
    stored = mc.read(samples / f"{name}.step")
    assert made.faces.entity_count == stored.faces.entity_count
    areas = [mc.enclose(model.edges).area.sum() for model in (made, stored)]
    assert areas[0] == pytest.approx(areas[1], rel=1e-6)
