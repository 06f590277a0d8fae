"""Whatever a file calls its parts, the names stay text in every output."""

import csv
import json
import struct
import zipfile
from xml.etree import ElementTree

import cadquery as cq
import ezdxf
import mujoco
import pytest
import yourdfpy

import minvo_cad as mc

from step_text import wire_file

NAMES = [
    "a\nv 9 9 9 # \\",
    "a v 9 9 9 # \\",
    "\"><x y='&amp;]]>",
    "../../up",
    "=cmd|' /C calc'!A0",
    "[red]\x1b[2J\u202e零",
    "world",
    "base_link",
    "x" * 300,
]
SHOWN = ["a v 9 9 9 # \\", "a v 9 9 9 # \\ (2)", *NAMES[2:5], "[red] [2J 零", *NAMES[6:]]


@pytest.fixture
def source(tmp_path):
    escaped = (f"\\X2\\{name.encode('utf-16-be').hex().upper()}\\X0\\" for name in NAMES)
    return wire_file(tmp_path / "in/a.stp", *escaped)


@pytest.fixture
def write(source, tmp_path):
    def write(suffix):
        (path := tmp_path / f"out/deep/a.{suffix}").parent.mkdir(parents=True)
        mc.export(mc.merge(mc.enclose(mc.read(source).edges), by="solid"), path)
        return path

    return write


def test_obj(write):
    lines = write("obj").read_text(encoding="utf-8").splitlines()
    assert len({line for line in lines if line.startswith("o ")}) == len(NAMES)
    assert "v 9 9 9" not in [line[:7] for line in lines]
    assert not any("\\" in line or "#" in line for line in lines[1:])


def test_3mf_glb_and_step(source, tmp_path):
    cells = mc.enclose(mc.read(source).edges)
    for suffix in ("3mf", "glb", "step"):
        mc.export(cells, tmp_path / f"a.{suffix}")
    tree = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "a.3mf").read("3D/3dmodel.model"))
    assert [item.get("name") for item in tree.findall(".//{*}object")] == SHOWN
    glb = (tmp_path / "a.glb").read_bytes()
    nodes = json.loads(glb[20 : 20 + struct.unpack_from("<I", glb, 12)[0]])["nodes"]
    assert [node["name"] for node in nodes] == SHOWN
    assert list(mc.read(tmp_path / "a.step").parts) == SHOWN


@pytest.mark.parametrize("suffix", ["xml", "urdf"])
def test_simulators_files(write, tmp_path, suffix):
    path = write(suffix)
    model, expected = mujoco.MjModel.from_xml_path(str(path)), SHOWN.copy()
    expected[6:8] = "world part", "base_link part"
    if suffix == "xml":
        assert [model.body(i + 1).name for i in range(len(NAMES))] == expected
    else:
        assert list(yourdfpy.URDF.load(str(path)).link_map)[1:] == expected
    written = [p.parent.name for p in tmp_path.rglob("*") if p.is_file() and p.suffix != ".stp"]
    assert sorted(written) == ["a_meshes"] * (suffix == "urdf") + ["deep"]  # the parts are alike


def test_svg_and_dxf(tmp_path):
    assembly = cq.Assembly(name="t")
    for name in NAMES:
        assembly.add(cq.Face.makePlane(1, 1), name=name)
    cells = mc.enclose(mc.read(assembly).trims)
    for suffix in ("svg", "dxf"):
        mc.export(cells, tmp_path / f"a.{suffix}")
    titles = [text.text for text in ElementTree.parse(tmp_path / "a.svg").findall("{*}text")]
    assert titles[2] == f"t/{NAMES[2]}: face 0"
    layers = {line.dxf.layer for line in ezdxf.readfile(tmp_path / "a.dxf").modelspace()}
    assert len(layers) == len(titles) == len(NAMES)


def test_csv_and_the_terminal(run, source, tmp_path):
    run("analyze", source, "--of", "edges", "--table", tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as stream:
        assert f"'{NAMES[4]}" in {row["part"] for row in csv.DictReader(stream)}
    cq.Assembly(cq.Workplane().sphere(1), name=NAMES[5]).export(str(tmp_path / "b.step"))
    assert f"{SHOWN[5]}: face 0" in run("analyze", tmp_path / "b.step")[1]
