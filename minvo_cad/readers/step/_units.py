"""A file's units."""

from OCP.StepBasic import (
    StepBasic_ConversionBasedUnit,
    StepBasic_ConversionBasedUnitAndLengthUnit,
    StepBasic_SiUnit,
    StepBasic_SiUnitAndLengthUnit,
)
from OCP.STEPConstruct import STEPConstruct_UnitContext

from minvo_cad._support.errors import Refused
from minvo_cad.readers._occ import MILLIMETRE
from minvo_cad.readers.step._entity_graph import EntityGraph


def flatten_units(file: EntityGraph) -> None:
    """Restate those that are defined through others, such as a foot of twelve inches.

    OpenCASCADE follows only the first step, and takes what it finds there for the SI unit.
    """
    units = list(file.of_kind(StepBasic_ConversionBasedUnit))
    for measure in filter(None, (unit.ConversionFactor() for unit in units)):
        for _ in range(len(units)):
            base = measure.UnitComponent().Value()
            if not isinstance(base, StepBasic_ConversionBasedUnit):
                break
            if (step := base.ConversionFactor()) is None:  # which is reported as damage
                break
            measure.SetValueComponent(measure.ValueComponent() * step.ValueComponent())
            measure.SetUnitComponent(step.UnitComponent())
        else:
            raise Refused("one of its units is defined through itself")


def largest_length_unit(file: EntityGraph) -> float:
    """In millimetres, and at least one. The units must have been flattened."""
    sizes = [_millimetres(unit) for unit in file.of_kind(StepBasic_SiUnitAndLengthUnit)]
    for unit in file.of_kind(StepBasic_ConversionBasedUnitAndLengthUnit):
        measure = unit.ConversionFactor()
        if measure and isinstance(base := measure.UnitComponent().Value(), StepBasic_SiUnit):
            sizes.append(measure.ValueComponent() * _millimetres(base))
    return max([1.0, *sizes])


def _millimetres(unit: StepBasic_SiUnit) -> float:
    prefix = STEPConstruct_UnitContext.ConvertSiPrefix_s(unit.Prefix()) if unit.HasPrefix() else 1
    return prefix / MILLIMETRE
