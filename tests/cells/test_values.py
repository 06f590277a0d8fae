"""Cells stand without their model: they can be indexed, saved and loaded."""

import pickle
from pathlib import Path

import cadquery as cq
import numpy as np
import pytest

import minvo_cad as mc

from oracles import components, escapes, model_points, read_mesh, split

DATA = Path(__file__).parents[1] / "data"
ARRAYS = ("margin", "piece", "entity", "stray", "width", "area", "volume", "vertex_count")


def assembly():
    pin, plate = cq.Workplane().cylinder(4, 1), cq.Workplane().box(9, 5, 1).faces(">Z").hole(2)
    whole = cq.Assembly(name="top").add(plate, name="Platte ä")
    return whole.add(pin, name="pin", loc=cq.Location((3, 0, 2)))


@pytest.fixture(scope="module")
def model():
    return mc.read(assembly())


@pytest.mark.parametrize("options", [{}, {"method": "slefe"}, {"tolerance": 0.1}])
@pytest.mark.parametrize(
    "index", [3, -1, np.int32(2), slice(4), slice(None, None, -3), [5, 0, 5], [], "mask"]
)
def test_indexing(model, options, index):
    cells = mc.enclose(model.faces, **options)
    index = cells.entity == 2 if isinstance(index, str) else index
    some, chosen = cells[index], np.atleast_1d(np.arange(len(cells))[index])
    assert (len(some), some.method, some.tolerance) == (len(chosen), cells.method, cells.tolerance)
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(some, name), getattr(cells, name)[chosen])
    for i, cell in enumerate(chosen):
        np.testing.assert_array_equal(split(some)[i], split(cells)[cell])
        assert some.source(i).isSame(cells.source(cell))


def test_bad_indices_and_iteration(model):
    cells = mc.enclose(model.faces)
    assert [len(cell) for cell in cells] == [1] * len(cells)
    with pytest.raises(IndexError, match="no cell 99"):
        cells[[0, 99]]
    for bad in (1.5, "a", (0, 1), [[0]], [True], True, None, slice(0.5)):
        with pytest.raises(mc.ArgumentError, match="chosen by"):
            cells[bad]


def test_cells_out_of_order_are_still_grouped(model, tmp_path):
    trims, faces = mc.enclose(model.trims, subdivisions=2), mc.enclose(model.faces)
    mixed = np.random.default_rng(0).permutation
    found = mc.outlines(trims[mixed(len(trims))])
    np.testing.assert_allclose(found.union_area, mc.outlines(trims).union_area, atol=1e-12)
    mc.export(faces[mixed(len(faces))], tmp_path / "a.obj")
    assert (tmp_path / "a.obj").read_text().count("\no ") == 2
    assert len(mc.merge(faces[::-1], by="solid")) == 2


@pytest.mark.parametrize("of", ["faces", "edges", "trims"])
@pytest.mark.parametrize("options", [{"method": "slefe"}, {"tolerance": 0.1}])
def test_saved_cells_load_whole(model, tmp_path, of, options):
    cells = mc.enclose(getattr(model, of), **options)
    mc.export(cells, tmp_path / "a.npz")
    for again in (mc.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(cells))):
        assert (again.method, again.tolerance) == (cells.method, cells.tolerance)
        for name in ("vertices", "offsets", *ARRAYS):
            np.testing.assert_allclose(getattr(again, name), getattr(cells, name), atol=1e-12)
        assert again.name(again.entity[-1]) == getattr(model, of).name(cells.entity[-1])
        by = "face" if of == "trims" else "solid"
        assert mc.merge(again, by=by).area == pytest.approx(mc.merge(cells, by=by).area)
        assert mc.plot(again).axes[0].get_title() == mc.plot(cells).axes[0].get_title()
    again = mc.load(tmp_path / "a.npz")
    with pytest.raises(mc.ArgumentError, match="no CAD shapes"):
        again.source(0)
    for suffix in ("svg", "dxf") if of == "trims" else ("glb", "xml"):
        mc.export(again, tmp_path / f"b.{suffix}")
    if of == "trims":
        np.testing.assert_array_equal(mc.outlines(again).raw_points, mc.outlines(cells).raw_points)


@pytest.mark.parametrize("unit", ["in", "m"])
def test_loaded_cells_are_in_millimetres_and_still_contain_the_model(model, tmp_path, unit):
    mc.export(mc.enclose(model.faces, tolerance=0.1), tmp_path / "a.npz", unit=unit)
    cells, points = (
        mc.load(tmp_path / "a.npz"),
        model_points(assembly().toCompound().wrapped, "faces", 9),
    )
    assert cells.tolerance == pytest.approx(0.1)
    assert 0.05 < cells.stray.max() <= 0.1
    mc.export(cells, tmp_path / "a.stl")
    assert escapes(points, split(cells), cells.margin, 1e-13) == 0
    assert escapes(points, components(read_mesh(tmp_path / "a.stl")), 0, 1e-13) == 0


@pytest.mark.parametrize("version", [1, 2])
def test_files_of_each_format_load(tmp_path, version):
    curves = mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]], [[2, 0], [3, -1], [5, 0]]])
    cells, then = mc.enclose(curves), mc.load(DATA / f"cells_{version}.npz")
    for name in ("vertices", "offsets", "entity", "width"):
        np.testing.assert_allclose(getattr(then, name), getattr(cells, name), atol=1e-14)
    np.testing.assert_allclose(then.stray, cells.stray if version > 1 else np.inf)
    assert then.method == ("minvo" if version > 1 else "unknown")
    assert len(mc.merge(then)) == 1
    mc.plot(then)
    for suffix in ("npz", "svg", "stl"):
        mc.export(then, tmp_path / f"a.{suffix}")
    np.testing.assert_array_equal(mc.load(tmp_path / "a.npz").stray, then.stray)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 3}, "a later minvo_cad wrote it"),
        ({"offsets": [0, 3, 99]}, "offsets is damaged"),
        ({"margin": [-1.0, 0]}, "margin is damaged"),
        ({"entity": [0, 7]}, "entity is damaged"),
        ({"stray": [np.nan, 0]}, "stray is damaged"),
        ({"unit": "furlong"}, "unit is damaged"),
        ({"parts": np.array([{}], object)}, "cannot load"),
        ({"vertices": None}, "does not hold cells"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, message):
    arrays = dict(np.load(DATA / "cells_2.npz")) | change
    np.savez(tmp_path / "a.npz", **{name: own for name, own in arrays.items() if own is not None})
    with pytest.raises(mc.ReadError, match=message):
        mc.load(tmp_path / "a.npz")


def test_each_door_points_to_the_other(samples, tmp_path):
    with pytest.raises(mc.ReadError, match=r"mc\.load"):
        mc.read(DATA / "cells_1.npz")
    with pytest.raises(mc.ReadError, match=r"mc\.read"):
        mc.load(samples / "bracket.step")
    (tmp_path / "cut.npz").write_bytes((DATA / "cells_2.npz").read_bytes()[:900])
    for name in ("cut.npz", "missing.npz", "."):
        with pytest.raises(mc.ReadError, match="cannot load"):
            mc.load(tmp_path / name)
