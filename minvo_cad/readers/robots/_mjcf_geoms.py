"""An MJCF geom as a shape."""

from pathlib import PurePosixPath

import numpy as np
from scipy.spatial import QhullError

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import identifier
from minvo_cad.readers.robots._mjcf_settings import Settings, turn_of_quaternion
from minvo_cad.readers.robots._xml import Element
from minvo_cad.robots import (
    Box,
    Capsule,
    Cylinder,
    Ellipsoid,
    File,
    Geometry,
    Mesh,
    Shape,
    Sphere,
    Unreadable,
    composed,
    hull_triangles,
    turn_onto,
)

_GROUND = ("plane", "hfield")

# How many numbers each primitive's size has.
_SIZES = {"sphere": 1, "capsule": 2, "cylinder": 2, "box": 3, "ellipsoid": 3}


def collides(geom: Element) -> bool:
    return bool(geom.number("contype", "1") or geom.number("conaffinity", "1"))


def is_seen(geom: Element) -> bool:
    """One that is wholly clear is there only for its mass or its contacts."""
    return geom.numbers("rgba", None, "1")[3:].tolist() != [0]


class Geoms:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._meshes = settings, dict[str, Geometry]()
        self._assets = {
            own.get("name") or PurePosixPath(own.get("file").replace("\\", "/")).stem: own
            for own in settings.members("asset", "mesh")
        }

    def shape(self, geom: Element, frame: Floats) -> Shape | None:
        """`geom` has its class's attributes. The ground is no shape of a link."""
        kind, pose = geom.get("type", "sphere"), self._settings.pose(geom)
        geometry: Geometry
        if kind in _GROUND:
            return None
        if kind in ("mesh", "sdf"):
            geometry = self._mesh(geom)
        elif kind not in _SIZES:
            raise geom.error(f"unknown type of geom {kind!r}")
        elif geom.get("mesh"):
            geometry = Unreadable(
                f"{geom.place}: MuJoCo fits this {kind} to a mesh. Have it write the size out, "
                "with mj_saveLastXML or Save xml in its viewer"
            )
        else:
            size = geom.numbers("size", None).tolist()
            if geom.get("fromto"):
                start, end = geom.numbers("fromto", 6).reshape(2, 3)
                pose = np.column_stack([turn_onto(start - end), (start + end) / 2])
                size = size[:1] * (_SIZES[kind] - 1) + [float(np.linalg.norm(end - start)) / 2]
            if len(size) < _SIZES[kind] or min(size[: _SIZES[kind]]) <= 0:
                raise geom.error(f"the size of a {kind} must be {_SIZES[kind]} positive numbers")
            geometry = _primitive(kind, size)
        return Shape(geom.get("name"), geometry, composed(frame, pose))

    def _mesh(self, geom: Element) -> Geometry:
        if (name := geom.needed("mesh")) not in self._assets:
            raise geom.error(f"there is no mesh {name!r} among the assets")
        if name not in self._meshes:
            self._meshes[name] = self._asset(name, self._assets[name])
        return self._meshes[name]

    def _asset(self, name: str, written: Element) -> Geometry:
        asset = self._settings.resolved(written, "main")
        linear = np.c_[asset.numbers("scale", 3, "1 1 1")] * turn_of_quaternion(asset, "refquat").T
        affine = np.column_stack([linear, -linear @ asset.numbers("refpos", 3, "0 0 0")])
        if asset.get("file"):
            if path := self._settings.find(asset):
                return File(path, affine)
            within = self._settings.compiler.get("meshdir", "")
            folder = self._settings.top.file.path.parent / within
            return Unreadable(
                f"{asset.place}: the mesh {asset.get('file')} is missing. It was looked for in "
                f"{folder.absolute()}, which the compiler's meshdir sets"
            )
        if not asset.get("vertex"):
            return Unreadable(f"{asset.place}: the mesh {name!r} has no file and no vertices")
        points, corners = asset.numbers("vertex", None), asset.numbers("face", None, " ")
        strays = (corners < 0) | (3 * corners >= len(points))
        if len(points) % 3 or len(corners) % 3 or strays.any():
            raise asset.error(f"the vertices and faces of the mesh {name!r} do not agree")
        vertices = points.reshape(-1, 3) @ linear.T + affine[:, 3]
        if len(corners):
            triangles = corners.astype(np.int64).reshape(-1, 3)
            turned = triangles[:, :: 1 if np.linalg.det(linear) > 0 else -1]
            return Mesh(identifier(name), vertices, turned, convex=False)
        try:
            return Mesh(identifier(name), vertices, hull_triangles(vertices), convex=True)
        except QhullError:
            return Unreadable(f"{asset.place}: the vertices of the mesh {name!r} have no volume")


def _primitive(kind: str, size: list[float]) -> Geometry:
    if kind == "sphere":
        return Sphere(size[0])
    if kind in ("capsule", "cylinder"):
        return (Capsule if kind == "capsule" else Cylinder)(size[0], size[1])
    return (Box if kind == "box" else Ellipsoid)(tuple(size[:3]))
