"""The page of `analyze`, in a real browser, and plots."""

import re
import shutil

import cadquery as cq
import numpy as np
import pytest
from OCP.BRepTools import BRepTools

import minvo_cad as mc

from pages import coloured, pixels
from step_text import wire_file

MARKUP = '</script><img src="x" onerror="console.error(1)"><b>&amp;'


def test_the_report_switches_method(visit, run, samples, tmp_path):
    assert run("analyze", samples / "impeller.step", "--report", tmp_path / "a.html")[0] == 0
    page, views = visit(tmp_path / "a.html"), []
    for method in ("minvo", "bezier"):
        page.get_by_role("button", name=method).click()
        page.wait_for_selector(f"body[data-shown='{method} faces']")
        views.append([pixels(page.locator(part).screenshot()) for part in ("#view", "#plane")])
        assert page.get_by_text(f"Widest faces by {method}").is_visible()
    for before, after in zip(*views, strict=True):
        assert min(coloured(before), coloured(after)) > 0.03
        assert (np.abs(before - after).max(axis=2) > 0.1).mean() > 0.02
    assert page.locator("#histograms .js-plotly-plot").count() == 3
    assert re.search(r"greatest width \(mm\)\s+6\.\d+\s+8\.\d+\s+1\.38", page.inner_text("body"))


def test_the_report_concludes_and_colours_by_stray_or_width(visit, run, samples, tmp_path):
    run("analyze", samples / "bearing.step", "--of", "faces", "--report", tmp_path / "a.html")
    page, tops = visit(tmp_path / "a.html"), {}
    for by in ("stray", "width"):
        page.get_by_role("button", name=by).click()
        page.wait_for_selector(f"body[data-colouring='{by}']")
        tops[by] = page.evaluate("Math.max(...document.getElementById('view').data[2].intensity)")
    cells = mc.enclose(mc.read(samples / "bearing.step").faces)
    assert tops == pytest.approx({"stray": cells.stray.max(), "width": cells.width.max()})
    assert "minvo-cad clearance bearing.step" in page.inner_text("#conclusion")
    for text in ("ball_10", "Greatest stray (mm) of faces by minvo", "A cell's thickness"):
        assert text in page.inner_text("body")


def test_the_commands_plot_has_a_row_by_stray_and_a_row_by_width(run, samples, tmp_path):
    run("analyze", samples / "bracket.step", "--of", "faces", "--plot", tmp_path / "a.svg")
    labels = re.findall("face cells: (.*) -->", (tmp_path / "a.svg").read_text(encoding="utf-8"))
    assert labels == ["stray, at most (mm)", "width (mm)"]


def test_the_report_keeps_names_as_text_and_shows_problems(visit, run, tmp_path):
    source = tmp_path / "<i>a.step"
    cq.Assembly(cq.Workplane().cylinder(3, 1), name=MARKUP).export(str(source))
    source.write_text(re.sub(r"#\d+ = PLANE\([^;]*;", "", source.read_text(), count=1))
    assert run("analyze", source, "--report", tmp_path / "a.html")[0] == 3
    page = visit(tmp_path / "a.html")
    page.wait_for_selector("body[data-shown]")
    assert page.locator("img, b, i").count() == 0
    for text in (f"{MARKUP}: face 0", "Some geometry was lost", "of <i>a.step"):
        assert text in page.inner_text("body")


@pytest.mark.parametrize("of", ["faces,edges,trims", "trims"])
def test_a_report_with_little_to_show(visit, run, samples, tmp_path, of):
    source = samples / "bracket.step" if of == "trims" else wire_file(tmp_path / "a.stp")
    outputs = "--report", tmp_path / "a.html", "--plot", tmp_path / "a.png"
    assert run("analyze", source, "--of", of, *outputs)[0] == 0
    visit(tmp_path / "a.html").wait_for_selector("body[data-shown]")


def test_a_view_with_too_many_cells_says_what_it_leaves_out(run, samples, tmp_path, monkeypatch):
    monkeypatch.setattr("minvo_cad.reports.analysis._page._MOST_TRIANGLES", 300)
    run("analyze", samples / "impeller.step", "--of", "faces", "--report", tmp_path / "a.html")
    assert "only those wider than" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_plot_in_each_format(run, samples, tmp_path, suffix, start):
    source = shutil.copy(samples / "bracket.step", tmp_path / "$\\零$.step")
    options = "--of", "trims", "--plot", tmp_path / f"a.{suffix}"
    assert run("analyze", source, *options)[::2] == (0, "")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


def test_a_plot_shows_cells_around_the_part_and_changes_no_shape():
    ball = cq.Workplane().sphere(5).val()
    model = mc.read(ball)
    figure = mc.plot(model, mc.enclose(model.faces, method="bezier"), mc.enclose(model.faces))
    part, bezier, minvo = (axes.images[0].get_array().min(axis=2) < 1 for axes in figure.axes[:3])
    rows = part.any(axis=1).sum()
    assert part.sum() == pytest.approx(np.pi / 4 * rows**2, rel=0.02)
    assert part.sum() < minvo.sum() < bezier.sum()
    assert not (part & ~minvo).any()
    assert not BRepTools.Triangulation_s(ball.wrapped, 1e9)


def test_a_notebook_gets_summaries_and_a_picture():
    model = mc.read(cq.Assembly(cq.Workplane().cylinder(3, 1), name=MARKUP))
    cells = mc.enclose(model.trims)
    assert "&lt;img" in model._repr_html_()
    assert "3 in 6 pieces" in model._repr_html_()
    assert f"{len(cells)} minvo cells" in cells._repr_html_()
    assert coloured(pixels(mc.plot(cells, face=1)._repr_png_())) > 0.05
