"""What a simulator's file says, whatever its format. Lengths are metres, and masses kilograms."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints

METRES = 1e-3


class Shape(NamedTuple):
    """A named mesh, in some pose within its body."""

    name: str
    mesh: str
    pose: Floats  # (3, 4)
    colour: tuple[float, ...]


class Inertial(NamedTuple):
    mass: float
    centre: Floats
    inertia: Floats  # (3, 3), about the centre

    def moved(self, pose: Floats) -> "Inertial":
        turn = pose[:, :3]
        return Inertial(self.mass, turn @ self.centre + pose[:, 3], turn @ self.inertia @ turn.T)


def combined(parts: list[Inertial]) -> Inertial:
    mass = sum(part.mass for part in parts)
    centre = np.sum([part.mass * part.centre for part in parts], axis=0) / mass
    inertia = np.zeros((3, 3))
    for part in parts:
        step = part.centre - centre
        inertia += part.inertia + part.mass * (step @ step * np.eye(3) - np.outer(step, step))
    return Inertial(mass, centre, inertia)


@dataclass
class Link:
    name: str
    pose: Floats
    inertial: Inertial
    cells: list[Shape]
    visuals: list[Shape] = field(default_factory=list)  # with none, the cells are what is seen


@dataclass
class Scene:
    name: str
    hulls: dict[str, tuple[Floats, Ints]]
    links: list[Link]
    visuals: dict[str, tuple[Floats, Ints]] = field(default_factory=dict)
    free: bool = False
    prefix: str = ""  # of the paths of mesh files


def in_metres(pose: Floats) -> Floats:
    return pose * np.array([1, 1, 1, METRES])


def numbers(values: np.ndarray) -> str:
    return " ".join(map(repr, (np.ravel(values) + 0.0).tolist()))
