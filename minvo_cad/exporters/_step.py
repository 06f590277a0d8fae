"""STEP: an assembly with a named part for each of the model's, and a solid for each cell."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from OCP.IFSelect import IFSelect_RetDone
from OCP.Interface import Interface_Static
from OCP.STEPCAFControl import STEPCAFControl_Controller, STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDocStd import TDocStd_Document
from OCP.TopLoc import TopLoc_Location
from OCP.XCAFDoc import XCAFDoc_DocumentTool

from minvo_cad._support.errors import WriteError
from minvo_cad.exporters._brep import solids_by_part
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.readers import MILLIMETRE, compound, quiet

# Trims on planes would only double the file.
_SETTINGS = {"write.surfacecurve.mode": "Off", "write.step.unit": "MM"}


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, MILLIMETRE)
    tool = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    named = [(top := tool.NewShape(), "cells")]
    for name, solids in solids_by_part(outgoing):
        part = tool.AddShape(compound(solids), False)
        named += [(part, name), (tool.AddComponent(top, part, TopLoc_Location()), name)]
    for label, name in named:
        TDataStd_Name.Set_s(label, TCollection_ExtendedString(name, True))
    tool.UpdateAssemblies()
    with quiet(), _settings():
        writer = STEPCAFControl_Writer()
        if not writer.Transfer(document) or writer.WriteStream(stream) != IFSelect_RetDone:
            raise WriteError(f"cannot write {outgoing.path}: OpenCASCADE failed")


@contextmanager
def _settings() -> Iterator[None]:
    """They are global, and CadQuery's too, so they are put back."""
    STEPCAFControl_Controller.Init_s()
    before = {name: Interface_Static.CVal_s(name) for name in _SETTINGS}
    try:
        for name, value in _SETTINGS.items():
            Interface_Static.SetCVal_s(name, value)
        yield
    finally:
        for name, value in before.items():
            Interface_Static.SetCVal_s(name, value)
