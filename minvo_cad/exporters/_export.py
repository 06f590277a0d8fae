"""The door through which cells are written."""

import io
import os
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from minvo_cad import robots
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.files import whole_file
from minvo_cad.cells import Cells, check_cells, in_order
from minvo_cad.exporters._formats import FORMATS, choose
from minvo_cad.exporters._outgoing import Outgoing


def export(
    cells: Cells,
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    max_vertices: int | None = None,
) -> None:
    """Write cells in the format of the path's suffix.

    Meshes: glb, obj, ply, stl and 3mf. Simulators: xml (MuJoCo) and urdf. CAD: step. Arrays: npz.
    Drawings of 2D cells: svg and dxf.

    In a mesh, each cell is a closed convex solid that includes its margin and the format's
    rounding. One with over `max_vertices` is replaced by a larger one that has no more. GLB is in
    metres with +Y up, and simulators' files are in metres with +Z up. The other meshes have +Z up
    and are in `unit`: um, mm (the default), cm, m, in or ft. The file is written whole or not at
    all.
    """
    write(cells, path, unit, max_vertices)


def write(
    cells: Cells,
    path: object,
    unit: str | None,
    max_vertices: int | None,
    apart: Callable[[Callable[[], Any]], Any] | None = None,
) -> Outgoing:
    """`apart` makes a call in another process, for a writer that would block this one."""
    check_cells("export", cells)
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"path must be a string or a Path, not {type(path).__name__}")
    found, unit = choose(Path(path), cells.vertices.shape[1], unit, max_vertices)
    if not len(cells):
        raise ArgumentError("there are no cells to export")
    if cells.entities.word == "trim" and unit != (found.unit or "mm"):
        raise ArgumentError("trims are in their surfaces' parameters, which have no unit to change")
    outgoing = Outgoing(
        cells if found.module == "_npz" else in_order(cells), unit, max_vertices, Path(path)
    )
    if found.for_simulator:
        from minvo_cad.exporters._bodies import robot_of  # and with it scipy

        write_robot(robot_of(outgoing), outgoing.path)
        return outgoing
    with whole_file(outgoing.path) as stream:
        if apart and found.blocks:
            outgoing, content = apart(partial(_in_memory, found.module, outgoing))
            stream.write(content)
        else:
            _module(found.module).write(outgoing, stream)
    return outgoing


def write_robot(robot: "robots.Robot", path: Path) -> None:
    """In the format of the path's suffix, which is one for a simulator."""
    with whole_file(path) as stream:
        _module(FORMATS[path.suffix.lower()].module).write(robot, path, stream)


def _module(name: str) -> ModuleType:
    return import_module(f"{__package__}.{name}")


def _in_memory(module: str, outgoing: Outgoing) -> tuple[Outgoing, bytes]:
    _module(module).write(outgoing, stream := io.BytesIO())
    return outgoing, stream.getvalue()
