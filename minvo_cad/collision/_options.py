"""What is asked of a collision model. It is checked as it is made, so that no work is wasted."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Literal

from minvo_cad._support.errors import ArgumentError, one_of, whole_number
from minvo_cad._support.files import check_writable
from minvo_cad._support.text import one_line
from minvo_cad.enclosures import SHAPES, check_part_tolerances
from minvo_cad.exporters import CUROBO_SUFFIXES, FORMATS

_SUFFIXES = [suffix for suffix, form in FORMATS.items() if form.for_simulator]
_SUFFIXES += CUROBO_SUFFIXES


@dataclass(frozen=True, kw_only=True)
class Options:
    """As `collision` has them."""

    path: Path
    tolerance: float | str | None
    max_cells: int | None
    max_vertices: int | None
    density: float | None
    mass: float | None
    free: bool
    one_body: bool
    name: str | None
    package: str | None
    root: str | None
    parts: tuple[str, ...]
    skip: tuple[str, ...]
    no_collide: tuple[str, ...]
    part_tolerances: Mapping[str, float | str]
    fuse: bool
    shape: str
    of: Literal["visual", "collision"]
    part_max_cells: Mapping[str, int]

    def __post_init__(self) -> None:
        one_of("type of collision model", self.path.suffix.lower(), _SUFFIXES)
        one_of("shape", self.shape, SHAPES)
        one_of("geometry", self.of, ("visual", "collision"))
        if self.is_for_curobo and self.shape != "sphere":
            raise ArgumentError(f"{self.path.suffix} is for cuRobo, which takes only spheres")
        self._check_counts()
        check_part_tolerances(self.part_tolerances)
        if self.fuse and self.part_tolerances:
            raise ArgumentError("fused parts share their cells, so they have one tolerance")
        self._check_masses()
        self._check_names()
        check_writable(self.path)

    @property
    def is_urdf(self) -> bool:
        return self.path.suffix.lower() == ".urdf"

    @property
    def is_for_curobo(self) -> bool:
        return self.path.suffix.lower() in CUROBO_SUFFIXES

    @property
    def most_vertices(self) -> int | None:
        return None if self.shape == "sphere" else self.max_vertices

    @property
    def address(self) -> str | None:
        """The package, with the scheme that it may have been given without."""
        if not self.package or "://" in self.package:
            return self.package
        return f"{'file' if self.package.startswith('/') else 'package'}://{self.package}"

    def _check_counts(self) -> None:
        if not isinstance(self.part_max_cells, Mapping):
            raise ArgumentError("part_max_cells maps names to counts, such as {'finger*': 8}")
        for name, count in self.part_max_cells.items():
            whole_number(f"the count for {name!r}", count, 1)

    def _check_masses(self) -> None:
        density, mass = self.density, self.mass
        if density is not None and mass is not None:
            raise ArgumentError("give either a density or a mass, not both")
        if density is not None and not (_is_amount(density) and density > 0):
            raise ArgumentError(f"the density must be a positive number, not {density!r}")
        if mass is not None and not _is_amount(mass):
            raise ArgumentError(f"the mass must be a positive number or 0, not {mass!r}")
        if mass == 0 and self.free:
            raise ArgumentError("a free body needs a mass: 0 is for cells that go on another body")

    def _check_names(self) -> None:
        root = self.root
        for word, value in (("name", self.name), ("package", self.package), ("root", root)):
            if not isinstance(value, str | None):
                raise ArgumentError(f"the {word} must be a string, not {type(value).__name__}")
        if self.package is not None and not self.is_urdf:
            raise ArgumentError("a package is for URDF: MJCF holds its meshes itself")
        if root is not None and not self.is_urdf:
            raise ArgumentError("a root is for URDF: MJCF's bodies are in the world itself")
        if root is not None and (not root.strip() or root != one_line(root) or "$" in root):
            raise ArgumentError(f"the root must be a name on one line, with no $, not {root!r}")


def shape_for(path: Path, shape: str | None) -> str:
    """The one that was asked for, or else the format's own."""
    if shape is None:
        return "sphere" if path.suffix.lower() in CUROBO_SUFFIXES else "hull"
    return shape


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"path must be a string or a Path, not {type(path).__name__}")
    return Path(path)


def as_names(names: str | Iterable[str] | None) -> tuple[str, ...]:
    if names is None:
        return ()
    return tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)


def _is_amount(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf
