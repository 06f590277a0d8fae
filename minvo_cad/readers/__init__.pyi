from ._abc import read_features as read_features
from ._model import Model as Model
from ._model import Problem as Problem
from ._occ import MILLIMETRE as MILLIMETRE
from ._occ import compound as compound
from ._occ import quiet as quiet
from ._read import load_opencascade as load_opencascade
from ._read import read as read
