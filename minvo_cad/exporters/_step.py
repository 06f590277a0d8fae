"""STEP: an assembly with a named part for each of the model's, and a solid for each cell."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
from OCP.gp import gp_Trsf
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
from minvo_cad.exporters._sharing import shared
from minvo_cad.readers import MILLIMETRE, compound, quiet

# Trims on planes would only double the file.
_SETTINGS = {"write.surfacecurve.mode": "Off", "write.step.unit": "MM"}

_NOT_ASCII = re.compile(r"(?P<basic>[\0-\x1f\x7f-\uffff]+)|[\U00010000-\U0010ffff]+")


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, MILLIMETRE)
    tool = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    named = [(top := tool.NewShape(), "cells")]
    sharing, part_names = shared(outgoing.cells), outgoing.names()
    distinct = [
        (tool.AddShape(compound(own), False), name)
        for name, own in solids_by_part(outgoing, sharing)
    ]
    named += distinct
    for row, which in enumerate(np.unique(sharing.copy_of, return_inverse=True)[1].tolist()):
        move = gp_Trsf()
        move.SetValues(*sharing.poses[row].ravel().tolist())
        # Copies keep their names only if each has a location of its own, even one that is no move.
        is_placed = sharing.moved(row) or len(distinct) < len(sharing.part)
        place = TopLoc_Location(move) if is_placed else TopLoc_Location()
        named.append(
            (tool.AddComponent(top, distinct[which][0], place), part_names[sharing.part[row]])
        )
    # OpenCASCADE escapes some of what a name holds and not the rest, so it is given numbers.
    for number, (label, _) in enumerate(named):
        TDataStd_Name.Set_s(label, TCollection_ExtendedString(f"@{number}@"))
    tool.UpdateAssemblies()
    with quiet(), _settings():
        writer, text = STEPCAFControl_Writer(), io.BytesIO()
        if not writer.Transfer(document) or writer.WriteStream(text) != IFSelect_RetDone:
            raise WriteError(f"cannot write {outgoing.path}: OpenCASCADE failed")
    names = [_escaped(name).encode() for _, name in named]
    stream.write(re.sub(rb"@(\d+)@", lambda mark: names[int(mark[1])], text.getvalue()))


def _escaped(name: str) -> str:
    r"""As a string of the second edition of ISO 10303-21, which has only ASCII.

    >>> print(_escaped("a\\b é😀"))
    a\\b \X2\00E9\X0\\X4\0001F600\X0\
    """

    def escape(run: re.Match[str]) -> str:
        size, codec = (2, "utf-16-be") if run["basic"] else (4, "utf-32-be")
        return f"\\X{size}\\{run[0].encode(codec, 'replace').hex().upper()}\\X0\\"

    return _NOT_ASCII.sub(escape, name.replace("\\", "\\\\").replace("'", "''"))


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
