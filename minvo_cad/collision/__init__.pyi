from ._cells import chosen_parts as chosen_parts
from ._cells import collision_cells as collision_cells
from ._collision import collision as collision
from ._collision import write_collision as write_collision
from ._options import Options as Options
