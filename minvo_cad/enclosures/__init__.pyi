from ._enclose import enclose as enclose
from ._tolerance import parse_tolerance as parse_tolerance
from .faces import pieces_on_faces as pieces_on_faces
