"""COLLADA, by pycollada, as trimesh reads it. trimesh itself drops its lines, names and errors."""

import io
from functools import cache
from pathlib import Path
from typing import Any

import collada
import numpy as np
from lxml import etree

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import Refused
from minvo_cad._support.text import different
from minvo_cad._support.units import MILLIMETRES_PER
from minvo_cad.readers.meshes._polygons import triangulated
from minvo_cad.readers.meshes._scene import Geometry, Scene, joined, refusing_damage
from minvo_cad.readers.meshes._text import check_commas, numbers, xml_of

# A fault in any of these must not cost the geometry.
_NEEDLESS = (
    *(f"library_{own}" for own in ("images", "effects", "materials", "lights", "cameras")),
    *("library_animations", "bind_material", "instance_light", "instance_camera", "extra"),
)

_NUMERIC = "float_array", "matrix", "translate", "rotate", "scale"

_UNREAD = {
    "instance_controller": "it is skinned or morphed: apply its pose, and save it again",
    "ph": "polygons with holes are not read",
}


def read(content: bytes, path: Path, encoding: str | None) -> Scene:
    with refusing_damage("a COLLADA file"):
        root = xml_of(content, encoding)
        unit, up = root.find("{*}asset/{*}unit"), root.findtext("{*}asset/{*}up_axis", "Y")
        metres = float(numbers(["1" if unit is None else unit.get("meter", "1")])[0])
        if not 0 < metres < np.inf:
            raise Refused("its unit is not a length")
        scene = Scene(metres * MILLIMETRES_PER["m"], up.strip().upper()[:1])
        _strip(root, scene)
        errors = collada.common.DaeError
        document = collada.Collada(io.BytesIO(etree.tostring(root)), ignore=[errors])
        for error in document.errors:
            scene.lose("some of the file", str(error))
        geometry = cache(_geometry)

        def visit(nodes: list[Any], above: tuple[str, ...], outer: Floats) -> None:
            if own := [geometry(node.geometry) for node in nodes if hasattr(node, "geometry")]:
                scene.add(above, joined(own), outer)
            nodes = [node for node in nodes if hasattr(node, "children")]
            for node, name in zip(nodes, different(list(map(_name, nodes))), strict=True):
                scene.visit(steps := (*above, name))
                visit(node.children, steps, outer @ node.matrix)

        for shown in [document.scene] if document.scene else document.scenes[:1]:
            visit(shown.nodes, (), np.eye(4))
    return scene


def _strip(root: Any, scene: Scene) -> None:
    etree.strip_elements(root, *(f"{{*}}{tag}" for tag in _NEEDLESS))
    for element in root.iter(*(f"{{*}}{tag}" for tag in _NUMERIC)):
        check_commas(element.text or "")
    for array in root.iterfind(".//{*}vertices/{*}input[@semantic='POSITION']"):
        for source in array.getparent().getparent().iterfind("{*}source"):
            is_its = f"#{source.get('id')}" == array.get("source")
            if is_its and "nan" in source.findtext("{*}float_array", "").lower():  # read as 0
                raise Refused("it has a coordinate that is not finite")
    for tag, why in _UNREAD.items():
        if count := sum(1 for _ in root.iter(f"{{*}}{tag}")):
            scene.lose(f"each {tag} ({count:,})", why)
    etree.strip_elements(root, "{*}library_controllers", *(f"{{*}}{tag}" for tag in _UNREAD))


def _name(node: Any) -> str:
    own = getattr(node, "node", node).xmlnode  # an instance is named after what it is one of
    return str(own.get("name") or own.get("id") or "node")


def _geometry(geometry: Any) -> Geometry:
    found = []
    for own in geometry.primitives:
        if own.vertex is None or own.vertex_index is None:
            continue
        points, rows = own.vertex.astype(np.float64), own.vertex_index.astype(np.int64)
        if hasattr(own, "vcounts"):
            rows = triangulated(points, rows, np.asarray(own.vcounts, np.int64))
        found.append(Geometry(points, rows) if rows.shape[1] == 3 else Geometry(points, lines=rows))
    return joined(found)
