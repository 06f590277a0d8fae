"""The parts of a robot and of a scene, and which pairs of them are checked."""

import os
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from minvo_cad import readers
from minvo_cad._support.errors import ArgumentError
from minvo_cad.distances._arguments import check_reachable, checked, measurable
from minvo_cad.distances._parts import Part, parts_of
from minvo_cad.distances._scope import Scope
from minvo_cad.pieces import Outline
from minvo_cad.robots import rigid_groups


class Member(NamedTuple):
    """A link, or a part of the scene."""

    name: str
    link: str | None
    parts: list[Part]  # in the link's frame
    rows: list[int]  # of those in the outline of all


class Scopes(NamedTuple):
    """A whole is within the robot, though a part of the scene may have the same name."""

    robot: Scope
    scene: Scope
    own_parts: int  # how many the robot has, which come first

    def ignores(self, a: int, b: int) -> bool:
        return (self.robot if max(a, b) < self.own_parts else self.scene).ignores(a, b)


class Members:
    def __init__(self, robot: "readers.RobotModel", other: Any, tolerance: float) -> None:
        scene = None if other is None else measurable(other)
        self.each, self.robot, tolerance = list[Member](), robot, checked("tolerance", tolerance)
        self.things = [*map(measurable, robot.links.values()), *([] if scene is None else [scene])]
        if not robot.links:
            raise ArgumentError(f"no link of {robot.path} has any geometry")
        check_reachable(*self.things, tolerance=tolerance)
        whole = robot.assembly.source.tree if robot.assembly else Outline.flat(())
        paths = dict(zip(whole.names, whole.steps, strict=True))
        names, steps = list[str](), list[tuple[str, ...]]()

        def add(
            name: str, link: str | None, parts: list[Part], own: dict[str, tuple[str, ...]]
        ) -> None:
            self.each.append(
                Member(name, link, parts, list(range(len(names), len(names) + len(parts))))
            )
            for part in parts:  # a pattern finds the steps of a name too, and so the link's
                names.append(name if part.name in (name, "") else f"{name}/{part.name}")
                steps.append(own.get(part.name, (name, part.name)))

        for link, model in robot.links.items():
            add(link, link, parts_of(model, tolerance), paths)
        if scene is not None:
            tree = scene.source.tree if scene.source else Outline.flat(("",))
            for part in parts_of(scene, tolerance):
                add(part.name or "the scene", None, [part], {part.name: tree.steps[part.number]})
        self.tree = Outline(tuple(names), tuple(steps))  # of their parts
        self.outline = Outline.flat(tuple(own.name for own in self.each))

    def pairs(self) -> Iterator[tuple[Member, Member]]:
        """The first is a link. Links that only fixed joints join are one body."""
        body = rigid_groups(self.robot.description)
        for one, other in combinations(self.each, 2):
            if one.link is not None and (other.link is None or body[one.link] != body[other.link]):
                yield one, other

    def scope(self, ignore: Any, whole: Any) -> Scopes:
        ignore = list(ignore) if isinstance(ignore, Iterator) else ignore  # it is read twice
        count = sum(len(own.rows) for own in self.each if own.link is not None)
        return Scopes(Scope([self.tree], ignore, whole), Scope([self.tree], ignore, ()), count)

    def disabled(self, srdf: str | os.PathLike[str] | None) -> set[frozenset[str]]:
        if srdf is None:
            return set()
        if not isinstance(srdf, str | os.PathLike):
            raise ArgumentError(f"srdf must be a path, not {type(srdf).__name__}")
        return readers.disabled_pairs(Path(srdf), self.robot.description)
