"""The SO-101's own hulls fill its jaws. With ours to 1 mm, it grips a cube between them."""

import mujoco
import numpy as np
import pytest
from scipy.optimize import least_squares

import minvo_cad as mc

from robot_files import in_mujoco, written
from simulation import advance

SCENE = """<mujoco><include file="{}"/><option cone="elliptic" impratio="10"/><worldbody>
  <geom type="plane" size="1 1 1" pos="0 0 -.06"/>
  <geom name="post" type="box" size=".004 .004 .03" pos=".22 0 -.03"/>
  <body name="cube" pos=".22 0 .01"><freejoint/><geom type="box" size=".01 .01 .01"/></body>
</worldbody></mujoco>"""

# In the gripper's frame: between the jaws, and 2 cm up from their tips.
HELD = np.array([0.003, 0, -0.08])
OPEN, SHUT = 0.6, -0.1


def reaching(model, height):
    """The arm's joints that point the gripper down, with that point over the cube."""
    data = mujoco.MjData(model)

    def miss(values):
        data.qpos[:5] = values
        mujoco.mj_kinematics(model, data)
        turn = data.body("gripper").xmat.reshape(3, 3)
        place = data.body("gripper").xpos + turn @ HELD
        return [*(place - [0.22, 0, height]), *0.1 * turn[:2, 2], 0.1 * turn[1, 0]]

    return least_squares(miss, [0, 0, 0, 1.3, 0], bounds=model.jnt_range[:5].T).x


def lifted(robot):
    """The cube's height in mm, after the gripper has come down round it, shut and gone up."""
    model, data = in_mujoco(written(robot.with_name("scene.xml"), SCENE.format(robot.name)))
    above, down = reaching(model, 0.06), reaching(model, 0.014)
    data.qpos[:6] = start = np.append(above, OPEN)
    for arm, jaw in ((down, OPEN), (down, SHUT), (above, SHUT), (above, SHUT)):
        for data.ctrl[:] in np.linspace(start, start := np.append(arm, jaw), 100):
            advance(model, data, 0.01)
    return 1000 * data.body("cube").xpos[2]


@pytest.mark.filterwarnings("ignore:Left alone")
def test_the_so101_picks_up_a_cube(shared, tmp_path):
    path = shared / "robots/so101/Simulation/SO101/so101_new_calib.xml"
    mc.collision(path, tmp_path / "before.xml", skip="*")
    mc.collision(path, tmp_path / "after.xml", parts=["gripper", "moving_jaw*"], tolerance=1)
    assert lifted(tmp_path / "before.xml") < 15
    assert lifted(tmp_path / "after.xml") > 50
