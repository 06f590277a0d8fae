import csv
import json

import cadquery as cq
import numpy as np
import pytest
from playwright.sync_api import expect

import minvo_cad as mc

from assemblies import arm
from pages import coloured, pixels
from step_text import screws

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
        ("--require 0 --ignore *:*", 4),
        ("--require 0.4 --drawn-in cm --ignore d:* --ignore a:*", 0),
        ("--ignore a:nobody", 2),
        ("--ignore a", 2),
        ("--require nan", 2),
        ("--within nan", 2),
        ("--tolerance 0", 2),
    ],
)
def test_require_is_a_check(run, row, options, status):
    assert run("clearance", row, *options.split())[0] == status


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--require 0", "failed: 1 pair is overlapping\n"),
        ("--require 0.6 --ignore d:*", "1 pair is touching, and 1 pair is not proven 0.6 mm apart"),
        ("--require 0 --ignore d:*", "Passed: no other pair overlaps."),
        ("--require 0.4 --ignore d:* --ignore a:*", "all other pairs are at least 0.4 mm apart"),
        (
            "--ignore d:* --ignore =*:*",
            "Ignored: 3 pairs that may be within 1 mm.\nAll other",
        ),
        ("--ignore a:nobody", "there is no part 'nobody'"),
    ],
)
def test_the_verdict_says_what_was_checked(run, row, options, said):
    assert said in "".join(run("clearance", row, *options.split())[1:])


def test_the_page_and_the_json_have_the_verdict(run, row, tmp_path):
    options = "--require", 0, "--ignore", "a:*", "--json", "--report", tmp_path / "a.html"
    document = json.loads(run("clearance", row, *options)[1])
    assert (document["passed"], document["ignored"]) == (False, 1)
    assert "Failed: 1 pair is overlapping." in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_narrow_terminal_gets_short_lines(run, row, monkeypatch):
    monkeypatch.setattr("minvo_cad.cli._clearance.screen", lambda: (60, 24))
    table = run("clearance", row)[1].partition("\n\n")[2].splitlines()
    assert table[0].startswith("overlapping, 550 mm³, 4.")
    assert len(table) == 3 * 2 + 1
    assert max(map(len, table)) <= 60


def test_the_solids_of_a_lone_part_are_checked_against_each_other(run, tmp_path):
    rod = cq.Edge.makeLine((0, 0, 5.25), (1, 0, 5.25))
    whole = cq.Compound.makeCompound([*(CUBE.val().translate((x, 0, 0)) for x in (0, 10.5)), rod])
    whole.moved(cq.Location((1, 2, 3), (0, 0, 1), 90)).exportBrep(str(tmp_path / "a.brep"))
    status, out, _ = run("clearance", tmp_path / "a.brep", "--require", 0.6, "--json")
    pairs = {(pair["a"], pair["b"]): pair["upper"] for pair in json.loads(out)["pairs"]}
    expected = {("solid_0", "rest"): 0.25, ("solid_0", "solid_1"): 0.5}
    assert (status, pairs) == (4, pytest.approx(expected, abs=1e-3))

    model = mc.read(whole, unit="cm").moved(cq.Location((100, 0, 0)))
    gap = mc.clearances(model, within=6)[1]
    assert gap.lower <= 5 <= gap.upper
    assert gap.points[:, 0] == pytest.approx([150, 155])


def test_a_check_of_one_solid_fails_since_it_has_no_pairs(run, samples):
    status, _, err = run("clearance", samples / "bracket.step", "--require", 1)
    assert (status, "no pair of parts to check" in err) == (4, True)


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

    def red():
        image = pixels(page.locator("#view").screenshot())
        return (image[..., 0] > 0.25 + 2 * image[..., 1]).mean()

    assert red() == 0
    page.locator("#pairs tbody tr").nth(0).click()
    page.wait_for_selector("body[data-shown='0']")
    assert red() > 0.01  # what the two share


def test_the_page_marks_each_state_and_filters_its_rows(visit, run, row, tmp_path):
    run("clearance", row, "--report", tmp_path / "a.html")
    page = visit(tmp_path / "a.html")
    page.wait_for_selector("body[data-shown=all]")
    marks, states = page.locator("#view .annotation-text"), page.locator("#pairs td:first-child")
    expect(marks).to_have_text(["▲", "■", "●"])
    page.locator("[data-state=touching] input").uncheck()
    expect(states).to_have_text(["overlapping", "apart"])
    page.locator("#find").fill("B:1")
    expect(states).to_have_text(["apart"])
    expect(marks).to_have_text(["▲"])
    marks.click(force=True)
    page.wait_for_selector("body[data-shown='2']")


def clashes(gaps):
    return [gap.parts for gap in gaps if gap.state == "overlapping"]


def test_subassemblies_can_be_taken_as_wholes():
    assert len(clashes(mc.clearances(arm()))) == 4
    gaps = mc.clearances(arm(), whole="servo*")
    assert clashes(gaps) == [("arm/base", "arm/servo:1/case")]
    assert ("arm/servo:1/case", "arm/servo:2/case") in [gap.parts for gap in gaps]
    assert mc.clearances(arm(), whole=["arm"]) == []
    assert len(clashes(mc.clearances(arm(), whole=["hand"], ignore=[("servo:1", "base")]))) == 2
    for wrong in ("base:hand", ["base", "hand"], [("base", "foot")]):
        with pytest.raises(ValueError, match=r"pairs of names|no part 'foot'"):
            mc.clearances(arm(), ignore=wrong)


def test_the_pieces_of_a_product_are_not_checked_against_each_other(run, tmp_path):
    path = screws(tmp_path / "a.step")
    status, out, _ = run("clearance", path, "--require", 1, "--within", 30)
    assert (status, out.splitlines()[0]) == (0, "4 pairs within 30 mm: 4 apart.")
    alone = run("clearance", path, "--require", 1, "--skip", "oth*")
    assert (alone[0], "1 pair is touching" in alone[2]) == (4, True)


@pytest.fixture
def crowd(tmp_path):
    """Three copies of a stack, whose cubes go ever deeper into each other."""
    stack, top = cq.Assembly(), cq.Assembly(name="top")
    for n in range(27):
        stack.add(CUBE, name=f"cube{n}", loc=cq.Location((0, 0, 10 * n - 0.05 * n * (n + 1))))
    for n in range(3):
        top.add(stack, name=f"stack:{n}", loc=cq.Location((10.5 * n**2 + 20 * n, 0, 0)))
    top.export(str(tmp_path / "crowd.step"))
    return tmp_path / "crowd.step"


def test_many_rows_are_cut_to_the_worst_with_the_option_that_hides_them(run, crowd):
    out = run("clearance", crowd)[1]
    rows = [line.split()[1:4] for line in out.splitlines() if line.startswith("overlapping")]
    true = [(260 - 10 * n, 2.6 - n / 10, 3) for n in range(10)]
    assert np.array(rows, float) == pytest.approx(np.array(true), rel=0.03)
    assert "Not shown: 48 overlapping. --all" in out
    assert out.endswith('78 overlapping  --whole "stack:*"\n')
    assert run("clearance", crowd, "--whole", "stack:*", "--require", 1)[0] == 0
    assert run("clearance", crowd, "--all", "--skip", "stack:1")[1].count("\noverlapping") == 26


def test_the_page_groups_its_rows(visit, run, tmp_path):
    arm().export(str(tmp_path / "arm.step"))
    document = run("clearance", tmp_path / "arm.step", "--json", "--report", tmp_path / "a.html")[1]
    assert [pair["row"] for pair in json.loads(document)["pairs"]][:5] == [0, 1, 1, 1, 2]
    page = visit(tmp_path / "a.html")
    page.wait_for_selector("body[data-shown=all]")
    page.locator("#grouped").check()
    headings, rows = page.locator("#pairs tbody th"), page.locator("#pairs td:first-child")
    expect(headings.first).to_have_text("▾ base and servo:1: 1 overlapping")
    count = rows.count()
    headings.first.click()
    expect(rows).to_have_count(count - 1)
