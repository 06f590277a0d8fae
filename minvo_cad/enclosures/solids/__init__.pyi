from ._budgets import DEFAULT_TOLERANCE as DEFAULT_TOLERANCE
from ._budgets import warn_if_coarse as warn_if_coarse
from ._cover import solid_cells as solid_cells
