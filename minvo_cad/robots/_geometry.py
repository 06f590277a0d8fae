"""What a shape can be. Each is centred in its own frame, and a round one's axis is z."""

from dataclasses import dataclass
from pathlib import Path

from minvo_cad._support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    """Shapes that are alike share one. Its name is safe as a file's, and is no other mesh's."""

    name: str
    vertices: Floats
    triangles: Ints
    convex: bool
    enlarged: int = 1  # how many times too large a file of its own holds it: a power of two


@dataclass(frozen=True)
class Sphere:
    radius: float


@dataclass(frozen=True)
class Box:
    half_sides: tuple[float, ...]


@dataclass(frozen=True)
class Cylinder:
    radius: float
    half_length: float


@dataclass(frozen=True)
class Capsule:
    radius: float
    half_length: float  # to the centre of an end


@dataclass(frozen=True)
class Ellipsoid:
    radii: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class File:
    """A mesh or a CAD model that has not been read yet."""

    path: Path
    affine: Floats  # (3, 4): what the robot does to it, such as a scale


@dataclass(frozen=True)
class Unreadable:
    """It is an error only to whoever needs it."""

    reason: str


Primitive = Sphere | Box | Cylinder | Capsule | Ellipsoid
Geometry = Mesh | Primitive | File | Unreadable
