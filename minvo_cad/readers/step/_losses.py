"""Finding the geometry that OpenCASCADE dropped from a read that it called a success."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from OCP.StepRepr import (
    StepRepr_ConstructiveGeometryRepresentation,
    StepRepr_NextAssemblyUsageOccurrence,
)
from OCP.StepShape import (
    StepShape_ContextDependentShapeRepresentation,
    StepShape_GeometricSet,
    StepShape_ShapeDefinitionRepresentation,
    StepShape_ShapeRepresentation,
    StepShape_ShellBasedSurfaceModel,
    StepShape_SolidModel,
)
from OCP.StepVisual import StepVisual_TessellatedShell, StepVisual_TessellatedSolid

from minvo_cad.readers._model import Problem
from minvo_cad.readers.step._asides import is_aside
from minvo_cad.readers.step._damage import Damage
from minvo_cad.readers.step._entity_graph import (
    GEOMETRY,
    EntityGraph,
    Finding,
    fails,
    members_of,
    word,
)
from minvo_cad.readers.step._lengths import CONFUSION, has_no_length
from minvo_cad.readers.step._units import largest_length_unit

# What a shape or a set may hold with no topology around it.
_FREE = {
    "StepGeom_Curve": "curve",
    "StepGeom_Surface": "surface",
    "StepVisual_TessellatedItem": "tessellation",
    "StepShape_Block": "solid",
    "StepShape_BooleanResult": "solid",
    "StepShape_HalfSpaceSolid": "solid",
    "StepShape_RightAngularWedge": "solid",
    "StepShape_RightCircularCone": "solid",
    "StepShape_RightCircularCylinder": "solid",
    "StepShape_Sphere": "solid",
    "StepShape_Torus": "solid",
}

_BODIES = (
    StepShape_SolidModel,
    StepShape_ShellBasedSurfaceModel,
    StepVisual_TessellatedSolid,
    StepVisual_TessellatedShell,
)


def losses(file: EntityGraph, damage: Damage, misplaced: list[Any]) -> list[Problem]:
    """What the damage and the transfer lost of the model."""
    built, unbuilt = _results(file.session)
    passed = [*_failed(unbuilt), *_passed_over(built)]
    confusion = CONFUSION / largest_length_unit(file) if passed else 0.0
    findings = chain(
        damage.findings,
        (finding for finding in damage.if_built if finding[0] in built),
        (finding for finding in passed if not has_no_length(finding[0], confusion)),
        _unplaced(file, built),
        ((entity, "placement", "its axes or scale cannot be applied") for entity in misplaced),
    )
    of_the_model = [own for own in findings if own[0] in built or not is_aside(file, own[0])]
    return file.problems([*of_the_model, *_orphans(file, built, damage.suspect)])


def _orphans(file: EntityGraph, built: dict[Any, Any], suspect: bool) -> Iterator[Finding]:
    """Bodies that the transfer never reached, because a link from their product is missing."""
    bodies = (body for kind in _BODIES for body in file.of_kind(kind))
    if not (orphans := [b for b in bodies if b not in built and not _stands_in(b, built)]):
        return
    aids, listed = (
        {member for own in file.of_kind(kind) for member in members_of(own)}
        for kind in (StepRepr_ConstructiveGeometryRepresentation, StepShape_ShapeRepresentation)
    )
    for body in orphans:
        if body not in aids and (suspect or body in listed):
            yield body, word(body, GEOMETRY), "no part that OpenCASCADE could read holds it"


def _stands_in(body: Any, built: dict[Any, Any]) -> bool:
    """Whether it is only the tessellation of a body that was built."""
    if isinstance(body, StepVisual_TessellatedSolid):
        return body.GeometricLink() in built
    return isinstance(body, StepVisual_TessellatedShell) and body.TopologicalLink() in built


def _results(session: Any) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """The entities that the transfer took up, with their binders: those it built, and the rest."""
    process = session.TransferReader().TransientProcess()
    found: tuple[dict[Any, Any], dict[Any, Any]] = {}, {}
    for index in range(1, process.NbMapped() + 1):
        if (entity := process.Mapped(index)) is not None:
            binder = process.MapItem(index)
            found[not binder.HasResult()][entity] = binder
    return found


def _failed(unbuilt: dict[Any, Any]) -> Iterator[Finding]:
    for entity, binder in unbuilt.items():
        if own := word(entity, GEOMETRY):
            reason = "".join(f" ({text})" for text in fails(binder.Check())[:1])
            yield entity, own, f"OpenCASCADE could not build it{reason}"


def _passed_over(built: dict[Any, Any]) -> Iterator[Finding]:
    """Members of shapes and sets that have no result. Often nothing at all is said of those."""
    for entity in built:
        if isinstance(entity, StepShape_GeometricSet):
            members = [entity.ElementsValue(i + 1).Value() for i in range(entity.NbElements())]
            if None in members:
                yield entity, "set", "one of its members is of a type that OpenCASCADE cannot read"
        elif isinstance(entity, StepShape_ShapeRepresentation):
            members = members_of(entity)
        else:
            continue
        for member in members:
            if member not in built and (own := word(member, GEOMETRY | _FREE)):
                yield member, own, "OpenCASCADE could not build it"


def _unplaced(file: EntityGraph, built: dict[Any, Any]) -> Iterator[Finding]:
    """Instances of parts with a shape that lack the placement which the file's others have."""
    instances = list(file.of_kind(StepRepr_NextAssemblyUsageOccurrence))
    if not instances:
        return
    links = file.of_kind(StepShape_ContextDependentShapeRepresentation)
    placed = {
        own.Definition().Value() for link in links if (own := link.RepresentedProductRelation())
    }
    shaped = {
        own.Definition().Value()
        for link in file.of_kind(StepShape_ShapeDefinitionRepresentation)
        if (own := link.Definition().PropertyDefinition())
    }
    for entity in instances if placed else ():
        known = entity in built or entity in placed or entity in shaped
        if not known and entity.RelatedProductDefinition() in shaped:
            yield entity, "instance", "the file does not say where it goes"
