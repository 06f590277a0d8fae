"""Both writers say the same of one robot."""

import mujoco
import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from minvo_cad.exporters import write_robot
from minvo_cad.robots import Inertial, Joint, Link, Mesh, Robot, Shape

from simulation import hulls_of


@pytest.mark.parametrize("suffix", ["xml", "urdf"])
def test_a_chain_of_links_is_read_back(tmp_path, suffix):
    rng = np.random.default_rng(0)
    turns = [*Rotation.random(5, rng).as_matrix(), Rotation.from_euler("y", np.pi / 2).as_matrix()]
    poses = [np.column_stack([turn, rng.normal(size=3)]) for turn in turns]
    points = np.float64(np.float32(rng.normal(size=(4, 3))))
    mesh = Mesh("mesh", points, ConvexHull(points).simplices, convex=True, enlarged=4)
    inertial = Inertial(2.0, np.array([1.0, 2, 3]), np.diag([3.0, 4, 5])).moved(poses[0])
    links = [
        Link(f"l{i}", inertial, (Shape(f"s{i}", mesh, poses[i], (1, 0, 0)),)) for i in range(3)
    ]
    joints = [
        Joint(f"j{i}", "fixed", parent, f"l{i}", poses[3 + i])
        for i, parent in enumerate([None, "l0", "l1"])
    ]
    write_robot(Robot("chain", tuple(links), tuple(joints)), path := tmp_path / f"a.{suffix}")

    model = mujoco.MjModel.from_xml_path(str(path))
    mujoco.mj_kinematics(model, data := mujoco.MjData(model))
    place = np.eye(4)
    for i in range(3):
        place, body = place @ np.vstack([poses[3 + i], [0, 0, 0, 1]]), data.body(f"l{i}")
        true, shape, axes = (
            inertial.moved(place[:3]),
            place[:, :3] @ poses[i],
            body.ximat.reshape(3, 3),
        )
        assert body.xipos == pytest.approx(true.centre)
        found = axes @ np.diag(model.body(f"l{i}").inertia) @ axes.T
        assert found == pytest.approx(true.inertia, abs=1e-5)
        corners = points @ shape[:3, :3].T + shape[:3, 3] + place[:3, 3]
        (hull,) = hulls_of(model, data, f"l{i}")
        assert np.sort(hull / 1000, axis=0) == pytest.approx(np.sort(corners, axis=0), abs=1e-5)
