from ._analyze import Analysis as Analysis
from ._analyze import analysis_of as analysis_of
from ._analyze import analyze as analyze
from ._analyze import conclusion_of as conclusion_of
from ._merged import merged_reach as merged_reach
from ._options import Options as Options
from ._summary import piece_figures as piece_figures
from ._summary import summarise_solids as summarise_solids
