"""A study's page, in a real browser."""

import minvo_cad as mc


def test_a_studys_page(visit, samples, tmp_path):
    (tmp_path / "<b>.step").write_text("")
    mc.study([samples / "bracket.step", tmp_path / "<b>.step"], tmp_path / "s", jobs=1)
    page = visit(tmp_path / "s/report.html")
    assert (
        page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 3
    )
    for text in ("1 done, 1 failed", "Width at equal cost", "<b>.step", "slefe h=4"):
        assert text in page.inner_text("body")
