"""The table of formats."""

from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

from minvo_cad._support.errors import ArgumentError, one_of
from minvo_cad._support.units import MILLIMETRES_PER


@dataclass(frozen=True)
class Format:
    """A module here, loaded when it is needed, with a function write(outgoing, stream).

    For a simulator, that is write(robot, path, stream).
    """

    module: str
    dimensions: Container[int] | None = (2, 3)  # None for any
    unit: str | None = None  # where the format fixes it
    meshes: bool = True
    for_simulator: bool = False
    blocks: bool = False  # whether its writer keeps all other threads waiting, for a long time


FORMATS = {
    ".glb": Format("_glb", unit="m"),
    ".obj": Format("_obj"),
    ".ply": Format("_ply"),
    ".stl": Format("_stl"),
    ".3mf": Format("_3mf"),
    ".xml": Format("_mjcf", (3,), unit="m", for_simulator=True),
    ".urdf": Format("_urdf", (3,), unit="m", for_simulator=True),
    ".step": Format("_step", unit="mm", blocks=True),
    ".stp": Format("_step", unit="mm", blocks=True),
    ".npz": Format("_npz", None, meshes=False),
    ".svg": Format("_svg", (2,), unit="mm", meshes=False),
    ".dxf": Format("_dxf", (2,), unit="mm", meshes=False),
}


def choose(
    path: Path, dimension: int, unit: str | None, max_vertices: int | None
) -> tuple[Format, str]:
    """The format that a path asks for, and the unit to write in."""
    suffix = one_of("file type", path.suffix.lower(), FORMATS)
    found = FORMATS[suffix]
    if found.dimensions is not None and dimension not in found.dimensions:
        hint = ": it is for trims and other 2D curves" if found.dimensions == (2,) else ""
        raise ArgumentError(f"{suffix} cannot hold {dimension}D cells{hint}")
    if max_vertices is not None and not found.meshes:
        raise ArgumentError(f"{suffix} holds no meshes, so it takes no cap on vertices")
    if unit is None:
        return found, found.unit or "mm"
    if one_of("unit", unit, MILLIMETRES_PER) != (found.unit or unit):
        raise ArgumentError(f"{suffix} is always in {found.unit}, not {unit}")
    return found, unit
