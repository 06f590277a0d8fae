"""What is audited: a robot's links, or one part and some hulls."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ArgumentError
from minvo_cad.collision.audits._colliders import colliders_of, hulls_in
from minvo_cad.enclosures import Convex
from minvo_cad.pieces import Outline
from minvo_cad.readers import LinkBody, Model, RobotModel
from minvo_cad.robots import IDENTITY, Link, in_millimetres, link_poses


class Subject(NamedTuple):
    """All in millimetres, and in the link's frame."""

    name: str
    model: Model
    colliders: list[Convex]
    excess: float = 0.0  # how far the model's facets stand off the curved primitives in it
    pose: Floats = IDENTITY  # of the link, with the robot at rest


def links_of(robot: RobotModel, skip: Iterable[str] = ()) -> list[Subject]:
    """Those that have some geometry."""
    links, poses, found = robot.description.links, link_poses(robot.description), []
    skipped = Outline.flat(tuple(link.name for link in links)).chosen(skip)
    for row in np.setdiff1d(np.arange(len(links)), skipped):
        if body := _body_of(robot, link := links[row]):
            pose = in_millimetres(poses[link.name])
            found.append(
                Subject(link.name, body.placed, colliders_of(robot, link), body.excess, pose)
            )
    if not found:
        raise ArgumentError(f"no link of {robot.path} is left that has any geometry")
    return found


def _body_of(robot: RobotModel, link: Link) -> LinkBody | None:
    """MJCF may draw a collider among the visuals, and it must not vouch for its own stray."""
    body, own = (
        robot.body(link, "visual"),
        [one for one in link.visuals if one not in link.colliders],
    )
    return (0 < len(own) < len(link.visuals) and robot.loader.of(link.name, own)) or body


def part_in(model: Model, hulls: object, unit: str | None = None, name: str = "") -> Subject:
    """All of a model counts as one."""
    colliders = hulls_in(hulls, unit, model.source.shapes.up)
    if not colliders:
        raise ArgumentError("there are no hulls to judge")
    return Subject(name or model.fused().parts[0] or "part", model, colliders)
