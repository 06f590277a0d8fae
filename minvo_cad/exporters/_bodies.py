"""Bare cells as a robot, and what both of the simulators' formats ask of its links."""

import warnings
from collections.abc import Container
from dataclasses import replace

import numpy as np

from minvo_cad._support.text import a_few
from minvo_cad.cells import faceted
from minvo_cad.exporters._common import COLOURS
from minvo_cad.exporters._hulls import hulls_of
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.robots import (
    IDENTITY,
    METRES,
    WATER,
    Inertial,
    Joint,
    Link,
    Robot,
    Shape,
    in_metres,
    of_box,
)

# Simulators refuse a largest moment that is over the sum of the others. A plate's is all but that
# sum, so it is kept short of it by this share, which is more than their rounding.
_SLACK = 1e-9

# A moment that grows by less than this share is as good as the masses are.
_UNNOTICED = 1e-5


def robot_of(outgoing: Outgoing) -> Robot:
    """A fixed link for each part, at the model's origin.

    Cells say nothing of a part's mass, so it weighs what its box would if full of water.
    """
    cells, names, links = outgoing.cells, outgoing.names(link_name), []
    flat = faceted(cells)[0]
    part = cells.entities.part[cells.entity].repeat(np.diff(flat.offsets))
    points = np.split(METRES * flat.vertices, np.flatnonzero(np.diff(part)) + 1)
    for row, (name, own) in enumerate(zip(names.values(), hulls_of(outgoing, names), strict=True)):
        pose, colour = in_metres(own.pose), COLOURS[row % len(COLOURS)]
        colliders = tuple(Shape(*cell, colour) for cell in own.placed(pose))
        links.append(Link(name, of_box(points[row], WATER), colliders))
    joints = tuple(Joint(link.name, "fixed", None, link.name, IDENTITY) for link in links)
    return Robot(outgoing.path.stem, tuple(links), joints)


def link_name(name: str) -> str:
    """xacro evaluates what follows a dollar sign, and the other two are the roots' names."""
    name = name.replace("$", "_")
    return f"{name} part" if name in ("world", "base_link") else name


def with_sound_inertias(robot: Robot, least: float, of: Container[str]) -> Robot:
    """With moments that a body can have; and for the links named, a mass and moments of `least`."""
    links, raised = [], []
    for link in robot.links:
        mass, centre, inertia = link.inertial
        if mass:
            largest, middle, smallest = link.inertial.principal()[0]
            floor = least * (link.name in of)
            more = max(0, floor - smallest, (1 + _SLACK) * largest - middle - smallest)
            if more > _UNNOTICED * smallest or mass < floor:
                raised.append(link.name)
            inertial = Inertial(max(mass, floor), centre, inertia + more * np.eye(3))
            link = replace(link, inertial=inertial)
        links.append(link)
    if raised:
        warnings.warn(
            f"the inertia of {a_few(raised)} is too small for MuJoCo, so it is raised to what "
            f"that takes, about {least:g} kg m^2",
            stacklevel=6,
        )
    return replace(robot, links=tuple(links))
