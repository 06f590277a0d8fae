"""A loaded STEP file's entities: their kinds, their labels, and which use which."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from minvo_cad.readers._model import Kind, Problem

# STEP entities that are geometry, by OpenCASCADE's class, with our word for each.
GEOMETRY = {
    "StepShape_Face": "face",
    "StepVisual_TessellatedFace": "face",
    "StepShape_Edge": "edge",
    "StepShape_Loop": "loop",
    "StepShape_FaceBound": "loop",
    "StepShape_ConnectedFaceSet": "shell",
    "StepShape_ShellBasedSurfaceModel": "shell",
    "StepShape_FaceBasedSurfaceModel": "shell",
    "StepVisual_TessellatedShell": "shell",
    "StepShape_SolidModel": "solid",
    "StepVisual_TessellatedSolid": "solid",
    "StepShape_EdgeBasedWireframeModel": "wireframe",
    "StepShape_ConnectedEdgeSet": "wireframe",
}

# A string, which may hold anything; or a label, with "=" if it starts an entity.
_LABEL = re.compile(rb"'[^']*'|(#\d+)\s*(=?)")

Finding = tuple[Any, str, str]  # an entity, our word for it, and what is wrong


class EntityGraph:
    """The bindings break the model's own look-ups, so they are made from the text, when needed."""

    def __init__(self, name: str, text: bytes, session: Any) -> None:
        self.name, self.session, self.model = name, session, session.Model()
        self._text, self._every = text, self.model.Entities()

    def of_kind(self, kind: Any) -> Iterator[Any]:
        """The entities of a class or its subclasses."""
        found = self._every.Typed(kind.get_type_descriptor_s())
        found.Start()
        while found.More():
            yield found.Value()
            found.Next()

    def problems(self, findings: Iterable[Finding], kind: Kind = "lost") -> list[Problem]:
        """The first finding on each entity."""
        found: dict[Any, Problem] = {}
        for entity, own, message in findings:
            where = f"{own} {self.labels.get(entity, 'with no label')} of {self.name}"
            found.setdefault(entity, Problem(kind, where, message))
        return list(found.values())

    def users(self, label: str) -> list[Any]:
        return [self.entities[user] for user in self._users[label] if user in self.entities]

    def used_by(self, label: str) -> list[Any]:
        return [self.entities[own] for own in self._uses[label] if own in self.entities]

    @cached_property
    def labels(self) -> dict[Any, str]:
        """Such as #39. The model lists the entities that it could parse, in the file's order."""
        found, last = {}, 0
        for label, starts in self._written():
            if starts and (number := self.model.NextNumberForLabel(label, last, True)) > 0:
                found[self.model.Value(number)], last = label, number
        return found

    @cached_property
    def entities(self) -> dict[str, Any]:
        return {label: entity for entity, label in self.labels.items()}

    @cached_property
    def _users(self) -> dict[str, list[str]]:
        users = defaultdict(list)
        for user, labels in self._uses.items():
            for label in labels:
                users[label].append(user)
        return users

    @cached_property
    def _uses(self) -> dict[str, list[str]]:
        uses, owner = defaultdict(list), ""
        for label, starts in self._written():
            if starts:
                owner = label
            else:
                uses[owner].append(label)
        return uses

    def _written(self) -> Iterator[tuple[str, bool]]:
        for match in _LABEL.finditer(self._text):
            if match[1]:
                yield match[1].decode(), bool(match[2])


def members_of(representation: Any) -> list[Any]:
    return [representation.ItemsValue(i + 1) for i in range(representation.NbItems())]


def fails(check: Any) -> list[str]:
    return [check.CFail(i + 1).strip() for i in range(check.NbFails())]


def word(entity: Any, words: dict[str, str]) -> str:
    if entity is None:
        return ""
    return next((words[kind] for kind in kinds(entity) if kind in words), "")


_KINDS: dict[str, tuple[str, ...]] = {}


def kinds(entity: Any) -> tuple[str, ...]:
    """The names of an entity's class and its ancestors. `IsKind` takes a millisecond a call."""
    kind = entity.DynamicType()
    name = kind.Name()
    if name not in _KINDS:
        names = []
        while kind is not None:
            names.append(kind.Name())
            kind = kind.Parent()
        _KINDS[name] = tuple(names)
    return _KINDS[name]
