from ._solids import Mass as Mass
from ._solids import masses_of as masses_of
