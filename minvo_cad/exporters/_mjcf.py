"""MuJoCo's MJCF, with its meshes in the one file.

An included file takes on its scene's defaults. So all that decides a shape, a mass or whether two
things collide is spelt out, even where it is MuJoCo's own default.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

from minvo_cad._support.text import one_line
from minvo_cad.exporters._bodies import with_sound_inertias
from minvo_cad.exporters._common import lines, numbers
from minvo_cad.robots import (
    IDENTITY,
    Inertial,
    Joint,
    Link,
    Mesh,
    Robot,
    Shape,
    Sphere,
    is_identity,
    quaternion,
)

_SEEN, _COLLIDES = 'contype="0" conaffinity="0"', 'contype="1" conaffinity="1"'

# With MuJoCo's own softness, what falls 100 mm sinks 10 mm, and so goes through any thinner wall.
# This is the stiffest contact that its default time step allows, and it outweighs the other geom's.
_STIFF = ' solref="0.004 1" solmix="1000"'

# The viewer hides the last of these geom groups.
_PLAIN, _VISUAL, HIDDEN = 0, 2, 3

# Twice the least mass and moment that MuJoCo takes for a body that moves.
_LEAST_INERTIA = 2e-15

Children = dict[str | None, list[tuple[Joint, Link]]]


def write(robot: Robot, path: Path, stream: BinaryIO) -> None:
    moving = {joint.child for joint in robot.joints if joint.kind != "fixed"}
    robot = with_sound_inertias(robot, _LEAST_INERTIA, moving)
    links = {link.name: link for link in robot.links}
    children: Children = defaultdict(list)
    for root in sorted(links.keys() - {joint.child for joint in robot.joints}):
        children[None].append((Joint(root, "fixed", None, root, IDENTITY), links[root]))
    for joint in robot.joints:
        children[joint.parent].append((joint, links[joint.child]))
    stream.write(f"<mujoco model={quoteattr(one_line(robot.name))}>\n".encode())
    if any(joint.kind == "revolute" for joint in robot.joints):
        stream.write(b'  <compiler angle="radian"/>\n')
    stream.write(b"  <asset>\n")
    stream.writelines(f"    {mesh_row(mesh)}\n".encode() for mesh in robot.meshes)
    stream.write(b"  </asset>\n  <worldbody>\n")
    stream.writelines(f"    {row}\n".encode() for row in _bodies(None, children))
    stream.write(b"  </worldbody>\n")
    rest = (*exclusion_rows(robot.excluded), *_equality_rows(robot))
    stream.writelines(f"  {row}\n".encode() for row in rest)
    stream.write(b"</mujoco>\n")


def exclusion_rows(pairs: Sequence[tuple[str, str]]) -> list[str]:
    rows = [f"  <exclude body1={quoteattr(a)} body2={quoteattr(b)}/>" for a, b in pairs]
    return ["<contact>", *rows, "</contact>"] if rows else []


def _equality_rows(robot: Robot) -> list[str]:
    rows = [
        f"  <joint joint1={quoteattr(joint.name)} joint2={quoteattr(tie.joint)} "
        f'polycoef="{numbers([tie.offset, tie.multiplier, 0, 0, 0])}"/>'
        for joint in robot.joints
        if (tie := joint.mimic)
    ]
    return ["<equality>", *rows, "</equality>"] if rows else []


def mesh_row(mesh: Mesh) -> str:
    head = f'<mesh name="{mesh.name}" scale="1 1 1" maxhullvert="-1"'
    if mesh.convex:
        vertices = lines("%r %r %r ", mesh.vertices).strip().decode()
        return f'{head} inertia="legacy" vertex="{vertices}"/>'
    faces = lines("%d %d %d ", mesh.triangles).strip().decode()
    vertices = lines("%.7g %.7g %.7g ", mesh.vertices).strip().decode()
    return f'{head} inertia="shell" face="{faces}" vertex="{vertices}"/>'


def _bodies(parent: str | None, children: Children) -> Iterator[str]:
    for joint, link in children[parent]:
        turn, shift = quaternion(joint.pose[:, :3]), joint.pose[:, 3]
        place = f' pos="{numbers(shift)}" quat="{numbers(turn)}"'
        yield f"<body name={quoteattr(link.name)}{place * (not is_identity(joint.pose))}>"
        yield from (f"  {row}" for row in (*_content(joint, link), *_bodies(link.name, children)))
        yield "</body>"


def _content(joint: Joint, link: Link) -> Iterator[str]:
    if joint.kind == "floating":
        yield f"<freejoint name={quoteattr(joint.name)}/>"
    elif joint.axis is not None:
        kind, axis = "hinge" if joint.kind == "revolute" else "slide", numbers(joint.axis)
        limits = f'"true" range="{numbers(joint.range)}"' if joint.range else '"false"'
        place = f'pos="{numbers(joint.anchor)}" axis="{axis}"'
        yield f'<joint name={quoteattr(joint.name)} type="{kind}" {place} limited={limits}/>'
    if link.inertial.mass:
        yield _inertial(link.inertial)
    for shape in link.visuals:
        yield _geom(shape, _VISUAL, _SEEN)
    for shape in link.colliders:
        yield _geom(shape, HIDDEN if link.visuals else _PLAIN, _COLLIDES + _STIFF * shape.stiff)


def _inertial(inertial: Inertial) -> str:
    """By its principal axes, since MuJoCo refuses a small matrix that it must diagonalise."""
    moments, axes = inertial.principal()
    frame = f'pos="{numbers(inertial.centre)}" quat="{numbers(quaternion(axes))}"'
    return f'<inertial {frame} mass="{inertial.mass!r}" diaginertia="{numbers(moments)}"/>'


def _geom(shape: Shape, group: int, contacts: str) -> str:
    """It has no mass, so a scene that takes inertias from geoms leaves the body's as it is."""
    look = f'rgba="{numbers([*shape.colour, 1])}" group="{group}"'
    return f'<geom name="{shape.name}" {form_of(shape)} mass="0" {look} {contacts}/>'


def form_of(shape: Shape) -> str:
    """A mesh's turn is given by axes, since a quaternion would lose to a scene's default angles."""
    geometry, place = shape.geometry, f'pos="{numbers(shape.pose[:, 3])}"'
    if isinstance(geometry, Sphere):
        return f'type="sphere" size="{geometry.radius!r}" {place}'
    assert isinstance(geometry, Mesh)
    return f'type="mesh" mesh="{geometry.name}" {place} xyaxes="{numbers(shape.pose[:, :2].T)}"'
