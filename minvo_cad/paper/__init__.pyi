from ._curve_file import read_curve_file as read_curve_file
from ._result import Options as Options
from ._run import plan as plan
from ._run import run as run
from ._terminal import summary as summary
