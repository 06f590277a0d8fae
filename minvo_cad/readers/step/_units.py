"""Units that are defined through other units, such as a foot of twelve inches.

OpenCASCADE follows only the first step, and takes what it finds there for the SI unit.
"""

from OCP.StepBasic import StepBasic_ConversionBasedUnit

from minvo_cad._support.errors import Refused
from minvo_cad.readers.step._entity_graph import EntityGraph


def flatten_units(file: EntityGraph) -> None:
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
