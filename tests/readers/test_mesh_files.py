"""Each format of mesh against its specification, as people save it, and when it is damaged."""

import base64
import json
import struct
import subprocess
import sys
import zipfile

import mujoco
import numpy as np
import pytest
import trimesh

import minvo_cad as mc

import soups

BLOCK = trimesh.creation.box(bounds=[[0.5, 0, 0], [10.5, 20, 30]])
TEXTS = {"stl": {"file_type": "stl_ascii"}, "obj": {}, "off": {}, "ply": {"encoding": "ascii"}}
ELL = [(20, 0), (20, 10), (10, 10), (10, 20), (0, 20), (0, 0)]  # its first corner cannot see all


def corners(model):
    return model.faces.batches[0].flat_points[:, :3]


def area(model):
    a, b, c = corners(model).swapaxes(0, 1)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def bounds(model):
    return np.array([corners(model).min(axis=(0, 1)), corners(model).max(axis=(0, 1))])


def text_of(suffix):
    saved = BLOCK.export(**{"file_type": suffix} | TEXTS.get(suffix, {}))
    return saved if isinstance(saved, str) else saved.decode()


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return mc.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "off", "glb", "gltf", "dae", "3mf"])
def test_each_format_is_one_solid_in_its_own_unit_unless_another_is_given(suffix, tmp_path):
    BLOCK.export(path := tmp_path / f"block.{suffix}")
    path = path.rename(path.with_suffix(f".{suffix.upper()}"))
    assert bounds(mc.read(path, unit="cm")) == pytest.approx(10 * BLOCK.bounds)
    if suffix in ("glb", "gltf", "dae"):
        with pytest.warns(UserWarning, match="says that it is in metres.*--drawn-in mm"):
            assert bounds(mc.read(path)) == pytest.approx(1000 * BLOCK.bounds)
    else:
        model = mc.read(path)
        assert (len(model.parts), list(model.solids.kind)) == (1, ["solid"])
        assert np.array_equal(corners(model), BLOCK.triangles)


@pytest.mark.parametrize("suffix", TEXTS)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace("trimesh", "Würfel").encode("cp1252"),
        lambda text: text.upper(),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(" ", "\t").replace("\n", " \n  ").rstrip(),
    ],
)
def test_text_reads_the_same_however_it_is_saved(suffix, saved, read):
    assert np.array_equal(corners(read(f"a.{suffix}", saved(text_of(suffix)))), BLOCK.triangles)


@pytest.mark.parametrize("suffix", [*TEXTS, "dae"])
def test_decimal_commas_are_refused_by_name(suffix, read):
    with pytest.raises(mc.ReadError, match="decimal commas"):
        read(f"a.{suffix}", text_of(suffix).replace("0.5", "0,5"))


@pytest.mark.parametrize("suffix", [*TEXTS, "dae"])
@pytest.mark.parametrize("word", ["nan", "inf"])
def test_coordinates_that_are_not_finite_are_refused(suffix, word, read):
    text = text_of(suffix)
    start = text.index("10.5")
    with pytest.raises(mc.ReadError, match="not finite"):
        read(f"a.{suffix}", f"{text[:start]}{word} {text[start:].split(' ', 1)[1]}")


@pytest.mark.parametrize("suffix", ["stl", "ply", "off", "glb", "dae", "3mf"])
def test_a_file_that_is_empty_or_cut_off_is_refused(suffix, read):
    saved = [BLOCK.export(file_type=suffix), *([text_of(suffix)] if suffix in TEXTS else [])]
    for content in saved:
        for share in (0, 0.05, 0.3, 0.6, 0.95):
            with pytest.raises(mc.ReadError):
                read(f"a.{suffix}", content[: int(share * len(content))])


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "off", "glb", "dae", "3mf"])
def test_the_limit_on_triangles_is_named(suffix, read, monkeypatch):
    monkeypatch.setenv("MINVO_CAD_MAX_TRIANGLES", "11")
    with pytest.raises(mc.ReadError, match="limit of 11 triangles"):
        read(f"a.{suffix}", BLOCK.export(file_type=suffix))


def test_stl_is_told_by_its_length_and_a_name_may_be_any_words(read):
    binary = b"solid " + BLOCK.export(file_type="stl")[6:]
    assert np.array_equal(corners(read("a.stl", binary)), BLOCK.triangles)
    text = text_of("stl").replace("solid", "solid vertex of a solid, 1,5")
    assert len(read("b.stl", text + "\n" + text).faces) == 24


def test_obj_counts_back_from_the_line_and_needs_no_materials(read):
    one = "v 0 0 {0}\nv 10 0 {0}\nv 0 10 \\\n{0} 1 0 0\nusemtl red\nf -3/1/1 -2//1 -1/1\n"
    model = read("a.obj", "mtllib /no/such.mtl\n" + one.format(0) + one.format(5))
    assert corners(model)[:, :, 2].tolist() == [[0, 0, 0], [5, 5, 5]]
    with pytest.raises(mc.ReadError, match="names a vertex that it does not have"):
        read("b.obj", one.format(0) + "f 1 2 4\n")


def test_obj_keeps_its_lines_and_points_and_names_what_it_loses(read):
    text = text_of("obj") + "\nv 50 0 0\nv 0 0 90\nl 1 -2\np -1\n"
    model = read("a.obj", text)
    with pytest.warns(UserWarning, match=r"edges that bound no face \(1\) and free points \(1\)"):
        mc.enclose(model.solids)
    assert mc.signed_distance(model, [[52, 0, 0], [0, 0, 93]])[1] == pytest.approx([2, 3], abs=1e-3)
    with pytest.raises(mc.IncompleteError, match="free-form surfaces"):
        read("b.obj", text + "surf 0 1 0 1 1 2 3 4\n")


def test_a_polygon_with_a_dent_is_not_fanned_across_it(read):
    ring = [*ELL[1:], ELL[0]]
    points, rows = "".join(f"{x} {y} 0\n" for x, y in ring), "0 1 2 3 4 5"
    head = "element vertex 6\n" + "".join(f"property float {axis}\n" for axis in "xyz")
    head += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    files = {
        "a.obj": "".join(f"v {x} {y} 0\n" for x, y in ring) + "f 1 2 3 4 5 6",
        "a.off": f"OFF 6 1 0\n{points}6 {rows} 255 0 0",
        "a.ply": f"ply\nformat ascii 1.0\n{head}{points}6 {rows}",
    }
    assert [area(read(*own)) for own in files.items()] == [300] * 3


@pytest.mark.parametrize(("order", "name"), [("<", "little"), (">", "big")])
def test_binary_ply_may_mix_triangles_and_quads(order, name, read):
    head = f"ply\nformat binary_{name}_endian 1.0\nelement vertex 6\n"
    head += "".join(f"property float32 {axis}\n" for axis in "xyz")
    head += (
        "element face 3\nproperty list uint8 uint vertex_index\nproperty uchar red\nend_header\n"
    )
    data = b"".join(struct.pack(f"{order}3f", x, y, 0) for x, y in ELL)
    for face in (2, 3, 4), (5, 0, 1, 2), (2, 4, 5):
        data += struct.pack(f"{order}B{len(face)}IB", len(face), *face, 10)
    assert area(read("a.ply", head.encode() + data)) == 300


def gltf(nodes, primitive=(), accessor=(), uri=None):
    """A square of 10 mm as a fan, and a row and a point for a sparse accessor."""
    data = struct.pack("<12f", 0, 0, 0, 0.01, 0, 0, 0.01, 0.01, 0, 0, 0.01, 0)
    data += struct.pack("<I3f", 2, 0.02, 0.02, 0)
    views = [
        {"buffer": 0, "byteOffset": a, "byteLength": b} for a, b in ((0, 48), (48, 4), (52, 12))
    ]
    document = {
        "asset": {"version": "2.0"},
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 6, **dict(primitive)}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, **dict(accessor)}],
        "bufferViews": views,
        "buffers": [{"uri": uri or "data:;base64," + base64.b64encode(data).decode()}],
        "images": [{"uri": "../no/such.png"}],
    }
    return json.dumps(document)


def test_gltf_has_a_part_for_each_placed_node(read):
    nodes = [
        {"name": "arm", "camera": 0, "translation": [0, 0, 0.1], "children": [1, 2, 3]},
        {"name": "pad", "mesh": 0, "rotation": [0, 0, 1, 0], "translation": [0, 0, 0.1]},
        {"name": "pad", "mesh": 0, "scale": [-1, 1, 1]},
        {"name": "wide", "mesh": 0, "scale": [3, 1, 1], "translation": [0, 0, 0.2]},
    ]
    model = read("a.gltf", gltf(nodes))
    assert model.paths == ("arm/pad", "arm/pad (2)", "arm/wide")
    expected = (
        [[-10, -10, 200], [0, 0, 200]],
        [[-10, 0, 100], [0, 10, 100]],
        [[0, 0, 300], [30, 10, 300]],
    )
    for name, own in zip(model.parts, expected, strict=True):
        assert bounds(model.part(name)) == pytest.approx(np.array(own), abs=1e-5)


def test_gltf_takes_sparse_data_and_names_what_it_cannot_place(read):
    sparse = {
        "count": 1,
        "indices": {"bufferView": 1, "componentType": 5125},
        "values": {"bufferView": 2},
    }
    assert area(read("a.gltf", gltf([{"mesh": 0}], accessor={"sparse": sparse}))) == pytest.approx(
        200
    )
    for more, why in (({"skin": 0}, "skinned"), ({"weights": [1]}, "morphed")):
        with pytest.raises(mc.IncompleteError, match=f"hand was lost: it is {why}"):
            read("b.gltf", gltf([{"mesh": 0}, {"name": "hand", "mesh": 0, **more}]))
    with pytest.raises(mc.ReadError, match="levels of assembly"):
        read("c.gltf", gltf([{"children": [1]}, {"mesh": 0, "children": [1]}]))


@pytest.mark.parametrize(
    "uri", ["../a.bin", "%2E%2E/a.bin", "/a.bin", "file:///a.bin", "C:\\a.bin"]
)
def test_gltf_opens_nothing_outside_its_folder(uri, read):
    with pytest.raises(mc.ReadError, match="outside its folder"):
        read("a.gltf", gltf([{"mesh": 0}], uri=uri))


def test_draco_is_read_or_named(read, monkeypatch):
    draco = pytest.importorskip("DracoPy")
    packed = draco.encode(BLOCK.vertices / 1000, BLOCK.faces, quantization_bits=20)
    extension = {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}}
    uri = "data:;base64," + base64.b64encode(packed).decode()
    text = gltf([{"mesh": 0}], {"mode": 4, "extensions": extension}, uri=uri)
    text = text.replace('"byteLength": 48', f'"byteLength": {len(packed)}')
    assert bounds(read("a.gltf", text)) == pytest.approx(BLOCK.bounds, abs=1e-3)
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    with pytest.raises(mc.ReadError, match="pip install DracoPy"):
        read("a.gltf", text)


def test_dae_has_its_own_unit_keeps_its_axes_and_needs_no_materials(read):
    text = text_of("dae").replace("<up_axis>", '<unit meter="0.0254" name="inch"/><up_axis>')
    text = text.replace("<instance_material ", '<instance_material target="#none" old')
    text = text.replace("oldsymbol", "symbol").replace('" target="', '" was="')
    assert bounds(read("a.dae", text.encode("utf-16"))) == pytest.approx(25.4 * BLOCK.bounds)
    with pytest.raises(mc.ReadError, match="entities"):
        read("b.dae", '<!DOCTYPE a [<!ENTITY b "c">]>' + text)
    broken = text.replace(
        "</visual_scene>", '<node><instance_geometry url="#x"/></node></visual_scene>'
    )
    with pytest.raises(mc.IncompleteError, match="was lost"):
        read("c.dae", broken)


def test_3mf_has_units_components_and_objects_in_other_members(tmp_path):
    points = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in BLOCK.vertices)
    rows = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in BLOCK.faces)
    mesh = f"<mesh><vertices>{points}</vertices><triangles>{rows}</triangles>{{}}</mesh>"
    uses = '<component p:path="/3D/b.model" objectid="1" transform="{} 0 0 0 1 0 0 0 1 0 0 7"/>'
    top = f'<object id="1" name="pair"><components>{uses.format(1)}{uses.format(-1)}</components>'
    model = '<model xmlns="m" xmlns:p="p" unit="inch"><resources>{}</object></resources>{}</model>'

    def saved(more):
        with zipfile.ZipFile(tmp_path / "a.3mf", "w") as archive:
            archive.writestr("_rels/.rels", '<a><b Target="/3D/a.model" Type="x/3dmodel"/></a>')
            archive.writestr("3D/a.model", model.format(top, '<build><item objectid="1"/></build>'))
            archive.writestr(
                "3D/b.model", model.format('<object id="1" name="block">' + mesh.format(more), "")
            )
        return tmp_path / "a.3mf"

    found = mc.read(saved(""))
    assert found.paths == ("pair/block", "pair/block (2)")
    assert bounds(found) == pytest.approx(25.4 * np.array([[-10.5, 0, 7], [10.5, 20, 37]]))
    with pytest.raises(mc.IncompleteError, match="beamlattice"):
        mc.read(saved("<p:beamlattice/>"))


def test_nodes_that_close_each_others_holes_are_one_part():
    halves = [soups.mesh_of(own) for own in np.array_split(np.array(BLOCK.triangles), 2)]
    model = mc.read(trimesh.Scene({"red": halves[0], "blue": halves[1], "whole": BLOCK}))
    assert model.parts == ("red", "whole")
    assert (list(model.solids.kind), model.solids.faults()) == (["solid"] * 2, [])


def test_a_cap_beyond_a_seam_is_one_part_with_its_body():
    ball = trimesh.creation.uv_sphere(20, count=(32, 32))
    body = ball.slice_plane((0, 0, 10), (0, 0, -1))
    cap = ball.slice_plane((0, 0, 10.5), (0, 0, 1))
    far = cap.copy().apply_translation((0, 0, 15))
    assert mc.read(trimesh.Scene({"body": body, "cap": cap, "far": far})).parts == ("body", "far")


def test_the_command_tells_the_size_warns_of_metres_and_shows_the_mesh_itself(run, tmp_path):
    BLOCK.copy().apply_scale(1e-3).export(path := tmp_path / "block.stl")
    status, _, err = run("parts", path)
    assert status == 0
    assert "12 triangles, and is 0.01 x 0.02 x 0.03 mm" in err
    assert "--drawn-in m" in err
    status, _, err = run("collision", path, "-o", tmp_path / "a.xml", "--drawn-in", "m")
    assert (status, "warning" in err) == (0, False)
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "a.xml"))
    assert model.body_mass.sum() == pytest.approx(0.006, rel=1e-6)
    assert model.mesh_facenum[model.geom_dataid[model.geom_contype == 0]].tolist() == [12]


def test_every_command_takes_a_mesh(run, tmp_path):
    soups.mesh_of(soups.SOLIDS["overlapping"].corners).export(path := tmp_path / "a.obj")
    drawn = "--report", tmp_path / "a.html", "--plot", tmp_path / "a.png"
    status, out, _ = run("analyze", path, "--of", "solids,faces,edges", *drawn)
    assert (status, "collision" in out) == (0, True)
    assert run("export", path, "-o", tmp_path / "a.npz", "--tolerance", "1%")[0] == 0
    assert len(mc.load(tmp_path / "a.npz")) == len(soups.SOLIDS["overlapping"].corners)
    assert run("export", path, "-o", tmp_path / "a.stl", "--merge", "solid")[0] == 0
    assert run("clearance", path, path, "--require", 0, "--report", tmp_path / "b.html")[0] == 4


def test_cells_of_a_glb_lie_on_it_in_a_glb(tmp_path):
    (block := BLOCK.copy().apply_scale(1e-3)).export(tmp_path / "a.glb")
    mc.export(mc.enclose(mc.read(tmp_path / "a.glb").solids), tmp_path / "b.glb")
    assert trimesh.load(tmp_path / "b.glb").bounds == pytest.approx(block.bounds, abs=1e-5)


def test_a_mesh_does_not_load_opencascade(tmp_path):
    BLOCK.export(tmp_path / "a.stl")
    program = """
import sys, psutil
from minvo_cad import cli
sys.argv[1:] = "collision", "a.stl", "-o", "a.xml"
assert cli.run() == 0 and cli.main(["clearance", "a.stl", "a.stl"]) == 0
every = [psutil.Process(), *psutil.Process().children()]
assert "OCP" not in sys.modules
assert not any("libTK" in m.path for p in every for m in p.memory_maps())
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
