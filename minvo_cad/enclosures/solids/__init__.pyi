from ._cover import DEFAULT_TOLERANCE as DEFAULT_TOLERANCE
from ._cover import solid_cells as solid_cells
