"""Names and paths, as other systems and languages spell them."""

import ntpath
import os
import struct
import unicodedata
import zipfile
import zlib
from types import SimpleNamespace

import pytest

import minvo_cad as mc
from minvo_cad._support.errors import Refused
from minvo_cad.readers.step._paths import inner_path

from step_text import assembly_file, wire_file

# The second byte of 表 in Shift-JIS is a backslash, and 圆头 in GB18030 is also valid UTF-8.
NAMES = [("gb18030", "零件"), ("gbk", "圆头"), ("shift-jis", "表示"), ("cp1251", "Деталь")]


def raw(name, encoding):
    return name.encode(encoding).decode(errors="surrogateescape")


@pytest.mark.parametrize(("encoding", "name"), NAMES)
def test_names_in_a_given_encoding(tmp_path, encoding, name):
    path = wire_file(tmp_path / "a.stp", raw(name, encoding), r"\X2\00E9\X0\ ")
    model = mc.read(path, encoding=encoding)
    assert (model.parts, model.problems) == ((name, "é"), ())


@pytest.mark.parametrize("marked", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_outranks_the_encoding(tmp_path, marked):
    path = wire_file(tmp_path / "a.stp", "Деталь")
    path.write_bytes(path.read_bytes().decode().encode(marked))
    assert mc.read(path, encoding="cp1251").parts == ("Деталь",)


def test_a_name_that_is_not_utf8_is_mentioned_until_its_encoding_is_given(run, tmp_path):
    path = wire_file(tmp_path / "a.stp", raw("Вал", "cp1251"), raw("Ось", "cp1251"))
    command = "export", path, "--of", "edges", "-o", tmp_path / "a.obj"
    status, _, err = run(*command)
    assert (status, err.count("\n")) == (0, 1)
    assert "Âàë (and 1 more) in a.stp" in err
    assert "--encoding" in err
    assert run(*command, "--encoding", "cp1251")[::2] == (0, "")
    assert "o Вал" in (tmp_path / "a.obj").read_text(encoding="utf-8")


def test_text_that_names_no_part_is_not_mentioned(tmp_path):
    path = wire_file(tmp_path / "a.stp")
    path.write_bytes(path.read_bytes().replace(b"FILE_NAME(''", b"FILE_NAME('\xc2\xe0\xeb'"))
    assert mc.read(path).problems == ()


@pytest.mark.parametrize("encoding", ["klingon", "hex", "cp037", "", 5])
def test_an_encoding_that_cannot_be_used(samples, encoding):
    with pytest.raises(mc.ArgumentError, match="such as gb18030"):
        mc.read(samples / "bracket.step", encoding=encoding)


@pytest.mark.parametrize("forms", [("NFC", "NFD"), ("NFD", "NFC")])
@pytest.mark.parametrize("packed", [False, True])
def test_accents_stored_apart(tmp_path, forms, packed):
    written, stored = (unicodedata.normalize(form, "pièces/Gehäuse ガ.stp") for form in forms)
    wire_file(tmp_path / stored)
    path = assembly_file(tmp_path / "top.stp", written.upper())
    if packed:
        with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
            for name in (stored, "top.stp"):
                archive.write(tmp_path / name, name)
    assert mc.read(path).parts == ("own", "wire")


def zip_with(tmp_path, written, stored, **fields):
    """An assembly, with its part's name as these bytes and no flag."""
    entry, path = zipfile.ZipInfo("x" * len(stored)), tmp_path / "a.zip"
    for field, value in ({"create_system": 3} | fields).items():
        setattr(entry, field, value)
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(assembly_file(tmp_path / "top.stp", written), "top.stp")
        archive.writestr(entry, wire_file(tmp_path / "w.stp").read_bytes())
    path.write_bytes(path.read_bytes().replace(entry.filename.encode(), stored))
    return path


@pytest.mark.parametrize(
    ("name", "stored_as", "encoding", "system"),
    [
        ("größe 零.stp", "utf-8", None, 3),
        ("größe 1.stp", "cp437", None, 0),
        ("表示部品.stp", "cp932", "cp932", 0),
        ("Деталь.stp", "cp866", "cp1251", 0),
        ("Деталь.stp", "cp1251", "cp1251", 3),
    ],
)
def test_a_zip_with_no_flag_on_its_names(tmp_path, name, stored_as, encoding, system):
    written = raw(name, encoding or "utf-8")
    path = zip_with(tmp_path, written, name.encode(stored_as), create_system=system)
    assert mc.read(path, encoding=encoding).parts == ("own", "wire")


def test_a_zip_that_adds_the_unicode_name(tmp_path):
    stored = "Деталь.stp".encode("cp866")
    field = struct.pack("<BI", 1, zlib.crc32(stored)) + "Деталь.stp".encode()
    path = zip_with(
        tmp_path, "Деталь.stp", stored, extra=struct.pack("<HH", 0x7075, len(field)) + field
    )
    assert mc.read(path).parts == ("own", "wire")


def test_a_part_file_named_in_a_legacy_encoding(tmp_path):
    part = wire_file(tmp_path / "Вал.stp")
    top = assembly_file(tmp_path / "top.stp", raw(part.name, "cp1251"))
    with pytest.raises(mc.IncompleteError, match=r"missing.*--encoding"):
        mc.read(top)
    assert mc.read(top, encoding="cp1251").parts == ("own", "wire")


@pytest.mark.skipif(not hasattr(os, "getxattr"), reason="only Linux has names that are no Unicode")
def test_a_part_file_whose_name_was_never_decoded(tmp_path):
    wire_file(tmp_path / (name := raw("Вал.stp", "cp1251")))
    top = assembly_file(tmp_path / "top.stp", name)
    assert mc.read(top, encoding="cp1251").parts == ("own", "wire")


def test_a_full_path_may_lead_in_by_a_link(tmp_path):
    wire_file(tmp_path / "job/a.stp")
    (tmp_path / "link").symlink_to(tmp_path / "job")
    top = assembly_file(tmp_path / "job/top.stp", f"{tmp_path}/link/a.stp")
    assert mc.read(top).parts == ("own", "wire")


@pytest.mark.parametrize(
    ("root", "written", "inner"),
    [
        (r"C:\job", r"c:\JOB\parts\a.stp", "parts/a.stp"),
        ("C:\\", r"C:\a.stp", "a.stp"),
        (r"C:\job", r"..\a.stp", "a.stp"),
        (r"\\nas\cad\job", r"\\NAS\cad\job\a.stp", "a.stp"),
        (r"C:\job", r"D:\job\a.stp", None),
        (r"C:\job", "D:a.stp", None),
        (r"C:\job", r"\\server\share\a.stp", None),
        (r"C:\job", "//server/share/a.stp", None),
        (r"C:\job", r"\\?\UNC\server\share\a.stp", None),
        (r"C:\job", r"\??\UNC\server\share\a.stp", None),
        (r"\\nas\cad\job", r"\\nas\cad\job\..\other\a.stp", None),
        (r"\\nas\cad\job", r"\\nas\cad\job2\a.stp", None),
    ],
)
def test_windows_paths_are_judged_by_their_text(root, written, inner):
    windows = SimpleNamespace(**vars(ntpath) | {"realpath": lambda path: pytest.fail(path)})
    if inner:
        assert inner_path(written, "sub/b.stp", [root], windows) == inner
    else:
        with pytest.raises(Refused, match="outside"):
            inner_path(written, "sub/b.stp", [root], windows)
