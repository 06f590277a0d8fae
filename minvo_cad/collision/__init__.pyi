from ._cells import chosen_parts as chosen_parts
from ._cells import collision_cells as collision_cells
from ._collision import collision as collision
from ._collision import prepared as prepared
from ._collision import write_collision as write_collision
from ._link_cells import DEFAULT_TOLERANCES as DEFAULT_TOLERANCES
from ._options import Options as Options
from ._options import shape_for as shape_for
