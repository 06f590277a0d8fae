"""Telling a robot's file by its name, with nothing heavy loaded."""

import os
from pathlib import Path

# The last two are only for a message that says what to do with them.
_SUFFIXES = (".urdf", ".xml", ".mjcf", ".toml", ".xacro", ".sdf")


def is_robot(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in _SUFFIXES
