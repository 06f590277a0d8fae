"""Cells as trimesh's meshes, which hold their margins."""

import trimesh

from minvo_cad.cells import Cells, check_cells
from minvo_cad.exporters._outgoing import Outgoing


def to_trimesh(cells: Cells, *, max_vertices: int | None = None) -> list[trimesh.Trimesh]:
    """A closed convex mesh for each cell, in millimetres, with its part's name as its `name`."""

    check_cells("to_trimesh", cells)
    return [
        trimesh.Trimesh(*solid, process=False, metadata={"name": name, "units": "mm"})
        for name, runs in Outgoing(cells, max_vertices=max_vertices).parts()
        for mesh in runs
        for solid in mesh.each()
    ]
