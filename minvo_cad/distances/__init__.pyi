from ._boxes import Box as Box
from ._boxes import bounding_box as bounding_box
