"""Products whose geometry is in another file.

OpenCASCADE would open any path that a file names, follow cycles, pass over formats that it has not
heard of, and keep only a part file's first root. So the references are taken from it.
"""

import re
from pathlib import PureWindowsPath
from typing import Any

from OCP.StepAP214 import StepAP214_AppliedExternalIdentificationAssignment
from OCP.StepBasic import (
    StepBasic_Document,
    StepBasic_Product,
    StepBasic_ProductDefinitionFormation,
)
from OCP.STEPConstruct import STEPConstruct_ExternRefs
from OCP.StepData import StepData_SelectMember
from OCP.TCollection import TCollection_HAsciiString

from minvo_cad._support.errors import Refused
from minvo_cad.readers._occ import items
from minvo_cad.readers.step._entity_graph import EntityGraph
from minvo_cad.readers.step._text import string

# Drawings and specifications are attached in the same way, and hold no geometry.
_PAPER = (".pdf", ".txt", ".rtf", ".doc", ".docx", ".xls", ".xlsx", ".csv", ".htm", ".html")
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff")


# The bindings cannot find an entity's shape, so its product's name is marked. No string of the
# plain form starts like this.
_MARK = re.compile(r"%%(\d+):(.*)")

# Some exporters put an entity's label where the name should be.
_NO_NAME = re.compile(r"(#\d+)?")

# Exporters put a file's name in different places. The likeliest is first.
Names = list[str]


def unmarked(name: str) -> tuple[int | None, str]:
    """A product's mark, if it has one, and its own name."""
    match = _MARK.fullmatch(name)
    return (int(match[1]), match[2]) if match else (None, name)


def is_step(names: Names) -> bool:
    return any(name.lower().endswith((".stp", ".step", ".stpz", ".p21")) for name in names)


def has_loose_file(graph: EntityGraph) -> bool:
    """After `take_references`: whether a STEP file is named that no product refers to."""
    documents = graph.of_kind(StepBasic_Document)
    return any(is_step([_text(own.Id()), _text(own.Name())]) for own in documents)


def take_references(graph: EntityGraph) -> list[list[Names]]:
    """The files that each marked product refers to. The loaded file is left with no references."""
    found = STEPConstruct_ExternRefs(graph.session)
    if not found.LoadExternRefs():
        return []
    assignments: dict[Any, list[Any]] = {}
    for given in graph.of_kind(StepAP214_AppliedExternalIdentificationAssignment):
        for item in () if given.Items() is None else items(given.Items()):
            assignments.setdefault(item.Value(), []).append(given)
    numbers = range(1, found.NbExternRefs() + 1)
    files = [(found.ProdDef(i), found.DocFile(i)) for i in numbers]
    references: dict[Any, list[Names]] = {}
    for product, file in files:
        for names in _references(product, file, assignments.get(file, [])) if product else ():
            if names not in references.setdefault(product, []):
                references[product].append(names)
    for number, product in enumerate(references):
        _mark(product, number)
    for product, file in files:
        for document in _documents(product, file):
            document.SetId(TCollection_HAsciiString(""))
            document.SetName(TCollection_HAsciiString(""))
        for given in assignments.get(file, []):
            given.SetAssignedId(TCollection_HAsciiString(""))
            given.SetSource(None)
    if any(found.FileName(i) for i in numbers):
        raise Refused("it refers to other files in a way that cannot be followed safely")
    return list(references.values())


def _mark(definition: Any, number: int) -> None:
    """Other definitions may share its product, so it gets a new one."""
    old = definition.Formation() and definition.Formation().OfProduct()
    texts = [held.ToCString() for held in (old.Name(), old.Id()) if held] if old else []
    name = TCollection_HAsciiString(f"%%{number}:{next(filter(str.strip, texts), '')}")
    product, formation = StepBasic_Product(), StepBasic_ProductDefinitionFormation()
    product.Init(name, name, name, old and old.FrameOfReference())
    formation.Init(name, name, product)
    definition.SetFormation(formation)


def _documents(product: Any, file: Any) -> list[Any]:
    if file is not None:
        return [file]
    return list(filter(None, map(product.DocIdsValue, range(1, product.NbDocIds() + 1))))


def _references(product: Any, file: Any, assignments: list[Any]) -> list[Names]:
    found = []
    for document in _documents(product, file):
        own = [_text(document.Id()), _text(document.Name())]
        names = own[::-1] if file is None else own
        for given in assignments:
            name, source = _text(given.AssignedId()), _source(given)
            names = [name, f"{source}/{name}" if source and name else "", source, *names]
        names = [name for name in dict.fromkeys(names) if not _NO_NAME.fullmatch(name)]
        suffixes = [PureWindowsPath(name).suffix.lower() for name in names]
        is_file = any(suffixes) or (names and file is not None)
        if is_file and not set(suffixes) & {*_PAPER, *_PICTURES}:
            found.append(sorted(names, key=lambda name: "." not in name))
    return found


def _source(assignment: Any) -> str:
    source = assignment.Source()
    value = None if source is None else source.SourceId().Value()
    return string(value.String()).strip() if isinstance(value, StepData_SelectMember) else ""


def _text(held: Any) -> str:
    return "" if held is None else string(held.ToCString()).strip()
