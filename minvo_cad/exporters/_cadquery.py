"""Cells as CadQuery's objects. Each holds its cell's margin, as a file does."""

import cadquery as cq

from minvo_cad.cells import Cells, check_cells, in_order
from minvo_cad.exporters._brep import solids_by_part
from minvo_cad.exporters._common import COLOURS
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.readers import compound

# A part shows through cells of this opacity.
_OPACITY = 0.5


def to_solids(cells: Cells, *, max_vertices: int | None = None) -> list[cq.Solid]:
    """A CadQuery solid for each cell. Those of neighbouring cells overlap.

    >>> import cadquery as cq, minvo_cad as mc
    >>> hull = mc.merge(mc.enclose(mc.read(cq.Workplane().box(1, 2, 3)).faces))
    >>> [(len(solid.Faces()), round(solid.Volume(), 1)) for solid in to_solids(hull)]
    [(6, 6.0)]
    """

    check_cells("to_solids", cells)
    parts = solids_by_part(Outgoing(cells, max_vertices=max_vertices))
    return [cq.Solid(solid) for _, solids in parts for solid in solids]


def to_assembly(cells: Cells, *, max_vertices: int | None = None) -> cq.Assembly:
    """A CadQuery assembly with a child for each part, which has its name and its cells' solids."""

    check_cells("to_assembly", cells)
    assembly = cq.Assembly(name="minvo_cad")
    for i, (name, solids) in enumerate(
        solids_by_part(Outgoing(in_order(cells), max_vertices=max_vertices))
    ):
        colour = cq.Color(*COLOURS[i % len(COLOURS)], _OPACITY)
        name += " cells" * (name == assembly.name)
        assembly.add(cq.Compound(compound(solids)), name=name, color=colour)
    return assembly
