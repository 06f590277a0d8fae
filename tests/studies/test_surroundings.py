"""Limits, scratch folders and part files, locally and on a cluster."""

import logging
import shutil
import zipfile

import minvo_cad as mc
from minvo_cad.studies import _executors

from step_text import assembly_file, wire_file

QUICK = {"of": "edges", "subdivisions": 1}


def test_a_changed_part_file_makes_its_assembly_new(samples, tmp_path):
    tops = [assembly_file(tmp_path / own / "top.stp", "\udcc2\udce0\udceb.stp") for own in "ab"]
    for top in tops:
        wire_file(top.with_name("Вал.stp"))
    options = {"method": "minvo", "jobs": 1, "encoding": "cp1251", **QUICK}
    files = mc.study(tops, tmp_path / "out", **options).files
    assert (files["done"], files["duplicates"], files["incomplete"]) == (1, 1, 0)
    shutil.copy(samples / "bracket.step", tops[1].with_name("Вал.stp"))
    files = mc.study(tops, tmp_path / "out", **options).files
    assert (files["done"], files["reused"], files["duplicates"]) == (1, 1, 0)


def test_a_low_limit_costs_files_and_not_workers(run, samples, tmp_path, monkeypatch):
    command = "study", samples / "bracket.step", "-o", tmp_path, "--jobs", 1
    for most, expected in (("2", 3), ("many", 2)):
        monkeypatch.setenv("MINVO_CAD_MAX_CELLS", most)
        status, _, err = run(*command)
        assert (status, "MINVO_CAD_MAX_CELLS" in err) == (expected, True)


def test_a_cluster_is_waited_for_aloud_and_has_our_limits_and_scratch(
    samples, tmp_path, monkeypatch, local_cluster
):
    monkeypatch.setenv("MINVO_CAD_MAX_INSTANCES", "2")
    (common := tmp_path / "common").mkdir()
    with zipfile.ZipFile(common / "a.zip", "w") as archive:
        for name in ("bearing.step", "bracket.step"):
            archive.write(samples / name, name)
    notes, waiting = [], []

    class Operator(logging.Handler):
        def emit(self, record):
            notes.append(record.getMessage())
            waiting.extend(tmp_path.rglob("*.step"))
            cluster.scale(1)

    monkeypatch.setattr(_executors._log, "handlers", [Operator()])
    with local_cluster(n_workers=0, env={"MINVO_CAD_MAX_INSTANCES": "1000"}) as cluster:
        options = {"scheduler": cluster.scheduler_address, "scratch": common, "method": "minvo"}
        found = mc.study(common, tmp_path / "out", **options, **QUICK)
    assert ["no workers" in note for note in notes] == [True]
    assert (found.files["done"], found.files["failed"]) == (1, 1)
    assert "limit of 2 instances" in (found.folder / "failed.csv").read_text()
    assert [path.parent.parent for path in waiting] == [common]
    assert [path.name for path in common.iterdir()] == ["a.zip"]
