import csv
import json

import cadquery as cq
import pytest

from pages import coloured, pixels

CUBE = cq.Workplane().box(10, 10, 10)


@pytest.fixture
def row(tmp_path):
    assembly = cq.Assembly(name="row")
    for name, x in (("a", 0), ("=b:1", 10), ("<c>", 20.5), ("d", 25), ("e", 90)):
        assembly.add(CUBE, name=name, loc=cq.Location((x, 0, 0)))
    assembly.export(str(tmp_path / "row.step"))
    return tmp_path / "row.step"


def test_pairs_come_worst_first(run, row, tmp_path):
    status, out, _ = run("clearance", row, "--json", "--table", tmp_path / "a.csv")
    document = json.loads(out)
    found = [(pair["a"], pair["b"], pair["state"]) for pair in document["pairs"]]
    assert (status, document["format"]) == (0, 1)
    assert found == [
        ("<c>", "d", "overlapping"),
        ("a", "=b:1", "touching"),
        ("=b:1", "<c>", "apart"),
    ]
    last = document["pairs"][2]
    assert last["lower"] <= 0.5 <= last["upper"]
    assert [point[0] for point in last["points"]] == pytest.approx([15, 15.5])
    with (tmp_path / "a.csv").open(encoding="utf-8") as stream:
        assert [own["a"] for own in csv.DictReader(stream)] == ["<c>", "a", "'=b:1"]
    assert run("clearance", row)[1].startswith("3 pairs within 1 mm: 1 overlapping, 1 touching")


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--require 0", 4),
        ("--require 0 --ignore d:<c>", 0),
        ("--require 0.4 --ignore d:<c>", 4),
        ("--require 0.4 --ignore d:* --ignore a:=b:1", 0),
        ("--require 3 --within 0 --ignore d:* --ignore a:*", 4),
        ("--ignore a:nobody", 2),
        ("--tolerance 0", 2),
    ],
)
def test_require_is_a_check(run, row, options, status):
    assert run("clearance", row, *options.split())[0] == status


def test_one_file_against_another(run, row, tmp_path):
    cq.Workplane().sphere(2).translate((90, 0, 8)).val().exportStep(str(tmp_path / "ball.step"))
    (pair,) = json.loads(run("clearance", row, tmp_path / "ball.step", "--within=2", "--json")[1])[
        "pairs"
    ]
    assert pair["a"] == "e"
    assert pair["lower"] <= 1 <= pair["upper"]
    assert "only one part" in run("clearance", tmp_path / "ball.step")[2]


def test_a_click_on_a_row_shows_its_pair(visit, run, row, tmp_path):
    assert run("clearance", row, "--report", tmp_path / "a.html")[0] == 0
    page = visit(tmp_path / "a.html")
    page.wait_for_selector("body[data-shown=all]")
    before = coloured(pixels(page.locator("#view").screenshot()))
    page.locator("#pairs tbody tr").nth(2).click()
    page.wait_for_selector("body[data-shown='2']")
    assert coloured(pixels(page.locator("#view").screenshot())) > 0.02 > before
    assert "(blue) and <c>: face" in page.locator("#caption").inner_text()
