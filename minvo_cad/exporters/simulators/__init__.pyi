from ._collision import check_collision as check_collision
from ._collision import collision as collision
from ._collision import collision_cells as collision_cells
from ._collision import write_collision as write_collision
