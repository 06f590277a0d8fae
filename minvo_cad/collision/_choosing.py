"""Which of a robot's links get new colliders, and why the others do not."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from minvo_cad._support.errors import ArgumentError
from minvo_cad.collision._options import Options
from minvo_cad.pieces import Outline
from minvo_cad.readers import RobotModel, shapes_of
from minvo_cad.robots import Link, Primitive, Shape, Sphere

SKIPPED = "as asked"


class Choice(NamedTuple):
    covered: list[Link]
    stripped: list[Link]  # of their colliders
    left: dict[str, str]  # the others that have some geometry, and why


def links_named(names: Iterable[str], patterns: Iterable[str]) -> set[str]:
    tree = Outline.flat(tuple(names))
    try:
        return {tree.names[row] for row in tree.chosen(patterns)}
    except ArgumentError as error:
        raise ArgumentError(str(error).replace("no part", "no link", 1)) from None


def chosen_links(robot: RobotModel, options: Options) -> Choice:
    links, choice = robot.description.links, Choice([], [], {})
    names = [link.name for link in links]
    wanted = links_named(names, options.parts or ["*"]) - links_named(names, options.skip)
    asked = links_named(names, [*options.parts, *options.part_tolerances, *options.part_max_cells])
    bare = links_named(names, options.no_collide)
    for link in links:
        if not (link.visuals or link.colliders):
            continue
        if link.name not in wanted:
            choice.left[link.name] = SKIPPED
        elif link.name in bare:
            choice.stripped.append(link)
        elif not shapes_of(link, options.of):
            choice.left[link.name] = "with no collider to cover"
        elif link.name not in asked and (reason := _reason_to_leave(link, robot, options)):
            choice.left[link.name] = reason
        else:
            choice.covered.append(link)
    return choice


def _reason_to_leave(link: Link, robot: RobotModel, options: Options) -> str | None:
    """cuRobo's file has nothing but our spheres, so only a link that never collided is left out."""
    assert robot.document
    if not link.colliders and any(own.colliders for own in robot.description.links):
        return "with no collider while others have one"
    if options.is_for_curobo:
        return None
    if link.name in robot.document.special:
        return f"with {robot.document.special[link.name]}"
    shapes, exact = shapes_of(link, options.of), Sphere if options.shape == "sphere" else Primitive
    if all(isinstance(own.geometry, exact) for own in shapes) and _are_same(shapes, link.colliders):
        return "with primitives that fit exactly"
    return None


def _are_same(these: tuple[Shape, ...], those: tuple[Shape, ...]) -> bool:
    return len(these) == len(those) and all(
        any(one.geometry == own.geometry and np.array_equal(one.pose, own.pose) for own in those)
        for one in these
    )
