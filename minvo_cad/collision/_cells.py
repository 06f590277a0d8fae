"""A model's solids as cells that a simulator can use."""

import warnings

from minvo_cad.cells import Cells
from minvo_cad.collision._options import Options
from minvo_cad.collision._thickening import thickened
from minvo_cad.enclosures import DEFAULT_TOLERANCE, ForSimulator, enclose
from minvo_cad.pieces import Solids

# A mesh's sharpest corners are doubled, but not at the cost of a cell's first few vertices.
_SPARE_VERTICES, _FEW_VERTICES = 4, 16


def collision_cells(solids: Solids, options: Options) -> Cells:
    """Thick enough for PhysX, and with room left in the tolerance and the cap for their meshes."""
    tolerance, max_cells, most = options.tolerance, options.max_cells, options.max_vertices
    if tolerance is None and max_cells is None:
        tolerance = DEFAULT_TOLERANCE
    own = None if tolerance is None else ForSimulator(tolerance)
    if isinstance(most, int) and most > _FEW_VERTICES:
        most = max(_FEW_VERTICES, most - _SPARE_VERTICES)
    cells = enclose(solids, tolerance=own, max_cells=max_cells, max_vertices=most)
    cells, thin = thickened(cells, most or len(cells.vertices) * 4)
    if thin:
        warnings.warn(
            f"{thin:,} of {len(cells):,} cells are too thin for PhysX to run on a GPU, and the "
            "tolerance leaves no room to thicken them",
            stacklevel=3,
        )
    return cells
