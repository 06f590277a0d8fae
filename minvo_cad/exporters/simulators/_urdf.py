"""URDF: a fixed link for each part, and an OBJ file for each cell, in a folder beside it."""

import hashlib
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

from minvo_cad._support.files import whole_folder
from minvo_cad._support.text import identifier, one_line
from minvo_cad.exporters._common import COLOURS, lines
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters.simulators._bodies import bodies

# Every mesh starts with this, so an earlier export's folder can be told from one of the user's.
_SIGNATURE = b"# minvo_cad convex cell, unit: m\n"

_HEAD = """\
<?xml version="1.0" encoding="UTF-8"?>
<robot name={}>
  <mujoco><compiler strippath="false"/></mujoco>
  <link name="base_link"/>
"""
_MATERIAL = '  <material name="cells_{}"><color rgba="{} {} {} 1"/></material>\n'
_JOINT = (
    '  <joint name={0} type="fixed"><parent link="base_link"/><child link={0}/></joint>\n'
    "  <link name={0}>\n"
)
_INERTIAL = (
    '    <inertial><origin xyz="{:.6g} {:.6g} {:.6g}"/><mass value="{:.6g}"/>'
    '<inertia ixx="{:.6g}" iyy="{:.6g}" izz="{:.6g}" ixy="0" ixz="0" iyz="0"/></inertial>\n'
)
_CELL = (
    '    <collision name="{0}"><geometry><mesh filename="{1}"/></geometry></collision>\n'
    '    <visual><geometry><mesh filename="{1}"/></geometry><material name="cells_{2}"/></visual>\n'
)


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    stem = identifier(outgoing.path.stem)
    if stem != outgoing.path.stem:  # two files' names may have one plain spelling
        stem += "_" + hashlib.sha256(outgoing.path.stem.encode(errors="replace")).hexdigest()[:6]
    folder = outgoing.path.with_name(f"{stem}_meshes")
    stream.write(_HEAD.format(quoteattr(one_line(outgoing.path.stem))).encode())
    stream.write("".join(_MATERIAL.format(i, *rgb) for i, rgb in enumerate(COLOURS)).encode())
    with whole_folder(folder, _SIGNATURE) as draft:
        for body in bodies(outgoing):
            stream.write(_JOINT.format(quoteattr(body.name)).encode())
            stream.write(_INERTIAL.format(*body.centre, body.mass, *body.inertia).encode())
            for name, vertices, triangles in body.solids:
                mesh = lines("v %r %r %r\n", vertices) + lines("f %d %d %d\n", triangles + 1)
                (draft / f"{name}.obj").write_bytes(_SIGNATURE + mesh)
                file = f"{folder.name}/{name}.obj"
                stream.write(_CELL.format(name, file, body.colour).encode())
            stream.write(b"  </link>\n")
        stream.write(b"</robot>\n")
        stream.flush()  # a full disk must show before the folder is replaced
