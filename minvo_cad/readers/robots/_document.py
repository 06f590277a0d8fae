"""A robot, and where its file says each thing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from minvo_cad.readers.robots._xml import Element
from minvo_cad.robots import Robot, Shape


class Reference(NamedTuple):
    """An attribute that names a file, and that file if it was found."""

    element: Element
    attribute: str
    path: Path | None
    folder: str = ""  # the attribute of MJCF's compiler that it is looked for from


@dataclass(frozen=True, eq=False)
class Document:
    robot: Robot
    top: Element
    links: dict[str, Element]
    shapes: dict[Shape, Element]
    references: list[Reference]

    # For the links whose maker meant something by their colliders, what that is:
    special: dict[str, str]

    # MuJoCo's <compiler> elements in order, which a URDF may have too.
    compilers: list[Element]

    # MJCF's: each <include>'s top element, and each geom's attributes with its class's.
    included: dict[Element, Element] = field(default_factory=dict)
    attributes: dict[Shape, dict[str, str]] = field(default_factory=dict)
    named: frozenset[str] = frozenset()  # the geoms that something names

    def everything(self) -> Iterator[Element]:
        for top in (self.top, *self.included.values()):
            yield from top.walk()

    def compiler(self, key: str) -> str:
        values = (own.get(key) for own in reversed(self.compilers) if key in own.attributes)
        return next(values, "")
