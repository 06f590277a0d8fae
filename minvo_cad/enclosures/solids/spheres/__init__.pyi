from ._counts import check_spheres as check_spheres
from ._counts import spheres_at_most as spheres_at_most
from ._counts import spheres_within as spheres_within
