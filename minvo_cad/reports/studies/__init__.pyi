from ._page import write_study_page as write_study_page
from ._plots import PLOTS as PLOTS
from ._plots import write_plots as write_plots
from ._terminal import study_tables as study_tables
