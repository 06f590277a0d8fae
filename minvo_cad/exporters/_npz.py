"""NumPy's .npz, which `load` reads back."""

from typing import BinaryIO

import numpy as np

from minvo_cad.cells import arrays_of
from minvo_cad.exporters._outgoing import Outgoing


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    np.savez(stream, **arrays_of(outgoing.cells, outgoing.unit))
