"""What a file holds beside its model: views, annotations, styles and construction geometry.

They are made of the same curves and placements as the model, so an entity is told by what holds it.
"""

import re
from typing import Any

from OCP.StepData import StepData_UndefinedEntity

from minvo_cad.readers.step._entity_graph import EntityGraph, kinds

# By OpenCASCADE's class. Tessellations are filed with the visual entities, but may be the model.
_ASIDE = re.compile(
    r"StepVisual_(?!.*(Tessellated|Triangulated|Coordinates))|StepVisual_.*Annot"
    r"|StepRepr_ConstructiveGeometry|StepShape_ShapeDimensionRepresentation"
)

# The keywords of such entities, for those that OpenCASCADE does not know.
_SOUNDS_ASIDE = re.compile(
    r"ANNOTATION|DRAUGHTING|CALLOUT|DIMENSION|LEADER|CAMERA|PRESENTATION_VIEW"
)

# These point at geometry without holding it.
_MENTION = re.compile(
    r"StepVisual_(\w*StyledItem|PresentationLayerAssignment|\w*Invisibility)"
    r"|StepAP242_(GeometricItemSpecific|ItemIdentified|DraughtingModelItem|IdAttribute)"
)

_PART_OF_A_SHAPE = {
    "StepShape_ShapeRepresentation",
    "StepShape_ContextDependentShapeRepresentation",
    "StepShape_ShapeDefinitionRepresentation",
}


def is_aside_by_kind(entity: Any) -> bool:
    if isinstance(entity, StepData_UndefinedEntity):
        return bool(_SOUNDS_ASIDE.search(entity.StepType()))
    return any(map(_ASIDE.match, kinds(entity)))


def is_aside(file: EntityGraph, entity: Any) -> bool:
    """Whether asides hold it, and nothing else does. What nothing holds may have been cut loose."""
    if is_aside_by_kind(entity):
        return True
    pending, seen, held = [entity], {entity}, False
    while pending:
        own = pending.pop()
        if not _PART_OF_A_SHAPE.isdisjoint(kinds(own)) or own not in file.labels:
            return False
        holders = [user for user in file.users(file.labels[own]) if not _only_mentions(user)]
        if not holders and not _ties_an_aside(file, own):
            return False
        held = held or not holders or any(map(is_aside_by_kind, holders))
        pending += [user for user in holders if user not in seen and not is_aside_by_kind(user)]
        seen.update(holders)
    return held


def _only_mentions(user: Any) -> bool:
    return bool(_MENTION.match(kinds(user)[0]))


def _ties_an_aside(file: EntityGraph, entity: Any) -> bool:
    """Whether it relates a drawing or a view to something, as a placement relates two shapes."""
    if "StepRepr_RepresentationRelationship" not in kinds(entity):
        return False
    return any(map(is_aside_by_kind, file.used_by(file.labels[entity])))
