"""Which links of a robot start in contact with their new colliders, and did not with their old."""

import warnings
from collections import Counter
from collections.abc import Mapping

import numpy as np

from minvo_cad._support.errors import ReadError
from minvo_cad.collision._contacts import (
    Convex,
    Neighbours,
    Pair,
    clearance,
    may_meet,
    meeting,
    nearest,
)
from minvo_cad.readers import Model, RobotModel
from minvo_cad.robots import Shape, composed, link_poses

Colliders = Mapping[str, tuple[Shape, ...]]  # of the links that change

# A maker's rough collider is often a third too large, and seldom over twice.
_MUCH_LESS = 0.4


class AtRest:
    def __init__(self, robot: RobotModel) -> None:
        assert robot.document
        self._read, self._robot, self._document = robot, robot.description, robot.document
        self._neighbours = Neighbours(self._robot)
        self._links = {link.name: link for link in self._robot.links}
        self._poses, self._old = link_poses(self._robot), dict[str, Convex]()
        for name, link in self._links.items():
            try:
                if shapes := robot.colliders(link):
                    margins = list(map(self._margin, link.colliders))
                    self._old[name] = Convex.of(shapes, self._poses[name], margins)
            except ReadError as error:  # which need not stop the rest: they touched nothing
                warnings.warn(f"the old colliders of {name} are not read: {error}", stacklevel=5)

    def replaced(self, new: Colliders) -> dict[Shape, Shape]:
        """For each new collider, its link's nearest old one; or else in MJCF, a usual one."""
        attributes, found = self._document.attributes, dict[Shape, Shape]()
        ordinary = (own for name, own in self._links.items() if name not in self._document.special)
        plain = [shape for link in ordinary for shape in link.colliders if shape in attributes]
        classes = Counter(attributes[shape]["class"] for shape in plain)
        usual = max(plain, key=lambda shape: classes[attributes[shape]["class"]], default=None)
        for name, shapes in new.items():
            old = self._links[name].colliders
            if shapes and name in self._old:
                rows = nearest(Convex.of(shapes, self._poses[name]), self._old[name])
                found |= {shape: old[row] for shape, row in zip(shapes, rows, strict=True)}
            elif like := next(iter(old), usual):
                found |= dict.fromkeys(shapes, like)
        return found

    def new_contacts(self, new: Colliders) -> list[Pair]:
        """The pairs that MuJoCo would find, unless they surely met before."""
        replaced, now = self.replaced(new), {k: own for k, own in self._old.items() if k not in new}
        settings = {name: list(link.colliders) for name, link in self._links.items()}
        for name, shapes in new.items():
            settings[name] = [replaced.get(shape, shape) for shape in shapes]
            if shapes:
                margins = list(map(self._margin, settings[name]))
                now[name] = Convex.of(shapes, self._poses[name], margins)
        neighbours, excluded = self._neighbours, set(self._robot.excluded)
        flags = (own.get("filterparent") for own in self._document.everything())
        skips = neighbours.are_one if "disable" in flags else neighbours.mujoco_skips
        pairs = (
            (a, b)
            for a, b in neighbours.pairs()
            if (a in new or b in new) and not skips(a, b) and not {(a, b), (b, a)} & excluded
        )
        return [
            (a, b)
            for a, b in meeting(now, pairs)
            if self._can_collide(settings[a], settings[b]) and not self._met(a, b)
        ]

    def much_smaller(self, new: Colliders) -> list[str]:
        """The links whose new colliders reach far less than their old, as a lamp's would."""

        def size(own: Convex) -> float:
            return float(np.ptp(own.points, axis=0).max() + 2 * own.radii.max())

        return [
            name
            for name, shapes in new.items()
            if shapes and name in self._old
            if size(Convex.of(shapes, self._poses[name])) < _MUCH_LESS * size(self._old[name])
        ]

    def _met(self, a: str, b: str) -> bool:
        """Planners take a URDF's mesh as it is, not as its hull, but skip joined links."""
        old = self._old
        if not (a in old and b in old and may_meet(old[a].shrunk(), old[b].shrunk())):
            return False
        if self._read.format != "urdf" or self._neighbours.are_joined(a, b):
            return True
        one, other = (self._old_model(name) for name in (a, b))
        return not (one and other) or not clearance(one, other)

    def _old_model(self, name: str) -> Model | None:
        if (body := self._read.loader.of(name, self._links[name].colliders)) is None:
            return None
        return body._replace(pose=composed(self._poses[name], body.pose)).placed

    def _number(self, shape: Shape, key: str, default: float) -> float:
        return float(self._document.attributes.get(shape, {}).get(key, default))

    def _margin(self, shape: Shape) -> float:
        """MuJoCo finds a contact that much sooner."""
        return self._number(shape, "margin", 0) + self._number(shape, "gap", 0)

    def _can_collide(self, these: list[Shape], those: list[Shape]) -> bool:
        def bits(shapes: list[Shape], key: str) -> set[int]:
            return {int(self._number(shape, key, 1)) for shape in shapes}

        return any(
            kind & affinity
            for one, other in ((these, those), (those, these))
            for kind in bits(one, "contype")
            for affinity in bits(other, "conaffinity")
        )
