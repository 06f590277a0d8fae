"""Exported files in MuJoCo."""

import mujoco
import numpy as np

BOX = '<geom type="box" size="1 1 0.02" pos="0 0 -0.02"/>'


def simulated(folder, files, bodies="", seconds=1.5, more=""):
    included = "".join(f'<include file="{name}"/>' for name in files)
    scene = folder / "scene.xml"
    scene.write_text(f"<mujoco>{more}{included}<worldbody>{bodies}</worldbody></mujoco>")
    model = mujoco.MjModel.from_xml_path(str(scene))
    data = mujoco.MjData(model)
    advance(model, data, seconds)
    return model, data


def advance(model, data, seconds):
    for _ in range(round(seconds / model.opt.timestep)):
        mujoco.mj_step(model, data)
    mujoco.mj_kinematics(model, data)


def hulls_of(model, data, body=None):
    """The vertices that MuJoCo collides with, for each mesh, in the world's millimetres."""
    hulls = []
    for geom, mesh in enumerate(model.geom_dataid):
        if mesh < 0 or not model.geom_contype[geom]:
            continue
        if body is None or model.geom_bodyid[geom] == model.body(body).id:
            graph = model.mesh_graph[model.mesh_graphadr[mesh] :]
            kept = graph[2 + graph[0] : 2 + 2 * graph[0]]
            local = model.mesh_vert[model.mesh_vertadr[mesh] + kept].astype(float)
            turned = local @ data.geom_xmat[geom].reshape(3, 3).T
            hulls.append(1000 * (turned + data.geom_xpos[geom]))
    return hulls


def resting_gap(folder, ground, seconds=3):
    """In mm, between z = 0 and the free body of part.xml, after a drop from 20 mm."""
    files, bodies = (["part.xml"], ground) if ground == BOX else (["part.xml", ground], "")
    model, data = simulated(folder, files, bodies, seconds=0)
    points = np.concatenate(hulls_of(model, data, "part"))
    data.qpos[:3] += (np.append(-points.mean(axis=0)[:2], 20 - points[:, 2].min())) / 1000
    advance(model, data, seconds)
    return np.concatenate(hulls_of(model, data, "part"))[:, 2].min()
