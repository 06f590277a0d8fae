"""URDF, with an OBJ file for each mesh in a folder beside it."""

import hashlib
import math
import warnings
from itertools import chain
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.files import whole_folder
from minvo_cad._support.text import identifier, one_line
from minvo_cad.exporters._common import COLOURS, lines
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters.simulators._bodies import scene_of, spelling
from minvo_cad.exporters.simulators._scene import Inertial, Link, Scene, Shape, numbers

# Every mesh starts with this, so an earlier export's folder can be told from one of the user's.
_SIGNATURE = b"# minvo_cad convex cell, unit: m\n"

# MuJoCo would otherwise look for the meshes beside the file.
_HEAD = """\
<?xml version="1.0" encoding="UTF-8"?>
<robot name={}>
  <mujoco><compiler strippath="false"{}/></mujoco>
"""

# PhysX cooks a mesh before it is scaled, and flattens what stands out by under 0.0007 of its unit.
# So a collision model's meshes are written this many times too large, which rounds nothing.
_ENLARGED = 1024

_MOST_LINKS = 128  # that pybullet loads


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    write_scene(scene_of(outgoing), outgoing, stream)


def write_scene(scene: Scene, outgoing: Outgoing, stream: BinaryIO) -> None:
    path, stem = outgoing.path, identifier(outgoing.path.stem)
    if stem != path.stem:  # two files' names may have one plain spelling
        stem += "_" + hashlib.sha256(path.stem.encode(errors="replace")).hexdigest()[:6]
    folder = path.with_name(f"{stem}_meshes")
    if len(scene.links) >= _MOST_LINKS:
        warnings.warn(
            f"pybullet loads at most {_MOST_LINKS} links, and this has {len(scene.links) + 1}. "
            "The collision command's --one-body makes them one",
            stacklevel=2,
        )
    apart = ' fusestatic="false"' * bool(scene.visuals)  # or MuJoCo drops a fixed link's mass
    stream.write(_HEAD.format(quoteattr(spelling(one_line(scene.name))), apart).encode())
    for number, colour in enumerate(COLOURS):
        color = f'<color rgba="{numbers(np.append(colour, 1))}"/>'
        stream.write(f'  <material name="cells_{number}">{color}</material>\n'.encode())
    times = _ENLARGED if scene.visuals else 1
    with whole_folder(folder, _SIGNATURE) as draft:
        for name, (vertices, triangles) in chain(scene.hulls.items(), scene.visuals.items()):
            mesh = f"# Enlarged {times} times\n".encode() * (times > 1)
            mesh += lines("v %r %r %r\n", times * vertices) + lines("f %d %d %d\n", triangles + 1)
            (draft / f"{name}.obj").write_bytes(_SIGNATURE + mesh)
        stream.write("".join(_links(scene, f"{scene.prefix}{folder.name}/", times)).encode())
        stream.write(b"</robot>\n")
        stream.flush()  # a full disk must show before the folder is replaced


def _links(scene: Scene, folder: str, times: int) -> list[str]:
    """A lone free part is the root, which every loader can set free."""
    if scene.free and len(scene.links) == 1:
        return [_link(scene.links[0], folder, times)]
    # pybullet gives a link with no inertial 1 kg.
    nothing = Inertial(0.0, np.zeros(3), np.zeros((3, 3)))
    found = [f'  <link name="base_link">\n{_inertial(nothing)}  </link>\n']
    kind = "floating" if scene.free else "fixed"
    for link in scene.links:
        name = quoteattr(link.name)
        ends = f'<parent link="base_link"/><child link={name}/>{_origin(link.pose)}'
        found += [
            f'  <joint name={name} type="{kind}">{ends}</joint>\n',
            _link(link, folder, times),
        ]
    return found


def _link(link: Link, folder: str, times: int) -> str:
    scale = f' scale="{numbers(np.full(3, 1 / times))}"' * (times > 1)

    def geometry(shape: Shape) -> str:
        file = quoteattr(f"{folder}{shape.mesh}.obj")
        return f"{_origin(shape.pose)}<geometry><mesh filename={file}{scale}/></geometry>"

    rows = [
        f'    <collision name="{cell.name}">{geometry(cell)}</collision>\n' for cell in link.cells
    ]
    for shape in link.visuals or link.cells:
        number = COLOURS.index(shape.colour) if shape.colour in COLOURS else 0
        material = f'<material name="cells_{number}"/>'
        rows.append(f"    <visual>{geometry(shape)}{material}</visual>\n")
    content = _inertial(link.inertial) + "".join(rows)
    return f"  <link name={quoteattr(link.name)}>\n{content}  </link>\n"


def _inertial(inertial: Inertial) -> str:
    entries = " ".join(
        f'i{"xyz"[i]}{"xyz"[j]}="{numbers(inertial.inertia[i, j])}"'
        for i, j in zip(*np.triu_indices(3), strict=True)
    )
    place = f'<origin xyz="{numbers(inertial.centre)}"/>'
    mass = f'<mass value="{inertial.mass!r}"/>'
    return f"    <inertial>{place}{mass}<inertia {entries}/></inertial>\n"


def _origin(pose: Floats) -> str:
    """The roll is taken from what the yaw leaves, so it is right even at a pitch of 90 degrees."""
    if (pose == np.eye(3, 4)).all():
        return ""
    yaw = math.atan2(pose[1, 0], pose[0, 0])
    cos, sin = math.cos(yaw), math.sin(yaw)
    rest = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ pose[:, :3]
    angles = math.atan2(-rest[1, 2], rest[1, 1]), math.atan2(-rest[2, 0], rest[0, 0]), yaw
    return f'<origin xyz="{numbers(pose[:, 3])}" rpy="{numbers(np.array(angles))}"/>'
