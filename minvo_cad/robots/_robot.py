"""Links, the joints between them, and their shapes."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from minvo_cad._support.arrays import Floats
from minvo_cad.robots._geometry import Geometry, Mesh
from minvo_cad.robots._inertials import Inertial

Kind = Literal["fixed", "revolute", "prismatic", "planar", "ball", "floating"]


@dataclass(frozen=True, eq=False)
class Shape:
    name: str
    geometry: Geometry
    pose: Floats  # in its link
    colour: tuple[float, ...] = (0.7, 0.7, 0.7)
    stiff: bool = False  # whether its contacts are to be as hard as a simulator allows


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    inertial: Inertial
    colliders: tuple[Shape, ...]
    visuals: tuple[Shape, ...] = ()  # with none, the colliders are what is seen


class Mimic(NamedTuple):
    """A value that follows a joint's: `offset` + `multiplier` * that."""

    joint: str
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Joint:
    """Its values are radians or metres. Only revolute and prismatic joints take one."""

    name: str
    kind: Kind
    parent: str | None  # a link, or None for the world
    child: str
    pose: Floats = field(repr=False)  # of the child in the parent, at rest
    axis: tuple[float, ...] | None = None  # a unit vector in the child's frame
    range: tuple[float, float] | None = None  # None if it has no limits
    anchor: tuple[float, ...] = field(default=(0.0, 0.0, 0.0), repr=False)  # a point of the axis
    rest: float = field(default=0.0, repr=False)  # its value at rest
    mimic: Mimic | None = field(default=None, repr=False)

    @property
    def takes_value(self) -> bool:
        return self.kind in ("revolute", "prismatic")


@dataclass(frozen=True, eq=False)
class Robot:
    """A tree of links. One that is the child of no joint is fixed at the world's origin.

    In MJCF a link may be the child of several joints, which have one parent. Each then starts from
    where the one before has left the link, so only the first has a pose other than the identity.
    """

    name: str
    links: tuple[Link, ...]
    joints: tuple[Joint, ...]

    # For a format that has a link in the world's place, and its meshes in other files:
    root: str | None = None  # that link's name, if this is to be included in another robot
    package: str | None = None  # the address of the folder that the robot's file will be in

    excluded: tuple[tuple[str, str], ...] = ()  # pairs of links that are not to collide

    @property
    def meshes(self) -> list[Mesh]:
        """Each one once, with the colliders' first."""
        shapes = [shape for link in self.links for shape in link.colliders]
        shapes += [shape for link in self.links for shape in link.visuals]
        every = dict.fromkeys(shape.geometry for shape in shapes)
        return [geometry for geometry in every if isinstance(geometry, Mesh)]
