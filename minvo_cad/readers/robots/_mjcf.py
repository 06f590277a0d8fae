"""MuJoCo's MJCF: its bodies, joints and geoms.

MuJoCo's own reader does not say which element a geom came from, and editing needs that.
"""

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.readers.robots._document import Document
from minvo_cad.readers.robots._mjcf_geoms import Geoms, collides, is_seen
from minvo_cad.readers.robots._mjcf_settings import Settings
from minvo_cad.readers.robots._xml import Element
from minvo_cad.robots import (
    IDENTITY,
    MASSLESS,
    Joint,
    Kind,
    Link,
    Mimic,
    Robot,
    Shape,
    composed,
)

WORLD = "world"

_KINDS: dict[str, Kind] = {
    "hinge": "revolute",
    "slide": "prismatic",
    "ball": "ball",
    "free": "floating",
}

# These make bodies that are written nowhere.
_GENERATORS = ("replicate", "attach", "composite")

# The attributes by which a pair, a tendon, a sensor or a tuple names a geom.
_NAMING = ("geom", "geom1", "geom2")

_NUMBERS = ("mass", "density", "margin", "gap")


@dataclass(eq=False)
class _Body:
    element: Element
    parent: "_Body | None"
    pose: Floats
    name: str = ""

    # Each with its class's attributes, and the pose of the frames round it:
    joints: list[tuple[Element, Floats]] = field(default_factory=list)
    geoms: list[tuple[Element, Element, Floats]] = field(default_factory=list)  # and as written


def read_mjcf(top: Element) -> Document:
    settings = Settings(top)
    bodies, geoms = _bodies(settings), Geoms(settings)
    links, shapes, attributes = [], {}, {}
    for body in bodies:
        own = {}
        for geom, written, frame in body.geoms:
            for key in _NUMBERS:  # which editing takes as they stand
                geom.number(key, "0")
            if shape := geoms.shape(geom, frame):
                own[shape], shapes[shape], attributes[shape] = geom, written, geom.attributes
        if own or body.parent:
            links.append(_link(body.name, own))
    if not links:
        raise top.error("it has no <worldbody> with bodies: give the file that includes it")
    names = {link.name for link in links}
    joints = _tied(list(_joints(bodies[1:], names, settings)), settings)
    pairs = settings.members("contact", "exclude")
    excluded = tuple((own.get("body1"), own.get("body2")) for own in pairs)
    named = _named_geoms(settings)
    return Document(
        Robot(top.get("model", top.file.path.stem), tuple(links), joints, excluded=excluded),
        top,
        {body.name: body.element for body in bodies if body.name in names},
        shapes,
        settings.references,
        dict(_special(links, attributes, named)),
        settings.sections("compiler"),
        settings.included,
        attributes,
        named,
    )


def _bodies(settings: Settings) -> list[_Body]:
    """In MuJoCo's order, with the world first. One with no name is called by its number."""
    sections = settings.sections("worldbody")
    bodies = [_Body(sections[0] if sections else settings.top, None, IDENTITY, WORLD)]

    def gather(element: Element, body: _Body, frame: Floats, inherited: str) -> None:
        for own in settings.children(element):
            below = own.get("childclass", inherited)
            if own.tag == "body":
                bodies.append(_Body(own, body, composed(frame, settings.pose(own))))
                gather(own, bodies[-1], IDENTITY, below)
            elif own.tag == "frame":
                gather(own, body, composed(frame, settings.pose(own)), own.get("class", below))
            elif own.tag == "geom":
                body.geoms.append((settings.resolved(own, inherited), own, frame))
            elif own.tag == "joint":
                body.joints.append((settings.resolved(own, inherited), frame))
            elif own.tag == "freejoint":
                free = replace(own, attributes={"name": own.get("name"), "type": "free"})
                body.joints.append((free, frame))
            elif own.tag in _GENERATORS:
                raise own.error(
                    f"the bodies that <{own.tag}> makes are not in the file. Have MuJoCo write "
                    "them out, with mj_saveLastXML or Save xml in its viewer"
                )
            elif own.tag == "flexcomp":
                warnings.warn(f"{own.place}: <flexcomp> is no link, and is not read", stacklevel=2)

    for section in sections:
        gather(section, bodies[0], IDENTITY, "main")
    stated, seen = {body.element.get("name") for body in bodies}, {WORLD}
    for number, body in enumerate(bodies[1:], 1):
        body.name = body.element.get("name") or _unused(f"body{number}", stated)
        if body.name in seen:
            raise body.element.error(f"there is a body {body.name!r} already")
        seen.add(body.name)
    return bodies


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _link(name: str, geoms: dict[Shape, Element]) -> Link:
    """Its visuals collide with nothing, or are shown in one group with some that do not."""
    colliders = tuple(shape for shape, geom in geoms.items() if collides(geom))
    seen = {shape: geom.number("group", "0") for shape, geom in geoms.items() if is_seen(geom)}
    groups = {group for shape, group in seen.items() if shape not in colliders}
    return Link(name, MASSLESS, colliders, tuple(own for own in seen if seen[own] in groups))


def _joints(bodies: list[_Body], links: set[str], settings: Settings) -> Iterator[Joint]:
    taken = {joint.get("name") for body in bodies for joint, _ in body.joints}
    for body in bodies:
        parent = body.parent.name if body.parent and body.parent.name in links else None
        if not body.joints:
            yield Joint(_unused(body.name, taken), "fixed", parent, body.name, body.pose)
        for number, (element, frame) in enumerate(body.joints):
            name = element.get("name") or _unused(f"{body.name}_joint{number}", taken)
            if (kind := element.get("type", "hinge")) not in _KINDS:
                raise element.error(f"unknown type of joint {kind!r}")
            joint = Joint(name, _KINDS[kind], parent, body.name, IDENTITY if number else body.pose)
            yield _with_axis(joint, element, frame, settings) if joint.takes_value else joint


def _with_axis(joint: Joint, element: Element, frame: Floats, settings: Settings) -> Joint:
    axis = frame[:, :3] @ element.numbers("axis", 3, "0 0 1")
    if not (length := np.linalg.norm(axis)):
        raise element.error(f"the axis of the joint {joint.name!r} has no direction")
    unit = settings.radians if joint.kind == "revolute" else 1.0
    low, high = (unit * element.numbers("range", 2, "0 0")).tolist()
    return replace(
        joint,
        axis=tuple((axis / length).tolist()),
        range=(low, high) if low < high and element.get("limited") != "false" else None,
        anchor=tuple((frame @ [*element.numbers("pos", 3, "0 0 0"), 1]).tolist()),
        rest=unit * element.number("ref", "0"),
    )


def _tied(joints: list[Joint], settings: Settings) -> tuple[Joint, ...]:
    """An equality of two joints that is linear makes the first a mimic of the second."""
    found = {joint.name: joint for joint in joints}
    for own in settings.members("equality", "joint"):
        own = settings.resolved(own, "main", "equality")
        follower, leader = found.get(own.get("joint1")), found.get(own.get("joint2"))
        terms = own.numbers("polycoef", None, "0").tolist()
        start, times, *higher = terms if terms[1:] else [*terms, 1.0]
        if follower and leader and own.get("active") != "false" and not any(higher):
            offset = follower.rest + start - times * leader.rest
            if follower.mimic and times and not leader.mimic:
                tie = Mimic(follower.name, 1 / times, -offset / times)
                found[leader.name] = replace(leader, mimic=tie)
            else:
                found[follower.name] = replace(follower, mimic=Mimic(leader.name, times, offset))
    return tuple(found.values())


def _named_geoms(settings: Settings) -> frozenset[str]:
    named = set()
    for own in settings.everything():
        named |= {own.get(key) for key in _NAMING}
        named |= {own.get(f"{k}name") for k in ("obj", "ref") if own.get(f"{k}type") == "geom"}
    return frozenset(named - {""})


def _special(
    links: list[Link], attributes: dict[Shape, dict[str, str]], named: frozenset[str]
) -> Iterator[tuple[str, str]]:
    """A friction is a collider's own if it is not that of most of the robot's links."""

    def friction(shape: Shape) -> tuple[float, ...]:
        return tuple(map(_number, attributes[shape].get("friction", "").split()))

    counts = Counter(own for link in links for own in set(map(friction, link.colliders)))
    usual = max(counts, key=lambda own: (counts[own], not own), default=())
    for link in links:
        if link.name == WORLD:
            yield link.name, "the scene's geoms"
        elif any(shape.name in named for shape in link.colliders):
            yield link.name, "a collider that something names"
        elif any(friction(shape) != usual for shape in link.colliders):
            yield link.name, "a collider with its own friction"


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.inf
