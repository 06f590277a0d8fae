"""`mc.analyze`. The command's tests judge the figures themselves."""

import csv
import inspect
import json
from dataclasses import asdict

import cadquery as cq
import pytest

import minvo_cad as mc

import interface
from step_text import wire_file


@pytest.fixture(scope="module")
def ring():
    return mc.read(cq.Workplane().circle(20).circle(15).extrude(5))


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("", {}),
        (
            "--of trims,edges --method slefe,tight --subdivisions 2 --breakpoints 3",
            {
                "of": ["trims", "edges"],
                "method": "slefe, tight",
                "subdivisions": 2,
                "breakpoints": 3,
            },
        ),
        ("--of edges --tolerance 1%", {"of": "edges", "tolerance": "1%"}),
    ],
)
def test_it_gives_what_the_command_prints(run, samples, words, options):
    printed = json.loads(run("analyze", samples / "bracket.step", "--json", *words.split())[1])
    assert asdict(mc.analyze(samples / "bracket.step", **options)) == printed
    keys = "format complete problems unsound settings results equal_cost"
    assert list(printed) == keys.split()


def test_it_has_the_commands_options_and_defaults():
    of_the_command = {
        name.removeprefix("analyze --").replace("-", "_"): default
        for name, default in interface.commands().items()
        if name.startswith("analyze --")
    }
    _, *own = inspect.signature(mc.analyze).parameters.values()
    others = {"json", "drawn_in", "timeout", "encoding"}
    assert {p.name: repr(p.default) for p in own} == {
        name: default for name, default in of_the_command.items() if name not in others
    }


def test_a_model_with_no_file_gets_its_table_page_and_plot(ring, tmp_path):
    table, report, plot = (tmp_path / name for name in ("a.csv", "a.html", "a.png"))
    found = mc.analyze(ring, of="faces", method="bezier", table=table, report=report, plot=plot)
    assert found.results[0]["measured_stray"] == pytest.approx(15, rel=0.01)  # the hole's centre
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert sum(int(row["cells"]) for row in rows) == found.results[0]["cells"]
    page = report.read_text(encoding="utf-8")
    assert "The model is one part" in page
    assert "minvo-cad export" not in page
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"of": "points"}, "choose from solids"),
        ({"of": []}, "must name some of"),
        ({"method": 3}, "must name some of"),
        ({"subdivisions": 0}, "whole number"),
        ({"of": "solids", "subdivisions": 2, "tolerance": 1}, "not both"),
        ({"tolerance": "near"}, "tolerance"),
        ({"max_cells": 3}, "solids"),
        ({"report": "a.txt"}, "report type"),
        ({"plot": True}, "must be a path"),
    ],
)
def test_bad_options_are_refused_before_reading(options, said):
    with pytest.raises(mc.ArgumentError, match=said):
        mc.analyze("no such file.step", **options)


def test_a_model_with_none_of_the_entities_is_refused(tmp_path):
    with pytest.raises(mc.ArgumentError, match="no faces"):
        mc.analyze(wire_file(tmp_path / "a.stp"), of="faces")
