"""Links, the joints between them, and their shapes."""

from dataclasses import dataclass
from typing import Literal

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad.robots._inertials import Inertial


@dataclass(frozen=True, eq=False)
class Mesh:
    """Shapes that are alike share one. Its name is safe as a file's, and is no other mesh's."""

    name: str
    vertices: Floats
    triangles: Ints
    convex: bool
    enlarged: int = 1  # how many times too large a file of its own holds it: a power of two


@dataclass(frozen=True, eq=False)
class Shape:
    name: str
    geometry: Mesh
    pose: Floats  # in its link
    colour: tuple[float, ...]
    stiff: bool = False  # whether its contacts are to be as hard as a simulator allows


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    inertial: Inertial
    colliders: tuple[Shape, ...]
    visuals: tuple[Shape, ...] = ()  # with none, the colliders are what is seen


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    kind: Literal["fixed", "floating"]
    parent: str | None  # a link, or None for the world
    child: str
    pose: Floats  # of the child in the parent, at rest


@dataclass(frozen=True, eq=False)
class Robot:
    """Each link is the child of one joint."""

    name: str
    links: tuple[Link, ...]
    joints: tuple[Joint, ...]

    # For a format that has a link in the world's place, and its meshes in other files:
    root: str | None = None  # that link's name, if this is to be included in another robot
    package: str | None = None  # the address of the folder that the robot's file will be in

    @property
    def meshes(self) -> list[Mesh]:
        """Each one once, with the colliders' first."""
        shapes = [shape for link in self.links for shape in link.colliders]
        shapes += [shape for link in self.links for shape in link.visuals]
        return list(dict.fromkeys(shape.geometry for shape in shapes))
