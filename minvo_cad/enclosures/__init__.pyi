from ._budget import ForSimulator as ForSimulator
from ._budget import parse_tolerance as parse_tolerance
from ._budget import simulator_room as simulator_room
from ._diagonal import diagonal as diagonal
from ._enclose import enclose as enclose
from .faces import pieces_on_faces as pieces_on_faces
from .solids import DEFAULT_TOLERANCE as DEFAULT_TOLERANCE
