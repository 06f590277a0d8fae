"""Parts that are fused, skipped or only shown, as MuJoCo and a URDF reader load them."""

import cadquery as cq
import mujoco
import numpy as np
import pytest
import yourdfpy

import minvo_cad as mc

from simulation import hulls_of
from step_text import screws

W = cq.Workplane


@pytest.fixture(scope="module")
def bar():
    """Three cubes of a gram in a row, and a label of 0.1 g above the first."""
    top, cube = cq.Assembly(name="top"), W().box(10, 10, 10)
    for i in range(3):
        top.add(cube, name=f"cube_{i}", loc=cq.Location((10 * i, 0, 0), (90 * i, 0, 0)))
    return top.add(W().box(10, 10, 1), name="label", loc=cq.Location((0, 0, 22)))


def loaded(path):
    model = mujoco.MjModel.from_xml_path(str(path))
    mujoco.mj_forward(model, data := mujoco.MjData(model))
    return model, data


def test_fused_parts_keep_their_masses_and_pictures(bar, tmp_path):
    cells = mc.collision(bar, tmp_path / "a.xml", fuse=True, free=True, no_collide="label")
    model, data = loaded(tmp_path / "a.xml")
    assert (len(cells), model.nbody, (model.geom_contype == 0).sum()) == (1, 2, 4)
    assert model.body_mass[1] == pytest.approx(0.0031)
    assert data.xipos[1] == pytest.approx(np.array([30, 0, 2.2]) / 3100, abs=1e-9)
    low, high = cells.vertices.min(axis=0), cells.vertices.max(axis=0)
    assert [*low, *high] == pytest.approx([-5, -5, -5, 25, 5, 5], abs=0.01)
    corners = np.vstack(list(hulls_of(model, data)))
    assert corners.max(axis=0) / corners.max() == pytest.approx([1, 0.2, 0.2], abs=0.01)


def test_a_fused_model_weighs_what_its_parts_do(bar, tmp_path):
    mc.collision(mc.read(bar).fused(), tmp_path / "a.xml")
    model, data = loaded(tmp_path / "a.xml")
    assert model.body_mass.tolist() == pytest.approx([0, 0.0031])
    assert data.xipos[1] == pytest.approx(np.array([30, 0, 2.2]) / 3100, abs=1e-9)


def test_the_command_skips_parts_and_only_shows_others(bar, tmp_path, run):
    bar.export(str(path := tmp_path / "bar.step"))
    options = ["--skip", "cube_1", "--no-collide", "cube_0", "--part-tolerance", "lab*=0.05"]
    assert run("collision", path, "-o", tmp_path / "a.urdf", *options)[0] == 0
    links = yourdfpy.URDF.load(str(tmp_path / "a.urdf")).robot.links
    found = {own.name: (len(own.visuals), len(own.collisions)) for own in links if own.visuals}
    assert found == {"a_cube_0": (1, 0), "a_cube_2": (1, 1), "a_label": (1, 1)}
    masses = [own.inertial.mass for own in links if own.visuals]
    assert masses == pytest.approx([0.001, 0.001, 0.0001])


def test_the_pieces_of_a_product_are_one_body(tmp_path):
    with pytest.warns(UserWarning, match="no mass is counted"):
        mc.collision(screws(tmp_path / "screws.step"), tmp_path / "a.xml", free=True)
    assert loaded(tmp_path / "a.xml")[0].body_mass.tolist() == pytest.approx([0, 9e-6, 9e-6])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--part-tolerance label", "NAME=T"),
        ("--part-tolerance label=fine", "positive length"),
        ("--part-tolerance label=1 --fuse", "one tolerance"),
    ],
)
def test_wrong_options_are_refused_before_reading(run, tmp_path, options, message):
    status, _, error = run("collision", "absent.step", "-o", tmp_path / "a.xml", *options.split())
    assert (status, message in error) == (2, True)
