"""URDF, with an OBJ file for each mesh in a folder beside it."""

import hashlib
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.files import whole_folder
from minvo_cad._support.text import a_few, identifier, one_line
from minvo_cad.exporters._bodies import link_name, with_sound_inertias
from minvo_cad.exporters._common import numbers
from minvo_cad.exporters._mesh_files import SIGNATURES, mesh_file
from minvo_cad.robots import (
    IDENTITY,
    MASSLESS,
    Inertial,
    Joint,
    Link,
    Mesh,
    Robot,
    Shape,
    Sphere,
    is_identity,
    roll_pitch_yaw,
)

# MuJoCo would otherwise look for the meshes beside the file, and drop a fixed link's mass. It takes
# only one such element, so a file that is to be included leaves that to the robot's own.
_FOR_MUJOCO = '<mujoco><compiler strippath="false" fusestatic="false"/></mujoco>'

# Twice the least moment that MuJoCo takes from URDF.
_LEAST_INERTIA = 2e-14

# Gazebo joins fixed links, and divides by their mass. So cells that are to have none get this.
_TRACE = Inertial(1e-9, np.zeros(3), _LEAST_INERTIA * np.eye(3))

# URDF must have them, and with zero nothing would move. CAD says nothing of either.
_EFFORT_AND_VELOCITY = 'effort="100" velocity="1"'

_MOST_LINKS = 128  # that pybullet loads

_BASE, _WORLD = "base_link", "world"

Materials = dict[tuple[float, ...], str]  # each colour's name


def write(robot: Robot, path: Path, stream: BinaryIO) -> None:
    robot = with_sound_inertias(robot, _LEAST_INERTIA, {link.name for link in robot.links})
    robot = _with_joints_named_apart(as_a_tree(robot))
    _warn_of_limits(robot)
    folder = folder_for(path)
    prefix = f"{robot.package.rstrip('/')}/" if robot.package else ""
    stream.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    stream.write(f"<robot name={quoteattr(link_name(one_line(robot.name)))}>\n".encode())
    stream.writelines(f"  {row}\n".encode() for row in _rows(robot, prefix + folder.name))
    stream.write(b"</robot>\n")
    write_meshes(robot.meshes, folder, stream)


def write_meshes(meshes: list[Mesh], folder: Path, stream: BinaryIO) -> None:
    """Once the robot's own file is in the stream."""
    if not meshes:
        return
    with whole_folder(folder, *SIGNATURES) as draft:
        for mesh in meshes:
            (draft / f"{mesh.name}.obj").write_bytes(mesh_file(mesh))
        stream.flush()  # a full disk must show before the folder is replaced


def folder_for(path: Path) -> Path:
    stem = identifier(path.stem)
    if stem != path.stem:  # two files' names may have one plain spelling
        stem += "_" + hashlib.sha256(path.stem.encode(errors="replace")).hexdigest()[:6]
    return path.with_name(f"{stem}_meshes")


def as_a_tree(robot: Robot) -> Robot:
    """With a link in the world's place, which comes first and has no joint."""
    floating = [joint for joint in robot.joints if joint.kind == "floating"]
    inner = tuple(joint for joint in robot.joints if joint.parent is not None)
    if len(inner) == len(robot.links) - 1 and (floating or inner == robot.joints):
        return replace(robot, joints=inner)  # it has a root, which every loader can set free
    # MuJoCo, Drake and Gazebo let links float only from one that is called world.
    root = robot.root or (_WORLD if floating else _BASE)
    links = [Link(root, MASSLESS, ()), *robot.links]
    joints = [replace(joint, parent=joint.parent or root) for joint in robot.joints]
    if floating and not robot.root:
        links.append(Link(_BASE, MASSLESS, ()))
        joints.append(Joint(_BASE, "fixed", root, _BASE, IDENTITY))
    return replace(robot, links=tuple(links), joints=tuple(joints))


def _with_joints_named_apart(robot: Robot) -> Robot:
    """To Gazebo and Pinocchio, a joint and a link of one name are two frames of that name."""
    taken, names, joints = {link.name for link in robot.links}, {}, []
    for joint in robot.joints:
        name = joint.name
        while name in taken:
            name += "_joint"
        taken.add(name)
        names[joint.name] = name
        joints.append(replace(joint, name=name))
    for row, joint in enumerate(joints):
        if tie := joint.mimic:
            joints[row] = replace(joint, mimic=tie._replace(joint=names[tie.joint]))
    return replace(robot, joints=tuple(joints))


def _warn_of_limits(robot: Robot) -> None:
    notes, floating = [], [joint for joint in robot.joints if joint.kind == "floating"]
    if len(robot.links) > _MOST_LINKS:
        notes.append(
            f"pybullet loads at most {_MOST_LINKS} links, and this has {len(robot.links)}. "
            "The collision command's --one-body makes them one"
        )
    if floating:
        notes.append("pybullet takes floating joints for fixed ones: give it one part to a file")
    if placed := [joint.child for joint in floating if not is_identity(joint.pose)]:
        notes.append(f"Drake starts free links at the origin: set the pose of {a_few(placed)}")
    if any(joint.parent != _WORLD for joint in floating):
        notes.append(
            "MuJoCo, Drake and Gazebo refuse or drop parts that float from a root with no mass, "
            f"unless it is called {_WORLD}"
        )
    for note in notes:
        warnings.warn(note, stacklevel=6)


def _rows(robot: Robot, folder: str) -> Iterator[str]:
    if not robot.root:
        yield _FOR_MUJOCO
    materials = _materials(robot)
    for colour, name in materials.items():
        yield f'<material name={quoteattr(name)}><color rgba="{numbers([*colour, 1])}"/></material>'
    above = {joint.child: joint for joint in robot.joints}
    for link in robot.links:
        if link.name in above:
            yield _joint(above[link.name])
        yield from _link(link, folder, materials)


def _materials(robot: Robot) -> Materials:
    """They are named after a link, so that files whose links differ can be in one robot."""
    materials: Materials = {}
    for link in robot.links:
        for shape in link.visuals or link.colliders:
            materials.setdefault(shape.colour, f"{link.name}_colour_{len(materials)}")
    return materials


def _joint(joint: Joint) -> str:
    ends = f"<parent link={quoteattr(str(joint.parent))}/><child link={quoteattr(joint.child)}/>"
    kind = "continuous" if joint.kind == "revolute" and not joint.range else joint.kind
    head = f'<joint name={quoteattr(joint.name)} type="{kind}">'
    return f"{head}{ends}{_origin(joint.pose)}{_motion(joint)}</joint>"


def _motion(joint: Joint) -> str:
    if joint.axis is None:
        return ""
    ends = 'lower="{!r}" upper="{!r}" '.format(*joint.range) if joint.range else ""
    text = f'<axis xyz="{numbers(joint.axis)}"/><limit {ends}{_EFFORT_AND_VELOCITY}/>'
    if tie := joint.mimic:
        factors = f'multiplier="{tie.multiplier!r}" offset="{tie.offset!r}"'
        text += f"<mimic joint={quoteattr(tie.joint)} {factors}/>"
    return text


def _link(link: Link, folder: str, materials: Materials) -> Iterator[str]:
    yield f"<link name={quoteattr(link.name)}>"
    if link.name != _WORLD:  # pybullet gives any other link 1 kg, unless it is told of none
        is_bare = link.colliders and not link.inertial.mass
        yield f"  {_inertial(_TRACE if is_bare else link.inertial)}"
    for shape in link.colliders:
        yield f"  {collider_row(shape, folder)}"
    for shape in link.visuals or link.colliders:
        material = f"<material name={quoteattr(materials[shape.colour])}/>"
        yield f"  <visual>{_geometry(shape, folder)}{material}</visual>"
    yield "</link>"


def collider_row(shape: Shape, folder: str, attributes: str = "", more: str = "") -> str:
    return (
        f'<collision name="{shape.name}"{attributes}>{_geometry(shape, folder)}{more}</collision>'
    )


def _geometry(shape: Shape, folder: str) -> str:
    mesh = shape.geometry
    if isinstance(mesh, Sphere):
        return f'{_origin(shape.pose)}<geometry><sphere radius="{mesh.radius!r}"/></geometry>'
    assert isinstance(mesh, Mesh)
    file = quoteattr(f"{folder}/{mesh.name}.obj")
    scale = f' scale="{numbers(np.full(3, 1 / mesh.enlarged))}"' * (mesh.enlarged > 1)
    return f"{_origin(shape.pose)}<geometry><mesh filename={file}{scale}/></geometry>"


def _inertial(inertial: Inertial) -> str:
    entries = " ".join(
        f'i{"xyz"[i]}{"xyz"[j]}="{numbers(inertial.inertia[i, j])}"'
        for i, j in zip(*np.triu_indices(3), strict=True)
    )
    place = f'<origin xyz="{numbers(inertial.centre)}"/>'
    return f'<inertial>{place}<mass value="{inertial.mass!r}"/><inertia {entries}/></inertial>'


def _origin(pose: Floats) -> str:
    if is_identity(pose):
        return ""
    return f'<origin xyz="{numbers(pose[:, 3])}" rpy="{numbers(roll_pitch_yaw(pose[:, :3]))}"/>'
