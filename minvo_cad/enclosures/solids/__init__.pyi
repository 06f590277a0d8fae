from ._cover import solid_cells as solid_cells
