"""What reading a robot returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from minvo_cad._support.errors import ArgumentError, ReadError
from minvo_cad._support.text import counted
from minvo_cad.pieces import Outline
from minvo_cad.readers._assembling import assembled, rearranged
from minvo_cad.readers._model import Model, Problem
from minvo_cad.readers.robots._bodies import Bodies, LinkBody
from minvo_cad.readers.robots._document import Document
from minvo_cad.readers.robots._packages import Packages
from minvo_cad.robots import Joint, Link, Robot, Shape, in_millimetres, link_poses

Of = Literal["visual", "collision"]


@dataclass(frozen=True, eq=False, repr=False)
class RobotModel:
    """Links and joints. The models are in millimetres, and joints' values in radians and metres."""

    path: Path
    format: Literal["urdf", "mjcf", "joints"]
    description: Robot
    document: Document | None  # a joints file has none, and its links have no shapes
    packages: Packages | None
    loader: Bodies

    # A joints file's parts as they are drawn: all of them, and each link's.
    assembly: Model | None = None
    parts: dict[str, LinkBody] = field(default_factory=dict)

    _known: dict[tuple[str, Of], LinkBody | None] = field(default_factory=dict)

    @property
    def joints(self) -> tuple[Joint, ...]:
        """In the file's order, each with its name, kind, parent, child, axis and range."""
        return self.description.joints

    @cached_property
    def links(self) -> dict[str, Model]:
        """A model of each link that has geometry, in the link's own frame.

        That is its visual geometry, or its colliders if it has nothing else.
        """
        return self.models("visual")

    def at(self, values: Mapping[str, float] | None = None) -> Model:
        """A model with a part for each link, where these values of the joints put it.

        Mimic joints follow, and the others stay at rest.
        """
        if not isinstance(values, Mapping | None):
            raise ArgumentError("at takes joints' names and their values, such as {'elbow': 0.4}")
        poses = link_poses(self.description, values)
        return rearranged(self._whole, [in_millimetres(poses[name]) for name in self.links])

    @cached_property
    def _whole(self) -> Model:
        if not self.links:
            raise ReadError(f"no link of {self.path} has any geometry")
        each = [own.fused() if own.parts[1:] else own for own in self.links.values()]
        return assembled(each, list(self.links))

    def models(self, of: Of) -> dict[str, Model]:
        """As `links`, of either sort of geometry."""
        bodies = {link.name: self.body(link, of) for link in self.description.links}
        placed = {name: body.placed for name, body in bodies.items() if body}
        return placed if self.parts else {name: _named(own, name) for name, own in placed.items()}

    def body(self, link: Link, of: Of) -> LinkBody | None:
        """Its files are read when it is first asked for."""
        if self.format == "joints":
            return self.parts.get(link.name) if of == "visual" else None
        if (link.name, of) not in self._known:
            self._known[link.name, of] = self.loader.of(link.name, shapes_of(link, of))
        return self._known[link.name, of]

    def colliders(self, link: Link) -> list[Shape]:
        """Each is a Mesh or a primitive, in metres. MuJoCo takes a mesh's hull."""
        return [self.loader.loaded(shape) for shape in link.colliders]

    @property
    def problems(self) -> tuple[Problem, ...]:
        """Of the geometry that has been read."""
        models = (body.model for body in (*self.parts.values(), *self._known.values()) if body)
        return tuple(dict.fromkeys(problem for model in models for problem in model.problems))

    @property
    def complete(self) -> bool:
        return all(problem.kind != "lost" for problem in self.problems)

    def __repr__(self) -> str:
        links, moving = len(self.description.links), sum(own.kind != "fixed" for own in self.joints)
        return f"<Robot: {counted(links, 'link')}, {counted(moving, 'moving joint')}>"


def shapes_of(link: Link, of: Of) -> tuple[Shape, ...]:
    return link.colliders if of == "collision" else link.visuals or link.colliders


def _named(model: Model, link: str) -> Model:
    """A lone part that is only the link's meshes takes its name."""
    if model.parts[1:] or len(model.source.originals.edges):
        return model
    return replace(model, content=replace(model.source, tree=Outline.flat((link,))))
