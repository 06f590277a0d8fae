"""Real files, judged by the independent checker. `--full-corpus` takes all of them."""

import json
import os
import runpy
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull, QhullError

import minvo_cad as mc
from minvo_cad.readers.step._contents import read_step

import oracles

METHODS = ["minvo", "bezier", "slefe"]

# Different exporters and units, with every kind of surface and conic in the corpus, seams, poles,
# instances, and trims that overshoot their surfaces or cross each other.
VARIED = [
    "abc-0000.step",
    "Amazing_Hand_Parts_-_R-Wrist_Interface.step",
    "as1-oc-214.stp",
    "cube-in.step",
    "M6-1x12-countersunk-screw.step",
    "misc1.step",
    "NIST_MBE_PMI_11.stp",
    "nist_ctc_05_asme1_ap242.stp",
    "plate_mode_samples_creo.stp",
    "revolved_sphere.step",
    "SO-ARM100_Plug_camera.step",
]


# BRepBndLib's boxes miss parts of some tori here, so the checker finds their own points far away.
MISJUDGED = ["foot_structure.STEP"]


def pytest_generate_tests(metafunc):
    if "name" not in metafunc.fixturenames:
        return
    names = VARIED
    if metafunc.config.getoption("--full-corpus"):
        folder = Path(os.environ["MINVO_CAD_TEST_DATA"], "corpus")
        names = sorted({path.name for path in folder.iterdir()} - {"SOURCES.csv"})
    metafunc.parametrize("name", names, scope="module")


@pytest.fixture(scope="module")
def checker(shared, tmp_path_factory):
    tool = runpy.run_path(str(shared / "tools/check_enclosure.py"))
    check = tool["check"]

    def read_from_the_header(path):
        """The checker cannot read a file with text before that."""
        clean, content = tmp_path_factory.mktemp("clean") / "a.stp", path.read_bytes()
        clean.write_bytes(content[content.index(b"ISO-10303-21") :])
        return tool["read_step"](clean)

    check.__globals__["read_step"] = lru_cache(maxsize=1)(read_from_the_header)
    return check


@pytest.fixture(scope="module")
def path(shared, name):
    return shared / "corpus" / name


@pytest.fixture(scope="module")
def model(path):
    return mc.read(path)


@pytest.fixture(scope="module")
def parts(path):
    return [part.shape for part in read_step(path).parts]


def test_analyze_runs(run, path):
    status, out, err = run("analyze", path, "--json")
    assert (status, err) == (0, "")
    assert all(result["cells"] > 0 for result in json.loads(out)["results"])


@pytest.mark.parametrize("of", ["faces", "edges", "trims"])
def test_pieces_match_opencascade(model, parts, of):
    assert oracles.mismatch(getattr(model, of), oracles.evaluators(parts, of)) < 1e-9


@pytest.mark.parametrize("of", ["faces", "edges"])
def test_no_point_escapes(checker, path, model, tmp_path, of):
    for method in [*METHODS, "tight"]:
        cells = mc.enclose(getattr(model, of), method=method)
        assert cells.margin.max() < 1e-9 * np.abs(cells.vertices).max()
        for suffix in ["npz", "glb", "obj", "ply"] if method == "minvo" else ["npz"]:
            mc.export(cells, tmp_path / f"a.{suffix}")
            report = checker(path, tmp_path / f"a.{suffix}", of)
            assert (report["escaped"], report["cells"]) == (0, len(cells)), (method, suffix)


@pytest.mark.parametrize("suffix", ["stl", "3mf"])
def test_stl_and_3mf_are_convex_solids_around_the_model(checker, path, model, tmp_path, suffix):
    shape = checker.__globals__["read_step"](path)
    for of in ("faces", "edges"):
        cells = mc.enclose(getattr(model, of))
        mc.export(cells, tmp_path / f"a.{suffix}")
        mesh, points = (
            oracles.read_mesh(tmp_path / f"a.{suffix}"),
            oracles.model_points(shape, of, 6),
        )
        oracles.assert_convex_solids(mesh, len(cells))
        assert oracles.escapes(points, oracles.components(mesh), 0, oracles.slack_for(points)) == 0


@pytest.mark.parametrize("method", METHODS)
def test_no_point_of_a_trim_escapes(model, parts, tmp_path, method):
    cells, rng = mc.enclose(model.trims, method=method), np.random.default_rng(0)
    hulls, trims = oracles.split(cells), oracles.evaluators(parts, "trims")
    for entity in rng.permutation(len(trims))[:300]:
        own = slice(*np.searchsorted(cells.entity, [entity, entity + 1]))
        points = oracles.curve_points(trims[entity], 4, rng)
        assert (
            oracles.escapes(points, hulls[own], cells.margin[own], oracles.slack_for(points)) == 0
        )
    mc.export(cells, tmp_path / "a.svg")
    faces = [face for shape in parts for face in oracles.faces_of(shape)]
    for face, polygons in list(zip(faces, oracles.svg_panels(tmp_path / "a.svg"), strict=True))[
        :60
    ]:
        points = np.concatenate([oracles.curve_points(t, 1, rng) for t in oracles.face_trims(face)])
        assert oracles.escapes(points, polygons, 0, oracles.slack_for(points)) == 0


@pytest.mark.parametrize("method", METHODS)
def test_metrics_agree_with_qhull(model, method):
    cells = mc.enclose(model.faces, method=method)
    hulls = oracles.split(cells)
    for i in np.random.default_rng(0).permutation(len(cells))[:40]:
        local, rounding = hulls[i] - hulls[i][0], 1e-13 * np.abs(hulls[i]).max()
        size = np.linalg.norm(np.ptp(local, axis=0))
        try:
            hull, width = ConvexHull(local), oracles.slab(local)[0]
        except QhullError:  # it refuses flat cells
            assert cells.width[i] <= rounding
            continue
        assert cells.width[i] == pytest.approx(width, rel=1e-8, abs=rounding)
        assert cells.area[i] == pytest.approx(hull.area, rel=1e-8, abs=10 * rounding * size)
        assert cells.volume[i] == pytest.approx(hull.volume, rel=1e-8, abs=rounding * size**2)


@pytest.mark.parametrize("of", ["faces", "edges"])
def test_the_checker_accepts_the_tolerance(
    checker, name, path, model, tmp_path, request, monkeypatch, of
):
    # The checker's distances are slow, so short of the full corpus it takes fewer.
    samples = 4000 if request.config.getoption("--full-corpus") else 1000
    method = [*METHODS, "tight"][len(name) % 4]
    runs = [("0.2%", "minvo", "npz"), ("0.2%", method, "glb"), ("0.02%", "minvo", "npz")]
    for tolerance, method, suffix in runs[: 3 if name in VARIED else 2]:
        cells = mc.enclose(getattr(model, of), method=method, tolerance=tolerance)
        mc.export(cells, tmp_path / f"a.{suffix}")
        report = checker(path, tmp_path / f"a.{suffix}", of, cells.tolerance, samples)
        if not report["ok"] and name in MISJUDGED:
            searching = partial(oracles.distance_within, enough=cells.tolerance)
            with monkeypatch.context() as patch:
                patch.setitem(checker.__globals__, "distance_to_shape", searching)
                patch.setitem(checker.__globals__, "bounds", oracles.true_bounds)
                report = checker(path, tmp_path / f"a.{suffix}", of, cells.tolerance, samples)
        assert report["ok"], (tolerance, method, report)


@pytest.mark.parametrize("tolerance", [None, "0.2%"])
def test_each_face_is_in_its_own_cells_and_strays_are_true(model, parts, tolerance):
    cells = mc.enclose(model.faces, subdivisions=1 if tolerance else 3, tolerance=tolerance)
    faces = [face for shape in parts for face in oracles.faces_of(shape)]
    assert oracles.face_escapes(cells, faces, 20) == 0
    assert oracles.understatement(cells, faces, 30) < 1e-6 * np.ptp(cells.vertices)


@pytest.mark.parametrize("of", ["faces", "edges", "trims"])
def test_tight_is_never_wider_than_either(model, of):
    pieces = getattr(model, of)
    tight = mc.enclose(pieces, method="tight")
    assert len(set(tight.piece)) == len(tight)
    for method in ("minvo", "bezier"):
        other = mc.enclose(pieces, method=method)
        alone = np.bincount(other.piece)[other.piece] == 1
        both = np.intersect1d(tight.piece, other.piece[alone], return_indices=True)
        assert (tight.width[both[1]] <= other.width[alone][both[2]]).all()


@pytest.mark.parametrize("misjudged", MISJUDGED)
def test_the_checker_misjudges_a_files_own_points(shared, checker, misjudged):
    tool, rng = checker.__globals__, np.random.default_rng(0)
    faces = tool["faces_of"](tool["read_step"](shared / "corpus" / misjudged))
    on_faces = ((p, face) for face in faces for p in tool["face_points"](face, 3, rng))
    assert any(tool["distance_to_shape"](*pair) > 0.3 for pair in on_faces)


def test_a_real_file_with_text_before_its_header(shared, checker, tmp_path):
    mc.export(mc.enclose(mc.read(shared / "corpus/DME.stp").faces), tmp_path / "a.npz")
    assert checker(shared / "corpus/DME.stp", tmp_path / "a.npz", "faces")["ok"]
