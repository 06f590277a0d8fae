"""What an MJCF element means depends on: included files, the compiler, and default classes."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from minvo_cad._support.arrays import Floats
from minvo_cad.readers.robots._document import Reference
from minvo_cad.readers.robots._xml import Element, read_xml
from minvo_cad.robots import turn_about, turn_onto

Attributes = dict[str, str]

# An element's own way of giving its orientation takes the place of its class's.
_TURNS = ("quat", "axisangle", "xyaxes", "zaxis", "euler")

# Lists whose first numbers may be given alone, and the rest then stay as they were.
_PARTIAL = ("size", "friction", "solref", "solimp", "polycoef")

# For each element that names files, the compiler's attribute that says where they are.
_FOLDERS = {
    "mesh": "meshdir",
    "hfield": "meshdir",
    "skin": "meshdir",
    "flexcomp": "meshdir",
    "texture": "texturedir",
    "model": "",
}


class Settings:
    def __init__(self, top: Element) -> None:
        self.top, self.included = top, dict[Element, Element]()
        self._include(top, {os.path.realpath(top.file.path)})
        self.compiler: Attributes = {}
        for own in self.sections("compiler"):
            if "assetdir" in own.attributes:
                self.compiler |= dict.fromkeys(("meshdir", "texturedir"), own.get("assetdir"))
            self.compiler |= own.attributes
        self.radians = 1.0 if self.compiler.get("angle") == "radian" else math.pi / 180
        self._classes: dict[str, dict[str, Attributes]] = {"main": {}}
        for own in self.sections("default"):
            self._add_class(own, "main")
        self.references = [
            Reference(own, key, self.find(own, key), _FOLDERS[own.tag])
            for own in self.everything()
            if own.tag in _FOLDERS
            for key in own.attributes
            if key.startswith("file") and own.get(key)
        ]

    def children(self, element: Element) -> Iterator[Element]:
        """With the content of each included file in its place."""
        for own in element.children:
            yield from self.children(self.included[own]) if own in self.included else [own]

    def sections(self, tag: str) -> list[Element]:
        return [own for own in self.children(self.top) if own.tag == tag]

    def members(self, section: str, tag: str) -> list[Element]:
        every = (own for each in self.sections(section) for own in self.children(each))
        return [own for own in every if own.tag == tag]

    def everything(self) -> Iterator[Element]:
        for top in (self.top, *self.included.values()):
            yield from top.walk()

    def resolved(self, element: Element, inherited: str, tag: str | None = None) -> Element:
        """With its class's attributes where it has none of its own."""
        if (name := element.get("class", inherited)) not in self._classes:
            raise element.error(f"there is no default class {name!r}")
        defaults = self._classes[name].get(tag or element.tag, {})
        attributes = _over(defaults, element.attributes) | {"class": name}
        return replace(element, attributes=attributes)

    def find(self, element: Element, key: str = "file") -> Path | None:
        """From the top file's folder, or else from that of the file that names it."""
        name = element.get(key).replace("\\", "/")
        if self.compiler.get("strippath") == "true":
            name = name.rpartition("/")[2]
        within = self.compiler.get(_FOLDERS.get(element.tag, ""), "").replace("\\", "/")
        places = [self.top.file.path.parent / within / name]
        if element.file is not self.top.file:
            places.append(element.file.path.parent / name)
        return next((own.absolute() for own in places if os.path.isfile(own)), None)  # noqa: PTH113

    def pose(self, element: Element) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            turn = self._turn(element)
        if not np.isfinite(turn).all():
            raise element.error(f"the orientation of <{element.tag}> has no direction")
        return np.column_stack([turn, element.numbers("pos", 3, "0 0 0")])

    def _turn(self, element: Element) -> Floats:
        if element.get("axisangle"):
            values = element.numbers("axisangle", 4)
            return turn_about(_unit(values[:3]), self.radians * values[3])
        if element.get("xyaxes"):
            x, y = element.numbers("xyaxes", 6).reshape(2, 3)
            x, z = _unit(x), _unit(np.cross(x, y))
            return np.column_stack([x, np.cross(z, x), z])
        if element.get("zaxis"):
            return turn_onto(_unit(element.numbers("zaxis", 3)))
        if element.get("euler"):
            return self._euler(element)
        return turn_of_quaternion(element, "quat")

    def _euler(self, element: Element) -> Floats:
        """A small letter's axis turns with the frame, and a capital's stays."""
        turn, letters = np.eye(3), self.compiler.get("eulerseq", "xyz")
        if len(letters) != 3 or set(letters) - set("xyzXYZ"):
            raise element.error(f"the compiler's eulerseq {letters!r} is not three axes")
        for letter, angle in zip(letters, element.numbers("euler", 3), strict=True):
            step = turn_about(np.eye(3)["xyz".index(letter.lower())], self.radians * angle)
            turn = turn @ step if letter.islower() else step @ turn
        return turn

    def _include(self, top: Element, seen: set[str]) -> None:
        for own in top.walk():
            if own.tag == "include":
                name = own.needed("file")
                if (path := self._included_file(own)) is None:
                    raise own.error(f"the included file {name} is missing")
                if (real := os.path.realpath(path)) in seen:
                    raise own.error(f"{name} is included twice")
                seen.add(real)
                self.included[own] = read_xml(path)
                self._include(self.included[own], seen)

    def _included_file(self, element: Element) -> Path | None:
        name = element.get("file").replace("\\", "/")
        places = (file.path.parent / name for file in (self.top.file, element.file))
        return next(filter(os.path.isfile, places), None)

    def _add_class(self, element: Element, parent: str) -> None:
        name = element.get("class", "main")
        own = self._classes.setdefault(name, dict(self._classes[parent]))
        members = list(self.children(element))
        for member in members:
            if member.tag != "default":
                own[member.tag] = _over(own.get(member.tag, {}), member.attributes)
        for member in members:
            if member.tag == "default":
                self._add_class(member, name)


def turn_of_quaternion(element: Element, name: str) -> Floats:
    if not (values := element.numbers(name, 4, "1 0 0 0")).any():
        raise element.error(f"the {name} of <{element.tag}> is zero")
    return Rotation.from_quat(np.roll(values, -1)).as_matrix()


def _unit(vector: Floats) -> Floats:
    return vector / np.linalg.norm(vector)


def _over(old: Attributes, new: Attributes) -> Attributes:
    if any(key in new for key in _TURNS):
        old = {key: value for key, value in old.items() if key not in _TURNS}
    merged = old | new
    for key in _PARTIAL:
        if key in old and key in new:
            first = new[key].split()
            merged[key] = " ".join(first + old[key].split()[len(first) :])
    return merged
