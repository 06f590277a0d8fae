"""The picture of the page on robots: the SO-101's gripper, before and after."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure

import minvo_cad as mc
from minvo_cad import robots
from minvo_cad.exporters import COLOURS
from minvo_cad.reports.analysis._render import Camera, render
from minvo_cad.reports.analysis._scene import Triangles

LINKS, OPEN = ("gripper", "moving_jaw_so101_v1"), {"gripper": 0.45}

# From the gripper's frame: its jaws point to the right, and open upward.
TURN = robots.turn_about(np.eye(3)[2], 0.45) @ np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0]])


def triangles_of(path, sort):
    """As MuJoCo takes them, so a collider is its hull."""
    robot, corners = mc.read_robot(path), []
    poses = robots.link_poses(robot.description, OPEN)
    for link in (own for own in robot.description.links if own.name in LINKS):
        for shape in map(robot.loader.loaded, getattr(link, sort)):
            own = shape.geometry
            own = own if isinstance(own, robots.Mesh) else robots.facets_of(own)
            faces = robots.hull_triangles(own.vertices) if sort == "colliders" else own.triangles
            pose = robots.seen_from(poses[LINKS[0]], robots.composed(poses[link.name], shape.pose))
            corners.append(((own.vertices @ pose[:, :3].T + pose[:, 3]) @ TURN.T)[faces])
    owner = np.repeat(np.arange(len(corners)), [len(own) for own in corners])
    points = np.concatenate(corners).reshape(-1, 3)
    return Triangles(points, np.arange(len(points)).reshape(-1, 3), owner)


def make(folder, data):
    """It needs the robots in `data`, and without them the picture is left as it is."""
    if data is None:
        return
    path = data / "robots/so101/Simulation/SO101/so101_new_calib.xml"
    covers = {"Its own {} hulls": triangles_of(path, "colliders")}
    with TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        for shape, tolerance in (("hull", None), ("sphere", 5)):
            new = Path(scratch) / f"{shape}.xml"
            cells = mc.collision(path, new, shape=shape, tolerance=tolerance, parts=LINKS)
            title = f"{{}} {shape}s, within {cells.stray.max():.1f} mm"
            covers[title] = triangles_of(new, "colliders")
    part, figure = triangles_of(path, "visuals"), Figure(figsize=(12, 3.6), layout="constrained")
    camera = Camera.around([own.points for own in covers.values()])
    for axes, (title, cover) in zip(figure.subplots(1, 3), covers.items(), strict=True):
        count = cover.owner.max() + 1
        colours = np.resize(COLOURS, (count, 3))
        axes.imshow(render(camera, part, np.empty((0, 3)), cover, colours).clip(0, 1))
        axes.set_title(title.format(count))
        axes.set_axis_off()
    figure.savefig(folder / "robots.png", dpi=75)
