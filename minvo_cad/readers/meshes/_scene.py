"""What a mesh's file holds, in its own numbers and axes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, offsets_of
from minvo_cad._support.errors import MinvoCadError, Refused, TooLarge
from minvo_cad._support.limits import TRIANGLES, check_assembly
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad._support.text import one_line
from minvo_cad.readers._model import Problem


@dataclass(frozen=True, eq=False)
class Geometry:
    """All but the first are rows of its points."""

    points: Floats
    triangles: Ints = field(default_factory=lambda: np.empty((0, 3), np.int64))
    lines: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    dots: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def used(self) -> Ints:
        return np.concatenate([self.triangles.ravel(), self.lines.ravel(), self.dots])

    def check(self) -> None:
        used = self.used
        if len(used) and not 0 <= used.min() <= used.max() < len(self.points):
            raise Refused("it names a vertex that it does not have, so it may be cut off")
        if not (np.abs(self.points).max(axis=1, initial=0)[used] < LARGEST_COORDINATE).all():
            raise Refused("it has a coordinate that is not finite")


def joined(geometries: list[Geometry]) -> Geometry:
    if len(geometries) == 1:
        return geometries[0]
    every = [Geometry(np.empty((0, 3))), *geometries]
    starts = offsets_of([len(own.points) for own in every])
    for own in geometries:  # or else a wrong row could mean another's point
        own.check()
    rows = (
        np.concatenate([getattr(own, name) + at for own, at in zip(every, starts, strict=False)])
        for name in ("triangles", "lines", "dots")
    )
    return Geometry(np.concatenate([own.points for own in every]), *rows)


class Node(NamedTuple):
    steps: tuple[str, ...]  # the names that lead to it
    geometry: Geometry  # which copies share
    place: Floats  # (3, 4)

    def placed(self) -> Geometry:
        """Column by column, so that equal points stay equal."""
        own, points = self.geometry, self.place[:, 3]
        with np.errstate(all="ignore"):  # a point that nothing uses may be anything
            for k in range(3):
                points = points + own.points[:, k, None] * self.place[:, k]
        turn = -1 if np.linalg.det(self.place[:, :3]) < 0 else 1
        return Geometry(points, own.triangles[:, ::turn], own.lines, own.dots)


@dataclass(eq=False)
class Scene:
    unit: float | None = None  # in millimetres, if it states one
    up: str = "Z"  # the axis that it says so of
    nodes: list[Node] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    _triangles: int = 0
    _visits: int = 0

    @classmethod
    def of(cls, name: str, geometry: Geometry) -> "Scene":
        (scene := cls()).add((name,), geometry, np.eye(4))
        return scene

    def add(self, steps: tuple[str, ...], geometry: Geometry, matrix: Floats) -> None:
        self._triangles += len(geometry.triangles)
        check_count(self._triangles)
        if not (np.abs(matrix) < LARGEST_COORDINATE).all():
            raise Refused("it has a placement that is not finite")
        if len(geometry.triangles) or len(geometry.lines) or len(geometry.dots):
            self.nodes.append(Node(steps, geometry, np.array(matrix[:3], np.float64)))

    def visit(self, steps: tuple[str, ...]) -> None:
        """Count a node of the tree, which may be damaged so that it has no end."""
        self._visits += 1
        check_assembly(self._visits, len(steps))

    def lose(self, where: str, why: str) -> None:
        self.problems.append(Problem("lost", where, why))

    def checked(self) -> "Scene":
        for geometry in {node.geometry for node in self.nodes}:
            geometry.check()
        if not any(len(node.geometry.triangles) for node in self.nodes):
            lost = f" to read: {self.problems[0]}" if self.problems else ""
            raise Refused(f"it has no triangles{lost}")
        return self

    def flat(self) -> tuple[Floats, Ints]:
        """The points and triangles of all its nodes, in their places."""
        every = joined([node.placed() for node in self.nodes])
        used, triangles = np.unique(every.triangles, return_inverse=True)
        return every.points[used], triangles.reshape(-1, 3)


def check_count(triangles: int) -> None:
    if triangles > TRIANGLES.most:
        raise TooLarge(f"it passes {TRIANGLES}")


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    """A library meets damage with whatever error comes first."""
    try:
        yield
    except (Refused, MinvoCadError, MemoryError):
        raise
    except Exception as error:
        detail = one_line(f"{type(error).__name__}: {error}")[:200]
        raise Refused(f"it is not {kind}, or is damaged or cut off ({detail})") from error
