"""What a file's text is known to spoil, before OpenCASCADE builds anything from it.

It carries on past an entity that it cannot read, with a default or with nothing. Most of its
complaints are about names, styles and PMI, so each is followed up through the entity's users, and
counts only if it reaches geometry.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from OCP.StepBasic import StepBasic_SiUnit
from OCP.StepData import StepData_UndefinedEntity

from minvo_cad.readers.step._asides import is_aside, is_aside_by_kind
from minvo_cad.readers.step._entity_graph import GEOMETRY, EntityGraph, Finding, fails, kinds, word
from minvo_cad.readers.step._operators import void_placements

_PLACING = {
    "StepShape_ContextDependentShapeRepresentation": "placement",
    "StepRepr_RepresentationRelationshipWithTransformation": "placement",
    "StepRepr_ItemDefinedTransformation": "placement",
    "StepRepr_MappedItem": "placement",
    "StepRepr_RepresentationMap": "placement",
    "StepRepr_AssemblyComponentUsage": "instance",
}

# These list or name geometry. Sound files also put annotations in them, which OpenCASCADE calls
# illegal, so such a complaint is only a reason to look closer.
_LISTING = {
    "StepShape_GeometricSet": "set",
    "StepShape_ShapeRepresentation": "shape",
    "StepShape_ShapeDefinitionRepresentation": "shape",
    "StepRepr_ShapeRepresentationRelationship": "placement",
    "StepRepr_ProductDefinitionShape": "part",
}

# These spoil their users.
_INGREDIENTS = {
    "StepGeom_GeometricRepresentationItem",
    "StepGeom_CompositeCurveSegment",
    "StepShape_Vertex",
    "StepRepr_RepresentationContext",
    "StepRepr_DefinitionalRepresentation",
    "StepBasic_NamedUnit",
    "StepBasic_MeasureWithUnit",
}

# These do not, and nor do asides. A curve on a face is computed afresh if it fails.
_NEEDLESS = re.compile(r"StepGeom_Pcurve|StepBasic_.*(Uncertainty|SolidAngle|Area|Volume|Mass)")

_UNREAD = re.compile(
    r"(?:\((?:\w+\.)?(?P<field>\w+)\).*)?(?:Count of Parameters|illegal type|absent"
    r"|not an? (?:Entity|LIST|Real|Integer))"
)
_NEEDLESS_FIELD = re.compile(
    r".*(name|description|identifier|designator|dimensions|uncertainty|normals|_link)|id"
    r"|context_type|associated_geometry|self_intersect|.*_form|knot_spec|.*closed.*"
)

_BAD_LABEL = {
    re.compile(r"Unresolved Reference.*\(Id\.(#\d+)\)"): "is not in the file",
    re.compile(r"SEVERAL TIMES : (#\d+)"): "is in the file twice",
}

# The keywords of geometry, for entities that OpenCASCADE does not know.
_SOUNDS_GEOMETRIC = re.compile(
    r"SOLID|BREP|SHELL|TRIANGULATED|GEOMETRIC_(CURVE_)?SET|B_SPLINE|ASSEMBLY_USAGE"
)

_MADE_OF = GEOMETRY | {"StepGeom_Curve": "curve", "StepGeom_Surface": "surface"}


@dataclass
class Damage:
    findings: list[Finding] = field(default_factory=list)
    if_built: list[Finding] = field(default_factory=list)  # these count only if it is used
    suspect: bool = False  # whether anything near geometry is amiss
    harmed: bool = False  # whether it is damage, and not just what OpenCASCADE calls illegal
    risky: bool = False  # whether anything, even beside the model, may crash the transfer


def damage_in(file: EntityGraph) -> Damage:
    found = Damage()
    spoilt: list[tuple[str, str]] = []  # a label, and the cause as "#12, which ..."
    broken: list[Any] = []  # the entities that are damaged, or that use a bad label
    for text in fails(file.model.GlobalCheck()):
        bad = [(own, why) for pattern, why in _BAD_LABEL.items() for own in pattern.findall(text)]
        spoilt += [(label, f"{label}, which {why}") for label, why in bad]
        users = [user for label, _ in bad for user in file.users(label)]
        broken += users
        found.harmed |= not users or "SEVERAL" in text  # then it is not known what was spoilt
    unread = [own for own in _unread(file.model) if not is_aside_by_kind(own[0])]
    odd_items = any(name == "representation_item" and word(own, _LISTING) for own, name in unread)
    for entity in file.of_kind(StepData_UndefinedEntity):
        if _is_geometry(file, entity, odd_items) and (label := file.labels.get(entity)):
            spoilt.append((label, f"{label}, a {entity.StepType()}, which OpenCASCADE cannot read"))
            broken.append(entity)
    for entity, name in unread:
        message = f"its {name} is missing or of the wrong type" if name else "it is malformed"
        if own := word(entity, GEOMETRY | _PLACING):
            found.findings.append((entity, own, message))
        elif own := word(entity, _LISTING):
            if name == "representation_item":
                found.suspect = True
                continue
            if name in ("", "context_of_items"):
                users = file.users(file.labels.get(entity, ""))
                placed = any(word(user, _PLACING) for user in users)
                (found.findings if placed else found.if_built).append((entity, own, message))
        elif _is_ingredient(entity) and (label := file.labels.get(entity)):
            spoilt.append((label, f"{label}, which is malformed"))
        elif "StepGeom_Pcurve" not in kinds(entity):
            continue
        broken.append(entity)
    for placement, certain in void_placements(file):
        findings = found.findings if certain else found.if_built
        findings.append((placement, "placement", "its frames are not two sound 3D frames"))
        broken += [placement] * certain
    found.risky = found.harmed or bool(broken)
    found.harmed = found.harmed or not all(is_aside(file, entity) for entity in broken)
    found.suspect |= found.harmed
    found.findings[:0] = _spoilt_users(file, spoilt[::-1])  # root causes are followed first
    return found


def _is_geometry(file: EntityGraph, unknown: Any, may_be_listed: bool) -> bool:
    """By its keyword, or because a shape lists it and it is made of geometry."""
    if is_aside_by_kind(unknown) or "STYLED" in (keyword := unknown.StepType()):
        return False
    if _SOUNDS_GEOMETRIC.search(keyword):
        return True
    if not may_be_listed:  # looking costs a pass over the text
        return False
    label = file.labels.get(unknown, "")
    listed = any(word(user, _LISTING) == "shape" for user in file.users(label))
    return listed and any(word(own, _MADE_OF) for own in file.used_by(label))


def _unread(model: Any) -> Iterator[tuple[Any, str]]:
    """Entities with a field that matters and was not read, and its name if that is given."""
    reports = model.Reports(False)
    reports.Start()
    while reports.More():
        entity = reports.Value().Concerned()
        for text in fails(reports.Value().Check()):
            if isinstance(entity, StepBasic_SiUnit):  # whose name is the unit itself
                if "dimensions" not in text:
                    yield entity, ""
            elif match := _UNREAD.search(text):
                name = match["field"] or ""
                if not _NEEDLESS_FIELD.fullmatch(name):
                    yield entity, name
        reports.Next()


def _is_ingredient(entity: Any) -> bool:
    own = kinds(entity)
    needless = any(map(_NEEDLESS.match, own)) or is_aside_by_kind(entity)
    return not _INGREDIENTS.isdisjoint(own) and not needless


def _spoilt_users(file: EntityGraph, pending: list[tuple[str, str]]) -> Iterator[Finding]:
    seen = set()
    while pending:
        label, cause = pending.pop()
        for user in file.users(label):
            if user in seen:
                continue
            seen.add(user)
            if own := word(user, GEOMETRY | _PLACING | _LISTING):
                yield user, own, f"it needs {cause}"
            elif _is_ingredient(user):
                pending.append((file.labels[user], cause))
