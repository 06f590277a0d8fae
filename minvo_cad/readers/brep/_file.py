"""OpenCASCADE's own format, in text or binary, as CadQuery's `exportBrep` and `exportBin` write it.

Its reader checks next to nothing, and crashes or hangs on most damage. So a file is tried in
another process first, and what comes back is counted against the file's own table.
"""

import codecs
import io
import re
import sys
from contextlib import suppress
from pathlib import Path

from OCP.BinTools import BinTools
from OCP.BRep import BRep_Builder
from OCP.BRepTools import BRepTools
from OCP.TopAbs import TopAbs_COMPOUND
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Iterator, TopoDS_Shape
from OCP.TopTools import TopTools_IndexedMapOfShape

from minvo_cad._support.errors import Refused
from minvo_cad._support.isolation import is_worker, survives
from minvo_cad._support.limits import check_assembly
from minvo_cad.readers._occ import Part, Shape, compound, is_failure, quiet

_SIGNATURE = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:DBRep_DrawableShape\s*)?((?P<binary>Open )?CASCADE Topology)"
)
_SIGNATURE_BYTES = 256
_TABLE = re.compile(rb"\nTShapes +(\d+)\s")

# A star ends each shape in the table. After the last comes the root: its sense, number and place.
_TEXT_END = re.compile(rb"\*\s*[-+ie]\d+ +\d+\s")
_BINARY_END = re.compile(rb"\*[\0-\3]\x01\0\0\0.{4}\Z", re.DOTALL)

# Some twenty times what a sound file takes.
_TRIAL_SECONDS, _TRIAL_SECONDS_PER_BYTE = 60, 1e-6


def is_brep(path: Path) -> bool:
    with suppress(OSError, ValueError):  # which reading it as STEP reports
        if path.is_file():
            with path.open("rb") as stream:
                head = _narrow(stream.read(_SIGNATURE_BYTES))
            return head.startswith(b"DBRep_DrawableShape") or bool(_SIGNATURE.match(head))
    return False


def read_brep(path: Path) -> Part:
    try:
        content = _whole(_narrow(path.read_bytes()))
    except OSError as error:
        raise Refused(error.strerror or str(error)) from error
    if not _streams_work():
        raise Refused(
            "a library that was imported earlier, such as coacd, has broken OpenCASCADE's BREP "
            "reader: import cadquery before it"
        )
    seconds = _TRIAL_SECONDS + _TRIAL_SECONDS_PER_BYTE * len(content)
    if not is_worker() and not survives(trial, content, seconds):
        raise Refused("it is so damaged that OpenCASCADE fails")
    return Part(path.stem, _shape(content))


def trial() -> None:
    with suppress(Refused):
        _shape(sys.stdin.buffer.read())


def _narrow(content: bytes) -> bytes:
    """Windows' tools may have saved the text as UTF-16."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16", "replace").encode() if wide else content


def _whole(content: bytes) -> bytes:
    """From its signature on, and with plain line ends if it is text."""
    if not (signature := _SIGNATURE.match(content)):
        raise Refused("it is damaged or cut off")
    content = content[signature.start(1) :]
    if not signature["binary"]:
        content = b"".join(line.rstrip() + b"\n" for line in content.splitlines())
    if not (table := _TABLE.search(content)):
        raise Refused("it is cut off")
    if not int(table[1]):
        raise Refused("it is empty")
    if signature["binary"]:
        whole = bool(_BINARY_END.search(content, table.end()))
    else:
        if content.count(b"CASCADE Topology") > 1:
            raise Refused("it holds several BREP files, one after another: split it")
        ended = bool(_TEXT_END.match(content, content.rfind(b"*")))
        whole = ended and content.count(b"*", table.end()) == int(table[1])
    if not whole:
        raise Refused("it is damaged or cut off")
    return content


def _streams_work() -> bool:
    """A library with its own copy of the C++ runtime can leave them unable to handle a number."""
    BRepTools.Write_s(compound([]), stream := io.BytesIO())
    return bool(_TABLE.search(stream.getvalue()))


def _shape(content: bytes) -> Shape:
    shape, stream = TopoDS_Shape(), io.BytesIO(content)
    try:
        with quiet():
            if content.startswith(b"Open"):
                BinTools.Read_s(shape, stream)
            else:
                BRepTools.Read_s(shape, stream, BRep_Builder())
    except Exception as error:
        if not is_failure(error):
            raise
        raise Refused(f"it is damaged: OpenCASCADE failed ({type(error).__name__})") from error
    if shape.IsNull():
        raise Refused("it is damaged, or of a version that OpenCASCADE does not know")
    (listed, *_), found = map(int, _TABLE.findall(content)), _count(shape)
    if found != listed:
        raise Refused(f"it is damaged: it lists {listed:,} shapes, and {found:,} could be read")
    return shape


def _count(root: Shape) -> int:
    """Its distinct shapes. Compounds may share members, so an assembly's limits apply."""
    known = TopTools_IndexedMapOfShape()
    sizes: dict[int, tuple[int, int]] = {}  # instances and depth

    def size(shape: Shape, level: int) -> tuple[int, int]:
        number = known.Add(shape.Located(TopLoc_Location()))
        if number not in sizes:
            is_compound = shape.ShapeType() == TopAbs_COMPOUND
            check_assembly(1, level)
            members, below = TopoDS_Iterator(shape, False, False), []
            while members.More():
                below.append(size(members.Value(), level + is_compound))
                members.Next()
            depth = 1 + max((own for _, own in below), default=0)
            sizes[number] = (sum(own for own, _ in below), depth) if is_compound else (1, 0)
            check_assembly(*sizes[number])
        return sizes[number]

    try:
        size(root, 0)
    except RecursionError:
        raise Refused("its shapes hold each other too deeply") from None
    return len(sizes)
