"""3MF: a named object for each part. A copy's object refers to the first one's mesh."""

from collections.abc import Iterator
from typing import IO, BinaryIO
from xml.sax.saxutils import quoteattr
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

import numpy as np

from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.exporters._common import indices, lines, spool, unspool
from minvo_cad.exporters._meshes import Mesh
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters._sharing import Sharing, shared

_UNITS = {
    "um": "micron",
    "mm": "millimeter",
    "cm": "centimeter",
    "m": "meter",
    "in": "inch",
    "ft": "foot",
}
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MODEL = "3D/3dmodel.model"
_CORE = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
_CONTENT_TYPES = """\
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>
"""
_RELATIONSHIPS = f"""\
<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/{_MODEL}"
 Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>
"""


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    with spool() as model, ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        model.write(
            f'{_XML}<model unit="{_UNITS[outgoing.unit]}" xmlns="{_CORE}">\n<resources>\n'.encode()
        )
        sharing = shared(outgoing.cells)
        for number, (name, runs) in enumerate(outgoing.parts(sharing=sharing), 1):
            model.write(f'<object id="{number}" type="model" name={quoteattr(name)}>\n'.encode())
            _write_mesh(runs, model)
            model.write(b"</object>\n")
        copies, items = _placings(sharing, outgoing)
        model.write(f"{copies}</resources>\n<build>\n{items}</build>\n</model>\n".encode())
        archive.writestr("[Content_Types].xml", _XML + _CONTENT_TYPES)
        archive.writestr("_rels/.rels", _XML + _RELATIONSHIPS)
        # Some slicers refuse ZIP64, so it is used only where it must be.
        with archive.open(_MODEL, "w", force_zip64=model.tell() > ZIP64_LIMIT) as member:
            unspool(model, member)


def _placings(sharing: Sharing, outgoing: Outgoing) -> tuple[str, str]:
    """The objects of the copies, and an item for each part."""
    names, first = outgoing.names(), np.unique(sharing.copy_of, return_inverse=True)[1] + 1
    copies: list[str] = []
    items = []
    for row, part in enumerate(sharing.part.tolist()):
        number = first[row]
        if sharing.copy_of[row] != part:
            number = first.max() + len(copies) + 1
            head = f'<object id="{number}" type="model" name={quoteattr(names[part])}>'
            inside = f'<components><component objectid="{first[row]}"/></components>'
            copies.append(f"{head}{inside}</object>\n")
        pose = sharing.poses[row] / np.array([1, 1, 1, MILLIMETRES_PER[outgoing.unit]])
        entries = " ".join(map(repr, pose.T.ravel().tolist()))
        placing = f' transform="{entries}"' * sharing.moved(row)
        items.append(f'<item objectid="{number}"{placing}/>\n')
    return "".join(copies), "".join(items)


def _write_mesh(runs: Iterator[Mesh], model: IO[bytes]) -> None:
    model.write(b"<mesh>\n<vertices>\n")
    with spool() as triangles:
        first = 0
        for mesh in runs:
            model.write(lines('<vertex x="%r" y="%r" z="%r"/>\n', mesh.vertices))
            triangles.write(lines('<triangle v1="%d" v2="%d" v3="%d"/>\n', indices(mesh, first)))
            first += len(mesh.vertices)
        model.write(b"</vertices>\n<triangles>\n")
        unspool(triangles, model)
    model.write(b"</triangles>\n</mesh>\n")
