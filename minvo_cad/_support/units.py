"""The units that files may be written in."""

MILLIMETRES_PER = {"um": 1e-3, "mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
