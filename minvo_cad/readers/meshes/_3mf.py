"""The 3D Manufacturing Format: a zip archive of XML, which states its unit."""

import io
import zipfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import TooLarge
from minvo_cad._support.limits import UNPACKED
from minvo_cad._support.text import different
from minvo_cad.readers.meshes._scene import Geometry, Scene, check_count, refusing_damage
from minvo_cad.readers.meshes._text import numbers, xml_of

_UNITS = {
    "micron": 1e-3,
    "millimeter": 1,
    "centimeter": 10,
    "inch": 25.4,
    "foot": 304.8,
    "meter": 1e3,
}

# Elements of extensions that give an object more than its triangles.
_UNREAD = "beamlattice", "booleanshape", "displacementmesh", "levelset"


def read(content: bytes, path: Path, encoding: str | None) -> Scene:
    with refusing_damage("a 3MF file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {own.filename.lower(): own for own in archive.infolist()}
        if sum(own.file_size for own in members.values()) > 1e6 * UNPACKED.most:
            raise TooLarge(f"it passes {UNPACKED}")

        @cache
        def model(name: str) -> Any:
            content = archive.read(members[name.lower().lstrip("/")])
            check_count(content.count(b"<triangle "))
            return xml_of(content)

        links = model("_rels/.rels")
        top = next(own.get("Target") for own in links if own.get("Type", "").endswith("/3dmodel"))
        scene = Scene(float(_UNITS[model(top).get("unit", "millimeter").lower()]))
        objects = cache(lambda name: {own.get("id"): own for own in model(name).iter("{*}object")})
        geometry = cache(_geometry)

        def visit(uses: list[Any], file: str, above: tuple[str, ...], outer: Floats) -> None:
            files = [_attribute(use, "path") or file for use in uses]
            used = [objects(own)[use.get("objectid")] for use, own in zip(uses, files, strict=True)]
            names = different([own.get("name") or f"object {own.get('id')}" for own in used])
            for use, own, its_file, name in zip(uses, used, files, names, strict=True):
                scene.visit(steps := (*above, name))
                matrix = outer @ _matrix(use)
                for element in own.iter(*(f"{{*}}{tag}" for tag in _UNREAD)):
                    tag = etree.QName(element).localname
                    scene.lose(f"{'/'.join(steps)}: its {tag}", "only triangles are read")
                scene.add(steps, geometry(own), matrix)
                visit(own.findall("{*}components/{*}component"), its_file, steps, matrix)

        visit(model(top).findall("{*}build/{*}item"), top, (), np.eye(4))
    return scene


def _attribute(element: Any, name: str) -> str | None:
    """In any namespace."""
    return next((value for key, value in element.items() if key.endswith(f"}}{name}")), None)


def _matrix(use: Any) -> Floats:
    matrix = np.eye(4)
    if text := use.get("transform"):
        matrix[:3] = numbers(text.split()).reshape(4, 3).T
    return matrix


def _geometry(element: Any) -> Geometry:
    vertices = element.iterfind("{*}mesh/{*}vertices/{*}vertex")
    triangles = element.iterfind("{*}mesh/{*}triangles/{*}triangle")
    points = numbers([own.attrib[axis] for own in vertices for axis in "xyz"])
    rows = numbers([own.attrib[key] for own in triangles for key in ("v1", "v2", "v3")], np.int64)
    return Geometry(points.reshape(-1, 3), rows.reshape(-1, 3))
