"""Small robots to test with, and the real ones."""

import csv

import mujoco
import numpy as np
import trimesh


def real_robots(shared):
    with (shared / "robots/SOURCES.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    files = [(row["folder"], name) for row in rows for name in row["model"].split(";")]
    return [shared / "robots" / folder / name for folder, name in files if name[-4:] != ".sdf"]


def save_elbow(path, unit=1.0):
    """An L of two overlapping boxes, 100 mm each way and 20 mm thick. `unit` is in metres."""
    bars = [[[0, 0, 0], [0.1, 0.02, 0.02]], [[0, 0, 0], [0.02, 0.1, 0.02]]]
    path.parent.mkdir(parents=True, exist_ok=True)
    boxes = [trimesh.creation.box(bounds=np.array(own) / unit) for own in bars]
    trimesh.util.concatenate(boxes).export(path)


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode())
    return path


def urdf(*links, joints=""):
    return f'<robot name="r">\n{"".join(links)}{joints}</robot>\n'


def link(name, geometry, origin="", collider=None, more=""):
    shape = f"{origin}<geometry>{geometry}</geometry>"
    own = f"<collision><geometry>{collider}</geometry></collision>" if collider else ""
    inertia = 'ixx="1e-3" iyy="1e-3" izz="1e-3" ixy="0" ixz="0" iyz="0"'
    mass = f'<inertial><mass value="1"/><inertia {inertia}/></inertial>'
    return f'<link name="{name}">{mass}<visual>{shape}</visual>{own}{more}</link>\n'


def joint(name, parent, child, kind="revolute", more='<limit lower="-1" upper="2"/>'):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{more}</joint>\n'


def in_mujoco(path, values=None):
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    for name, value in (values or {}).items():
        data.joint(name).qpos = value
    mujoco.mj_forward(model, data)
    return model, data


def touching(path):
    """The pairs of bodies that MuJoCo finds in contact at rest."""
    model, data = in_mujoco(path)
    bodies = model.geom_bodyid[data.contact.geom]
    return {frozenset(model.body(own).name for own in pair) for pair in bodies}
