"""How trims bound their faces."""

from dataclasses import dataclass
from enum import IntEnum

from minvo_cad._support.arrays import Floats, Ints, Mask


class Fill(IntEnum):
    """Which part of its rectangle of parameters a face is."""

    WHOLE = 0  # it has no trims
    INSIDE = 1  # what its loops wind round
    OUTSIDE = 2  # what they do not, on a closed surface
    UNCLEAR = 3  # nothing can be told, except that its trims are on it


@dataclass(frozen=True, eq=False)
class Loops:
    """Trims in the order of their loops, with the face on their left. A step is one such trim."""

    # For each step:
    trim: Ints
    forward: Mask  # whether it runs the way of the trim's own parameter
    joined: Mask  # whether it ends at the vertex where the next one starts
    shift: Floats  # (steps, 2): whole periods of the surface, which make it meet its neighbours

    # For each loop, in the order of their faces:
    offsets: Ints  # of its steps
    face: Ints
    turn: Floats  # (loops, 2): its end less its start, which is zero unless it goes right round

    # For each face:
    fill: Ints
    period: Floats  # (faces, 2): where not zero, its loops repeat this far apart
