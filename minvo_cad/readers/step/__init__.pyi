from ._contents import read_step as read_step
from ._part_files import PartFiles as PartFiles
