"""A study compares like with like, and says when a figure is weak."""

import re

import cadquery as cq
import pyarrow as pa
import pytest

import minvo_cad as mc
from minvo_cad.reports.studies._costs import conclusion, totals
from minvo_cad.reports.studies._tables import at_equal_cells, notes
from minvo_cad.studies import _tables
from minvo_cad.studies._settings import settings_of
from minvo_cad.studies._statistics import results

import shapes


def summary(file, method, subdivisions, breakpoints, pieces, width, vertices):
    """One file's edges, with a width and vertices for each piece. MINVO's width is 1 / s^2."""
    cells = subdivisions * ((breakpoints or 2) - 1)
    row = dict.fromkeys([*_tables.COUNTS, *_tables.SUMS], pieces)
    row |= {"file": f"{file:x}", "of": "edges", "kind": "bspline", "degree_u": 3, "flat": False}
    row |= {"method": method, "subdivisions": subdivisions, "breakpoints": breakpoints}
    row |= {"cells": pieces * cells, "vertices": pieces * cells * vertices, "rational": False}
    row |= {"width": pieces * width / cells**2, "minvo_width": pieces / subdivisions**2}
    return row | {"ratio_bins": [0], "ratio_counts": [pieces]}


def merged(files, subdivisions=(1, 3)):
    """For each file: its pieces, and Bézier's width. SLEFE is 0.8 times MINVO at equal cells."""
    rows = [
        summary(file, method, s, h, pieces, width, vertices)
        for file, (pieces, bezier) in enumerate(files)
        for s in subdivisions
        for method, h, width, vertices in [
            ("minvo", None, 1, 4),
            ("bezier", None, bezier, 4),
            ("slefe", 4, 0.8, 8),
        ]
    ]
    settings = settings_of(None, "bezier,slefe", subdivisions, 4, "exact", 0, False)
    table = pa.Table.from_pylist(rows, _tables.SUMMARIES)
    return results(lambda: [table], settings)[0].to_pylist()


def test_methods_are_set_side_by_side_at_equal_cells():
    found = merged([(10, 1.5)] * 5)
    rows = totals(found)["edges"]
    table = {tuple(row[:3]): row[-2:] for row in at_equal_cells(rows).rows}
    assert table["slefe h=4", "1", "3"] == ["0.80", "0.80"]  # not 0.09, its ratio to one cell
    assert table["slefe h=4", "3", "9"] == ["-", "-"]
    assert list(notes(found))[-1] == "- means that minvo never had that many cells."
    assert conclusion(rows) == [
        "On edges, with 3 cells for each piece, slefe h=4 is narrowest, "
        "while minvo is 1.25 and bezier is 1.88 times as wide. With 1 cell, minvo is narrowest.",
        "With 12 vertices for each piece, minvo is narrowest, and bezier is 1.50 times as wide.",
    ]


def test_width_at_equal_vertices_is_read_between_the_measured_points():
    """With twice the vertices in a cell, SLEFE has half the cells, and four times its width."""
    sentence = conclusion(totals(merged([(10, 1.5)] * 5, (1, 8)))["edges"])[1]
    assert sentence.endswith("while bezier is 1.50 and slefe h=4 is 3.20 times as wide.")


def test_the_advice_on_subdivisions_is_enough_to_compare_every_method():
    assert list(notes(merged([(10, 1.5)], (1, 2))))[-1].endswith("--subdivisions 1,2,3")
    assert "--subdivisions" not in list(notes(merged([(10, 1.5)], (1, 2, 3))))[-1]


@pytest.mark.parametrize(("ratios", "close"), [((0.7, 1.6), True), ((1.05, 1.1), False)])
def test_a_lead_that_other_files_could_reverse_is_not_called(ratios, close):
    rows = totals(merged([(10, ratio) for ratio in 3 * ratios], (1, 2)))["edges"]
    assert ("too close to call" in conclusion(rows)[0]) == close


def test_one_large_file_sways_only_the_pooled_figure():
    rows = totals(merged([(10_000, 0.5), *[(10, 2)] * 4]))["edges"]
    row = next(row for row in rows if row["method"] == "bezier")
    assert row["mean_ratio"] == pytest.approx(5080 / 10_040)
    assert row["file_ratio"] == pytest.approx(2**0.6)
    assert row["file_ratio_low"] < row["file_ratio"] < row["file_ratio_high"] <= 2.001
    assert (row["few"], row["largest_share"]) == (False, pytest.approx(10_000 / 10_040))
    by_file, pooled = at_equal_cells(rows).rows[1][-2:]
    assert (by_file[:6], pooled[:6]) == ("1.52 (", "0.51* ")
    assert "with all pieces pooled, bezier is narrowest" in conclusion(rows)[0]


@pytest.mark.parametrize(("pieces", "files", "few"), [(6, 5, False), (5, 5, True), (99, 4, True)])
def test_figures_from_few_pieces_or_files_are_marked(pieces, files, few):
    found = merged([(pieces, 1.5)] * files)
    rows = totals(found)["edges"]
    assert {row["few"] for row in found} == {few}
    assert ("*" in at_equal_cells(rows).rows[1][-2]) == ("few" in conclusion(rows)[0]) == few


def test_levels_tell_totals_from_groups_and_curves_have_no_volume_ratio():
    found = merged([(10, 1.5)])
    levels = {"total", "kind", "degree", "rational", "kind,degree,rational"}
    assert {row["level"] for row in found} == levels
    assert {(row["volume_ratio"], row["area_ratio"]) for row in found} == {(None, 1)}


def test_approximated_pieces_are_counted_apart(run, tmp_path):
    exact = [shapes.face(shapes.free_form(False), 0, 1, 0, 2)]
    rough = [shapes.OFFSET_FACES[name]() for name in ("of a spline", "extruded")]
    for name, faces in (("exact", exact), ("mixed", exact + rough)):
        cq.Compound.makeCompound(faces).exportBrep(str(tmp_path / f"{name}.brep"))
    grid = {"of": "faces", "subdivisions": 1, "breakpoints": 2, "jobs": 1}
    alone, mixed = (
        mc.study(tmp_path / f"{name}.brep", tmp_path / name, **grid).results
        for name in ("exact", "mixed")
    )
    count = len(mc.read(rough).faces)
    for own, other in zip(totals(alone)["faces"], totals(mixed)["faces"], strict=True):
        assert own | {"approximated_pieces": count} == other
    apart = {row["pieces"] for row in mixed if (row["level"], row["kind"]) == ("kind", "offset")}
    assert apart == {count}
    flags = "--of", "faces", "--subdivisions", 1, "--breakpoints", 2
    out = run("study", tmp_path / "mixed.brep", "-o", tmp_path / "mixed", *flags)[1]
    assert re.search(rf"left out: .*, {count:,} approximated", out)
