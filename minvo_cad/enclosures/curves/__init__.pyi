from ._cover import check_curves as check_curves
from ._cover import cover_curves as cover_curves
from ._cover import curve_strays as curve_strays
