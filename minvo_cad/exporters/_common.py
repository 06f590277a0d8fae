"""What the writers share.

Meshes are written as they are made, a run of cells at a time. A mesh library would hold the whole
file in memory at 64 bits a number, which for a million cells is several gigabytes.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from minvo_cad.exporters._meshes import Mesh

_SPOOL_IN_MEMORY = 1 << 26

# For parts in turn, in sRGB. They stand out from each other, and on light and dark backgrounds.
COLOURS = (
    (0.35, 0.62, 0.9),
    (0.95, 0.62, 0.2),
    (0.3, 0.75, 0.55),
    (0.85, 0.45, 0.65),
    (0.9, 0.85, 0.35),
    (0.6, 0.5, 0.88),
    (0.88, 0.42, 0.3),
    (0.4, 0.82, 0.85),
)


def lines(template: str, rows: NDArray[Any]) -> bytes:
    """The template filled with each row. Floats need %r: it reads back exactly at either width."""
    return (template * len(rows) % tuple(rows.ravel().tolist())).encode()


def numbers(values: ArrayLike) -> str:
    """With spaces between them, and no negative zero."""
    return " ".join(map(repr, (np.ravel(values) + 0.0).tolist()))


def indices(mesh: Mesh, first: int) -> NDArray[np.int64]:
    return mesh.triangles.astype(np.int64) + first


@contextmanager
def spool() -> Iterator[IO[bytes]]:
    """Room for a section that comes after something not yet known."""
    with SpooledTemporaryFile(_SPOOL_IN_MEMORY) as stream:
        yield stream


def unspool(section: IO[bytes], stream: IO[bytes]) -> None:
    section.seek(0)
    shutil.copyfileobj(section, stream)
