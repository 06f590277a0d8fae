import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tarfile
import time
import zipfile
from pathlib import Path

import cadquery as cq
import duckdb
import numpy as np
import psutil
import py7zr
import pyarrow as pa
import pytest
import yaml
from pyarrow import parquet
from scipy.interpolate import BSpline, NdBSpline

import minvo_cad as mc
from minvo_cad.readers._abc import read_features
from minvo_cad.studies import _tables
from minvo_cad.studies._protocols import refitted
from minvo_cad.studies._settings import settings_of
from minvo_cad.studies._statistics import results

import faults
import shapes

TESTS = Path(__file__).parents[1]
SMALL = {"subdivisions": 1, "breakpoints": 3}
SMALL_FLAGS = ["--subdivisions", "1", "--breakpoints", "3"]


def counts(**given):
    return dict.fromkeys(("done", "reused", "failed", "incomplete", "duplicates"), 0) | given


def rows(folder, name):
    return parquet.read_table(folder / f"{name}.parquet").to_pylist()


def statuses(folder):
    return {Path(row["name"]).name: row["status"] for row in rows(folder, "files")}


def whole(found, of, method):
    traits = ("kind", "degree", "rational", "trims")
    mine = (r for r in found if (r["of"], r["method"]) == (of, method))
    return next(r for r in mine if all(r[trait] is None for trait in traits))


@pytest.fixture(scope="module")
def reference(samples, tmp_path_factory):
    """The samples, studied by one job."""
    return mc.study(samples, tmp_path_factory.mktemp("study"), jobs=1, pieces=True, **SMALL)


@pytest.fixture
def troubled(samples, tmp_path, monkeypatch):
    """Makes a folder of the samples and of files with some names, on which workers go wrong."""
    monkeypatch.setattr("minvo_cad.studies._executors.measure_file", faults.measure_file)

    def make(*names):
        folder = shutil.copytree(samples, tmp_path / "in")
        for name in names:
            (folder / f"{name}.step").write_text(name)
        return folder

    return make


def test_results_are_those_of_the_pieces_by_duckdb(reference):
    assert reference.files == counts(done=3)
    assert reference.results == rows(reference.folder, "results")
    expected = duckdb.sql(
        f"""
        WITH pieces AS (FROM '{reference.folder}/pieces/*.parquet' WHERE NOT flat),
        least AS (SELECT file, "of", piece, min(width) AS width FROM pieces GROUP BY ALL)
        SELECT a."of", a.method, count(*), sum(a.width) / sum(b.width), sum(a.area) / sum(b.area),
            avg((a.width <= least.width * (1 + 1e-9))::INT), avg(a.vertices),
            quantile_disc(a.width / b.width, [0.05, 0.5, 0.95])
        FROM pieces a JOIN pieces b USING (file, "of", piece) JOIN least USING (file, "of", piece)
        WHERE b.method = 'minvo' GROUP BY ALL
        """
    ).fetchall()
    assert len(expected) == 9
    for of, method, *figures, quantiles in expected:
        row = whole(reference.results, of, method)
        names = "pieces", "mean_ratio", "area_ratio", "wins", "mean_vertices"
        assert [row[name] for name in names] == pytest.approx(figures)
        found = [row[name] for name in ("ratio_q05", "median_ratio", "ratio_q95")]
        assert found == pytest.approx(quantiles, rel=0.003)


def test_groups_add_up_and_instances_count_once(reference, samples):
    faces = [r for r in reference.results if (r["of"], r["method"]) == ("faces", "bezier")]
    by_kind = {r["kind"]: r for r in faces if r["kind"] and r["degree"] is None}
    assert by_kind["sphere"]["pieces"] == 8  # of ten balls
    assert (by_kind["plane"]["pieces"], by_kind["plane"]["mean_ratio"]) == (0, None)
    for name in ("pieces", "flat_pieces"):
        assert sum(r[name] for r in by_kind.values()) == whole(faces, "faces", "bezier")[name]
    blade = mc.read(samples / "impeller.step").faces
    own = (blade.kind == "bspline") & (blade.entities.part[blade.entity] == 1)
    width = {m: mc.enclose(blade, method=m).width[own].sum() for m in ("minvo", "bezier")}
    assert by_kind["bspline"]["mean_ratio"] == pytest.approx(width["bezier"] / width["minvo"])


def test_the_folder_has_its_settings_and_plots(reference):
    settings = json.loads((reference.folder / "settings.json").read_text())
    assert (settings["format"], settings["settings"]["breakpoints"]) == (2, [3])
    assert settings["versions"]["minvo_cad"] == mc.__version__
    for name in ("costs.png", "heat_maps.png", "distributions.png"):
        assert (reference.folder / name).read_bytes().startswith(b"\x89PNG")
    assert not (reference.folder / "scratch").exists()


def test_intervals_resample_files_and_not_pieces():
    """Forty files, each with 50,000 pieces of one ratio."""
    ratios = np.exp(np.random.default_rng(0).normal(0, 0.3, 40))
    bins = np.rint(np.log2(ratios) * _tables.BINS_PER_OCTAVE).astype(int)
    base = dict.fromkeys([*_tables.COUNTS, *_tables.SUMS], 50_000)
    base |= {"of": "edges", "kind": "bspline", "degree_u": 3, "rational": False, "flat": False}
    base |= {"method": "bezier", "subdivisions": 1, "ratio_counts": [50_000]}
    files = [
        base | {"file": f"{i:x}", "width": 50_000 * ratio, "ratio_bins": [bins[i]]}
        for i, ratio in enumerate(ratios)
    ]
    settings = settings_of(None, "bezier", 1, 2, "exact", 0, False)
    chunks = [pa.Table.from_pylist(files[i : i + 7], _tables.SUMMARIES) for i in range(0, 40, 7)]
    row = whole(results(lambda: chunks, settings)[0].to_pylist(), "edges", "bezier")
    drawn = np.random.default_rng(1).choice(ratios, (5000, 40))
    for name, statistic in (("mean_ratio", np.mean), ("median_ratio", np.median)):
        expected = np.quantile(statistic(drawn, axis=1), [0.025, 0.975])
        assert [row[f"{name}_low"], row[f"{name}_high"]] == pytest.approx(expected, rel=0.04)


def test_archives_folders_and_globs_give_the_same_results(reference, samples, tmp_path):
    deep = tmp_path / "in" / "a b" / "c"
    deep.mkdir(parents=True)
    with zipfile.ZipFile(deep / "one.ZIP", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(samples / "bearing.step", "x/BEARING.STP")
        archive.writestr("notes.txt", "no model")
        archive.writestr("__MACOSX/x/._BEARING.STP", "no model")
    with tarfile.open(tmp_path / "two.tar.gz", "w:gz") as archive:
        archive.add(samples / "bracket.step", "../../escape.step")
    with py7zr.SevenZipFile(tmp_path / "three.7z", "w") as archive:
        for name in ("bracket.py", "bracket.step", "impeller.py", "impeller.step"):
            archive.write(samples / name, f"parts/{name}")
    (deep / "loop").symlink_to(tmp_path / "in")
    before = set(tmp_path.rglob("*"))
    found = mc.study([tmp_path / "in", tmp_path / "t*"], tmp_path / "in" / "out", jobs=2, **SMALL)
    assert found.files == counts(done=3, duplicates=1)
    assert found.results == reference.results
    assert all(found.folder in (path, path.parent) for path in set(tmp_path.rglob("*")) - before)


def test_bad_files_and_archives_are_listed_with_their_causes(run, samples, tmp_path):
    folder, text = tmp_path / "in", (samples / "bracket.step").read_text()
    folder.mkdir()
    (folder / "=empty.step").touch()
    (folder / "damaged.step").write_text(text.replace("= PLANE(", "= PLAIN(", 1))
    (folder / "other.yml").write_text("!!python/object/apply:os.getcwd []")
    (folder / "false.7z").write_text("no archive")
    with tarfile.open(folder / "cut.tar", "w") as archive:
        for name in ("impeller.step", "bearing.step"):
            archive.add(samples / name, name)
    os.truncate(folder / "cut.tar", 60_000)
    status, out, err = run("study", folder, "-o", tmp_path / "out", "--json", *SMALL_FLAGS)
    assert status == 3
    assert json.loads(out)["files"] == counts(done=2, failed=5, incomplete=1)
    assert statuses(tmp_path / "out")["impeller.step"] == "done"
    for cause in ("it is empty", "was lost", "python/object", "archive is damaged", "unpacked"):
        assert cause in err
        assert cause in (tmp_path / "out" / "failed.csv").read_text()


# Filling the memory can be slow, so the blow-up does not race a short time limit.
@pytest.mark.parametrize(
    ("name", "status", "limits"),
    [("hang", "timeout", {"timeout": 12}), ("swell", "memory", {"memory": 1.3})],
)
def test_a_crash_a_hang_and_a_blow_up_cost_one_file_each(
    reference, troubled, tmp_path, name, status, limits
):
    children, folder = set(psutil.Process().children()), troubled("crash", name)
    found = mc.study(folder, tmp_path / "out", jobs=2, **limits, **SMALL)
    assert found.files == counts(done=3, failed=2)
    assert found.results == reference.results
    expected = {"crash.step": "crash", f"{name}.step": status}
    assert expected.items() <= statuses(found.folder).items()
    assert set(psutil.Process().children()) <= children

    def seconds():
        return {Path(row["name"]).stem: row["seconds"] for row in rows(found.folder, "files")}

    before = seconds()
    assert mc.study(folder, found.folder, **limits, **SMALL).files == counts(reused=3, failed=2)
    assert {name for name, value in seconds().items() if value != before[name]} == {"crash"}


def test_a_dask_cluster_isolates_files_and_survives_a_lost_worker(
    reference, troubled, tmp_path, local_cluster
):
    folder = troubled("crash", "hang", "mutiny")
    with local_cluster(n_workers=2) as cluster:
        address = cluster.scheduler_address
        found = mc.study(folder, tmp_path / "out", scheduler=address, timeout=12, **SMALL)
    assert (folder / "mutiny.done").exists()
    assert found.results == reference.results
    # Run again on another worker, the mutineer turns out to be no STEP file.
    expected = {"crash.step": "crash", "hang.step": "timeout", "mutiny.step": "unreadable"}
    assert expected.items() <= statuses(found.folder).items()


STUDY_THAT_HANGS = """
import sys, faults, minvo_cad.studies._executors as executors
from minvo_cad.cli import main
executors.measure_file = faults.measure_file
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_study_resumes_and_knows_files_by_content(reference, samples, tmp_path, stop):
    folder, out = shutil.copytree(samples, tmp_path / "in"), tmp_path / "out"
    (folder / "impeller.step").rename(folder / "hang.step")
    arguments = ["study", folder, "-o", out, "--jobs", "1", "--pieces", *SMALL_FLAGS]
    process = subprocess.Popen(
        [sys.executable, "-c", STUDY_THAT_HANGS, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while len(list(out.glob("pieces/*.parquet"))) < 2:
        assert process.poll() is None
        time.sleep(0.1)
    with pytest.raises(mc.StudyError, match="another study is running"):
        mc.study(folder, out, pieces=True, **SMALL)
    workers = psutil.Process(process.pid).children()
    process.send_signal(getattr(signal, stop))
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    if stop == "SIGINT":
        assert process.returncode == 130
        assert not any(worker.is_running() for worker in workers)
    for worker in filter(psutil.Process.is_running, workers):
        worker.kill()  # it would end itself once its file's time ran out
    found = mc.study(samples, out, pieces=True, **SMALL)
    assert found.files["reused"] >= 1
    assert found.files["reused"] + found.files["done"] == 3
    assert found.results == reference.results


def test_a_full_disk_stops_a_study_that_then_resumes(reference, samples, tmp_path, monkeypatch):
    def connect(*arguments, **options):
        connection = real(*arguments, **options)
        connection.execute("PRAGMA max_page_count = 9")  # SQLite then reports a full disk
        return connection

    real = sqlite3.connect
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", connect)
        with pytest.raises(mc.WriteError, match="disk is full"):
            mc.study(samples, tmp_path, jobs=1, **SMALL)
    found = mc.study(samples, tmp_path, **SMALL)
    assert found.files["reused"] in (1, 2)
    assert found.results == reference.results


def test_other_settings_are_refused_and_other_inputs_are_not_mixed_in(reference, samples, tmp_path):
    folder = shutil.copytree(reference.folder, tmp_path / "copy")
    with pytest.raises(mc.StudyError, match=r"other settings \(subdivisions \[1\], not \[1, 2\]"):
        mc.study(samples, folder, pieces=True, subdivisions="1-2", breakpoints=3)
    one = mc.study(samples / "bracket.step", folder, pieces=True, method="slefe,bezier", **SMALL)
    assert one.files == counts(reused=1)
    assert whole(one.results, "faces", "bezier")["files"] == 1
    assert whole(one.results, "faces", "bezier")["mean_ratio_low"] is None


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_each_format_opens_whole_and_resumes(samples, tmp_path, version):
    folder = shutil.copytree(TESTS / "data" / f"study_{version}", tmp_path / "study")
    stored = rows(folder, "results")
    found = mc.study(TESTS / "data" / "features.yml", folder, **SMALL)
    assert found.files == counts(reused=1)
    for row, old in zip(found.results, stored, strict=True):
        if version == 1 and old["of"] != "faces":
            old["volume_ratio"] = None
        assert {name: row[name] for name in old} == old
    more = mc.study([TESTS / "data" / "features.yml", samples / "bracket.step"], folder, **SMALL)
    assert more.files == counts(reused=1, done=1)


def test_a_feature_file_matches_scipy():
    model, others = read_features(TESTS / "data" / "features.yml")
    document = yaml.safe_load((TESTS / "data" / "features.yml").read_text())
    assert (others, model.problems) == ({"Line": 1, "Plane": 1}, ())

    def lifted(entry):
        weights = np.array(entry["weights"], float)[..., None]
        return np.concatenate([np.array(entry["poles"], float) * weights, weights], axis=-1)

    curve, surface = document["curves"][1], document["surfaces"][1]
    points, t = model.edges.sample([0, 0.3, 1])
    expected = BSpline(curve["knots"], lifted(curve), curve["degree"], extrapolate=False)(t)
    np.testing.assert_allclose(points, expected[..., :3] / expected[..., 3:], atol=1e-13)
    assert (t.min(), t.max()) == (3, 5)
    points, uv = model.faces.sample([0, 0.3, 1], [0.2, 1])
    knots = tuple(np.array(surface[f"{k}_knots"], float) for k in "uv")
    expected = NdBSpline(knots, lifted(surface), (surface["u_degree"], surface["v_degree"]))(uv)
    np.testing.assert_allclose(points, expected[..., :3] / expected[..., 3:], atol=1e-13)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("knots", [0, 1], "do not match"),
        ("knots", [8, 7, 6, 5, 4, 3, 2, 1, 0], "do not rise"),
        ("weights", [1, 1, -1, 1, 1], "not all positive"),
        ("poles", [[0, 0, float("nan")]] * 5, "not all finite"),
        ("poles", "text", "could not convert"),
    ],
)
def test_a_bad_spline_in_a_feature_file_is_named(tmp_path, key, value, message):
    document = yaml.safe_load((TESTS / "data" / "features.yml").read_text())
    document["curves"][1][key] = value
    (tmp_path / "f.yml").write_text(yaml.safe_dump(document))
    model, _ = read_features(tmp_path / "f.yml")
    assert [(p.kind, p.where) for p in model.problems] == [("lost", "edge 1")]
    assert message in model.problems[0].message
    assert len(model.faces) == 2


def test_real_files(shared, tmp_path):
    paths = [
        shared / "corpus/as1-oc-214.stp",
        shared / "corpus/screw.step",
        shared / "corpus/cube-m.step",
    ]
    paths += [shared / "corpus/as1_pe_203.stp", shared / "reference/abc_00000050_features.yml"]
    found = mc.study(paths, tmp_path, **SMALL)
    assert found.files == counts(done=5)
    trims = {Path(row["name"]).name: row["trims"] for row in rows(tmp_path, "files")}
    assert (trims["as1-oc-214.stp"], trims["as1_pe_203.stp"]) == ("stored", "computed")
    assert read_features(paths[-1])[0].edges.degree.tolist() == [1] * 7


def test_the_papers_refits_are_random_shadows_of_each_edge():
    edge = shapes.edge(shapes.spline(shapes.wavy(4), [0, 2], [4, 4], 3, rational=False), 0, 2)
    edge._geomAdaptor().Curve().Curve().InsertKnot(0.3)
    edges = mc.read(
        [
            edge,
            cq.Edge.makeCircle(1),
            shapes.edge(shapes.spline(shapes.wavy(3), [0, 1], [3, 3], 2), 0, 1),
        ]
    ).edges
    t = np.linspace(0, 1, 9)
    true = np.array([edge._geomAdaptor().Value(2 * x).Coord() for x in t])
    frames = []
    for seed in range(300):
        fitted = refitted(edges, np.random.default_rng(seed))
        assert fitted.degree.tolist() == list(range(3, 10))
        for shadow in fitted.sample(t)[0][[0, -1]]:  # a cubic is fitted exactly at every degree
            frame = np.linalg.lstsq(true, shadow)[0]
            np.testing.assert_allclose(true @ frame, shadow, atol=1e-9)
            np.testing.assert_allclose(frame.T @ frame, np.eye(2), atol=1e-9)
        frames.append(frame)
    np.testing.assert_allclose(np.mean(frames, axis=0), 0, atol=0.12)
    np.testing.assert_allclose(np.var(frames, axis=0), 1 / 3, atol=0.06)


def test_the_command_follows_the_papers_protocol(run, samples, tmp_path):
    def study(name, *more):
        flags = "--protocol", "paper", "--jobs", 1, *SMALL_FLAGS, *more
        status, out, err = run("study", samples / "impeller.step", "-o", tmp_path / name, *flags)
        assert (status, err) == (0, "")
        assert "slefe h=3" in out
        return rows(tmp_path / name, "results")

    first = study("a")
    assert {row["degree"] for row in first} == {None, *range(3, 10)}
    assert study("b") == first != study("c", "--seed", 1)


@pytest.mark.parametrize(
    ("arguments", "expected", "message"),
    [
        ("nothing* -o out", 1, "nothing has that name"),
        ("empty -o out", 1, "no STEP file"),
        ("a.step -o a.step", 1, "cannot write"),
        ("a.step -o mine", 1, "no study's"),
        ("a.step -o out --subdivisions 3-1", 2, "must be like"),
        ("a.step -o out --breakpoints 1-3", 2, "at least 2"),
        ("a.step -o out --timeout 0", 2, "positive"),
        ("a.step -o out --jobs 2 --scheduler x", 2, "not both"),
        ("a.step -o out --protocol paper --of faces", 2, "edges only"),
    ],
)
def test_errors_are_one_line(run, tmp_path, monkeypatch, arguments, expected, message):
    monkeypatch.chdir(tmp_path)
    for folder in ("empty", "mine/scratch"):
        Path(folder).mkdir(parents=True)
    Path("a.step").touch()
    status, out, err = run("study", *arguments.split())
    assert (status, out, err.count("\n")) == (expected, "", 1)
    assert message in err
    assert not Path("out").exists()
    assert Path("mine/scratch").exists()
