"""URDF."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from minvo_cad._support.arrays import Floats
from minvo_cad.readers.robots._document import Document, Reference
from minvo_cad.readers.robots._packages import Finder
from minvo_cad.readers.robots._xml import Element
from minvo_cad.robots import (
    IDENTITY,
    MASSLESS,
    Box,
    Capsule,
    Cylinder,
    Ellipsoid,
    File,
    Geometry,
    Joint,
    Kind,
    Link,
    Mimic,
    Robot,
    Shape,
    Sphere,
    Unreadable,
    from_the_root,
)

_KINDS: dict[str, Kind] = {
    "fixed": "fixed",
    "revolute": "revolute",
    "continuous": "revolute",
    "prismatic": "prismatic",
    "planar": "planar",
    "floating": "floating",
    "spherical": "ball",
}

_MACRO = re.compile(r"\$\{|\$\((arg|optenv|env|eval) ")

# What Bullet, Gazebo and Drake call a surface's friction.
_FRICTION = re.compile(r"(drake:)?(mu(\d|_static|_dynamic)?|\w*friction\w*)")


def read_urdf(top: Element, finder: Finder) -> Document:
    _refuse_xacro(top)
    compilers = [own for each in top.all("mujoco") for own in each.all("compiler")]
    found = {
        own: _file(own.get("filename"), finder, compilers)
        for own in top.walk()
        if own.tag in ("mesh", "texture") and own.get("filename")
    }
    elements, shapes, links = _by_name(top, "link"), dict[Shape, Element](), []
    if not elements:
        raise top.error("the robot has no links")
    for name, element in elements.items():
        colliders, visuals = (
            {_shape(own, part, found): own for own in element.all(sort) for part in _parts(own)}
            for sort in ("collision", "visual")
        )
        shapes |= colliders | visuals
        links.append(Link(name, MASSLESS, tuple(colliders), tuple(visuals)))
    joints = _by_name(top, "joint")
    robot = Robot(top.get("name", top.file.path.stem), tuple(links), _joints(joints, elements))
    if looped := set(robot.joints) - set(from_the_root(robot)):
        name = next(joint.name for joint in robot.joints if joint in looped)
        raise joints[name].error(f"the joint {name!r} is on a loop, or hangs from one")
    references = [
        Reference(own, "filename", None if isinstance(path, Unreadable) else path)
        for own, path in found.items()
    ]
    special = dict(_special(top, elements))
    return Document(robot, top, elements, shapes, references, special, compilers)


def _file(address: str, finder: Finder, compilers: list[Element]) -> Path | Unreadable:
    """A file that is written for MuJoCo may say there where its meshes are."""
    found = finder.find(address)
    for compiler in compilers if isinstance(found, Unreadable) else ():
        folder = compiler.get("meshdir") or compiler.get("assetdir") or "."
        for name in (address, address.rpartition("/")[2]):
            if isinstance(other := finder.find(f"{folder}/{name}"), Path):
                return other
    return found


def _refuse_xacro(top: Element) -> None:
    """An expanded file often still declares the namespace, and has $(find) in a plugin's text."""
    for own in top.walk():
        if own.tag.startswith("xacro:") or any(map(_MACRO.search, own.attributes.values())):
            path = top.file.path
            stem = path.name.removesuffix(".xacro").removesuffix(".urdf")
            plain = path.with_name(f"{stem}{'_expanded' * (path.suffix == '.urdf')}.urdf")
            raise own.error(f'this is xacro. Expand it first: xacro "{path}" -o "{plain}"')


def _by_name(top: Element, tag: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for own in top.all(tag):
        if (first := found.setdefault(own.needed("name"), own)) is not own:
            raise own.error(f"there is a {tag} {own.get('name')!r} already, on line {first.line}")
    return found


def _pose(element: Element) -> Floats:
    if (origin := element.first("origin")) is None:
        return IDENTITY
    turn = Rotation.from_euler("xyz", origin.numbers("rpy", 3, "0 0 0"))
    if origin.get("quat_xyzw"):
        if not (quaternion := origin.numbers("quat_xyzw", 4)).any():
            raise origin.error("its quaternion is zero")
        turn = Rotation.from_quat(quaternion)
    return np.column_stack([turn.as_matrix(), origin.numbers("xyz", 3, "0 0 0")])


def _parts(shape: Element) -> list[Element]:
    parts = (own for geometry in shape.all("geometry") for own in geometry.children)
    return [own for own in parts if own.tag != "material"]  # which some files misplace


def _shape(element: Element, part: Element, found: dict[Element, Path | Unreadable]) -> Shape:
    geometry = _geometry(part, found)
    if isinstance(geometry, Unreadable):
        geometry = Unreadable(f"{part.place}: {geometry.reason}")
    return Shape(element.get("name"), geometry, _pose(element))


def _geometry(part: Element, found: dict[Element, Path | Unreadable]) -> Geometry:
    def size(name: str) -> float:
        return abs(part.number(name))

    match part.tag.removeprefix("drake:"):
        case "box":
            return Box(tuple((np.abs(part.numbers("size", 3)) / 2).tolist()))
        case "sphere":
            return Sphere(size("radius"))
        case "cylinder":
            return Cylinder(size("radius"), size("length") / 2)
        case "capsule":
            return Capsule(size("radius"), size("length") / 2)
        case "ellipsoid" if part.get("a"):
            return Ellipsoid((size("a"), size("b"), size("c")))
        case "mesh":
            part.needed("filename")
            scale = part.numbers("scale", 1 if len(part.get("scale").split()) == 1 else 3, "1 1 1")
            path = found[part]
            return path if isinstance(path, Unreadable) else File(path, np.eye(3, 4) * np.c_[scale])
    return Unreadable(f"<{part.tag}> is no geometry that can be read")


def _joints(elements: dict[str, Element], links: dict[str, Element]) -> tuple[Joint, ...]:
    joints, above = {}, dict[str, str]()
    for name, element in elements.items():
        joints[name] = joint = _joint(element, links)
        if (first := above.setdefault(joint.child, name)) != name:
            raise element.error(f"the link {joint.child!r} is the child of {first!r} already")
    for name, element in elements.items():
        if (mimic := element.first("mimic")) and joints[name].takes_value:
            if (leader := mimic.needed("joint")) not in joints:
                raise mimic.error(f"there is no joint {leader!r} to mimic")
            if joints[leader].takes_value:
                tie = Mimic(leader, mimic.number("multiplier", "1"), mimic.number("offset", "0"))
                joints[name] = replace(joints[name], mimic=tie)
    return tuple(joints.values())


def _joint(element: Element, links: dict[str, Element]) -> Joint:
    name, kind = element.get("name"), element.needed("type")
    if kind not in _KINDS:
        raise element.error(f"unknown type of joint {kind!r}: choose from {', '.join(_KINDS)}")

    def end(tag: str) -> str:
        if (own := element.first(tag)) is None:
            raise element.error(f"the joint {name!r} has no {tag}")
        if (link := own.needed("link")) not in links and (tag, link) != ("parent", "world"):
            raise own.error(f"there is no link {link!r}")
        return link

    parent = end("parent")
    above = parent if parent in links else None
    joint = Joint(name, _KINDS[kind], above, end("child"), _pose(element))
    if not joint.takes_value:
        return joint
    stated, limit = element.first("axis"), element.first("limit")
    axis = stated.numbers("xyz", 3, "1 0 0") if stated else np.eye(3)[0]
    if not (length := np.linalg.norm(axis)):
        raise element.error(f"the axis of the joint {name!r} has no direction")
    joint = replace(joint, axis=tuple((axis / length).tolist()))
    if kind == "continuous" or limit is None:
        return joint
    low, high = (_limit(limit, end) for end in ("lower", "upper"))
    return replace(joint, range=(low, high) if low <= high and np.isfinite(high - low) else None)


def _limit(limit: Element, end: str) -> float:
    """Files say that there is none with a huge number, or with "inf"."""
    try:
        return float(limit.get(end).strip() or 0)
    except ValueError:
        return limit.number(end)


def _special(top: Element, links: dict[str, Element]) -> Iterator[tuple[str, str]]:
    """What <contact> and <gazebo> say of a whole link holds for its new colliders too."""
    mentions = {
        own.text.strip() for own in top.walk() if own.tag == "collision" and own.text.strip()
    }
    mentions |= {
        own.get("name")
        for gazebo in top.all("gazebo")
        for own in gazebo.walk()
        if own.tag == "collision" and own.get("name")
    }
    for name, link in links.items():
        for collider in link.all("collision"):
            # Gazebo's name for a collider is its own or its link's, and then _collision.
            called = collider.get("name") or name
            spelt = re.compile(rf"(.*__)?{re.escape(called)}(_collision(_\d+)?)?")
            if any(map(spelt.fullmatch, mentions)):
                yield name, "a collider that something names"
            elif any(_FRICTION.fullmatch(own.tag) for own in collider.walk()):
                yield name, "a collider with its own friction"
