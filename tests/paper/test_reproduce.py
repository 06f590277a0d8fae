import csv
import json
import re
import sys
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.image import imread

import minvo_cad as mc
from minvo_cad.paper._bases import log10_determinant
from minvo_cad.paper._result import Options
from minvo_cad.paper._run import EXPERIMENTS
from minvo_cad.paper._smallest import least_volume
from minvo_cad.paper._terminal import summary
from minvo_cad.paper._widths import _branch_trim

from oracles import exact, rectangle_width

ARCHES = [[[0, 0], [1, 2], [3, 1], [4, 0]], [[0, 0], [1, 1], [2, 2], [3, 3]]]


def rows_of(name, *smaller):
    return {row.quantity: row for row in EXPERIMENTS[name](Options(), *smaller).rows}


def table(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return {row["quantity"]: row for row in csv.DictReader(stream)}


@pytest.mark.parametrize(
    ("name", "smaller", "same", "differing"),
    [
        ("bases", (), 109, []),
        ("roots", (), 36, []),
        ("determinants", (), 54, ["root model, degree 18: |det A|"]),
        ("model", (), 3, ["constant c2", "first degree at which the model is not feasible"]),
        ("simplexes", (), 8, []),
        ("subspaces", (), 6, []),
        ("subdivision", (), 8, []),
        ("projections", (), 24, []),
        ("patches", (10,), 2, []),
        ("raw-points", (), 5, []),
        ("search", (2,), 8, []),
        ("conditions", (), 1, []),
    ],
)
def test_deterministic_values_are_the_papers(name, smaller, same, differing):
    rows = rows_of(name, *smaller)
    assert sum(row.verdict == "same" for row in rows.values()) == same
    assert [quantity for quantity, row in rows.items() if row.verdict == "differs"] == differing
    assert all(rows[quantity].why for quantity in differing)


@pytest.mark.parametrize("basis", ["minvo", "bezier", "bspline"])
def test_determinants_agree_with_exact_elimination(basis):
    rows, product = exact(mc.bases.matrix(basis, 6)), Fraction(1)
    while len(rows):
        rows = rows[np.argsort(-abs(rows[:, 0]))]
        product *= rows[0, 0]
        rows = rows[1:, 1:] - np.outer(rows[1:, 0] / rows[0, 0], rows[0, 1:])
    assert log10_determinant(basis, 6) == pytest.approx(np.log10(float(abs(product))), abs=1e-10)


def test_monte_carlo_ratios_are_near_the_papers():
    ratios, growth = rows_of("ratios", 1000), rows_of("growth", 200)
    assert ratios["2D, degree 2: greatest ratio"].verdict == "same"
    assert ratios["3D, degree 3: median volume ratio"].verdict == "same"
    assert ratios["2D, degree 7: greatest ratio"].ours == pytest.approx(200, rel=0.1)
    assert ratios["3D, degree 7: greatest ratio"].ours == pytest.approx(550, rel=0.1)
    # Archimedes: a parabola fills two thirds of its Bézier triangle.
    assert growth["2D, degree 2: mean area ratio of Bézier"].ours == pytest.approx(1.5, rel=1e-4)
    # Each within three standard errors.
    assert growth["3D, degree 7: mean volume ratio of MINVO"].ours == pytest.approx(3.9, abs=0.16)
    assert growth["3D, degree 7: mean volume ratio of Bézier"].ours == pytest.approx(1010, abs=115)


def test_a_parabolas_graph_has_the_ratio_of_the_determinants():
    row = rows_of("scalars", 20)["degree 2, area: median of Bézier's over MINVO's"]
    assert row.ours == pytest.approx(27**0.5 / 4)


def test_the_papers_claims_about_slefe_hold():
    claims = [row for row in rows_of("slefe", 5).values() if row.paper == "yes"]
    assert [row.verdict for row in claims] == ["same"] * 4


def test_runtime_has_each_of_the_papers_cases():
    rows = rows_of("runtime", 10)
    printed = [float(row.paper) for quantity, row in rows.items() if quantity.startswith("h =")]
    assert (len(printed), round(np.mean(printed), 1)) == (42, 20.4)
    heading = next(summary("runtime", list(rows.values()), 1, whole=False)).plain
    assert (
        heading == "runtime: 1 of 1 as in the paper, 43 timings that depend on the machine, 1.0 s"
    )


def test_the_search_for_a_simplex_improves_on_beziers_by_the_papers_ratio():
    for degree, ratio in ((2, 1.299), (3, 2.360)):
        shares = mc.bases.evaluate("bezier", degree, np.linspace(-1, 1, 2000))
        assert 1 / least_volume(shares, np.random.default_rng(0)) == pytest.approx(ratio, abs=1e-3)


def test_simplexes_are_drawn_at_one_scale():
    figure = EXPERIMENTS["simplexes"](Options()).figure
    figure.draw_without_rendering()
    for row in (figure.axes[:3], figure.axes[3:6], figure.axes[6:]):
        spans = [np.ptp(axes.get_xlim()) for axes in row]
        assert spans == pytest.approx([spans[0]] * 3, rel=0.01)


def test_widths_of_our_own_trim():
    points = _branch_trim().sample(np.linspace(0, 1, 50))[0]
    across, along = 10 * np.sin(points[..., 0]) - 3, 10 * points[..., 1]
    np.testing.assert_allclose(np.hypot(across, along), 6, atol=0.01)  # on the branch pipe
    rows = rows_of("widths")
    assert "mit-acl/minvo" in rows["curve"].note
    assert 0 < rows["curve 4: SLEFE h = 10 over minvo-model"].ours < 0.1


def test_appendix_g_on_the_samples_is_their_study(run, samples, tmp_path):
    status, out, _ = run("reproduce", "abc", "-o", tmp_path)
    assert (status, "abc: 1 of 1 as in the paper" in out) == (0, True)
    assert {path.name for path in tmp_path.iterdir()} == {"abc.csv", "abc.png", "abc-cost.png"}
    found = mc.study(samples, tmp_path / "s", protocol="paper", subdivisions="1,3", jobs=1)
    width = {
        (row["breakpoints"] or row["method"], row["subdivisions"], row["degree"]): row["mean_width"]
        for row in found.results
        if row["level"] in ("total", "degree")
    }
    rows = table(tmp_path / "abc.csv")
    best = min((4, 1, None), (2, 3, None), key=width.get)
    for quantity, own, base in [
        ("Bézier, s = 3, degree 5: width over MINVO's", ("bezier", 3, 5), ("minvo", 3, 5)),
        ("best SLEFE over MINVO, 3 cells each: width", best, ("minvo", 3, None)),
    ]:
        assert float(rows[quantity]["ours"]) == pytest.approx(width[own] / width[base])


def test_appendix_g_needs_models_with_splines(run, tmp_path):
    (tmp_path / "empty.step").touch()
    for name, message in (("none", "nothing has that name"), ("empty.step", "no curved B-spline")):
        status, _, err = run("reproduce", "abc", "-o", tmp_path / "o", "--models", tmp_path / name)
        assert (status, message in err) == (1, True)


def test_the_command_writes_tables_and_figures_by_its_seed(run, tmp_path):
    def written(folder, seed):
        status, out, _ = run("reproduce", "subspaces", "subdivision", "-o", folder, "--seed", seed)
        assert status == 0
        assert "subdivision: 8 of 8 as in the paper" in out
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    first, again, other = (
        written(tmp_path / "new" / n, s) for n, s in zip("abc", "112", strict=True)
    )
    assert sorted(first) == ["subdivision.csv", "subdivision.png", "subspaces.csv", "subspaces.png"]
    assert first == again != other
    assert imread(tmp_path / "new/a/subdivision.png")[..., :3].std() > 0.05
    row = table(tmp_path / "new/a/subdivision.csv")[
        "curve 0, s = 5: times smaller than the simplex"
    ]
    assert (row["paper"], row["ours"], row["verdict"]) == ("1.19", "1.193297", "same")


def test_the_proofs_close(run, tmp_path):
    pytest.importorskip("cvxpy")
    pytest.importorskip("pyscipopt")
    assert "proofs: 6 of 6 as in the paper" in run("reproduce", "proofs", "-o", tmp_path)[1]


def test_the_papers_width_table(run, shared, tmp_path):
    curve = shared / "reference/trim_curve.json"
    assert run("reproduce", "widths", "-o", tmp_path, "--curve", curve)[0] == 0
    rows = table(tmp_path / "widths.csv")
    assert [row["verdict"] for name, row in rows.items() if "Bézier" in name] == ["same"] * 4
    assert rows["curve 4: SLEFE h = 10 over minvo-model"]["paper"] == "0.090"
    shares = [float(row["ours"]) for name, row in rows.items() if name.startswith("our SLEFE")]
    assert np.round(shares, 2).tolist() == [0.88, 1.02]


def test_widths_of_a_users_curves(run, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps({"bezier_points": ARCHES}))
    assert run("reproduce", "widths", "-o", tmp_path, "--curve", tmp_path / "c.json")[0] == 0
    rows, arch = table(tmp_path / "widths.csv"), np.array(ARCHES[0], float)
    expected = rectangle_width(arch) / rectangle_width(mc.bases.convert(arch, "bezier", "minvo"))
    assert float(rows["curve 1: Bézier over minvo"]["ours"]) == pytest.approx(expected)
    assert rows["curve 2: Bézier over minvo"]["ours"] == "straight"
    assert not any(row["paper"] for row in rows.values())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot read"),
        ("ISO-10303-21;", "not JSON"),
        ("[]", 'no "bezier_points"'),
        ('{"bezier_points": [[1, 2]]}', "shape"),
        ('{"bezier_points": [[[1, 2, 3]]]}', "2D curves"),
        ('{"bezier_points": [[[1, 2]]], "width_ratio": 1}', "must be objects"),
        ('{"bezier_points": [[[1, 2]]], "width_ratio": {"bezier": [1, 2]}}', "for each curve"),
    ],
)
def test_a_bad_curve_file_writes_nothing(run, tmp_path, content, message):
    if content:
        (tmp_path / "c.json").write_text(content)
    status, _, err = run("reproduce", "-o", tmp_path / "out", "--curve", tmp_path / "c.json")
    assert (status, message in err, (tmp_path / "out").exists()) == (1, True, False)


def test_what_cannot_run_is_refused_if_named_and_otherwise_left_out(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    out = tmp_path / "out"
    for name, status, message in [
        ("teapot", 2, "choose from bases"),
        ("proofs", 1, "minvo_cad[solvers]"),
    ]:
        found, _, err = run("reproduce", "roots", name, "-o", out)
        assert (found, message in err, out.exists()) == (status, True, False)
    for name in set(EXPERIMENTS) - {"subspaces", "widths", "proofs"}:
        monkeypatch.delitem(EXPERIMENTS, name)
    status, _, err = run("reproduce", "-o", out)
    assert (status, err.count("is left out"), len(list(out.iterdir()))) == (0, 1, 4)
    status, _, err = run("reproduce", "subspaces", "-o", out / "subspaces.csv")
    assert (status, "cannot make the folder" in err) == (1, True)


def test_the_help_and_the_manual_name_every_experiment(run, samples):
    words = re.findall(r"[a-z-]+", re.sub(r"-\s+", "-", run("reproduce", "--help")[1]))
    manual = (samples.parent / "docs/paper.md").read_text(encoding="utf-8")
    assert [name for name in EXPERIMENTS if name not in words or f"`{name}`" not in manual] == []
