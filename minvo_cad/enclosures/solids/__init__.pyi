from ._budgets import DEFAULT_TOLERANCE as DEFAULT_TOLERANCE
from ._budgets import warn_if_coarse as warn_if_coarse
from ._cover import solid_cells as solid_cells
from ._fits import Bounds as Bounds
from ._fits import Convex as Convex
from ._fits import Fit as Fit
from ._fits import fit_of as fit_of
