"""MuJoCo's MJCF, with its meshes in the one file."""

from typing import BinaryIO
from xml.sax.saxutils import quoteattr

import numpy as np
from scipy.spatial.transform import Rotation

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import one_line
from minvo_cad.exporters._common import lines
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters.simulators._bodies import scene_of
from minvo_cad.exporters.simulators._scene import Link, Scene, Shape, numbers

# An included file takes on its scene's defaults, so these are spelt out.
_MESH = '    <mesh name="{}" scale="1 1 1"{} vertex="{}"/>\n'
_VISUAL = ' group="2" contype="0" conaffinity="0"'

# With MuJoCo's own softness, what falls 100 mm sinks 10 mm, and so goes through any thinner wall.
# This is the stiffest contact that its default time step allows, and it outweighs the other geom's.
_CELL = ' group="3" solref="0.004 1" solmix="1000"'


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    write_scene(scene_of(outgoing), outgoing, stream)


def write_scene(scene: Scene, outgoing: Outgoing, stream: BinaryIO) -> None:
    stream.write(f"<mujoco model={quoteattr(one_line(scene.name))}>\n  <asset>\n".encode())
    for name, (vertices, _) in scene.hulls.items():
        stream.write(_MESH.format(name, "", lines("%r %r %r ", vertices).strip().decode()).encode())
    for name, (vertices, triangles) in scene.visuals.items():
        faces = f' inertia="shell" face="{lines("%d %d %d ", triangles).strip().decode()}"'
        stream.write(
            _MESH.format(name, faces, lines("%.7g %.7g %.7g ", vertices).strip().decode()).encode()
        )
    stream.write(b"  </asset>\n  <worldbody>\n")
    for link in scene.links:
        stream.write(_body(link, scene).encode())
    stream.write(b"  </worldbody>\n</mujoco>\n")


def _body(link: Link, scene: Scene) -> str:
    mass, centre, inertia = link.inertial
    full = inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    rows = [f"<freejoint name={quoteattr(link.name)}/>"] * scene.free
    rows.append(
        f'<inertial pos="{numbers(centre)}" mass="{mass!r}" fullinertia="{numbers(full)}"/>'
    )
    rows += [_geom(shape, _VISUAL) for shape in link.visuals]
    rows += [_geom(shape, _CELL if scene.visuals else "") for shape in link.cells]
    inside = "".join(f"      {row}\n" for row in rows)
    return f"    <body name={quoteattr(link.name)}{_pose(link.pose)}>\n{inside}    </body>\n"


def _geom(shape: Shape, more: str) -> str:
    colour = numbers(np.append(shape.colour, 1).round(3))
    mesh = f'type="mesh" mesh="{shape.mesh}"{_pose(shape.pose)}'
    return f'<geom name="{shape.name}" {mesh} rgba="{colour}"{more}/>'


def _pose(pose: Floats) -> str:
    if (pose == np.eye(3, 4)).all():
        return ""
    turn = np.roll(Rotation.from_matrix(pose[:, :3]).as_quat(), 1)
    return f' pos="{numbers(pose[:, 3])}" quat="{numbers(turn)}"'
