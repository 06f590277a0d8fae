"""One file's plain text through OpenCASCADE, inspected before and after."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_DocumentTool

from minvo_cad._support.errors import Refused
from minvo_cad._support.isolation import survives
from minvo_cad.readers._model import Problem
from minvo_cad.readers._occ import MILLIMETRE, is_failure
from minvo_cad.readers.step._asides import is_aside
from minvo_cad.readers.step._assemblies import Tree, check_structure, names_of_assemblies
from minvo_cad.readers.step._damage import damage_in
from minvo_cad.readers.step._entity_graph import EntityGraph
from minvo_cad.readers.step._losses import losses
from minvo_cad.readers.step._operators import Operators
from minvo_cad.readers.step._references import Names, has_loose_file, take_references
from minvo_cad.readers.step._units import flatten_units

# About twenty times what a sound file takes.
_TRIAL_SECONDS, _TRIAL_SECONDS_PER_BYTE = 60, 12e-6


def transfer(
    name: str, text: bytes, *, tried: bool = False
) -> tuple[Tree, list[list[Names]], list[Problem]]:
    """Its products, the files that the marked ones refer to, and its problems."""
    reader = STEPCAFControl_Reader()
    for unused in ("Color", "GDT", "Layer", "Mat", "Meta", "Props", "SHUO", "View"):
        getattr(reader, f"Set{unused}Mode")(False)
    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, MILLIMETRE)
    with _refusing():
        if reader.ReadStream("", io.BytesIO(text)) != IFSelect_RetDone:
            raise Refused("its STEP text is damaged")
        file = EntityGraph(name, text, reader.Reader().WS())
        check_structure(file)
        damage = damage_in(file)
        if damage.risky and not tried and not _survives(text):
            first = "".join(f": {p}" for p in file.problems(damage.findings[:1]))
            raise Refused(f"it is so damaged that OpenCASCADE fails{first}")
        flatten_units(file)
        operators = Operators(file)
        assemblies = names_of_assemblies(file)
        references = take_references(file)
        reader.Transfer(document)
        tree = Tree(document, operators, assemblies)
        misplaced = [*operators.unusable, *operators.unseen()]
        lost = losses(file, damage, misplaced)
        doubts = [own for own in operators.doubts if not is_aside(file, own[0])]
    empty = [own for mark, own, has_edges in tree.stubs() if mark is None and not has_edges]
    if empty and not lost and (damage.harmed or has_loose_file(file)):
        why = "it is empty, and the file is damaged or names a part file that nothing uses"
        lost = [Problem("lost", f"part {own or 'with no name'} of {name}", why) for own in empty]
    return tree, references, [*lost, *file.problems(doubts, "repaired")]


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_failure(error):
            raise
        raise Refused(f"OpenCASCADE failed ({type(error).__name__})") from error


def trial() -> None:
    with suppress(Refused):
        transfer("", sys.stdin.buffer.read(), tried=True)


def _survives(text: bytes) -> bool:
    """OpenCASCADE follows some broken references into a crash, which must not be the caller's."""
    seconds = _TRIAL_SECONDS + _TRIAL_SECONDS_PER_BYTE * len(text)
    return survives(trial, text, seconds)
