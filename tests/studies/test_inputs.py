"""Which files a study takes, and what it knows them by."""

import gzip
import hashlib
import io
import tarfile
from pathlib import Path

import numpy as np
import py7zr
import pytest

import minvo_cad as mc
from minvo_cad.readers import read_features
from minvo_cad.studies._inputs import count_inputs, each_input

from step_text import assembly_file, wire_file

STORED = [{"id": py7zr.FILTER_COPY}]


def digest(content):
    return hashlib.sha256(content).hexdigest()


def content(name, size=3000):
    return name.encode() + np.random.default_rng(list(name.encode())).bytes(size).hex().encode()


@pytest.fixture
def inputs(tmp_path_factory):
    """Each input's digest, or else why it has none."""

    def inputs(path, encoding=None):
        found, scratch = [], tmp_path_factory.mktemp("scratch")
        each_input([str(path)], scratch, scratch, encoding, found.append)
        named = {Path(item.name).name: item.digest or item.cause for item in found}
        assert len(named) == len(found)
        return named

    return inputs


def seven(path, *blocks, filters=None):
    for number, members in enumerate(blocks):
        with py7zr.SevenZipFile(path, "a" if number else "w", filters=filters) as archive:
            for name, data in members.items():
                archive.writestr(data, name)
    return path


def sound(*names):
    return {name: digest(content(name)) for name in names}


def members(*names):
    return {name: content(name) for name in names}


def test_an_oversized_member_of_a_7z_costs_only_itself(inputs, tmp_path, monkeypatch):
    monkeypatch.setenv("MINVO_CAD_MAX_UNPACKED_MB", "1")
    block = members("a.stp") | {"big.stp": bytes(2 * 10**6), "none.stp": b""} | members("c.stp")
    found = inputs(seven(tmp_path / "a.7z", block))
    assert "MINVO_CAD_MAX_UNPACKED_MB" in found.pop("big.stp")
    assert found == sound("a.stp", "c.stp") | {"none.stp": digest(b"")}


@pytest.mark.parametrize("spoilt", ["b.stp", "b.txt"])
def test_a_member_of_a_7z_with_a_wrong_checksum_costs_only_itself(inputs, tmp_path, spoilt):
    path = seven(tmp_path / "a.7z", members("a.stp", spoilt, "c.stp"), filters=STORED)
    path.write_bytes(path.read_bytes().replace(content(spoilt)[:20], bytes(20)))
    found = inputs(path)
    if spoilt == "b.stp":
        assert "checksum" in found.pop(spoilt)
    assert found == sound("a.stp", "c.stp")


def test_a_broken_block_of_a_7z_has_its_members_named_and_the_next_is_read(inputs, tmp_path):
    first = members("a.stp", "b.stp", "c.stp", "d.stp")
    path = seven(tmp_path / "a.7z", first, members("e.stp"))
    data = bytearray(path.read_bytes())
    data[4500:4600] = bytes(100)  # each member packs to a little over 3,000 bytes
    path.write_bytes(data)
    found = inputs(path)
    assert "cannot be unpacked" in found.pop("b.stp")
    for name in ("c.stp", "d.stp"):
        assert "not reached" in found.pop(name)
    assert found == sound("a.stp", "e.stp")


def tar(*names):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name in names:
            (entry := tarfile.TarInfo(name)).size = len(content(name))
            archive.addfile(entry, io.BytesIO(content(name)))
    return stream.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_tar_goes_on_past_a_damaged_header_and_says_so(inputs, tmp_path, pack):
    data = tar("a.stp", "b.stp", "c.stp")
    (path := tmp_path / "a.tar").write_bytes(pack(data))
    assert inputs(path) == sound("a.stp", "b.stp", "c.stp")
    for damaged, rest in (
        (data.replace(b"b.stp\0", b"B.stp\0"), ["c.stp"]),
        (data[: data.index(b"b.stp\0")], []),
    ):
        path.write_bytes(pack(damaged))
        found = inputs(path)
        assert "after a.stp was not reached" in found.pop("a.tar")
        assert found == sound("a.stp", *rest)


def test_abcs_other_yaml_files_are_left_out(inputs, tmp_path):
    kinds = "features", "stats", "metadata", "featurescript"
    names = [f"00000050_80d90bfd_{kind}_000.yml" for kind in kinds] + ["my_stats_features.yml"]
    (folder := tmp_path / "abc").mkdir()
    for name in names:
        (folder / name).write_bytes(content(name))
    for path in (folder, folder / "*", seven(tmp_path / "a.7z", members(*names))):
        assert inputs(path) == sound(names[0], names[-1])
        assert count_inputs([str(path)], tmp_path / "out", tmp_path / "out") == 2


def test_statistics_that_are_named_outright_are_no_feature_file(tmp_path):
    (tmp_path / "a.yml").write_text("'#edges': 2\ncurves: [Line, BSpline]\nsurfs: [Plane]\n")
    with pytest.raises(mc.ReadError, match="only statistics"):
        read_features(tmp_path / "a.yml")


@pytest.mark.parametrize("saved", [str.encode, lambda t: gzip.compress(t.lower().encode("utf-16"))])
def test_an_assembly_is_known_by_all_of_its_files(inputs, tmp_path, saved):
    top = assembly_file(tmp_path / "top.stp", "sub/b.stp")
    top.write_bytes(saved(top.read_text()))
    assembly_file(tmp_path / "sub/b.stp", "c.stp", "../top.stp")
    seen = [inputs(top)["top.stp"]]
    for name in ("one", "other", "one"):
        wire_file(tmp_path / "sub/c.stp", name)
        wire_file(tmp_path / "unused.stp", f"{len(seen)}")
        seen.append(inputs(top)["top.stp"])
    assert (len(set(seen)), seen[1]) == (3, seen[3])
    assert inputs(tmp_path)["c.stp"] == digest((tmp_path / "sub/c.stp").read_bytes())


def test_every_file_of_a_real_assembly_counts(shared):
    from minvo_cad.readers import PartFiles

    folder = shared / "assembly_in_files"
    found = PartFiles(None).of(folder / "s1-c5-214.stp")
    assert {*found, "s1-c5-214.stp"} == {path.name for path in folder.glob("*.stp")}
