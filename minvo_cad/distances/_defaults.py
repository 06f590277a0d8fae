"""Defaults in millimetres, apart from the kernels so that the command's help loads none."""

GAP_TOLERANCE = 1e-3
TOUCHING_DEPTH = 0.05
SWEEP_TOLERANCE = 1e-2
